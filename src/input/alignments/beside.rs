//! Insertions that an aligner has put just beside a region, although they belong to its repeat.

use std::collections::HashMap;
use std::ops::Range;

use anyhow::Result;

use super::Aligned;
use super::cut::{self, Alignment};
use crate::nucleotides::kmers_of;

/// How far beside a region an aligner may put what belongs in it.
pub const REACH: u64 = 30;
/// A single base is most likely an error.
const LEAST_INSERTION: usize = 2;
/// An insertion that does not continue the repeat is worth a warning from this length on.
const LONG_INSERTION: usize = 20;
const K: usize = 6;
/// The bases at a region's edge that show its repeat.
const EDGE: usize = 1000;

pub struct Widened {
    pub range: Range<usize>,
    /// A long insertion lies beside the region, and was not taken in.
    pub has_other_insertion: bool,
}

/// Widens the `range` of a read that spans `region` by the insertions beside it that continue its repeat.
pub fn widened(
    record: &dyn Aligned,
    alignment: &Alignment,
    region: Range<u64>,
    range: Range<usize>,
) -> Result<Widened> {
    let (mut before, mut after) = (0, 0);
    let insertions =
        alignment.insertions_in(region.start.saturating_sub(REACH)..region.end + REACH);
    for (start, length) in insertions.filter(|&(_, length)| length >= LEAST_INSERTION) {
        before += if start < range.start { length } else { 0 };
        after += if start > range.end { length } else { 0 };
    }
    let mut widened = Widened {
        range: range.clone(),
        has_other_insertion: false,
    };
    let edge = range.len().min(EDGE);
    if before > 0 {
        let mut bases = cut::bases(record, range.start - before..range.start + edge)?;
        bases.reverse();
        match continues(&bases, edge) {
            true => widened.range.start -= before,
            false => widened.has_other_insertion |= before >= LONG_INSERTION,
        }
    }
    if after > 0 {
        match continues(
            &cut::bases(record, range.end - edge..range.end + after)?,
            edge,
        ) {
            true => widened.range.end += after,
            false => widened.has_other_insertion |= after >= LONG_INSERTION,
        }
    }
    Ok(widened)
}

/// Whether most k-mers that end past `edge` occur twice before it.
fn continues(bases: &[u8], edge: usize) -> bool {
    let (mut counts, mut known, mut all) = (HashMap::<u32, usize>::new(), 0, 0);
    for (end, kmer, _) in kmers_of::<K>(bases) {
        if end <= edge {
            *counts.entry(kmer).or_default() += 1;
        } else {
            known += usize::from(counts.get(&kmer).is_some_and(|&count| count >= 2));
            all += 1;
        }
    }
    2 * known > all
}
