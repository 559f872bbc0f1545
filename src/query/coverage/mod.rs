//! GetCoverage: the ranges that some strings cover in each sequence, the holes, and the totals.

mod passes;

use passes::Passes;
use prost::Message;

use super::motifs::Search;
use super::shared::selection::{Origin, Selection};
use super::shared::spelling::Speller;
use super::shared::stream::{FRAME_BYTES, Room, Step};
use super::{Question, Responses, Scope};
use crate::corpus::{Sequence, SharedSymbols, each_width};
use crate::error::{Error, ErrorKind, Result};
use crate::wire::pb::get_coverage_request::View;
use crate::wire::pb::get_coverage_response::{Batch, Range, Subject};
use crate::wire::token::{Within, not_a_resume_token};
use crate::wire::{convert, pb};
use crate::work::{Cost, Lease, Parked};
use crate::{Filter, Span};

const MAX_PATTERNS: usize = 1000;
/// Leaves room in 4 MiB for the largest range.
const MAX_SUBJECT_BYTES: usize = 2 << 20;

/// Which strings to look at.
enum Choice {
    Patterns(Vec<pb::Pattern>),
    BestPair(Search),
    Shortest,
}

struct Explainer {
    choice: Choice,
    view: View,
    text_limit: u32,
    range_text_limit: u32,
    keep_going: bool,
    /// A resumed sequence gets its subjects again.
    repeats_subjects: bool,
    /// Of the sequence in progress, once its first batch is sent.
    passes: Parked<Passes>,
}

impl Question for pb::GetCoverageRequest {
    fn answer(mut self, scope: &Scope) -> Result<Responses<Self::Response>> {
        let view = View::try_from(self.view)
            .map_err(|_| Error::invalid(format!("view: {} is not a view", self.view)))?;
        let choice = match (self.patterns.len(), self.best_pair.clone(), self.shortest) {
            (1..=MAX_PATTERNS, None, false) => Choice::Patterns(self.patterns.clone()),
            (0, Some(search), false) => Choice::BestPair(Search::new(search)?),
            (0, None, true) => Choice::Shortest,
            (1.., None, false) => {
                let message = format!("patterns: they pass the limit of {MAX_PATTERNS}");
                return Err(Error::invalid(message));
            }
            _ => {
                return Err(Error::invalid(
                    "set exactly one of `patterns`, `best_pair` and `shortest`",
                ));
            }
        };
        let mut selection = scope.select(&mut self)?;
        if self.shortest {
            selection = selection.with_indexes(Filter::default())?;
        }
        let mut explainer = Explainer {
            choice,
            view,
            text_limit: self.text_limit,
            range_text_limit: self.range_text_limit,
            keep_going: self.keep_going,
            passes: Parked::default(),
            repeats_subjects: scope.is_for_tables(),
        };
        Ok(selection.batches(
            move |selection, position, within, room| {
                explainer.next(selection, position, within, room)
            },
            |batches| pb::GetCoverageResponse {
                batches,
                ..Default::default()
            },
        ))
    }
}

impl Explainer {
    fn next(
        &mut self,
        selection: &Selection,
        position: usize,
        within: Option<Within>,
        room: &mut Room,
    ) -> Result<Step<Batch>> {
        let sequence = selection.sequence(position)?;
        let sent = within.map_or(0, |within| convert::size(within.sent));
        let mut batch = Batch {
            sequence: sequence.name.to_owned(),
            sequence_length: sequence.length() as u64,
            ..Batch::default()
        };
        let (mut passes, lease) = match self.passes.take() {
            Some(passes) => passes,
            None => {
                let patterns = match self.patterns(selection, position) {
                    Err(error) if self.keep_going && error.kind == ErrorKind::TooHard => {
                        batch.error = error.message;
                        room.take(batch.encoded_len() + FRAME_BYTES);
                        return Ok(Step::new(batch, None));
                    }
                    found => found.map_err(|error| error.in_sequence(sequence.name))?,
                };
                let (mut passes, lease) = self.open(selection, position, patterns, &mut batch)?;
                (batch.subjects).retain(|_| within.is_none() || self.repeats_subjects);
                for _ in 0..sent {
                    selection.job.take_turn()?;
                    passes.next().ok_or_else(not_a_resume_token)?;
                }
                (passes, lease)
            }
        };
        room.take(batch.encoded_len() + FRAME_BYTES);
        let speller = Speller::new(selection, sequence, self.range_text_limit);
        while let Some(piece) = passes.next() {
            selection.job.take_turn()?;
            let range = Range {
                start: piece.span.start as u64,
                length: piece.span.length as u64,
                subject: piece.pattern.map(|subject| subject as u32),
                occurrences: piece.occurrences as u64,
                text: (speller
                    .substring(piece.span)
                    .map_err(|e| e.within("range_text_limit")))?
                .text,
            };
            room.take(range.encoded_len() + FRAME_BYTES);
            batch.ranges.push(range);
            if !room.has_bytes_and_time() {
                self.passes.put(passes, lease);
                let within = Within::at(0, sent + batch.ranges.len());
                return Ok(Step::new(batch, Some(within)));
            }
        }
        // In the view of ranges, the pass that the totals need is already over.
        let cost = match self.view {
            View::Totals | View::Decomposition => Passes::cost(passes.subject_count, &sequence),
            View::Unspecified | View::Ranges => Cost::default(),
        };
        let totals = (selection.job).run(cost, || passes.totals(&selection.job.cancel));
        let totals = batch
            .totals
            .insert(totals.map_err(|error| error.in_sequence(sequence.name))?.0);
        room.take(totals.encoded_len());
        Ok(Step::new(batch, None))
    }

    /// Starts a sequence, and gives `batch` its subjects.
    fn open(
        &self,
        selection: &Selection,
        position: usize,
        patterns: Vec<pb::Pattern>,
        batch: &mut Batch,
    ) -> Result<(Passes, Lease)> {
        let sequence = selection.sequence(position)?;
        let blame = |error: Error| error.in_sequence(sequence.name);
        let symbols = SharedSymbols::of(&selection.corpus, selection.ordinal(position))?;
        let (job, view) = (&selection.job, self.view);
        let start = || Passes::new(symbols, &sequence, &patterns, view, job);
        let (passes, _) =
            (job.run(Passes::cost(patterns.len(), &sequence), start)).map_err(blame)?;
        let speller = Speller::new(selection, sequence, self.text_limit);
        let mut bytes = 0;
        for given in patterns.into_iter().filter_map(|pattern| pattern.given) {
            let subject = self.subject(given, &sequence, &speller)?;
            bytes += subject.encoded_len();
            if bytes > MAX_SUBJECT_BYTES && !matches!(selection.origin, Origin::Embedded) {
                let message = "text_limit: spelling the strings takes over 2 MiB; lower the limit";
                return Err(blame(Error::invalid(message)));
            }
            batch.subjects.push(subject);
        }
        Ok(passes)
    }

    fn patterns(&self, selection: &Selection, position: usize) -> Result<Vec<pb::Pattern>> {
        let spans: [Option<Span>; 2] = match &self.choice {
            Choice::Patterns(patterns) => return Ok(patterns.clone()),
            Choice::BestPair(search) => match search
                .run(&selection.sequence(position)?, &selection.job)?
                .0
            {
                Some(best) => [Some(best.first.span), best.second.map(|motif| motif.span)],
                None => [None; 2],
            },
            Choice::Shortest => {
                let (sequence, index) = selection.indexed(position)?;
                let cover = each_width!(index, index => index.shortest(&Filter::default()));
                [
                    cover.map(|cover| cover.first),
                    // A string that covers alone may be its own best partner.
                    (cover.filter(|cover| !sequence.are_equal(cover.first, cover.second)))
                        .map(|cover| cover.second),
                ]
            }
        };
        let pattern = |span: Span| pb::Pattern {
            given: Some(pb::pattern::Given::Span(span.into())),
        };
        Ok(spans.into_iter().flatten().map(pattern).collect())
    }

    fn subject(
        &self,
        given: pb::pattern::Given,
        sequence: &Sequence<'_>,
        speller: &Speller<'_>,
    ) -> Result<Subject> {
        Ok(match given {
            pb::pattern::Given::Span(span) => Subject {
                length: span.length,
                text: speller.substring(convert::span(span))?.text,
            },
            pb::pattern::Given::Text(text) => {
                let text = convert::text(text).ok_or(crate::Error::EmptyPattern)?;
                let (start, length) = sequence.folded(text).cut(self.text_limit as usize);
                Subject {
                    length: length as u64,
                    text: (self.text_limit > 0).then(|| start.into()),
                }
            }
        })
    }
}
