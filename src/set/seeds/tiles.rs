//! The seeds that hold a given block which is not periodic, and so occurs O(n / width) times.
//!
//! A string reaches `left` symbols before the block's start, and `right` symbols from it on. It occurs
//! wherever the block does with a context that matches so far. As `right` grows, places drop out of a
//! linked list, and the widest gap only grows.

use std::ops::Range;

use super::Candidates;
use crate::compare::{Finder, Text, occurrences, sampled_occurrences};
use crate::set::Error;
use crate::{Cancel, Span};

/// Strings that occur at the same places, with no gap wider than their least length.
#[derive(Clone)]
pub struct Tile {
    starts: Range<u32>,
    ends: Range<u32>,
    lengths: Range<u32>,
    /// From the first occurrence to the last.
    shift: u32,
}

impl Tile {
    fn new(strings: Candidates, shift: usize) -> Self {
        let narrow = |range: Range<usize>| range.start as u32..range.end as u32;
        Self {
            starts: narrow(strings.starts),
            ends: narrow(strings.ends),
            lengths: narrow(strings.lengths),
            shift: shift as u32,
        }
    }

    /// For a string that is known to be a seed.
    pub fn of_seed(span: Span, text_length: usize) -> Self {
        let only = |number: usize| number..number + 1;
        let (starts, ends, lengths) = (only(span.start), only(span.end()), only(span.length));
        Self::new(
            Candidates {
                starts,
                ends,
                lengths,
            },
            text_length,
        )
    }

    pub fn least_length(&self) -> usize {
        self.lengths.start as usize
    }

    /// Adds its seeds of this length. False if the length is past all of its own.
    #[inline]
    pub fn add_starts(
        &self,
        length: usize,
        last_start: usize,
        least_end: usize,
        starts: &mut Vec<Range<usize>>,
    ) -> bool {
        if length >= self.lengths.end as usize {
            return false;
        }
        let first_end =
            (self.ends.start as usize).max(least_end.saturating_sub(self.shift as usize));
        let from = (self.starts.start as usize).max(first_end.saturating_sub(length));
        let to = (self.starts.end as usize)
            .min(self.ends.end as usize - length)
            .min(last_start + 1);
        if from < to {
            starts.push(from..to);
        }
        true
    }
}

/// An occurrence of the block, and how far its context matches that of the block itself.
#[derive(Clone, Copy)]
struct Place {
    position: u32,
    left: u32,
    right: u32,
}

/// All `candidates` hold `block`.
pub(super) fn add_tiles(
    text: Text,
    block: Range<usize>,
    candidates: Candidates,
    tiles: &mut Vec<Tile>,
    cancel: &Cancel,
) -> Result<(), Error> {
    let origin = block.start;
    let Candidates {
        starts,
        ends,
        lengths,
    } = &candidates;
    // An occurrence before this position is too far from the end to be the last of a seed.
    let near_end = (text.len() + 1).saturating_sub(2 * lengths.end);
    let mut places = find_places(text, block, &candidates, cancel)?;
    let mut lefts = Vec::from_iter(places.iter().map(|place| place.left));
    lefts.sort_unstable();
    lefts.dedup();
    let own = places.partition_point(|place| (place.position as usize) < origin);
    let earlier = Vec::from_iter(places.drain(..own));

    let mut starts_end = starts.end;
    for left in lefts {
        Error::if_cancelled(cancel)?;
        let starts = origin - left as usize..starts_end;
        starts_end = starts.start;
        places.retain(|place| place.left >= left);
        let mut list = List::new(&places, near_end);
        if list.far_gap >= lengths.end {
            break;
        }
        // A string that occurs before the block is counted there.
        let repeated = earlier.iter().filter(|place| place.left >= left);
        let mut first_end = repeated
            .map(|place| origin + place.right as usize + 1)
            .fold(ends.start, usize::max);
        let mut add = |list: &List, last_end: usize| {
            if first_end <= last_end {
                let allowed = lengths.start.max(list.widest_gap())..lengths.end;
                let strings = Candidates::new(starts.clone(), first_end..last_end + 1, allowed);
                tiles.extend(
                    strings.map(|strings| Tile::new(strings, list.position(list.last) - origin)),
                );
                first_end = last_end + 1;
            }
        };
        let mut leaving = Vec::from_iter((0..).zip(&places).filter_map(|(index, place)| {
            (place.right < places[0].right).then_some((place.right, index))
        }));
        leaving.sort_unstable_by_key(|&(right, _)| right);
        for (right, index) in leaving {
            add(&list, origin + right as usize);
            list.remove(index);
            if list.far_gap >= lengths.end {
                break;
            }
        }
        add(&list, ends.end - 1);
    }
    Ok(())
}

/// The places at which some candidate occurs, up to the first gap that no candidate can bridge.
fn find_places(
    text: Text,
    block: Range<usize>,
    candidates: &Candidates,
    cancel: &Cancel,
) -> Result<Vec<Place>, Error> {
    let Candidates {
        starts,
        ends,
        lengths,
    } = candidates;
    let (origin, pattern) = (block.start, text.slice(block));
    let (before, after) = (
        text.slice(starts.start..origin),
        text.slice(origin..ends.end - 1),
    );
    let stride = (4 * pattern.len()).max(4096);
    let (mut places, mut last) = (Vec::new(), origin);
    for from in (0..=text.len() - pattern.len()).step_by(stride) {
        Error::if_cancelled(cancel)?;
        let window = text.slice(from..text.len().min(from + stride + pattern.len() - 1));
        for position in sparse_occurrences(window, pattern) {
            let position = from + position as usize;
            let (left, right) = (
                text.before(position).common_suffix(before),
                text.from(position).common_prefix(after),
            );
            if position >= last + lengths.end {
                return Ok(places);
            }
            if left + starts.end > origin && origin + right >= ends.start {
                places.push(Place {
                    position: position as u32,
                    left: left as u32,
                    right: right as u32,
                });
                last = last.max(position);
            }
        }
        if from + stride >= last + lengths.end {
            break;
        }
    }
    Ok(places)
}

/// It takes linear time, because no two occurrences overlap by more than half.
fn sparse_occurrences(text: Text, pattern: Text) -> Vec<u32> {
    if pattern.len() <= 64 {
        return occurrences(text, pattern);
    }
    if let Some(found) = sampled_occurrences(text, pattern) {
        return found.into_vec();
    }
    let finder = Finder::new(pattern);
    let from = |start: usize| Some((start + finder.find(text.from(start))?) as u32);
    std::iter::successors(from(0), |&last| from(last as usize + 1)).collect()
}

/// The places that are left. The first is the block itself, which never leaves.
struct List<'a> {
    places: &'a [Place],
    /// The neighbours of each.
    links: Vec<[u32; 2]>,
    last: u32,
    near_end: usize,
    /// The widest gap that starts before `near_end`. Those after it may go when the last place does.
    far_gap: usize,
}

impl<'a> List<'a> {
    fn new(places: &'a [Place], near_end: usize) -> Self {
        let last = places.len() as u32 - 1;
        let links = (0..=last)
            .map(|index| [index.wrapping_sub(1), index + 1])
            .collect();
        let mut list = Self {
            places,
            links,
            last,
            near_end,
            far_gap: 0,
        };
        (0..=last).for_each(|index| list.note_gap_after(index));
        list
    }

    fn position(&self, index: u32) -> usize {
        self.places[index as usize].position as usize
    }

    fn note_gap_after(&mut self, index: u32) {
        if self.position(index) < self.near_end {
            let next = (index != self.last).then(|| self.position(self.links[index as usize][1]));
            self.far_gap = self
                .far_gap
                .max(next.unwrap_or(usize::MAX) - self.position(index));
        }
    }

    fn remove(&mut self, index: u32) {
        let [before, after] = self.links[index as usize];
        self.links[before as usize][1] = after;
        match index == self.last {
            true => self.last = before,
            false => self.links[after as usize][0] = before,
        }
        self.note_gap_after(before);
    }

    /// Only O(1) places are near the end.
    fn widest_gap(&self) -> usize {
        let (mut widest, mut index) = (self.far_gap, self.last);
        while index > 0 && self.position(index) >= self.near_end {
            let before = self.links[index as usize][0];
            widest = widest.max(self.position(index) - self.position(before));
            index = before;
        }
        widest
    }
}
