//! The oracle: CheckCovers for many pairs on one sequence, and CheckSequences for many sequences.

use super::shared::selection::Selection;
use super::shared::spelling::Given;
use super::{Question, Responses, Scope};
use crate::corpus::{AnyIndex, Sequence, SharedIndex, each_width};
use crate::error::{Error, Result};
use crate::motif::Coverage;
use crate::set::first_uncovered_with_overhang;
use crate::wire::pb;
use crate::wire::pb::check_covers_request::Pair;
use crate::work::Job;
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
        let (is_cover, content_id) = (
            target.check(request.pairs, request.overhang)?,
            target.selection.content_id(),
        );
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
                "source: it selects {} sequences, and a check needs exactly one; name it in `sequences`, or use CheckSequences",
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

    fn check(&mut self, pairs: Vec<Pair>, overhang: bool) -> Result<Vec<bool>> {
        let Self {
            selection, index, ..
        } = self;
        let by_pass = overhang || index.is_none() && pairs.len() <= self.passes_left;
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
            let answers = check_all(
                sequence,
                index.as_ref().map(SharedIndex::borrow_dependent),
                pairs,
                overhang,
                &selection.job,
            );
            answers.map_err(|error| error.in_sequence(sequence.name))
        })
    }
}

impl Question for pb::CheckSequencesRequest {
    fn answer(mut self, scope: &Scope) -> Result<Responses<Self::Response>> {
        Checker::ensure_few(self.pairs.len())?;
        if self.find_uncovered && self.pairs.len() != 1 {
            return Err(Error::invalid("find_uncovered: it needs exactly one pair"));
        }
        let mut selection = scope.select(&mut self)?;
        let has_indexes =
            !self.overhang && (selection.corpus.is_stored() || self.pairs.len() > PASSES);
        if has_indexes {
            selection.build_indexes()?;
        }
        let answer = move |selection: &Selection, position| {
            let (sequence, index) = match has_indexes {
                true => selection
                    .indexed(position)
                    .map(|(sequence, index)| (sequence, Some(index)))?,
                false => (selection.sequence(position)?, None),
            };
            let blame = |error: Error| error.in_sequence(sequence.name);
            let is_cover = check_all(
                &sequence,
                index.as_ref(),
                self.pairs.clone(),
                self.overhang,
                &selection.job,
            )
            .map_err(blame)?;
            let first_uncovered = match self.find_uncovered && is_cover == [false] {
                true => {
                    each_width!(sequence.symbols, text => first_uncovered(text, &sequence, &self.pairs[0], self.overhang, &selection.job))?
                }
                false => None,
            };
            Ok(pb::check_sequences_response::Result {
                sequence: sequence.name.to_owned(),
                sequence_length: sequence.length() as u64,
                is_cover,
                first_uncovered,
            })
        };
        Ok(
            selection.results(answer, |results| pb::CheckSequencesResponse {
                results,
                ..Default::default()
            }),
        )
    }
}

fn first_uncovered<S: Symbol + TryFrom<u32>>(
    text: &[S],
    sequence: &Sequence<'_>,
    pair: &Pair,
    overhang: bool,
    job: &Job,
) -> Result<Option<u64>> {
    let given = [
        Given::<S>::new(pair.first.clone(), sequence)?,
        Given::new(pair.second.clone(), sequence)?,
    ];
    let patterns = Vec::from_iter(given.iter().filter_map(Given::pattern));
    Ok(first_hole(text, &patterns, overhang, job)?.map(|position| position as u64))
}

fn first_hole<S: Symbol>(
    text: &[S],
    patterns: &[Pattern<'_, S>],
    overhang: bool,
    job: &Job,
) -> Result<Option<usize>> {
    if overhang {
        return Ok(first_uncovered_with_overhang(text, patterns, &job.cancel)?);
    }
    let hole = Coverage::new(text, patterns, &job.cancel)?.find(|piece| piece.pattern.is_none());
    Ok(hole.map(|hole| hole.span.start))
}

/// With overhang or without an index, each pair takes a pass over the text.
fn check_all(
    sequence: &Sequence<'_>,
    index: Option<&AnyIndex<'_>>,
    pairs: Vec<Pair>,
    overhang: bool,
    job: &Job,
) -> Result<Vec<bool>> {
    match index.filter(|_| !overhang) {
        Some(index) => each_width!(index, index => {
            let is_cover = |first: Pattern<'_, _>, second: Pattern<'_, _>| {
                job.take_turn()?;
                Ok(index.is_cover(first, second)?)
            };
            check_pairs(is_cover, sequence, pairs)
        }),
        None => each_width!(sequence.symbols, text => {
            let is_cover = |first: Pattern<'_, _>, second: Pattern<'_, _>| {
                Ok(first_hole(text, &[first, second], overhang, job)?.is_none() && !text.is_empty())
            };
            check_pairs(is_cover, sequence, pairs)
        }),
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
