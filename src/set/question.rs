//! The question "which set is the shortest?", and which method answers it.

use std::ops::Range;

use super::seeds::shortest_seed;
use super::{Error, search};
use crate::compare::Text;
use crate::{Cancel, Filter, Index, Lengths, Span, Symbol};

/// The most strings that a set may have.
pub const MAX_STRINGS: usize = 8;

const BASE_STEPS: u64 = 20_000_000_000;
const STEPS_A_SYMBOL: u64 = 1_000;

/// Which sets count, and how long [`shortest`] may look.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Search {
    pub(super) max_strings: usize,
    pub(super) overhang: bool,
    pub(super) filter: Filter,
    proper: bool,
    max_steps: Option<u64>,
}

/// One string of a set, given by its first occurrence or, from an index, by any.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Member {
    /// Which of the texts it is in, from 0.
    pub text: usize,
    /// Where it is in that text.
    pub span: Span,
}

impl Search {
    /// Sets of at most `max_strings` strings, without overhang.
    pub fn new(max_strings: usize) -> Self {
        Self {
            max_strings,
            overhang: false,
            filter: Filter::default(),
            proper: false,
            max_steps: None,
        }
    }

    /// Whether an occurrence may hang over the ends of a text.
    pub fn overhang(self, overhang: bool) -> Self {
        Self { overhang, ..self }
    }

    /// Bounds the total and each string. `balanced` means that all strings have one length.
    pub fn filter(self, filter: Filter) -> Self {
        Self { filter, ..self }
    }

    /// Asks for exactly two strings, neither of which covers the text alone. It is offered only for
    /// one text without overhang.
    pub fn proper(self, proper: bool) -> Self {
        Self { proper, ..self }
    }

    /// Replaces the work limit of 20 billion steps and 1,000 more for each symbol. A step takes about a
    /// nanosecond. Only the exhaustive search counts steps.
    pub fn max_steps(self, max_steps: u64) -> Self {
        Self {
            max_steps: Some(max_steps),
            ..self
        }
    }

    /// Whether it asks for one string without overhang.
    pub fn is_one_cover(&self) -> bool {
        self.max_strings == 1 && !self.overhang
    }

    /// Whether an [`Index`] holds the answer for one text.
    pub fn is_indexed(&self) -> bool {
        self.max_strings <= 2 && !self.overhang
    }

    /// Gives the error that [`shortest`] would give for any one text, or for any `several`.
    pub fn check(&self, several: bool) -> Result<(), Error> {
        if !(1..=MAX_STRINGS).contains(&self.max_strings) {
            return Err(Error::BadMaxStrings(self.max_strings));
        }
        if self.proper && (self.max_strings != 2 || self.overhang || several) {
            return Err(Error::ProperNeedsPairs);
        }
        let is_easy = self.max_strings == 1 || (self.is_indexed() && !several);
        match is_easy || self.filter.max_total_length.is_some() {
            true => Ok(()),
            false => Err(Error::NeedsMaxTotal),
        }
    }

    /// Gives the error that [`Singles::new`](super::Singles::new) would give for any text.
    pub fn check_single(&self) -> Result<(), Error> {
        match self.max_strings {
            1 if self.filter.expand_one_covers => Err(Error::ExpandsSingles),
            1 => Ok(()),
            _ => Err(Error::NotSingle),
        }
    }

    pub(super) fn step_limit(&self, symbols: usize) -> u64 {
        self.max_steps
            .unwrap_or(BASE_STEPS + STEPS_A_SYMBOL * symbols as u64)
    }
}

/// The lengths that `filter` allows for a string that is alone in its set.
pub(super) fn lengths_within(filter: &Filter, longest: usize) -> Range<usize> {
    let bounds = [filter.max_string_length, filter.max_total_length];
    let most = bounds.into_iter().flatten().fold(longest, usize::min);
    filter.min_string_length.unwrap_or(1).clamp(1, most + 1)..most + 1
}

/// The set of least total length that covers each of `texts`, and of those one with the fewest strings.
///
/// Each string is a substring of one of the texts. `None` means that no set passes the filter, or that
/// all texts are empty. One string on one text takes near-linear time, and so do two without overhang.
/// More strings than that need [`Filter::max_total_length`], and run under a work limit.
pub fn shortest<S: Symbol>(
    texts: &[&[S]],
    search: &Search,
    cancel: &Cancel,
) -> Result<Option<Vec<Member>>, Error> {
    search.check(texts.len() > 1)?;
    texts
        .iter()
        .try_for_each(|text| Error::unless_fits(text.len()))?;
    match (texts, search.max_strings, search.overhang) {
        (_, 1, false) => common_one_cover(texts, &search.filter, cancel),
        (&[text], 1, true) => {
            let seed = shortest_seed(
                Text::new(text),
                lengths_within(&search.filter, text.len()),
                cancel,
            )?;
            Ok(seed.map(|span| vec![Member { text: 0, span }]))
        }
        (&[text], 2, false) => Ok(from_index(&Index::build_cancellable(text, cancel)?, search)),
        _ => search::shortest(
            &Vec::from_iter(texts.iter().map(|text| Text::new(text))),
            search,
            cancel,
        ),
    }
}

/// Like [`shortest`] for the text of `index`, which it does not build again.
pub fn shortest_in<S: Symbol>(
    index: &Index<'_, S>,
    search: &Search,
    cancel: &Cancel,
) -> Result<Option<Vec<Member>>, Error> {
    search.check(false)?;
    match search.is_indexed() {
        true => Ok(from_index(index, search)),
        false => shortest(&[index.text()], search, cancel),
    }
}

fn from_index<S: Symbol>(index: &Index<'_, S>, search: &Search) -> Option<Vec<Member>> {
    let allowed = lengths_within(&search.filter, index.text().len());
    let alone = (index.one_covers().into_iter())
        .find_map(|lengths| lengths.first_from(allowed.start))
        .filter(|length| allowed.contains(length) && !search.proper);
    let pair = (search.max_strings == 2).then(|| index.shortest_proper(&search.filter));
    let mut spans = match pair.flatten() {
        Some(pair) if alone.is_none_or(|length| pair.total_length() < length) => {
            vec![pair.first, pair.second]
        }
        _ => vec![Span::new(0, alone?)],
    };
    spans.sort();
    Some(
        spans
            .into_iter()
            .map(|span| Member { text: 0, span })
            .collect(),
    )
}

/// The lengths of the prefixes that cover `text` alone.
pub(super) fn one_covers<S: Symbol>(text: &[S], cancel: &Cancel) -> Result<Vec<Lengths>, Error> {
    let no_pairs = Filter {
        max_string_length: Some(0),
        ..Filter::default()
    };
    Ok(Index::build_for(text, &no_pairs, cancel)?.one_covers())
}

/// It is a prefix of every text, and a 1-cover of each.
fn common_one_cover<S: Symbol>(
    texts: &[&[S]],
    filter: &Filter,
    cancel: &Cancel,
) -> Result<Option<Vec<Member>>, Error> {
    let Some(first) = texts.iter().position(|text| !text.is_empty()) else {
        return Ok(None);
    };
    let allowed = lengths_within(filter, texts[first].len());
    let mut common: Vec<u32> = (one_covers(texts[first], cancel)?
        .into_iter()
        .flat_map(Lengths::iter))
    .filter(|length| allowed.contains(length))
    .map(|length| length as u32)
    .collect();
    for text in texts[first + 1..].iter().filter(|text| !text.is_empty()) {
        let shared = Text::new(text).common_prefix(Text::new(texts[first]));
        let mut own = one_covers(text, cancel)?
            .into_iter()
            .flat_map(Lengths::iter)
            .peekable();
        common.retain(|&length| {
            while own.next_if(|&other| other < length as usize).is_some() {}
            length as usize <= shared && own.peek() == Some(&(length as usize))
        });
        if common.is_empty() {
            break;
        }
    }
    Ok(common.first().map(|&length| {
        vec![Member {
            text: first,
            span: Span::new(0, length as usize),
        }]
    }))
}
