//! ListSequences: the names and lengths in a corpus.

use super::shared::selection::Selection;
use super::{Question, Responses, Scope};
use crate::error::{Error, Result};
use crate::wire::{Rpc, pb};

impl Question for pb::ListSequencesRequest {
    fn answer(self, scope: &Scope) -> Result<Responses<Self::Response>> {
        let answer = |selection: &Selection, position| {
            let heading = selection.corpus.heading(selection.ordinal(position))?;
            Ok(pb::list_sequences_response::Entry {
                name: heading.name.to_owned(),
                length: heading.length as u64,
            })
        };
        if !self.names.is_empty() && !self.regions.is_empty() {
            return Err(Error::invalid("set `names` or `regions`, not both"));
        }
        // A source would refuse an unknown name, so names are picked here, and sharded after that.
        let mut selection = scope.select_source(Some(pb::Source {
            origin: Some(pb::source::Origin::Corpus(self.corpus)),
            sequences: Vec::new(),
            regions: self.regions,
            shard: self.shard.filter(|_| self.names.is_empty()),
            content_id: self.content_id,
            allow_superseded: self.allow_superseded,
        }))?;
        if !self.names.is_empty() {
            selection.pick_known(&self.names)?;
            self.shard.map_or(Ok(()), |shard| selection.shard(shard))?;
        }
        let selection = selection.resumed(Self::PATH.into(), &self.resume_token)?;
        Ok(
            selection.results(answer, |sequences| pb::ListSequencesResponse {
                sequences,
                ..Default::default()
            }),
        )
    }
}
