//! The shortest proper cover: the paper's `Shortest_2-cover` (Theorem 2, Section 5), in one pass
//! over the tiles.

use super::clip::shapes_within;
use super::diagonal::Diagonal;
use crate::Cover;
use crate::index::archive::Archive;
use crate::index::filter::Bounds;

/// The cover that a report would list first.
pub fn shortest(archive: &Archive, bounds: Bounds) -> Option<Cover> {
    let (mut to_beat, mut best) = (bounds.max_total + 1, None);
    shapes_within(archive, bounds, &mut |shape| {
        if *shape.extent(shape.length).start() < to_beat
            && let Some(total) = shape
                .next_total(0, bounds.balanced)
                .filter(|&total| total < to_beat)
        {
            (to_beat, best) = (total, Some(shape));
        }
    });
    Diagonal::new(&best?, to_beat, bounds.balanced).next(archive.text_length as usize)
}
