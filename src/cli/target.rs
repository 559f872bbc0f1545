//! Sequences to ask about, with the same calls whether they are in this process or in the daemon.

use std::collections::HashSet;

use anyhow::{Result, bail, ensure};

use super::chunks::no_such_sequence;
use super::client::{Client, Replies};
use super::labels;
use crate::input::{Reading, Symbols};
use crate::query::embedded::Batch;
use crate::query::{Checker, Question};
use crate::wire::Sourced;
use crate::wire::pb::{self, list_sequences_response::Entry, source::Origin};

pub struct Target {
    pub reading: Reading,
    /// No other target of this source follows.
    pub is_last: bool,
    backend: Backend,
    /// Empty means all.
    wanted: Vec<String>,
}

enum Backend {
    Embedded(Batch),
    Stored { client: Box<Client>, corpus: String },
}

impl Target {
    pub fn embedded(batch: Batch, reading: Reading, is_last: bool) -> Self {
        Self {
            reading,
            is_last,
            backend: Backend::Embedded(batch),
            wanted: Vec::new(),
        }
    }

    /// `symbols` may choose between words and lines, to say how patterns of tokens are typed.
    pub fn stored(
        client: Client,
        name: &str,
        wanted: Vec<String>,
        symbols: Option<Symbols>,
    ) -> Result<Self> {
        let corpus = client.get_corpus(name)?;
        ensure!(
            corpus.problem.is_empty(),
            "corpus '{name}': {}",
            corpus.problem
        );
        let mut reading = labels::reading(&corpus);
        if let Some(symbols) = symbols {
            ensure!(
                symbols == reading.symbols || symbols.are_tokens() && reading.symbols.are_tokens(),
                "corpus '{name}' was added with other symbols; drop --symbols, or add it again"
            );
            reading.symbols = symbols;
        }
        let backend = Backend::Stored {
            client: Box::new(client),
            corpus: corpus.name,
        };
        Ok(Self {
            reading,
            is_last: true,
            backend,
            wanted,
        })
    }

    /// The source of a request about some of the sequences.
    pub fn source(&self, sequences: Vec<String>) -> pb::Source {
        let origin = match &self.backend {
            Backend::Embedded(_) => None,
            Backend::Stored { corpus, .. } => Some(Origin::Corpus(corpus.clone())),
        };
        pb::Source { origin, sequences }
    }

    /// A question without a source is about the whole target.
    pub fn ask<Q: Question + Sourced>(&self, mut question: Q) -> Result<Replies<'_, Q::Response>> {
        (question.source()).get_or_insert_with(|| self.source(self.wanted.clone()));
        match &self.backend {
            Backend::Embedded(batch) => embedded(batch, question),
            Backend::Stored { client, .. } => client.stream(question),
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
            Backend::Stored { client, .. } => client.stream_all(requests)?.collect(),
        }
    }

    /// The names and lengths, in order.
    pub fn sequences(&self) -> Result<Vec<Entry>> {
        let responses = match &self.backend {
            Backend::Embedded(batch) => embedded(batch, pb::ListSequencesRequest::default())?,
            Backend::Stored { client, corpus } => client.list_sequences(corpus)?,
        };
        let mut unseen: HashSet<_> = self.wanted.iter().collect();
        let mut entries = Vec::new();
        for response in responses {
            let listed = response?.sequences.into_iter();
            entries.extend(
                listed.filter(|entry| self.wanted.is_empty() || unseen.remove(&entry.name)),
            );
        }
        if let Some(name) = unseen.iter().min() {
            bail!(no_such_sequence(name));
        }
        Ok(entries)
    }
}

fn embedded<Q: Question>(batch: &Batch, question: Q) -> Result<Replies<'static, Q::Response>> {
    let responses = question.answer(&batch.scope())?;
    Ok(Box::new(responses.map(|response| Ok(response?))))
}
