//! The index of all 2-covers of a text. It stores them as tiles: records of fixed size that each
//! describe many covers. Building takes O(n log⁴ n) time at worst.
//!
//! `scan` reads the text, `solve` computes the tiles, `archive` stores them and `query` answers
//! questions from them. Read `docs/algorithm.md` first: it defines the terms that the comments here
//! use, such as hole, reference, pivot, arm, row and slab, and proves the bound. Lemmas with a
//! letter are on that page. Numbered lemmas and sections are those of "the paper": Boneh, Golan and
//! Shur, *String 2-Covers with No Length Restrictions* (ESA 2024).

mod archive;
mod cover;
mod error;
mod filter;
mod linear;
mod query;
mod scan;
mod solve;
#[cfg(test)]
pub(crate) mod tests;
mod word;

use std::borrow::Cow;
use std::fmt;

use crate::compare::Text;
pub use archive::ARCHIVE_LAYOUT;
pub use cover::{Cover, Kind, Lengths};
pub use error::Error;
pub use filter::Filter;
pub use query::{Cursor, Report};
use query::{Indexed, Verdict};
use solve::Settings;
pub use word::Word;

use crate::{Cancel, Pattern, Span, Symbol};

/// All 2-covers of one text.
///
/// The covers are stored as tiles, each of which describes many covers. A genome has tens of tiles,
/// and highly periodic text some thousands. A text that is made for the purpose can have Θ(n), and
/// no text has more than O(n log³ n). The costs below depend on the number of tiles, not on the
/// number of covers.
///
/// ```
/// use twocover::{Filter, Index};
///
/// let text = b"CAGCAGCAGCCGCCG";
/// let index = Index::build(text)?;
///
/// let cover = index.shortest(&Filter::default()).unwrap();
/// assert_eq!(&text[cover.first.range()], b"CAG");
/// assert_eq!(&text[cover.second.range()], b"CCG");
/// assert!(index.is_cover(b"CAGC", b"CCG")?);
/// # Ok::<(), twocover::Error>(())
/// ```
#[derive(Clone)]
pub struct Index<'a, S: Symbol> {
    text: &'a [S],
    /// The archive. It was either built from `text` or has passed validation.
    bytes: Cow<'a, [u8]>,
}

impl<'a, S: Symbol> Index<'a, S> {
    /// Indexes a text of at most [`MAX_TEXT_LENGTH`](crate::MAX_TEXT_LENGTH) symbols.
    ///
    /// A long text is built on the current `rayon` pool. The result does not depend on the pool.
    pub fn build(text: &'a [S]) -> Result<Self, Error> {
        Self::build_cancellable(text, &Cancel::new())
    }

    /// Like [`build`](Self::build), but returns [`Error::Cancelled`] soon after `cancel` is set.
    pub fn build_cancellable(text: &'a [S], cancel: &Cancel) -> Result<Self, Error> {
        Self::build_with(text, &Settings::new(text.len(), cancel))
    }

    /// Builds only the tables that can hold a cover that passes `filter`. The index still knows all
    /// 1-covers, and answers questions with that filter exactly as a full index does. Its answers
    /// for other filters may be wrong.
    pub(crate) fn build_for(
        text: &'a [S],
        filter: &Filter,
        cancel: &Cancel,
    ) -> Result<Self, Error> {
        let longest = filter.bounds(text.len()).max_length;
        Self::build_with(
            text,
            &Settings {
                longest,
                ..Settings::new(text.len(), cancel)
            },
        )
    }

    fn build_with(text: &'a [S], settings: &Settings) -> Result<Self, Error> {
        let bytes = solve::archive(Text::new(text), settings)?.into();
        Ok(Self { text, bytes })
    }

    /// The index without its text, as bytes to store and [`open`](Self::open) later.
    pub fn archive(&self) -> &[u8] {
        &self.bytes
    }

    /// Reads the [`archive`](Self::archive) of `text` in place, in O(tiles).
    ///
    /// No archive can make a query panic. But a damaged archive, or that of another text, can give
    /// wrong answers, so store a checksum with it.
    ///
    /// Given an archive of an earlier [`ARCHIVE_LAYOUT`], it [builds](Self::build) the index again.
    /// Store the new archive to pay for that only once.
    ///
    /// ```
    /// # use twocover::{Filter, Index};
    /// let built = Index::build(b"abaababaab")?;
    /// let opened = Index::open(b"abaababaab", built.archive())?;
    /// assert_eq!(opened.count(&Filter::default()), built.count(&Filter::default()));
    /// # Ok::<(), twocover::Error>(())
    /// ```
    pub fn open(text: &'a [S], archive: &'a [u8]) -> Result<Self, Error> {
        match query::validate(archive, text.len())? {
            Verdict::Valid => Ok(Self {
                text,
                bytes: archive.into(),
            }),
            Verdict::Outdated => Self::build(text),
        }
    }

    /// The indexed text.
    pub fn text(&self) -> &'a [S] {
        self.text
    }

    /// The lengths of the prefixes that cover the text alone, in rising order, as O(log n)
    /// arithmetic progressions. The last length is that of the whole text.
    pub fn one_covers(&self) -> Vec<Lengths> {
        self.indexed().one_covers()
    }

    /// The shortest string that covers the text alone. Only the empty text has none.
    pub fn shortest_one_cover(&self) -> Option<Span> {
        self.one_covers()
            .first()
            .map(|lengths| Span::new(0, lengths.first))
    }

    /// The cover of least total length that passes the filter, in O(tiles + its length · log n).
    ///
    /// Pairs with a 1-cover compete whatever [`Filter::expand_one_covers`] says. Among covers of
    /// equal length, a proper one wins, then the one with the shorter [`first`](Cover::first), and
    /// then the one whose [`second`](Cover::second) comes first in dictionary order. The partner of
    /// a 1-cover is the shortest prefix that the filter allows.
    pub fn shortest(&self, filter: &Filter) -> Option<Cover> {
        self.indexed().shortest(filter)
    }

    /// Like [`shortest`](Self::shortest), but pairs with a 1-cover are left out.
    pub fn shortest_proper(&self, filter: &Filter) -> Option<Cover> {
        self.indexed().shortest_proper(filter)
    }

    /// How many covers [`report`](Self::report) would list, in O(tiles · log n).
    pub fn count(&self, filter: &Filter) -> u128 {
        self.indexed().count(filter)
    }

    /// The covers that pass the filter, each once, lazily, by rising total length.
    ///
    /// ```
    /// # use twocover::{Filter, Index};
    /// let index = Index::build(b"CAGCAGCAGCCGCCG")?;
    /// let filter = Filter { max_total_length: Some(7), ..Filter::default() };
    /// let totals: Vec<_> = index.report(&filter).map(|cover| cover.total_length()).collect();
    /// assert_eq!(totals, [6, 7, 7]);
    /// # Ok::<(), twocover::Error>(())
    /// ```
    pub fn report(&self, filter: &Filter) -> Report {
        self.report_from(filter, Cursor::default())
            .expect("every report has a start")
    }

    /// Resumes a report at a cursor that [`Report::cursor`] returned for the same filter.
    pub fn report_from(&self, filter: &Filter, cursor: Cursor) -> Result<Report, Error> {
        self.indexed().report_from(filter, cursor)
    }

    /// Whether counting or reporting with this filter first sorts the text's suffixes.
    #[cfg(feature = "cli")]
    pub(crate) fn needs_suffix_sort(&self, filter: &Filter) -> bool {
        self.indexed().needs_suffix_sort(filter)
    }

    /// Whether the occurrences of the two strings together contain every position.
    ///
    /// For two [`Span`]s it takes O(log n) on every text that we know, and O(log² n) at worst. A
    /// string that is spelled out adds time linear in its length, and need not occur in the text.
    /// The empty text has no covers.
    pub fn is_cover<'p>(
        &self,
        first: impl Into<Pattern<'p, S>>,
        second: impl Into<Pattern<'p, S>>,
    ) -> Result<bool, Error> {
        self.indexed()
            .is_cover(first.into().into(), second.into().into())
    }

    fn indexed(&self) -> Indexed<'_> {
        Indexed::new(Text::new(self.text), &self.bytes)
    }
}

/// For the tests of the bounds, and the benchmark that searches for the worst text. These methods
/// are not part of the stable interface.
#[cfg(any(test, feature = "count-steps"))]
#[doc(hidden)]
impl<'a, S: Symbol> Index<'a, S> {
    /// Builds on this thread alone, and counts the work.
    pub fn build_counting(text: &'a [S]) -> Result<(Self, crate::steps::Steps), Error> {
        let settings = Settings {
            parallel: false,
            ..Settings::new(text.len(), &Cancel::new())
        };
        let meter = crate::steps::Meter::start();
        Ok((Self::build_with(text, &settings)?, meter.read()))
    }

    pub fn tile_count(&self) -> usize {
        self.indexed().archive.tiles.len()
    }
}

impl<S: Symbol> fmt::Debug for Index<'_, S> {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let mut debug = formatter.debug_struct("Index");
        debug
            .field("symbols", &self.text.len())
            .field("tiles", &self.indexed().archive.tiles.len())
            .finish()
    }
}
