//! Sequences to ask about, with the same calls whether they are in this process or in the daemon.

use std::cell::Cell;
use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use anyhow::{Result, bail};

use super::chunks::no_such_sequence;
use crate::cli::client::{Backoff, Client, Replies};
use crate::cli::console::Stage;
use crate::input::{Frame, Placement, Reading};
use crate::query::embedded::Batch;
use crate::query::{Checker, Question};
use crate::table::Place;
use crate::wire::pb::{self, list_sequences_response::Entry};
use crate::wire::{KNOWS_COPIES, KNOWS_SETS, KNOWS_UPDATES, Sourced};

/// A shard that holds no sequence of any source.
pub const EMPTY_SHARD: pb::Shard = pb::Shard {
    index: 0,
    count: u32::MAX,
};

pub struct Target<'a> {
    pub reading: Reading,
    /// It is the first of its source, or holds the first reads at another region.
    pub starts_group: bool,
    /// No other target of this source follows.
    pub is_last: bool,
    pub(super) backend: Backend<'a>,
    pub(super) source: pb::Source,
    /// All that it was cut from, if `source` was cut to a shard here.
    pub(super) unsharded: Option<pb::Source>,
    pub(super) placements: HashMap<String, Arc<Placement>>,
    pub(super) is_absolute: bool,
    pub(super) stage: Stage<'a>,
    pub(super) symbol_count: Cell<Option<u64>>,
}

pub enum Backend<'a> {
    Embedded(Batch),
    Stored {
        client: &'a Client,
        corpus: &'a str,
        sequence_count: u64,
        is_pinned_by_user: bool,
    },
}

pub fn region(name: String, parent: &str, frame: Frame) -> pb::Region {
    pb::Region {
        sequence: parent.to_owned(),
        start: frame.start,
        length: Some(frame.length),
        reverse_complement: frame.is_reversed,
        name,
        ..Default::default()
    }
}

impl Target<'_> {
    /// A daemon of the first revision would pass over these fields in silence. It may do that with
    /// a content id that the user did not give.
    fn needs_revision(&self, source: &pb::Source) -> bool {
        let is_pinned = matches!(
            self.backend,
            Backend::Stored {
                is_pinned_by_user: true,
                ..
            }
        );
        is_pinned || !source.regions.is_empty() || source.shard.is_some()
    }

    pub fn place(&self, sequence: &str) -> Place {
        Place {
            placement: self.placements.get(sequence).cloned(),
            is_absolute: self.is_absolute,
        }
    }

    /// The source of a request about some of the sequences.
    pub fn source_of(&self, sequences: Vec<String>) -> pb::Source {
        let mut source = self.bare_source();
        if self.source.regions.is_empty() {
            source.sequences = sequences;
        } else {
            let found = |name: String| {
                self.place(&name)
                    .parent()
                    .map(|(parent, frame)| region(name, parent, frame))
            };
            source.regions = sequences.into_iter().filter_map(found).collect();
        }
        source
    }

    fn bare_source(&self) -> pb::Source {
        pb::Source {
            origin: self.source.origin.clone(),
            content_id: self.source.content_id.clone(),
            allow_superseded: self.source.allow_superseded,
            ..Default::default()
        }
    }

    /// A source that has none of the sequences, from which a shared set is chosen as without shards.
    pub fn unsharded(&self) -> Option<pb::Source> {
        (self.unsharded.clone()).map(|source| pb::Source {
            shard: Some(EMPTY_SHARD),
            ..source
        })
    }

    /// A question without a source is about the whole target.
    pub fn ask<Q: Question + Sourced>(&self, mut question: Q) -> Result<Replies<'_, Q::Response>> {
        let needs_revision =
            self.needs_revision((question.source()).get_or_insert_with(|| self.source.clone()));
        match &self.backend {
            Backend::Embedded(batch) => embedded(batch, question),
            Backend::Stored { client, .. } => Ok(client.resuming(question, needs_revision)),
        }
    }

    pub fn has_one_sequence(&self) -> bool {
        let all = match &self.backend {
            Backend::Embedded(batch) => batch.sequence_count() as u64,
            Backend::Stored { sequence_count, .. } => *sequence_count,
        };
        match self.source.sequences.len() + self.source.regions.len() {
            0 => all == 1,
            chosen => chosen == 1,
        }
    }

    /// An older daemon lacks CheckSequences.
    pub fn can_check_sequences(&self) -> bool {
        !matches!(self.backend, Backend::Stored { client, .. } if !client.sends(KNOWS_UPDATES))
    }

    pub fn ensure_knows_sets(&self, is_needed: bool) -> Result<()> {
        self.ensure_knows(
            is_needed,
            KNOWS_SETS,
            "sets, overhang, prefixes and proper covers",
        )
    }

    pub fn ensure_knows_copies(&self, is_needed: bool) -> Result<()> {
        self.ensure_knows(is_needed, KNOWS_COPIES, "--copies and --units-from")
    }

    fn ensure_knows(
        &self,
        is_needed: bool,
        header: (&'static str, &str),
        flags: &'static str,
    ) -> Result<()> {
        match self.backend {
            Backend::Stored { client, .. } if is_needed => client.require(header, flags),
            _ => Ok(()),
        }
    }

    /// One response for each request.
    pub fn check_covers(
        &self,
        requests: Vec<pb::CheckCoversRequest>,
    ) -> Result<Vec<pb::CheckCoversResponse>> {
        match &self.backend {
            Backend::Embedded(batch) => {
                let mut checker = Checker::new(batch.scope());
                let check = |request| Ok(checker.check(request)?);
                requests.into_iter().map(check).collect()
            }
            Backend::Stored { client, .. } => {
                let needs_revision = requests
                    .iter()
                    .flat_map(|request| &request.source)
                    .any(|source| self.needs_revision(source));
                Backoff::new(client.patience, true)
                    .retry(|| client.stream(requests.clone(), needs_revision)?.collect())
            }
        }
    }

    /// The names and lengths, in order.
    pub fn sequences(&self) -> Result<Vec<Entry>> {
        let pb::Source {
            sequences,
            regions,
            shard,
            ..
        } = &self.source;
        let mut entries: Vec<_> = (regions.iter())
            .map(|region| Entry {
                name: region.name.clone(),
                length: region.length(),
            })
            .collect();
        if entries.is_empty() {
            let responses = match &self.backend {
                Backend::Embedded(batch) => embedded(batch, pb::ListSequencesRequest::default())?,
                Backend::Stored { client, corpus, .. } => {
                    client.list_sequences(corpus, &self.bare_source(), sequences.clone())
                }
            };
            let mut unseen: HashSet<_> = sequences.iter().collect();
            for response in responses {
                let listed = response?.sequences.into_iter();
                entries.extend(
                    listed.filter(|entry| sequences.is_empty() || unseen.remove(&entry.name)),
                );
            }
            if let Some(name) = unseen.iter().min() {
                bail!(no_such_sequence(name));
            }
        }
        if let Some(shard) = shard {
            let slice = shard.slice(entries.len() as u64)?;
            entries.truncate(slice.end as usize);
            entries.drain(..slice.start as usize);
        }
        Ok(entries)
    }

    /// The middle of a sequence, to tell what kind it is.
    pub fn sample(&self, sequence: &str, length: u64) -> Option<pb::Text> {
        const SYMBOLS: u64 = 2000;
        let place = self.place(sequence);
        let parent = place.parent().filter(|_| !self.source.regions.is_empty());
        let (parent, start) = parent.map_or((sequence, 0), |(parent, frame)| (parent, frame.start));
        let (start, length) = (
            start + length.saturating_sub(SYMBOLS) / 2,
            length.min(SYMBOLS),
        );
        let frame = Frame {
            start,
            length,
            is_reversed: false,
        };
        let whole = pb::pattern::Given::Span(pb::Span { start: 0, length });
        let request = pb::GetCoverageRequest {
            source: Some(pb::Source {
                regions: vec![region(String::new(), parent, frame)],
                ..self.bare_source()
            }),
            patterns: vec![pb::Pattern { given: Some(whole) }],
            text_limit: SYMBOLS as u32,
            ..Default::default()
        };
        let responses: Vec<_> = self.ask(request).ok()?.collect::<Result<_>>().ok()?;
        responses
            .into_iter()
            .next()?
            .batches
            .into_iter()
            .next()?
            .subjects
            .pop()?
            .text
    }

    /// Moves the progress bar from `last` to `position` in a sequence.
    pub fn searched(&self, last: &mut u64, position: u64, length: u64) {
        self.answered(position.saturating_sub(*last));
        *last = if position == length { 0 } else { position };
    }

    /// Moves the progress bar on.
    pub fn answered(&self, symbols: u64) {
        if self.stage.is_shown() {
            let count = || {
                self.sequences()
                    .iter()
                    .flatten()
                    .map(|entry| entry.length)
                    .sum()
            };
            let total = self.symbol_count.get().unwrap_or_else(count);
            self.symbol_count.set(Some(total));
            self.stage.advance(symbols, total);
        }
    }
}

pub fn embedded<Q: Question>(batch: &Batch, question: Q) -> Result<Replies<'static, Q::Response>> {
    let responses = question.answer(&batch.scope())?;
    Ok(Box::new(responses.map(|response| Ok(response?))))
}
