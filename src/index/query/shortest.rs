//! The shortest proper cover: the paper's `Shortest_2-cover` (Theorem 2, Section 5).
//!
//! One pass over the tiles finds the least total length m. Choosing among the covers of that length
//! takes O(m log n), since a group of borders has one member among them, with at most m partners.

use super::clip::shapes_within;
use super::diagonal::Diagonal;
use super::substrings::suffix_order;
use crate::compare::Text;
use crate::index::archive::Archive;
use crate::index::filter::Bounds;
use crate::{Cover, Span};

/// Up to so many strings are compared with each other, and more are sorted.
const FEW: usize = 8;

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
        while let Some(cover) = diagonal.next(text.len()) {
            if best.is_none_or(|best| cover.first.length < best.first.length) {
                best = Some(cover);
                starts.clear();
            }
            if best.is_some_and(|best| best.first == cover.first) {
                starts.push(cover.second.start);
            }
        }
    }
    let length = best?.second.length;
    let second = Span::new(first_in_dictionary(text, starts, length)?, length);
    Some(Cover { second, ..best? })
}

/// The start of the least among distinct strings of one length.
fn first_in_dictionary(text: Text, mut starts: Vec<usize>, length: usize) -> Option<usize> {
    let symbols = |start: usize| text.slice(start..start + length);
    let order = |one: &usize, other: &usize| {
        let common = symbols(*one).common_prefix(symbols(*other));
        let next = |start: usize| (common < length).then(|| text.at(start + common));
        next(*one).cmp(&next(*other))
    };
    starts.sort_unstable();
    // They lie about one reference position, or at the starts of the few runs through it.
    let neighbours = starts.chunk_by(|one, next| next - one <= length);
    let least_of_each = neighbours.filter_map(|starts| {
        if starts.len() <= FEW {
            return starts.iter().copied().min_by(order);
        }
        let window = text.slice(starts[0]..starts[starts.len() - 1] + length);
        let mut sorted = suffix_order(window)
            .into_iter()
            .map(|offset| starts[0] + offset as usize);
        sorted.find(|start| starts.binary_search(start).is_ok())
    });
    least_of_each.min_by(order)
}
