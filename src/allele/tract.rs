//! What one read says of a locus.

use std::ops::Range;

use super::flank::{Flank, Match};
use crate::nucleotides::{base_number, kmers};

/// The flanks of an empty allele may overlap by this much in a read with errors.
const MOST_OVERLAP: usize = 10;

/// Which flanks of a locus a read has.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Flanked {
    /// It spans the repeat.
    Both,
    /// It ends within the repeat.
    Left,
    /// It starts within the repeat.
    Right,
}

/// The bases of a read between the flanks of a locus, or the repeat that adjoins its one flank.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Tract {
    /// In upper case, on the strand of the flanks.
    pub text: Vec<u8>,
    /// Unless it has both, the allele is at least this long.
    pub flanked: Flanked,
    /// The edits and the bases of its flanks, which tell how noisy the read is.
    pub(super) flank_edits: usize,
    pub(super) flank_bases: usize,
}

impl Tract {
    /// No tract is longer. A read with more gives a lower bound.
    pub const MAX_LENGTH: usize = 200_000;

    /// Whether the read has both flanks.
    pub fn is_whole(&self) -> bool {
        self.flanked == Flanked::Both
    }

    pub(super) fn cut(read: &[u8], [left, right]: &[Flank; 2]) -> Option<Self> {
        let (find_left, find_right) = (|read| left.find(read), |read| right.find(read));
        let (mut before, mut after) = (find_left(read), find_right(read));
        // If they are in the wrong order, the worse match is a copy of its flank from elsewhere.
        if let (Some(first), Some(second)) = (before, after)
            && first.end + second.end > read.len() + MOST_OVERLAP
        {
            match first.edits * right.bases().len() <= second.edits * left.bases().len() {
                true => after = find_right(&read[first.end..]),
                false => before = find_left(&read[..read.len() - second.end]),
            }
        }
        let start = before.map_or(0, |found| found.end);
        let end = start.max(read.len() - after.map_or(0, |found| found.end));
        let (range, flanked): (Range<usize>, _) = match (before, after) {
            (None, None) => return None,
            (Some(_), Some(_)) if end - start <= Self::MAX_LENGTH => (start..end, Flanked::Both),
            (Some(_), _) => (
                start..start + repeating(read[start..end].iter()),
                Flanked::Left,
            ),
            (None, Some(_)) => (
                end - repeating(read[..end].iter().rev())..end,
                Flanked::Right,
            ),
        };
        let found = [(before, left), (after, right)]
            .into_iter()
            .filter_map(|(found, flank)| Some((found?, flank)));
        let (flank_edits, flank_bases) = found.fold((0, 0), |sum, (Match { edits, .. }, flank)| {
            (sum.0 + edits, sum.1 + flank.bases().len())
        });
        let letter = |&base: &u8| base_number(base).map_or(b'N', |number| b"ACGT"[number as usize]);
        Some(Self {
            text: read[range].iter().map(letter).collect(),
            flanked,
            flank_edits,
            flank_bases,
        })
    }
}

/// How many of the first bases are a repeat. What follows one flank may as well be a chimera or an
/// unrecognised flank, and only a repeat is evidence of a long allele.
fn repeating<'a>(bases: impl Iterator<Item = &'a u8>) -> usize {
    const K: usize = 8;
    const NEAR: usize = 200;
    const GIVE_UP: isize = 2 * NEAR as isize;
    // The end of the last k-mer with each hash, and that k-mer.
    let mut last = [(0u32, u32::MAX); 1024];
    let (mut score, mut best) = (0, (0, 0));
    for (end, kmer, _) in kmers::<K>(bases.take(Tract::MAX_LENGTH).map(|&base| base_number(base))) {
        let slot = (kmer.wrapping_mul(0x9e37_79b9) >> 22) as usize;
        let (before, seen) = std::mem::replace(&mut last[slot], (end as u32, kmer));
        score += if seen == kmer && end - before as usize <= NEAR {
            2
        } else {
            -1
        };
        if score > best.0 {
            best = (score, end);
        } else if score < best.0 - GIVE_UP {
            break;
        }
    }
    best.1
}

/// Where a flank starts with a run of one base, a change in that run's length would count for the
/// repeat. This moves up to three such bases, if that makes the tract end as the reference does.
pub fn settle_ends(text: &mut Vec<u8>, reference: &[u8], [left, right]: &[Flank; 2]) {
    const RUN: usize = 4;
    const END: usize = 6;
    let settle = |text: &mut Vec<u8>, end: &[u8], flank: &[u8]| {
        let (base, has) = (flank[0], |text: &[u8], base| {
            text.iter()
                .rev()
                .take_while(|&&other| other == base)
                .count()
        });
        let (now, wanted) = (has(text, base), has(end, base));
        let agrees = text[..text.len() - now].ends_with(&end[..END - wanted]);
        if agrees && wanted + 2 <= END && now.abs_diff(wanted) < RUN {
            text.resize(text.len() - now + wanted, base);
        }
    };
    let is_run = |bases: &&[u8]| bases.iter().all(|&base| base == bases[0]);
    if let (Some(end), Some(run)) = (
        reference.last_chunk::<END>(),
        right.bases().get(..RUN).filter(is_run),
    ) {
        settle(text, end, run);
    }
    let run = left
        .bases()
        .last_chunk::<RUN>()
        .map(|run| &run[..])
        .filter(is_run);
    if let (Some(mut start), Some(run)) = (reference.first_chunk::<END>().copied(), run) {
        start.reverse();
        text.reverse();
        settle(text, &start, run);
        text.reverse();
    }
}
