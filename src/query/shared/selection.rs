//! The sequences that a question is about.

use std::ops::Range;
use std::sync::Arc;

use super::regions::Regions;
use crate::Filter;
use crate::corpus::{AnyIndex, Corpus, Sequence};
use crate::error::{Error, ErrorKind, Result};
use crate::store::Description;
use crate::wire::pb;
use crate::wire::token::{AnswerKey, Progress, not_a_resume_token};
use crate::work::{Job, Lease};

pub enum Origin {
    Stored(Box<Description>),
    Inline,
    /// Its responses cross no wire, so they need no size limit and no resume token.
    Embedded,
}

/// Some sequences of a corpus, in its order. A position counts selected sequences only.
pub struct Selection {
    pub corpus: Arc<Corpus>,
    pub origin: Origin,
    /// Ordinals, rising. `None` means all.
    picked: Option<Vec<usize>>,
    /// The part of those that is this shard.
    slice: Range<usize>,
    /// The regions of all shards, if `corpus` holds those of one.
    sharded_regions: Option<Regions>,
    /// How many parts the answer has, if they are not the sequences.
    pub parts: Option<usize>,
    pub job: Job,
    /// Where the answer starts, and what seals the tokens of its responses.
    pub start: Progress,
    pub key: Option<AnswerKey>,
    leases: Vec<Lease>,
}

impl Selection {
    pub fn new(corpus: Arc<Corpus>, origin: Origin, job: Job) -> Self {
        Self {
            slice: 0..corpus.sequence_count(),
            corpus,
            origin,
            picked: None,
            sharded_regions: None,
            parts: None,
            job,
            start: Progress::default(),
            key: None,
            leases: Vec::new(),
        }
    }

    /// Counts the memory of sequences that are not stored, for as long as the selection lasts.
    pub fn counted(mut self) -> Result<Self> {
        self.leases.push(self.job.hold(self.corpus.held_bytes())?);
        Ok(self)
    }

    pub fn pick(&mut self, names: &[String]) -> Result<()> {
        self.pick_by(names, |_| false)
    }

    fn pick_by(&mut self, names: &[String], is_passed_over: fn(&Error) -> bool) -> Result<()> {
        let mut picked = Vec::new();
        self.step_on(|selection| {
            for name in names {
                match selection.corpus.find(name) {
                    Err(error) if is_passed_over(&error) => {}
                    found => picked.push(found?),
                }
                selection.corpus.move_on(&selection.job)?;
            }
            Ok(())
        })?;
        picked.sort_unstable();
        picked.dedup();
        (self.slice, self.picked) = (0..picked.len(), Some(picked));
        Ok(())
    }

    /// Stands for regions of the corpus from now on. Only those of `shard` are read.
    pub fn cut(mut self, list: Vec<pb::Region>, shard: Option<pb::Shard>) -> Result<Self> {
        let places = shard.map_or(Ok(0..list.len()), |shard| places_of(shard, list.len()))?;
        let regions = Regions {
            corpus: self.corpus.clone(),
            list,
        };
        let (corpus, lease) = self.step(|_| regions.cut(places, usize::MAX, &self.job))?;
        (self.slice, self.corpus) = (0..corpus.sequence_count(), Arc::new(corpus));
        self.sharded_regions = shard.map(|_| regions);
        self.leases.push(lease);
        Ok(self)
    }

    /// Like [`pick`](Self::pick), but passes over the names that no sequence has.
    pub fn pick_known(&mut self, names: &[String]) -> Result<()> {
        self.pick_by(names, |error| error.kind == ErrorKind::NotFound)
    }

    pub fn shard(&mut self, shard: pb::Shard) -> Result<()> {
        self.slice = places_of(shard, self.len())?;
        if let Some(last) = self.len().checked_sub(1) {
            self.corpus.expect_end_at(self.ordinal(last));
        }
        Ok(())
    }

    /// Starts where `token` says, if there is one. `asked` is the rest of the request.
    pub fn resumed(mut self, mut asked: Vec<u8>, token: &[u8]) -> Result<Self> {
        // Tokens cost a pass over texts that are not stored, and an embedded answer is never cut off.
        if matches!(self.origin, Origin::Embedded) && token.is_empty() {
            return Ok(self);
        }
        let numbers = [&self.slice.start, &self.slice.end]
            .into_iter()
            .chain(self.picked.iter().flatten());
        asked.extend(numbers.flat_map(|&number| (number as u64).to_le_bytes()));
        let key = AnswerKey::new(self.corpus.content_id(), &asked);
        if !token.is_empty() {
            self.start = key.open(token).map_err(|error| self.blame(error))?;
        }
        if self.start.finished > self.part_count() {
            return Err(self.blame(not_a_resume_token()));
        }
        self.key = Some(key);
        Ok(self)
    }

    /// For questions that read indexes: builds those of sequences in memory, on all cores, and as
    /// far as `filter` needs them.
    pub fn with_indexes(mut self, filter: Filter) -> Result<Self> {
        if let Some(corpus) = self.corpus.only_for(filter) {
            self.corpus = Arc::new(corpus);
        }
        self.build_indexes().map(|()| self)
    }

    pub fn build_indexes(&mut self) -> Result<()> {
        let ordinals =
            (self.start.finished as usize..self.len()).map(|position| self.ordinal(position));
        let lease = self.corpus.index_ahead(ordinals, &self.job)?;
        self.leases.push(lease);
        Ok(())
    }

    pub fn len(&self) -> usize {
        self.slice.len()
    }

    pub fn part_count(&self) -> u64 {
        self.parts.unwrap_or(self.len()) as u64
    }

    pub fn ordinal(&self, position: usize) -> usize {
        let place = self.slice.start + position;
        (self.picked.as_ref()).map_or(place, |picked| picked[place])
    }

    /// The first sequences of all shards together: `most` of them, or enough for `enough_symbols`.
    pub fn unsharded_start(&self, most: usize, enough_symbols: usize) -> Result<Self> {
        let part_of = |corpus| Self::new(corpus, Origin::Embedded, self.job.clone());
        if let Some(regions) = &self.sharded_regions {
            let places = 0..regions.list.len().min(most);
            let (corpus, lease) = regions.cut(places, enough_symbols, &self.job)?;
            return Ok(Self {
                leases: vec![lease],
                ..part_of(Arc::new(corpus))
            });
        }
        let mut start = part_of(self.corpus.clone());
        start.picked =
            (self.picked.as_ref()).map(|picked| picked[..picked.len().min(most)].to_vec());
        let most = (start.picked.as_ref()).map_or(start.len().min(most), Vec::len);
        let (mut count, mut symbols) = (0, 0);
        while count < most && symbols < enough_symbols {
            symbols += start.sequence(count)?.length();
            count += 1;
        }
        Ok(Self {
            slice: 0..count,
            ..start
        })
    }

    pub fn sequence(&self, position: usize) -> Result<Sequence<'_>> {
        self.corpus.sequence(self.ordinal(position))
    }

    pub fn indexed(&self, position: usize) -> Result<(Sequence<'_>, AnyIndex<'_>)> {
        self.corpus.indexed(self.ordinal(position), &self.job)
    }

    /// Names the corpus in `error`.
    pub fn blame(&self, error: Error) -> Error {
        match &self.origin {
            Origin::Stored(description) => error.within(&description.name),
            Origin::Inline | Origin::Embedded => error,
        }
    }

    /// Does one step of a query, if it is still wanted and safe.
    pub fn step<T>(&self, work: impl FnOnce(&Self) -> Result<T>) -> Result<T> {
        self.begin_step()?;
        self.end_step(work(self))
    }

    /// Likewise for work that may [move on](Corpus::move_on).
    pub fn step_on<T>(&mut self, work: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        self.begin_step()?;
        let outcome = work(self);
        self.end_step(outcome)
    }

    fn begin_step(&self) -> Result<()> {
        (self
            .job
            .take_turn()
            .and_then(|()| self.corpus.ensure_untouched()))
        .map_err(|error| self.blame(error))
    }

    /// What was read while the file changed must not be sent.
    fn end_step<T>(&self, outcome: Result<T>) -> Result<T> {
        (self.corpus.ensure_untouched().and(outcome)).map_err(|error| self.blame(error))
    }

    /// For responses. It is empty unless the corpus is stored.
    pub fn content_id(&self) -> String {
        match &self.origin {
            Origin::Stored(description) => description
                .content_id()
                .map(|id| blake3::Hash::from(id).to_string()),
            Origin::Inline | Origin::Embedded => None,
        }
        .unwrap_or_default()
    }
}

fn places_of(shard: pb::Shard, total: usize) -> Result<Range<usize>> {
    (shard.slice(total as u64)).map(|slice| slice.start as usize..slice.end as usize)
}
