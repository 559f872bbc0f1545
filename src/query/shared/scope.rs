//! From a request's `Source` to the sequences that it means.

use std::sync::{Arc, OnceLock};

use super::selection::{Origin, Selection};
use crate::corpus::{ContentId, Corpus, Packer, SizeLimits, ensure_content_id};
use crate::error::{Error, Result};
use crate::faults;
use crate::store::{Catalogue, Description, Name};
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
    /// For an answer that becomes a table: the stored corpus, once it is opened.
    for_tables: Option<Arc<OnceLock<Description>>>,
}

impl Scope {
    pub fn daemon(catalogue: Arc<dyn Catalogue>, inline_limits: SizeLimits, job: Job) -> Self {
        let sources = Sources::Daemon {
            catalogue,
            inline_limits,
        };
        Self {
            sources,
            job,
            for_tables: None,
        }
    }

    pub fn embedded(corpus: Arc<Corpus>) -> Self {
        Self {
            sources: Sources::Embedded(corpus),
            job: Job::unlimited(),
            for_tables: None,
        }
    }

    pub fn for_tables(self) -> Self {
        Self {
            for_tables: Some(Arc::default()),
            ..self
        }
    }

    /// A table's rows must be whole even after a resume, whereas a client of the API remembers.
    pub fn is_for_tables(&self) -> bool {
        self.for_tables.is_some()
    }

    /// The stored corpus that a question for tables is about.
    pub fn opened(&self) -> Option<Description> {
        self.for_tables.as_ref()?.get().cloned()
    }

    /// The sequences of a question, from where its resume token says. This takes the source and the
    /// token out of it, and tokens are tied to the fields that decide its results.
    pub fn select<Q: Sourced>(&self, question: &mut Q) -> Result<Selection> {
        self.select_for_parts(question, None)
    }

    /// Likewise for an answer that has a number of `parts` of its own, and not one for each sequence.
    pub fn select_for_parts<Q: Sourced>(
        &self,
        question: &mut Q,
        parts: Option<usize>,
    ) -> Result<Selection> {
        let (source, token) = (
            question.source().take(),
            std::mem::take(question.resume_token()),
        );
        let asked = [Q::PATH.as_bytes(), &question.fixed_on_resume()].concat();
        let mut selection = self.select_source(source)?;
        selection.parts = parts;
        selection.resumed(asked, &token)
    }

    pub fn select_source(&self, source: Option<pb::Source>) -> Result<Selection> {
        let source = source.unwrap_or_default();
        let pinned = convert::content_id(&source.content_id, "source.content_id")?;
        let (corpus, origin) =
            self.open(source.origin, pinned.filter(|_| source.allow_superseded))?;
        let mut selection = Selection::new(corpus, origin, self.job.clone()).counted()?;
        if pinned.is_some() {
            ensure_content_id(Some(selection.corpus.content_id()), pinned)
                .map_err(|error| selection.blame(error))?;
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

    /// A stored corpus comes in the `preferred` version, if only updates have superseded that.
    fn open(
        &self,
        origin: Option<pb::source::Origin>,
        preferred: Option<ContentId>,
    ) -> Result<(Arc<Corpus>, Origin)> {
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
                let (corpus, description) = version(&**catalogue, &name, preferred, &self.job)
                    .map_err(|e| e.within(&name))?;
                if let Some(opened) = &self.for_tables {
                    opened.get_or_init(|| description.clone());
                }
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

fn version(
    catalogue: &dyn Catalogue,
    name: &Name,
    preferred: Option<ContentId>,
    job: &Job,
) -> Result<(Arc<Corpus>, Description)> {
    let current = catalogue.get(name, job)?;
    let Some(preferred) = preferred.filter(|&id| id != current.0.content_id()) else {
        return Ok(current);
    };
    // Updates keep the time of the upload, and a replace does not.
    let uploaded = |version: &Description| {
        version
            .summary
            .as_ref()
            .map(|summary| summary.create_nanoseconds)
    };
    let earlier = catalogue.superseded(name, preferred, job)?;
    Ok(earlier
        .filter(|earlier| uploaded(&earlier.1) == uploaded(&current.1))
        .unwrap_or(current))
}
