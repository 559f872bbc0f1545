//! The tandem repeats of a long text: find windows that look repetitive, and solve each.

mod solve;
mod windows;

use std::collections::VecDeque;
use std::ops::Range;

use rayon::prelude::*;

use super::align::Aligner;
use super::alphabet::{Code, is_rna};
use super::describe::in_symbols;
use super::search::Goal;
use super::text::{Symbols, Text};
use super::{Alphabet, Error, Parse, Search};
use crate::work::Meter;
use crate::{Cancel, Span, Symbol};
use windows::Windows;

/// The symbols whose windows are solved together. No answer depends on it.
const ROUND: usize = if cfg!(test) { 3_000 } else { 1 << 21 };

/// Segments that lie close together, with their own units.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Locus<S> {
    /// From the start of its first segment to the end of its last.
    pub span: Span,
    /// The bits that its segments save.
    pub saved: u64,
    /// The parse of `span`, with positions in the whole text. It is always on the forward strand.
    pub parse: Parse<S>,
}

/// The loci of a text, in order. They do not overlap. It ends after an error.
///
/// ```
/// use twocover::Cancel;
/// use twocover::unit::{Loci, Search};
///
/// let text = ["GTCAGTTGACCTAGGTCAAT", &"CAG".repeat(20), "TTGACGGTACCATGCATAGT"].concat();
/// let mut loci = Loci::new(text.as_bytes(), &Search::new(), &Cancel::new())?;
/// let locus = loci.next().unwrap()?;
/// assert_eq!((locus.span.range(), &locus.parse.units[0].text[..]), (20..80, &b"CAG"[..]));
/// assert!(loci.next().is_none());
/// # Ok::<(), twocover::unit::Error>(())
/// ```
pub struct Loci<'a, S> {
    text: &'a [S],
    is_rna: bool,
    finder: Finder,
    ready: VecDeque<Locus<Code>>,
}

/// All that does not depend on the type of the symbols.
struct Finder {
    alphabet: Alphabet,
    search: Search,
    cancel: Cancel,
    min_saved: u64,
    /// Loci that start before this are left out.
    first: usize,
    /// All loci that start before this have been found.
    searched: usize,
    windows: Windows,
    /// The rest of a window that was longer than its round.
    unfinished: Option<Range<usize>>,
}

impl<'a, S: Symbol> Loci<'a, S> {
    /// The work is done as the loci are taken, on the current `rayon` pool. They do not depend on it.
    ///
    /// # Errors
    ///
    /// Those of [`Search::check`], [`Error::TextTooLong`] and [`Error::Cancelled`]. An item can be
    /// [`Error::TooMuchWork`] or [`Error::Cancelled`].
    pub fn new(text: &'a [S], search: &Search, cancel: &Cancel) -> Result<Self, Error> {
        search.meter(text.len(), cancel)?;
        let alphabet = search.alphabet_of(text);
        let mut search = search.with_goal(Goal::Loci);
        search.is_by_copy = false;
        let finder = Finder {
            alphabet,
            search,
            cancel: cancel.clone(),
            min_saved: alphabet.least_locus_bits(),
            first: 0,
            searched: 0,
            windows: Windows::new(alphabet, search.max_length),
            unfinished: None,
        };
        Ok(Self {
            text,
            is_rna: alphabet == Alphabet::Nucleotides && is_rna(text),
            finder,
            ready: VecDeque::new(),
        })
    }

    /// Leaves out loci that save fewer bits. The default is what chance seldom reaches: 20 bits in
    /// nucleotides, 48 in other characters and 32 in tokens.
    #[must_use]
    pub fn min_saved(mut self, bits: u64) -> Self {
        self.finder.min_saved = bits;
        self
    }

    /// Leaves out the loci that start before `position`, and spares most of the work of finding them.
    #[must_use]
    pub fn starting_at(mut self, position: usize) -> Self {
        self.finder.first = position;
        self.ready.retain(|locus| locus.span.start >= position);
        self
    }

    /// A position before which no more loci start.
    #[cfg(feature = "cli")]
    pub(crate) fn searched(&self) -> usize {
        let unsolved = self
            .finder
            .searched
            .max(self.finder.first)
            .min(self.text.len());
        (self.ready.front()).map_or(unsolved, |locus| locus.span.start)
    }

    /// The next locus, if it needs no more searching.
    pub(crate) fn take_ready_as<T: Symbol>(&mut self) -> Option<Locus<T>> {
        let Locus { span, saved, parse } = self.ready.pop_front()?;
        let parse = in_symbols(parse, |unit| self.finder.alphabet.spell(unit, self.is_rna));
        Some(Locus { span, saved, parse })
    }

    /// Searches one more round. Says whether there was one.
    pub(crate) fn search_on(&mut self) -> Result<bool, Error> {
        if self.finder.searched == self.text.len() {
            return Ok(false);
        }
        let round = self.finder.round(&Symbols(self.text, self.finder.alphabet));
        self.ready
            .extend(round.inspect_err(|_| self.finder.searched = self.text.len())?);
        Ok(true)
    }
}

impl<S: Symbol> Iterator for Loci<'_, S> {
    type Item = Result<Locus<S>, Error>;

    fn next(&mut self) -> Option<Self::Item> {
        while self.ready.is_empty() {
            match self.search_on() {
                Ok(true) => {}
                Ok(false) => return None,
                Err(error) => return Some(Err(error)),
            }
        }
        self.take_ready_as().map(Ok)
    }
}

impl Finder {
    fn round(&mut self, text: &dyn Text) -> Result<Vec<Locus<Code>>, Error> {
        let until = text.len().min(self.searched + ROUND);
        let mut windows = Vec::from_iter(self.unfinished.take());
        windows.extend(self.windows.starting_before(until, text, &self.cancel)?);
        windows.retain(|window| window.end > self.first);

        let new_aligner = || Aligner::new(self.alphabet, Meter::new(0, &self.cancel));
        let solve = |aligner: &mut _, window| {
            solve::window(text, window, until, &self.search, self.min_saved, aligner)
        };
        let solved = windows.into_par_iter().map_init(new_aligner, solve);
        let mut loci = Vec::new();
        self.searched = until;
        for (found, rest) in solved.collect::<Result<Vec<_>, _>>()? {
            loci.extend(
                found
                    .into_iter()
                    .filter(|locus| locus.span.start >= self.first),
            );
            self.unfinished = Some(rest).filter(|rest| !rest.is_empty());
        }
        Ok(loci)
    }
}
