//! From a request's `Source` to the sequences that it means.

use std::sync::Arc;

use super::selection::{Origin, Selection};
use crate::corpus::{Corpus, Packer, SizeLimits};
use crate::error::{Error, ErrorKind, Result};
use crate::faults;
use crate::store::{Catalogue, Name};
use crate::wire::{Sourced, convert, pb};
use crate::work::Job;

#[derive(Clone)]
enum Sources {
    Daemon {
        catalogue: Arc<dyn Catalogue>,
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
    pub fn daemon(catalogue: Arc<dyn Catalogue>, inline_limits: SizeLimits, job: Job) -> Self {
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

    /// The sequences of a question, from where its resume token says. This takes the source and the
    /// token out of it, and tokens are tied to all that is left.
    pub fn select<Q: Sourced>(&self, question: &mut Q) -> Result<Selection> {
        let (source, token) = (
            question.source().take(),
            std::mem::take(question.resume_token()),
        );
        let asked = [Q::PATH.as_bytes(), &question.encode_to_vec()].concat();
        self.select_source(source)?.resumed(asked, &token)
    }

    pub fn select_stored(&self, name: String, sequences: Vec<String>) -> Result<Selection> {
        self.select_source(Some(pb::Source {
            origin: Some(pb::source::Origin::Corpus(name)),
            sequences,
            ..Default::default()
        }))
    }

    pub fn select_source(&self, source: Option<pb::Source>) -> Result<Selection> {
        let source = source.unwrap_or_default();
        let (corpus, origin) = self.open(source.origin)?;
        let mut selection = Selection::new(corpus, origin, self.job.clone()).counted()?;
        if !source.content_id.is_empty() {
            selection.step(|selection| ensure_content(&selection.corpus, &source.content_id))?;
        }
        match (source.sequences.is_empty(), source.regions.is_empty()) {
            (true, true) => {}
            (false, true) => selection.pick(&source.sequences)?,
            (true, false) => return selection.cut(source.regions, source.shard),
            (false, false) => {
                return Err(Error::invalid(
                    "source: set `sequences` or `regions`, not both",
                ));
            }
        }
        source
            .shard
            .map_or(Ok(()), |shard| selection.shard(shard))?;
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
                let (corpus, description) = catalogue
                    .get(&name, &self.job)
                    .map_err(|e| e.within(&name))?;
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

fn ensure_content(corpus: &Corpus, pinned: &str) -> Result<()> {
    let pinned = blake3::Hash::from_hex(pinned).map_err(|_| {
        Error::invalid("source.content_id: it is not the 64 hexadecimal digits of one")
    })?;
    let actual = blake3::Hash::from(corpus.content_id());
    if actual == pinned {
        return Ok(());
    }
    let message = format!(
        "its content id is {actual}, not the one asked for, so it was replaced; start again"
    );
    Err(Error::new(ErrorKind::Stale, message))
}
