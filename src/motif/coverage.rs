//! The ranges that given strings cover, and the holes that they leave.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::ops::Deref;

use super::Error;
use super::occurrences::{Occurrences, spell};
use crate::{Cancel, Pattern, Span, Symbol};

/// A range of a text, and the pattern that accounts for it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Piece {
    /// The positions.
    pub span: Span,
    /// The pattern's place in the question. `None` for a hole, or a stretch between runs.
    pub pattern: Option<usize>,
    /// How many occurrences of the pattern make up the range.
    pub occurrences: usize,
}

impl Piece {
    pub(super) fn gap(start: usize, end: usize) -> Self {
        Self {
            span: Span::new(start, end - start),
            pattern: None,
            occurrences: 0,
        }
    }
}

/// What one pattern covers by itself.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Share {
    /// How many positions lie in one of its occurrences.
    pub covered: usize,
    /// How often it occurs, overlaps included.
    pub occurrences: usize,
}

/// The sums over a whole [`Coverage`].
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Totals {
    /// How many positions some pattern covers.
    pub covered: usize,
    /// The number of maximal ranges that no pattern covers. The patterns are a cover when it is 0.
    pub holes: usize,
    /// The leftmost hole.
    pub first_hole: Option<Span>,
    /// The longest range without a hole; the leftmost of equals. `None` when nothing is covered.
    pub tract: Option<Span>,
    /// One for each pattern.
    pub shares: Vec<Share>,
}

/// The maximal ranges that each pattern covers, and the holes, by rising start and then by pattern.
///
/// It is lazy, takes time linear in the text for each pattern, and holds only a copy of the
/// patterns. `T` is anything that holds the text, such as `&[S]` or `Arc<[S]>`.
///
/// ```
/// use twocover::motif::Coverage;
/// use twocover::{Cancel, Span};
///
/// let text = "CAGCAGTTCCG".as_bytes();
/// let mut coverage = Coverage::new(text, &[b"CAG".into(), b"CCG".into()], &Cancel::new())?;
/// let pieces: Vec<_> = coverage.by_ref().map(|piece| (piece.span.range(), piece.pattern)).collect();
/// assert_eq!(pieces, [(0..6, Some(0)), (6..8, None), (8..11, Some(1))]);
/// assert_eq!(coverage.totals(&Cancel::new())?.first_hole, Some(Span::new(6, 2)));
/// # Ok::<(), twocover::motif::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Coverage<T> {
    text: T,
    scans: Vec<Scan>,
    upcoming: BinaryHeap<Reverse<Upcoming>>,
    /// The hole-free range that ends where the pieces so far end.
    tract: Span,
    totals: Totals,
}

#[derive(Clone, Debug)]
struct Scan {
    occurrences: Occurrences,
    length: usize,
}

/// Where a pattern's next range starts.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
struct Upcoming {
    start: usize,
    pattern: usize,
}

impl<S: Symbol, T: Deref<Target = [S]>> Coverage<T> {
    /// Finds the first occurrence of each pattern, polling `cancel` between patterns.
    ///
    /// # Errors
    ///
    /// [`Error::EmptyPattern`], [`Error::SpanPastEnd`] and [`Error::Cancelled`].
    pub fn new(text: T, patterns: &[Pattern<'_, S>], cancel: &Cancel) -> Result<Self, Error> {
        let mut scans = Vec::with_capacity(patterns.len());
        let mut upcoming = BinaryHeap::with_capacity(patterns.len());
        for (index, &pattern) in patterns.iter().enumerate() {
            if cancel.is_cancelled() {
                return Err(Error::Cancelled);
            }
            let symbols = spell(&text, pattern, index)?;
            let mut occurrences = Occurrences::new(&text, symbols);
            upcoming.extend(occurrences.seek(&text, 0).map(|start| {
                Reverse(Upcoming {
                    start,
                    pattern: index,
                })
            }));
            scans.push(Scan {
                occurrences,
                length: symbols.len(),
            });
        }
        let totals = Totals {
            shares: vec![Share::default(); patterns.len()],
            ..Totals::default()
        };
        Ok(Self {
            text,
            scans,
            upcoming,
            tract: Span::default(),
            totals,
        })
    }

    /// Passes over the remaining pieces, and sums up all of them, also those already returned.
    ///
    /// # Errors
    ///
    /// [`Error::Cancelled`].
    pub fn totals(mut self, cancel: &Cancel) -> Result<Totals, Error> {
        while self.next().is_some() {
            if cancel.is_cancelled() {
                return Err(Error::Cancelled);
            }
        }
        Ok(self.totals)
    }

    fn hole_up_to(&mut self, end: usize) -> Piece {
        let hole = Piece::gap(self.tract.end(), end);
        self.totals.holes += 1;
        self.totals.first_hole.get_or_insert(hole.span);
        self.tract = Span::new(end, 0);
        hole
    }

    fn range_from(&mut self, Upcoming { start, pattern }: Upcoming) -> Piece {
        let scan = &mut self.scans[pattern];
        let (mut last, mut occurrences) = (start, 1);
        while let Some(next) = scan.occurrences.seek(&self.text, last + 1) {
            if next > last + scan.length {
                self.upcoming.push(Reverse(Upcoming {
                    start: next,
                    pattern,
                }));
                break;
            }
            last = next;
            occurrences += 1;
        }
        let span = Span::new(start, last + scan.length - start);

        let share = &mut self.totals.shares[pattern];
        share.covered += span.length;
        share.occurrences += occurrences;
        let newly_covered = span.end().saturating_sub(self.tract.end());
        self.totals.covered += newly_covered;
        self.tract.length += newly_covered;
        if self
            .totals
            .tract
            .is_none_or(|longest| longest.length < self.tract.length)
        {
            self.totals.tract = Some(self.tract);
        }
        Piece {
            span,
            pattern: Some(pattern),
            occurrences,
        }
    }
}

impl<S: Symbol, T: Deref<Target = [S]>> Iterator for Coverage<T> {
    type Item = Piece;

    fn next(&mut self) -> Option<Piece> {
        let next_start = self
            .upcoming
            .peek()
            .map_or(self.text.len(), |next| next.0.start);
        if self.tract.end() < next_start {
            return Some(self.hole_up_to(next_start));
        }
        let Reverse(next) = self.upcoming.pop()?;
        Some(self.range_from(next))
    }
}
