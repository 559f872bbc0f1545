//! CheckCovers: the oracle, a batch of pairs at a time.

use super::shared::selection::{Scope, Selection};
use super::shared::spelling::Given;
use crate::corpus::{Sequence, SharedIndex, each_width};
use crate::error::{Error, Result};
use crate::wire::pb;
use crate::wire::pb::check_covers_request::Pair;
use crate::{Index, Symbol};

/// Keeps a response under 4 MiB.
const MAX_PAIRS: usize = 1_000_000;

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

    pub fn check(&mut self, request: pb::CheckCoversRequest) -> Result<pb::CheckCoversResponse> {
        if request.pairs.len() > MAX_PAIRS {
            return Err(Error::invalid(format!(
                "pairs: they pass the limit of {MAX_PAIRS} a request; send several requests"
            )));
        }
        let target = match self.target.take().filter(|_| request.source.is_none()) {
            Some(last) => last,
            None => Target::new(self.scope.select_indexed(request.source)?)?,
        };
        let Target { selection, index } = self.target.insert(target);
        let (sequence, index) = index.borrow_dependent();
        let is_cover = selection.step(|_| {
            each_width!(index, index => check_pairs(index, sequence, request.pairs))
                .map_err(|error| error.in_sequence(sequence.name))
        })?;
        Ok(pb::CheckCoversResponse { is_cover })
    }
}

/// The one sequence that pairs are checked against.
struct Target {
    selection: Selection,
    index: SharedIndex,
}

impl Target {
    fn new(selection: Selection) -> Result<Self> {
        let index = selection.step(|selection| match selection.len() {
            1 => SharedIndex::of(&selection.corpus, selection.ordinal(0), &selection.job),
            count => Err(Error::invalid(format!(
                "source: it selects {count} sequences, and a check needs exactly one; name it in \
                 `sequences`"
            ))),
        })?;
        Ok(Self { selection, index })
    }
}

fn check_pairs<S: Symbol + TryFrom<u32>>(
    index: &Index<'_, S>,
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
            (Some(first), Some(second)) => index.is_cover(first, second)?,
            // A string that occurs nowhere leaves the other to cover the sequence alone.
            (Some(alone), None) | (None, Some(alone)) => index.is_cover(alone, alone)?,
            (None, None) => false,
        });
    }
    Ok(answers)
}
