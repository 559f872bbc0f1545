//! Sequences to ask about, with the same calls whether they are in this process or in the daemon.

use std::collections::HashSet;

use anyhow::{Result, bail, ensure};

use super::chunks::no_such_sequence;
use super::client::{Client, Replies, refusal};
use super::corpus::labels;
use crate::input::{Reading, Symbols};
use crate::server::embedded::{Batch, Responses};
use crate::server::pb::{self, list_sequences_response::Entry, source::Origin};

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

/// A request without a source is about the whole target.
macro_rules! streaming_calls {
    ($($call:ident($request:ident) -> $response:ident;)*) => {$(
        pub fn $call(&self, mut request: pb::$request) -> Result<Replies<'_, pb::$response>> {
            request.source.get_or_insert_with(|| self.source(self.wanted.clone()));
            match &self.backend {
                Backend::Embedded(batch) => embedded(batch.$call(request)),
                Backend::Stored { client, .. } => client.stream(client.covers().$call(request)),
            }
        }
    )*};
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

    streaming_calls! {
        find_shortest(FindShortestRequest) -> FindShortestResponse;
        report_covers(ReportCoversRequest) -> ReportCoversResponse;
        count_covers(CountCoversRequest) -> CountCoversResponse;
        find_motifs(FindMotifsRequest) -> FindMotifsResponse;
        get_coverage(GetCoverageRequest) -> GetCoverageResponse;
    }

    /// One response for each request.
    pub fn check_covers(
        &self,
        requests: Vec<pb::CheckCoversRequest>,
    ) -> Result<Vec<pb::CheckCoversResponse>> {
        match &self.backend {
            Backend::Embedded(batch) => {
                let mut checker = batch.checker();
                let check = |request| checker.check(request).map_err(refusal);
                requests.into_iter().map(check).collect()
            }
            Backend::Stored { client, .. } => {
                let requests = tokio_stream::iter(requests);
                client
                    .stream(client.covers().check_covers(requests))?
                    .collect()
            }
        }
    }

    /// The names and lengths, in order.
    pub fn sequences(&self) -> Result<Vec<Entry>> {
        let responses = match &self.backend {
            Backend::Embedded(batch) => embedded(batch.list_sequences())?,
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

fn embedded<T: 'static>(
    answer: Result<Responses<T>, tonic::Status>,
) -> Result<Replies<'static, T>> {
    Ok(Box::new(
        answer
            .map_err(refusal)?
            .map(|response| response.map_err(refusal)),
    ))
}
