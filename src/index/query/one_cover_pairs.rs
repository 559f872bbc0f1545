//! Counts and lists the covers that are not proper: a 1-cover paired with any substring. No tile
//! holds them. A pair of two 1-covers is listed once, with the shorter as `first`.
//!
//! After one suffix sort, counting them takes linear time, and listing them takes O(log n) for each
//! pair at worst.

use std::ops::RangeInclusive;

use super::substrings::Substrings;
use crate::compare::Text;
use crate::index::archive::Archive;
use crate::index::filter::Bounds;
use crate::{Cover, Kind, Lengths, Span};

/// The 1-covers of a text, under the bounds of a filter.
pub struct OneCovers {
    pub lengths: Vec<Lengths>,
    bounds: Bounds,
}

impl OneCovers {
    pub fn new(archive: &Archive, bounds: Bounds) -> Self {
        let lengths = archive.borders.iter().map(|borders| borders.one_covers());
        Self {
            lengths: lengths.filter(|lengths| lengths.count > 0).collect(),
            bounds,
        }
    }

    /// The shortest pair within the bounds: the shortest allowed 1-cover, with the shortest allowed
    /// prefix.
    pub fn shortest_pair(&self) -> Option<Cover> {
        let one_cover = self.first_from(0)?;
        Some(pair(one_cover, 0, *self.partner_lengths(one_cover).start()))
    }

    /// The length of the shortest 1-cover within the bounds that has at least `length` symbols.
    fn first_from(&self, length: i64) -> Option<usize> {
        let least = length.max(self.bounds.min_length) as usize;
        let group = self
            .lengths
            .partition_point(|lengths| lengths.last() < least);
        self.lengths
            .get(group)?
            .first_from(least)
            .filter(|&length| length as i64 <= self.bounds.max_length)
    }

    fn count_below(&self, length: usize) -> usize {
        self.lengths
            .iter()
            .map(|lengths| lengths.count_below(length))
            .sum()
    }

    fn partner_lengths(&self, one_cover: usize) -> RangeInclusive<usize> {
        let Bounds {
            min_length,
            max_length,
            max_total,
            balanced,
        } = self.bounds;
        if balanced {
            return one_cover..=one_cover;
        }
        min_length as usize..=max_length.min(max_total - one_cover as i64) as usize
    }
}

fn pair(one_cover: usize, start: usize, length: usize) -> Cover {
    Cover {
        first: Span::new(0, one_cover),
        second: Span::new(start, length),
        kind: Kind::OneCover,
    }
}

/// Lists the pairs of one total length at a time.
pub struct OneCoverPairs {
    one_covers: OneCovers,
    substrings: Substrings,
    total: i64,
    place: Option<Place>,
}

/// The 1-cover being paired, and where the search for its next partner goes on.
#[derive(Clone, Copy)]
struct Place {
    one_cover: usize,
    partner_length: usize,
    start: usize,
}

impl OneCoverPairs {
    pub fn new(text: Text, one_covers: OneCovers) -> Self {
        Self {
            one_covers,
            substrings: Substrings::new(text),
            total: 0,
            place: None,
        }
    }

    pub fn count(&self) -> u128 {
        let Self {
            one_covers,
            substrings,
            ..
        } = self;
        let Bounds {
            min_length,
            max_length,
            balanced,
            ..
        } = one_covers.bounds;
        let all = one_covers.lengths.iter().flat_map(|lengths| lengths.iter());
        let within = all.filter(|&length| (min_length..=max_length).contains(&(length as i64)));
        if balanced {
            return within
                .map(|length| u128::from(substrings.count(length)))
                .sum();
        }
        // A shorter 1-cover allows longer partners. So the 1-covers are taken from the longest
        // down, and the count of partners only has to be extended.
        let too_short = one_covers.count_below(min_length as usize);
        let (mut counted_to, mut partners, mut pairs) = (min_length as usize, 0, 0);
        for one_cover in within.rev() {
            let end = one_covers.partner_lengths(one_cover).end() + 1;
            partners += (counted_to..end)
                .map(|length| substrings.count(length))
                .sum::<u64>();
            counted_to = end;
            pairs += u128::from(
                partners - (one_covers.count_below(end.min(one_cover)) - too_short) as u64,
            );
        }
        pairs
    }

    /// The least total from `least` on that may have pairs.
    pub fn next_total(&self, least: i64) -> Option<i64> {
        let one_cover = self.shortest_for(least)?;
        Some(least.max((one_cover + self.one_covers.partner_lengths(one_cover).start()) as i64))
    }

    /// The shortest 1-cover that has a pair of this total or more.
    fn shortest_for(&self, total: i64) -> Option<usize> {
        let Bounds {
            max_length,
            balanced,
            ..
        } = self.one_covers.bounds;
        self.one_covers.first_from(if balanced {
            (total + 1) / 2
        } else {
            total - max_length
        })
    }

    pub fn start(&mut self, total: i64) {
        self.total = total;
        self.enter(self.shortest_for(total));
    }

    fn enter(&mut self, one_cover: Option<usize>) {
        self.place = one_cover.and_then(|one_cover| {
            let partner_length = (self.total as usize).checked_sub(one_cover)?;
            let taken = partner_length < one_cover
                && self.one_covers.first_from(partner_length as i64) == Some(partner_length);
            let fits = self
                .one_covers
                .partner_lengths(one_cover)
                .contains(&partner_length);
            fits.then_some(Place {
                one_cover,
                partner_length,
                start: usize::from(taken),
            })
        });
    }

    fn enter_after(&mut self, place: Place) {
        self.enter(self.one_covers.first_from(place.one_cover as i64 + 1));
    }

    pub fn next(&mut self) -> Option<Cover> {
        loop {
            let place = self.place?;
            if let Some(start) = self.substrings.next(place.start, place.partner_length) {
                self.place = Some(Place {
                    start: start + 1,
                    ..place
                });
                return Some(pair(place.one_cover, start, place.partner_length));
            }
            self.enter_after(place);
        }
    }

    /// Skips up to `pairs` pairs, and returns how many it skipped. No pair of the current total may
    /// have been listed yet.
    pub fn skip(&mut self, pairs: u64) -> u64 {
        let mut skipped = 0;
        while let Some(place) = self.place {
            let partners = self.substrings.count(place.partner_length) - place.start as u64;
            if partners > pairs - skipped {
                return skipped + (skipped..pairs).map_while(|_| self.next()).count() as u64;
            }
            skipped += partners;
            self.enter_after(place);
        }
        skipped
    }
}
