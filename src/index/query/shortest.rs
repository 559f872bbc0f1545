//! Finds the shortest proper cover: the paper's `Shortest_2-cover` (Theorem 2, Section 5).
//!
//! One pass over the tiles finds the least total length s. Choosing among the covers of that length
//! takes O(s log n) at worst, because each group of borders has at most one member among them, and
//! that member has at most s partners.

use std::cmp::min_by_key;

use super::clip::shapes_within;
use super::diagonal::Diagonal;
use super::dictionary::first_in_dictionary;
use crate::compare::Text;
use crate::index::archive::Archive;
use crate::index::filter::Bounds;
use crate::{Cover, Span};

/// Of the covers of least total length, the one with the shortest `first`, and then with the
/// `second` that comes first in dictionary order.
pub fn shortest(text: Text, archive: &Archive, bounds: Bounds) -> Option<Cover> {
    let (mut least, mut shapes) = (bounds.max_total, Vec::new());
    shapes_within(archive, bounds, &mut |shape| {
        if *shape.extent(shape.length).start() <= least
            && let Some(total) = shape
                .next_total(0, bounds.balanced)
                .filter(|&total| total <= least)
        {
            if total < least {
                shapes.clear();
            }
            least = total;
            shapes.push(shape);
        }
    });
    let (mut best, mut starts) = (None::<Cover>, Vec::new());
    for shape in &shapes {
        let mut diagonal = Diagonal::new(shape, least, bounds.balanced);
        while let Some(ends) = diagonal.next_stretch(text.len()) {
            // Along a stretch the length of `first` is monotonic, so it is least at one end.
            let cover = min_by_key(ends[0], ends[1], |cover| cover.first.length);
            if best.is_none_or(|best| cover.first.length < best.first.length) {
                best = Some(cover);
                starts.clear();
            }
            if best.is_some_and(|best| best.first == cover.first) {
                let all_tie = ends[0].first == ends[1].first;
                let [highest, lowest] = if all_tie { ends } else { [cover; 2] };
                starts.push(lowest.second.start..highest.second.start + 1);
            }
        }
    }
    let length = best?.second.length;
    let second = Span::new(first_in_dictionary(text, starts, length)?, length);
    Some(Cover { second, ..best? })
}
