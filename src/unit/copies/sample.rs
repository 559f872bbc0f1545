//! The parts of some texts from which variants are learnt: their repeats, up to a limit.

use crate::text::merge_ranges;
use crate::unit::align::Tract;
use crate::unit::alphabet::Code;

const MOST_SYMBOLS: usize = 100_000;
/// A long array is sampled in pieces of this length.
const PIECE: usize = 20_000;
/// Variants may carry a row of copies on beyond the tracts of their monomer.
const MARGIN: usize = 200;

/// The stretches around the tracts, spread evenly over the texts if they are too many.
pub fn around(texts: &[Vec<Code>], parses: &[Vec<Tract>]) -> Vec<Vec<Code>> {
    let mut pieces = Vec::new();
    for (text, tracts) in texts.iter().zip(parses) {
        let widened = |tract: &Tract| {
            let margin = MARGIN + 2 * tract.period;
            tract.range.start.saturating_sub(margin)..text.len().min(tract.range.end + margin)
        };
        let mut ranges = tracts.iter().map(widened).collect();
        merge_ranges(&mut ranges);
        pieces.extend(
            ranges
                .into_iter()
                .flat_map(|range| text[range].chunks(PIECE)),
        );
    }
    let total: usize = pieces.iter().map(|piece| piece.len()).sum();
    let count = pieces
        .len()
        .min((MOST_SYMBOLS * pieces.len()).div_ceil(total.max(1)));
    (0..count)
        .map(|place| pieces[place * pieces.len() / count].to_vec())
        .collect()
}
