//! CheckCovers: the oracle, a batch of pairs at a time.

use super::Scope;
use super::shared::selection::Selection;
use super::shared::spelling::Given;
use crate::corpus::{Sequence, SharedIndex, each_width};
use crate::error::{Error, Result};
use crate::motif::Coverage;
use crate::wire::pb;
use crate::wire::pb::check_covers_request::Pair;
use crate::{Pattern, Symbol};

/// Keeps a response under 4 MiB.
const MAX_PAIRS: usize = 1_000_000;

/// A pass ends at the first hole, and an index costs about two whole ones.
const PASSES: usize = 2;

/// Answers the requests of one stream, and remembers their last source.
pub struct Checker {
    scope: Scope,
    target: Option<Target>,
}

impl Checker {
    pub fn new(scope: Scope) -> Self {
        Self {
            scope,
            target: None,
        }
    }

    pub fn ensure_few(pairs: usize) -> Result<()> {
        match pairs > MAX_PAIRS {
            true => Err(Error::invalid(format!(
                "pairs: they pass the limit of {MAX_PAIRS} a request; send several requests"
            ))),
            false => Ok(()),
        }
    }

    pub fn check(&mut self, request: pb::CheckCoversRequest) -> Result<pb::CheckCoversResponse> {
        Self::ensure_few(request.pairs.len())?;
        let target = match self.target.take().filter(|_| request.source.is_none()) {
            Some(last) => last,
            None => Target::new(self.scope.select_source(request.source)?)?,
        };
        let target = self.target.insert(target);
        let (is_cover, content_id) = (target.check(request.pairs)?, target.selection.content_id());
        Ok(pb::CheckCoversResponse {
            is_cover,
            content_id,
        })
    }
}

/// The one sequence that pairs are checked against.
struct Target {
    selection: Selection,
    /// How many more pairs are cheaper to check by a pass over the text than by building an index.
    passes_left: usize,
    index: Option<SharedIndex>,
}

impl Target {
    fn new(selection: Selection) -> Result<Self> {
        if selection.len() != 1 {
            return Err(selection.blame(Error::invalid(format!(
                "source: it selects {} sequences, and a check needs exactly one; name it in `sequences`",
                selection.len()
            ))));
        }
        let passes_left = if selection.corpus.is_stored() {
            0
        } else {
            PASSES
        };
        Ok(Self {
            selection,
            passes_left,
            index: None,
        })
    }

    fn check(&mut self, pairs: Vec<Pair>) -> Result<Vec<bool>> {
        let Self {
            selection, index, ..
        } = self;
        let by_pass = index.is_none() && pairs.len() <= self.passes_left;
        self.passes_left = self.passes_left.saturating_sub(pairs.len());
        if !by_pass && index.is_none() {
            selection.build_indexes()?;
            let open = |selection: &Selection| {
                SharedIndex::of(&selection.corpus, selection.ordinal(0), &selection.job)
            };
            *index = Some(selection.step(open)?);
        }
        selection.step(|selection| {
            let sequence = &selection.sequence(0)?;
            let answers = match index {
                Some(index) => each_width!(index.borrow_dependent(), index => {
                    let is_cover = |first: Pattern<'_, _>, second: Pattern<'_, _>| {
                        selection.job.take_turn()?;
                        Ok(index.is_cover(first, second)?)
                    };
                    check_pairs(is_cover, sequence, pairs)
                }),
                None => each_width!(sequence.symbols, text => {
                    let is_cover = |first: Pattern<'_, _>, second: Pattern<'_, _>| {
                        let mut pieces = Coverage::new(text, &[first, second], &selection.job.cancel)?;
                        Ok(!text.is_empty() && pieces.all(|piece| piece.pattern.is_some()))
                    };
                    check_pairs(is_cover, sequence, pairs)
                }),
            };
            answers.map_err(|error| error.in_sequence(sequence.name))
        })
    }
}

fn check_pairs<S: Symbol + TryFrom<u32>>(
    is_cover: impl for<'p> Fn(Pattern<'p, S>, Pattern<'p, S>) -> Result<bool>,
    sequence: &Sequence<'_>,
    pairs: Vec<Pair>,
) -> Result<Vec<bool>> {
    let mut answers = Vec::with_capacity(pairs.len());
    for (number, pair) in pairs.into_iter().enumerate() {
        let given = |pattern, field: &str| {
            Given::<S>::new(pattern, sequence)
                .map_err(|error| error.within(format_args!("pairs[{number}].{field}")))
        };
        let (first, second) = (given(pair.first, "first")?, given(pair.second, "second")?);
        answers.push(match (first.pattern(), second.pattern()) {
            (Some(first), Some(second)) => is_cover(first, second)?,
            // A string that occurs nowhere leaves the other to cover the sequence alone.
            (Some(alone), None) | (None, Some(alone)) => is_cover(alone, alone)?,
            (None, None) => false,
        });
    }
    Ok(answers)
}
