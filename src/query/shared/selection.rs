//! From a request's `Source` to the sequences that it means.

use std::sync::Arc;

use prost::Message;

use super::room::{Deferred, FRAME_BYTES, RESPONSE_BYTES, Room};
use crate::admission::{Job, Lease};
use crate::corpus::{AnyIndex, Corpus, Packer, Sequence, SizeLimits};
use crate::error::{Error, Result};
use crate::faults;
use crate::store::{Catalogue, Description, Name};
use crate::wire::{convert, pb};

/// It ends after its first error.
pub type Responses<T> = Box<dyn Iterator<Item = Result<T>> + Send>;

#[derive(Clone)]
enum Sources {
    Daemon {
        catalogue: Arc<Catalogue>,
        inline_limits: SizeLimits,
    },
    Embedded(Arc<Corpus>),
}

/// What one request may read, and the job that it runs as.
#[derive(Clone)]
pub struct Scope {
    sources: Sources,
    job: Job,
}

impl Scope {
    pub fn daemon(catalogue: Arc<Catalogue>, inline_limits: SizeLimits, job: Job) -> Self {
        let sources = Sources::Daemon {
            catalogue,
            inline_limits,
        };
        Self { sources, job }
    }

    pub fn embedded(corpus: Arc<Corpus>) -> Self {
        Self {
            sources: Sources::Embedded(corpus),
            job: Job::unlimited(),
        }
    }

    pub fn select_stored(&self, name: String, sequences: Vec<String>) -> Result<Selection> {
        let origin = Some(pb::source::Origin::Corpus(name));
        self.select(Some(pb::Source { origin, sequences }))
    }

    pub fn select(&self, source: Option<pb::Source>) -> Result<Selection> {
        let pb::Source { origin, sequences } = source.unwrap_or_default();
        let (corpus, origin) = self.open(origin)?;
        let mut selection = Selection {
            corpus,
            origin,
            picked: None,
            job: self.job.clone(),
            _indexes: None,
        };
        if !sequences.is_empty() {
            let found = sequences.iter().map(|name| selection.corpus.find(name));
            let mut picked = (found.collect::<Result<Vec<_>>>()).map_err(|e| selection.blame(e))?;
            picked.sort_unstable();
            picked.dedup();
            selection.picked = Some(picked);
        }
        Ok(selection)
    }

    /// For queries that read indexes.
    pub fn select_indexed(&self, source: Option<pb::Source>) -> Result<Selection> {
        let mut selection = self.select(source)?;
        let ordinals = (0..selection.len()).map(|position| selection.ordinal(position));
        selection._indexes = Some(selection.corpus.index_ahead(ordinals, &self.job)?);
        Ok(selection)
    }

    fn open(&self, origin: Option<pb::source::Origin>) -> Result<(Arc<Corpus>, Origin)> {
        let (catalogue, inline_limits) = match &self.sources {
            Sources::Embedded(corpus) => return Ok((corpus.clone(), Origin::Embedded)),
            Sources::Daemon {
                catalogue,
                inline_limits,
            } => (catalogue, *inline_limits),
        };
        match origin {
            Some(pb::source::Origin::Corpus(name)) => {
                faults::reach(faults::Step::Query).map_err(|e| Error::io("answer", &e))?;
                let name = Name::new(&name)?;
                let (corpus, description) = catalogue.get(&name).map_err(|e| e.within(&name))?;
                Ok((corpus, Origin::Stored(Box::new(description))))
            }
            Some(pb::source::Origin::Inline(inline)) => {
                let mut packer = Packer::new(inline.fold_case, inline_limits);
                (packer.push(convert::pieces(inline.sequences), false))
                    .map_err(|error| error.within("source.inline"))?;
                packer.finish();
                Ok((Arc::new(Corpus::in_memory(&mut packer)), Origin::Inline))
            }
            None => Err(Error::invalid("source: set `corpus` or `inline`")),
        }
    }
}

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
    pub job: Job,
    _indexes: Option<Lease>,
}

impl Selection {
    pub fn len(&self) -> usize {
        (self.picked.as_ref()).map_or(self.corpus.sequence_count(), Vec::len)
    }

    pub fn ordinal(&self, position: usize) -> usize {
        (self.picked.as_ref()).map_or(position, |picked| picked[position])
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
        let guarded = || {
            self.job.ensure_wanted()?;
            self.corpus.ensure_untouched()?;
            let outcome = work(self);
            // What was read while the file changed must not be sent.
            self.corpus.ensure_untouched().and(outcome)
        };
        guarded().map_err(|error| self.blame(error))
    }

    /// The responses that `next` makes, until it gives `None` or an error.
    pub fn responses<T>(
        self,
        next: impl FnMut(&Self) -> Result<Option<T>> + Send + 'static,
    ) -> Responses<T> {
        let mut live = Some((self, next));
        Box::new(std::iter::from_fn(move || {
            let (selection, next) = live.as_mut()?;
            let response = selection.step(next).transpose();
            if !matches!(response, Some(Ok(_))) {
                live = None;
            }
            response
        }))
    }

    /// One result for each position, gathered into responses.
    pub fn results<R: Message, T>(
        self,
        mut answer: impl FnMut(&Self, usize) -> Result<R> + Send + 'static,
        respond: impl Fn(Vec<R>) -> T + Send + 'static,
    ) -> Responses<T> {
        let mut positions = 0..self.len();
        let mut deferred = Deferred::default();
        self.responses(move |selection| {
            let results = deferred.gather(|results| {
                let mut room = Room::new(RESPONSE_BYTES);
                for position in positions.by_ref() {
                    let result = answer(selection, position)?;
                    room.take(result.encoded_len() + FRAME_BYTES);
                    results.push(result);
                    if !room.has_bytes_and_time() {
                        break;
                    }
                }
                Ok(())
            })?;
            Ok((!results.is_empty()).then(|| respond(results)))
        })
    }
}
