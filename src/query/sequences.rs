//! ListSequences: the names and lengths in a corpus.

use super::shared::selection::Selection;
use super::{Question, Responses, Scope};
use crate::error::Result;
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
        let mut selection = scope.select_source(Some(pb::Source {
            origin: Some(pb::source::Origin::Corpus(self.corpus)),
            content_id: self.content_id,
            allow_superseded: self.allow_superseded,
            ..Default::default()
        }))?;
        if !self.names.is_empty() {
            selection.pick_known(&self.names)?;
        }
        if let Some(shard) = self.shard {
            selection.shard(shard)?;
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
