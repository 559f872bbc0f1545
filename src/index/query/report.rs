//! Lists all covers by rising total length: the paper's `All_2-covers` (Theorem 1, Section 5.1).
//!
//! A heap holds each shape, keyed by the next total length at which it has a cover. So memory is
//! O(tiles) however long the report runs. A cover costs O(log tiles), plus the time to find it in
//! its shape.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::fmt;

use super::diagonal::Diagonal;
use super::one_cover_pairs::OneCoverPairs;
use super::shape::Shape;
use crate::index::filter::Bounds;
use crate::{Cover, Error};

/// A position in a report, from which it can be resumed. The default is the start.
///
/// It is valid for any index of the same text with the same filter and
/// [`ARCHIVE_LAYOUT`](crate::ARCHIVE_LAYOUT).
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Cursor {
    /// All covers of a smaller total length come before the cursor.
    pub total_length: u64,
    /// The number of covers of exactly that total length that come before the cursor.
    pub rank: u64,
}

/// The covers that pass a filter, each once, by rising total length. Ties come in a fixed order,
/// proper covers first.
///
/// It borrows nothing, so it can outlive its [`Index`](crate::Index) or move to another thread.
pub struct Report {
    text_length: usize,
    bounds: Bounds,
    shapes: Vec<Shape>,
    one_cover_pairs: Option<OneCoverPairs>,
    heap: BinaryHeap<Reverse<HeapEntry>>,
    current: Current,
    cursor: Cursor,
}

/// The next total length of one source of covers. `source` is the index of a shape, or one past the
/// last shape for the pairs with a 1-cover.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct HeapEntry {
    total: u32,
    source: u32,
}

/// The state of listing the covers of the entry at the top of the heap.
enum Current {
    NotStarted,
    Shape(Diagonal),
    OneCoverPairs,
}

impl Report {
    pub(in crate::index) fn new(
        text_length: usize,
        bounds: Bounds,
        shapes: Vec<Shape>,
        one_cover_pairs: Option<OneCoverPairs>,
        cursor: Cursor,
    ) -> Result<Self, Error> {
        let (heap, current) = (BinaryHeap::new(), Current::NotStarted);
        let mut report = Self {
            text_length,
            bounds,
            shapes,
            one_cover_pairs,
            heap,
            current,
            cursor,
        };
        let total = cursor.total_length.min(bounds.max_total as u64 + 1) as i64;
        let entries =
            (0..=report.shapes.len() as u32).filter_map(|source| report.next_entry(source, total));
        report.heap = entries.map(Reverse).collect();

        let mut left = cursor.rank;
        while left > 0 {
            report
                .advance()
                .filter(|&total| total == cursor.total_length)
                .ok_or(Error::BadCursor)?;
            left -= match (&mut report.current, &mut report.one_cover_pairs) {
                (Current::Shape(diagonal), _) => diagonal.skip(left),
                (_, pairs) => pairs.as_mut().map_or(0, |pairs| pairs.skip(left)),
            };
        }
        Ok(report)
    }

    /// The place just after the last cover returned, for
    /// [`Index::report_from`](crate::Index::report_from).
    pub fn cursor(&self) -> Cursor {
        self.cursor
    }

    fn next_entry(&self, source: u32, least: i64) -> Option<HeapEntry> {
        let total = match self.shapes.get(source as usize) {
            Some(shape) => shape.next_total(least, self.bounds.balanced),
            None => self.one_cover_pairs.as_ref()?.next_total(least),
        };
        total
            .filter(|&total| total <= self.bounds.max_total)
            .map(|total| HeapEntry {
                total: total as u32,
                source,
            })
    }

    /// Moves the top entry of the heap on to its next total, starts listing the entry that is then
    /// on top, and returns its total.
    fn advance(&mut self) -> Option<u64> {
        if !matches!(self.current, Current::NotStarted) {
            let Reverse(ended) = *self.heap.peek()?;
            match self.next_entry(ended.source, i64::from(ended.total) + 1) {
                Some(next) => *self.heap.peek_mut()? = Reverse(next),
                None => drop(self.heap.pop()),
            }
        }
        let Reverse(HeapEntry { total, source }) = *self.heap.peek()?;
        self.current = match self.shapes.get(source as usize) {
            Some(shape) => Current::Shape(Diagonal::new(shape, total.into(), self.bounds.balanced)),
            None => {
                self.one_cover_pairs.as_mut()?.start(total.into());
                Current::OneCoverPairs
            }
        };
        Some(total.into())
    }
}

impl Iterator for Report {
    type Item = Cover;

    fn next(&mut self) -> Option<Cover> {
        loop {
            let cover = match &mut self.current {
                Current::NotStarted => None,
                Current::Shape(diagonal) => diagonal.next(self.text_length),
                Current::OneCoverPairs => self.one_cover_pairs.as_mut()?.next(),
            };
            if let Some(cover) = cover {
                let total_length = cover.total_length() as u64;
                let before = if total_length == self.cursor.total_length {
                    self.cursor.rank
                } else {
                    0
                };
                self.cursor = Cursor {
                    total_length,
                    rank: before + 1,
                };
                return Some(cover);
            }
            self.advance()?;
        }
    }
}

impl fmt::Debug for Report {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter
            .debug_struct("Report")
            .field("cursor", &self.cursor)
            .finish_non_exhaustive()
    }
}
