//! Answers questions from an archive. Shortest, count and report make one pass over the tiles, and
//! the oracle searches among them. Nothing here is generic over the type of the symbols.

mod clip;
mod count;
mod diagonal;
mod dictionary;
mod lattice;
mod one_cover_pairs;
mod oracle;
mod report;
mod shape;
mod shortest;
mod substrings;
mod validate;

use clip::shapes_within;
use one_cover_pairs::{OneCoverPairs, OneCovers};
pub use report::{Cursor, Report};
pub(super) use validate::{Verdict, validate};

use super::archive::Archive;
use super::filter::Bounds;
use crate::compare::Text;
use crate::{Cover, Error, Filter, Lengths};

/// A text with its archive. [`Index`](crate::Index) documents each question.
pub(super) struct Indexed<'a> {
    text: Text<'a>,
    pub archive: Archive<'a>,
}

impl<'a> Indexed<'a> {
    /// The bytes must have been built from the text, or [validated](validate).
    pub fn new(text: Text<'a>, bytes: &'a [u8]) -> Self {
        let archive = Archive::of(bytes).expect("the bytes are an archive");
        Self { text, archive }
    }

    pub fn one_covers(&self) -> Vec<Lengths> {
        self.one_covers_within(&Filter::default()).lengths
    }

    pub fn shortest(&self, filter: &Filter) -> Option<Cover> {
        let with_one_cover = self.one_covers_within(filter).shortest_pair();
        let mut bounds = self.bounds(filter);
        bounds.max_total =
            with_one_cover.map_or(bounds.max_total, |cover| cover.total_length() as i64);
        shortest::shortest(self.text, &self.archive, bounds).or(with_one_cover)
    }

    pub fn shortest_proper(&self, filter: &Filter) -> Option<Cover> {
        shortest::shortest(self.text, &self.archive, self.bounds(filter))
    }

    pub fn count(&self, filter: &Filter) -> u128 {
        let bounds = self.bounds(filter);
        let mut count = self
            .one_cover_pairs(filter)
            .map_or(0, |pairs| pairs.count());
        shapes_within(&self.archive, bounds, &mut |shape| {
            count += shape.count(bounds)
        });
        count
    }

    pub fn report_from(&self, filter: &Filter, cursor: Cursor) -> Result<Report, Error> {
        let bounds = self.bounds(filter);
        let mut shapes = Vec::new();
        shapes_within(&self.archive, bounds, &mut |shape| shapes.push(shape));
        Report::new(
            self.text.len(),
            bounds,
            shapes,
            self.one_cover_pairs(filter),
            cursor,
        )
    }

    pub fn needs_suffix_sort(&self, filter: &Filter) -> bool {
        filter.expand_one_covers && self.one_covers_within(filter).shortest_pair().is_some()
    }

    fn bounds(&self, filter: &Filter) -> Bounds {
        filter.bounds(self.text.len())
    }

    fn one_covers_within(&self, filter: &Filter) -> OneCovers {
        OneCovers::new(&self.archive, self.bounds(filter))
    }

    fn one_cover_pairs(&self, filter: &Filter) -> Option<OneCoverPairs> {
        self.needs_suffix_sort(filter)
            .then(|| OneCoverPairs::new(self.text, self.one_covers_within(filter)))
    }
}
