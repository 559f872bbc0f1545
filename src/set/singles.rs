//! All strings that cover a text alone: its 1-covers or, with overhang, its seeds.

use std::ops::Range;

use super::question::{lengths_within, one_covers};
use super::seeds::Seeds;
use super::{Error, Search};
use crate::compare::Text;
use crate::{Cancel, Lengths, Span, Symbol};

/// Each distinct string that covers a text alone, by rising length and then by its first occurrence.
///
/// A text can have Θ(n²) seeds. Preparing them takes near-linear time, and so does
/// [counting](Iterator::count) them.
///
/// ```
/// # use twocover::{Cancel, Span, set::{self, Search, Singles}};
/// let seeds = Singles::new(b"abaababa", &Search::new(1).overhang(true), &Cancel::new())?;
/// assert_eq!(seeds.clone().next(), Some(Span::new(0, 3)));
/// assert_eq!(seeds.count(), 11);
/// # Ok::<(), set::Error>(())
/// ```
#[derive(Clone)]
pub struct Singles {
    strings: Strings,
    /// Those that are still to be looked at.
    lengths: Range<usize>,
    /// The starts that are left of the length before those, the next one last.
    starts: Vec<Range<usize>>,
}

#[derive(Clone)]
enum Strings {
    Prefixes(Vec<Lengths>),
    Seeds(Seeds),
}

impl Singles {
    /// `search` must allow only one string.
    pub fn new<S: Symbol>(text: &[S], search: &Search, cancel: &Cancel) -> Result<Self, Error> {
        Self::starting_at(Span::default(), text, search, cancel)
    }

    /// Leaves out the strings that are shorter than `first`, or as long and start before it.
    pub fn starting_at<S: Symbol>(
        first: Span,
        text: &[S],
        search: &Search,
        cancel: &Cancel,
    ) -> Result<Self, Error> {
        search.check_single()?;
        Error::unless_fits(text.len())?;
        let allowed = lengths_within(&search.filter, text.len());
        let lengths = first.length.clamp(allowed.start, allowed.end)..allowed.end;
        let strings = match search.overhang {
            true => Strings::Seeds(Seeds::new(Text::new(text), lengths.clone(), cancel)?),
            false => Strings::Prefixes(one_covers(text, cancel)?),
        };
        let mut singles = Self {
            strings,
            lengths,
            starts: Vec::new(),
        };
        if singles.lengths.start == first.length && singles.take_length() {
            singles.starts.retain_mut(|starts| {
                starts.start = starts.start.max(first.start);
                starts.start < starts.end
            });
        }
        Ok(singles)
    }

    /// Like [`count`](Iterator::count), but it can be cancelled.
    pub fn count_cancellable(mut self, cancel: &Cancel) -> Result<u64, Error> {
        let mut count = 0;
        loop {
            count += self
                .starts
                .iter()
                .map(|starts| starts.len() as u64)
                .sum::<u64>();
            if self.lengths.start.is_multiple_of(1 << 12) {
                Error::if_cancelled(cancel)?;
            }
            if !self.take_length() {
                return Ok(count);
            }
        }
    }

    /// Moves on to the next length. False if there is none.
    #[inline]
    fn take_length(&mut self) -> bool {
        self.starts.clear();
        let Some(length) = self.lengths.next() else {
            return false;
        };
        match &mut self.strings {
            Strings::Seeds(seeds) => seeds.find_starts(length, &mut self.starts),
            Strings::Prefixes(groups) => {
                let next = groups.iter().find_map(|lengths| lengths.first_from(length));
                match next {
                    Some(next) if next == length => self.starts.push(0..1),
                    _ => self.lengths.start = next.unwrap_or(usize::MAX).min(self.lengths.end),
                }
            }
        }
        self.starts.reverse();
        true
    }
}

impl Iterator for Singles {
    type Item = Span;

    fn next(&mut self) -> Option<Span> {
        loop {
            match self.starts.last_mut().map(Iterator::next) {
                Some(Some(start)) => return Some(Span::new(start, self.lengths.start - 1)),
                Some(None) => _ = self.starts.pop(),
                None if self.take_length() => {}
                None => return None,
            }
        }
    }

    fn count(self) -> usize {
        let count = self.count_cancellable(&Cancel::new());
        count.expect("no one else has the flag") as usize
    }
}
