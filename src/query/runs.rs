//! FindRuns: the maximal exact repetitions of each sequence.

use std::sync::Arc;

use prost::Message;
use self_cell::self_cell;

use super::shared::selection::Selection;
use super::shared::spelling::Speller;
use super::shared::stream::{FRAME_BYTES, Room, Step};
use super::{Question, Responses, Scope};
use crate::Span;
use crate::corpus::{Corpus, each_width};
use crate::error::{Error, Result};
use crate::run::{Runs, Search};
use crate::wire::pb::find_runs_response::{Batch, Run};
use crate::wire::token::Within;
use crate::wire::{convert, pb};
use crate::work::{Cost, Parked};

const STEPS_A_SYMBOL: u64 = 40;

self_cell! {
    struct OpenRuns {
        owner: Arc<Corpus>,
        #[covariant]
        dependent: Runs,
    }
}

struct Lister {
    search: Search,
    text_limit: u32,
    /// Of the sequence in progress.
    open: Parked<OpenRuns>,
}

impl Question for pb::FindRunsRequest {
    fn answer(mut self, scope: &Scope) -> Result<Responses<Self::Response>> {
        let search = Search::new()
            .min_length(self.min_length.map_or(0, convert::size))
            .min_period(self.min_period.map_or(1, convert::size))
            .max_period(self.max_period.map_or(usize::MAX, convert::size))
            .min_copies(self.min_copies.unwrap_or(2.0));
        search.check()?;
        let mut lister = Lister {
            search,
            text_limit: self.text_limit,
            open: Parked::default(),
        };
        Ok(scope.select(&mut self)?.batches(
            move |selection, position, within, room| lister.next(selection, position, within, room),
            |batches| pb::FindRunsResponse {
                batches,
                ..Default::default()
            },
        ))
    }
}

impl Lister {
    /// A batch ends between two starts, so that a position says where the next begins.
    fn next(
        &mut self,
        selection: &Selection,
        position: usize,
        within: Option<Within>,
        room: &mut Room,
    ) -> Result<Step<Batch>> {
        let (sequence, job) = (selection.sequence(position)?, &selection.job);
        let (mut open, lease) = match self.open.take() {
            Some(open) => open,
            None => {
                let lease = job.lease(self.search.peak_bytes(sequence.length()) as u64)?;
                let open = OpenRuns::try_new(selection.corpus.clone(), |corpus| {
                    let symbols = corpus.sequence(selection.ordinal(position))?.symbols;
                    let runs =
                        each_width!(symbols, text => Runs::new(text, &self.search, &job.cancel))?;
                    Ok::<_, Error>(
                        runs.starting_at(within.map_or(0, |within| convert::size(within.position))),
                    )
                });
                (open?, lease)
            }
        };
        let speller = Speller::new(selection, sequence, self.text_limit);
        room.take(sequence.name.len() + 2 * FRAME_BYTES);
        let mut listed = Vec::<Run>::new();
        let mut fill = |runs: &mut Runs<'_>| loop {
            let is_amid_a_start = listed
                .last()
                .is_some_and(|last| last.start == runs.searched() as u64);
            if (room.has_bytes() || listed.is_empty() || is_amid_a_start)
                && let Some(run) = runs.take_ready()
            {
                let run = Run {
                    start: run.span.start as u64,
                    length: run.span.length as u64,
                    period: run.period as u64,
                    unit: speller
                        .substring(Span::new(run.span.start, run.period))?
                        .text,
                };
                room.take(run.encoded_len() + 2);
                listed.push(run);
            } else if runs.has_ready() || !runs.search_on()? || !room.has_bytes_and_time() {
                return Ok(runs.searched());
            }
        };
        let cost = Cost::of_steps(sequence.length(), STEPS_A_SYMBOL);
        let searched = job.run(cost, || open.with_dependent_mut(|_, runs| fill(runs)));
        let (searched, _) = searched.map_err(|error| error.in_sequence(sequence.name))?;
        let within = (searched < sequence.length()).then(|| Within::at(searched, 0));
        if within.is_some() {
            self.open.put(open, lease);
        }
        let batch = Batch {
            sequence: sequence.name.to_owned(),
            sequence_length: sequence.length() as u64,
            runs: listed,
            searched: searched as u64,
        };
        Ok(Step::new(batch, within))
    }
}
