//! Finds the first in dictionary order among some distinct substrings of one length. It breaks ties
//! between shortest covers.
//!
//! Substrings that overlap are handled together, in time linear in the part of the text that they
//! span.

use std::ops::Range;

use super::substrings::suffix_order;
use crate::compare::Text;

/// Up to this many ranges of starts are scanned one by one. Each scan costs at least the length of
/// the strings, so more ranges share one suffix sort instead.
const FEW: usize = 64;

/// Returns the start of the least string of `length` symbols that starts in one of the ranges
/// `starts`. The ranges must be disjoint and not empty.
pub fn first_in_dictionary(
    text: Text,
    mut starts: Vec<Range<usize>>,
    length: usize,
) -> Option<usize> {
    let symbols = |start: usize| text.slice(start..start + length);
    let order = |one: &usize, other: &usize| {
        let common = symbols(*one).common_prefix(symbols(*other));
        let next = |start: usize| (common < length).then(|| text.at(start + common));
        next(*one).cmp(&next(*other))
    };
    starts.sort_unstable_by_key(|range| range.start);
    starts.dedup_by(|next, range| {
        let touch = range.end == next.start;
        if touch {
            range.end = next.end;
        }
        touch
    });
    // The strings form few clusters: they lie around one reference position, or at the starts of
    // the few runs through it.
    let neighbours = starts.chunk_by(|range, next| next.start < range.end + length);
    let least_of_each = neighbours.filter_map(|ranges| {
        // Since the strings are distinct, they are in the order of the suffixes that they begin.
        let window = |starts: &Range<usize>| text.slice(starts.start..starts.end - 1 + length);
        if ranges.len() <= FEW {
            let scan = |range: &Range<_>| range.start + least_suffix(window(range), range.len());
            return ranges.iter().map(scan).min_by(order);
        }
        let all = ranges[0].start..ranges[ranges.len() - 1].end;
        let sorted = suffix_order(window(&all)).into_iter();
        let mut sorted = sorted.map(|offset| all.start + offset as usize);
        sorted.find(|start| {
            let range = ranges.get(ranges.partition_point(|range| range.end <= *start));
            range.is_some_and(|range| range.contains(start))
        })
    });
    least_of_each.min_by(order)
}

/// The start of the least among the first `count` suffixes. That is the start of the Lyndon factor
/// that contains position `count - 1`, so this runs Duval's algorithm up to that factor.
fn least_suffix(text: Text, count: usize) -> usize {
    let (mut start, mut period) = (0, 1);
    while start + period < count {
        let common = text.from(start).common_prefix(text.from(start + period));
        let end = start + period + common;
        if end < text.len() && text.at(end) > text.at(start + common) {
            period += common + 1;
        } else {
            let copies = common / period + 1;
            if start + copies * period >= count {
                return start + (count - 1 - start) / period * period;
            }
            (start, period) = (start + copies * period, 1);
        }
    }
    start
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_least_suffix_is_found_in_every_short_text() {
        for code in 0..3usize.pow(8) {
            let bytes: Vec<u8> = (0..8).map(|at| (code / 3usize.pow(at) % 3) as u8).collect();
            for count in 1..=bytes.len() {
                let least = (0..count).min_by_key(|&start| &bytes[start..]);
                assert_eq!(Some(least_suffix(Text::new(&bytes), count)), least);
            }
        }
    }

    #[test]
    fn few_and_many_ranges_give_the_least_string() {
        let mut random = fastrand::Rng::with_seed(1);
        for count in [1, 2, FEW, FEW + 1, 4 * FEW].repeat(20) {
            let (length, widest_gap) = (60, random.choice([3, 30, 90]).unwrap());
            let mut end = 0;
            let draw = |_| {
                let start = end + random.usize(..widest_gap);
                end = start + random.usize(1..5);
                start..end
            };
            let mut starts: Vec<_> = (0..count).map(draw).collect();
            random.shuffle(&mut starts);
            let bytes: Vec<u8> = (1..end + length).map(|_| random.u8(..2)).collect();
            let all = starts.iter().cloned().flatten();
            let least = all.min_by_key(|&start| &bytes[start..start + length]);
            assert_eq!(
                first_in_dictionary(Text::new(&bytes), starts, length),
                least
            );
        }
    }
}
