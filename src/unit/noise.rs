//! A second parse for noisy texts.
//!
//! A short unit's segment costs about two edits, so a cluster of errors splits an array and trims its
//! ends. Where edits are common they should be cheaper: about the logarithm of their spacing.

use super::Error;
use super::align::{Aligner, Prices, Tract};
use super::text::Text;
use super::word::{self, Word};

/// Fewer edits say too little about their rate.
const LEAST_EDITS: usize = 8;
/// A segment of a longer unit costs so many edits that no cluster splits it.
const LONGEST_SPLIT: usize = 20;
/// At a lower price beyond the symbol's, segments run on into their flanks.
const LEAST_EDIT_BITS: usize = 3;

/// The tracts of the second parse, or `tracts` themselves if their edits are rare.
pub(super) fn parse_again(
    tracts: Vec<Tract>,
    units: &[Word],
    prices: Prices,
    text: &dyn Text,
    aligner: &mut Aligner,
) -> Result<Vec<Tract>, Error> {
    let edits: usize = tracts.iter().map(|tract| tract.edits.len()).sum();
    let covered: usize = tracts.iter().map(|tract| tract.range.len()).sum();
    if edits < LEAST_EDITS || tracts.iter().all(|tract| tract.period > LONGEST_SPLIT) {
        return Ok(tracts);
    }
    let edit = ((covered / edits).max(1).ilog2() as usize).max(LEAST_EDIT_BITS);
    if edit >= prices.edit {
        return Ok(tracts);
    }
    let again = aligner.trace_at(Prices { edit, ..prices }, &word::slices(units), text)?;

    // At the lower price, chance gives a long flank segments of its own.
    let overlaps_old = |new: &Tract| {
        let next = tracts.partition_point(|old| old.range.end <= new.range.start);
        (tracts.get(next)).is_some_and(|old| old.range.start < new.range.end)
    };
    let rows = again.chunk_by(|a, b| prices.switch.is_some() && a.touches(b));
    let kept = rows.filter(|row| row.iter().any(overlaps_old));
    Ok(kept.flatten().cloned().collect())
}
