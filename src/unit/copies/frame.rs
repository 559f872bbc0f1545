//! Where one copy ends and the next begins, judged by which edits go together.
//!
//! The edits of one variant always occur together, and those of neighbouring copies do not. So the
//! cut that leaves the least variety among the copies lies between two true ones.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use super::variants::{Change, change, entropy};
use crate::unit::align::{Aligner, Prices};
use crate::unit::alphabet::Code;
use crate::unit::text::Symbols;
use crate::unit::{Alphabet, Error};

/// An edit tells variants apart if one copy in so many has it.
const RAREST: usize = 50;
const LEAST_COUNT: usize = 4;

/// The position in `unit` at which its copies are best cut.
pub fn best_cut(unit: &[Code], texts: &[Vec<Code>], aligner: &mut Aligner) -> Result<usize, Error> {
    let (mut rows, mut counts, mut copies) = (Vec::new(), BTreeMap::<Change, usize>::new(), 0);
    for text in texts {
        for tract in aligner.trace_at(
            Prices::by_copy(1),
            &[unit],
            &Symbols(text, Alphabet::Tokens),
        )? {
            let edits = (tract.edits_by_copy())
                .map(|(copy, position, edit)| (copy, change(position, edit, text)));
            let edits: Vec<_> = edits.collect();
            edits
                .iter()
                .for_each(|(_, change)| *counts.entry(*change).or_default() += 1);
            copies += tract.whole_copies().len();
            rows.push((tract.whole_copies(), edits));
        }
    }
    let mut common: Vec<_> = counts
        .into_iter()
        .filter(|&(_, count)| count >= LEAST_COUNT.max(copies / RAREST))
        .collect();
    common.sort_by_key(|&(_, count)| Reverse(count));
    let bits: BTreeMap<_, u64> = common
        .into_iter()
        .zip(0..u64::BITS)
        .map(|((change, _), bit)| (change, 1 << bit))
        .collect();

    let variety = |cut: usize| {
        let mut kinds = BTreeMap::<u64, usize>::new();
        for (whole, edits) in &rows {
            // Each of these runs from the cut in one copy to the cut in the next.
            let mut pieces = vec![0; whole.end + 2];
            for (copy, change) in edits {
                pieces[copy + usize::from(change.0 >= cut)] |= bits.get(change).unwrap_or(&0);
            }
            (whole.start + 1..whole.end)
                .for_each(|piece| *kinds.entry(pieces[piece]).or_default() += 1);
        }
        entropy(kinds.into_values())
    };
    let mut sites: Vec<_> = bits.keys().map(|change| change.0).collect();
    sites.dedup();
    sites.extend(sites.first().map(|first| first + unit.len()));
    let cuts = sites
        .windows(2)
        .map(|pair| (pair[0] + pair[1]).div_ceil(2) % unit.len());
    let weighed = cuts.map(|cut| (variety(cut), cut));
    Ok(weighed
        .min_by(|a, b| a.0.total_cmp(&b.0))
        .map_or(0, |(_, cut)| cut))
}
