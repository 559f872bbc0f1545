//! ExportCorpus: the sequences, as the chunks of an upload.

use super::shared::selection::{Origin, Selection};
use super::shared::stream::{FRAME_BYTES, Room, Step};
use super::{Question, Responses, Scope};
use crate::Span;
use crate::error::Result;
use crate::wire::pb::create_corpus_request::Chunk;
use crate::wire::token::{Within, not_a_resume_token};
use crate::wire::{Rpc, convert, pb};

impl Question for pb::ExportCorpusRequest {
    fn answer(self, scope: &Scope) -> Result<Responses<Self::Response>> {
        let selection = scope.select_source(Some(pb::Source {
            origin: Some(pb::source::Origin::Corpus(self.name)),
            sequences: self.sequences,
            regions: self.regions,
            shard: self.shard,
            content_id: self.content_id,
            allow_superseded: self.allow_superseded,
        }))?;
        let selection = selection.resumed(Self::PATH.into(), &self.resume_token)?;
        let first = match (&selection.origin, &selection.key) {
            (Origin::Stored(description), Some(key)) if self.resume_token.is_empty() => {
                Some(Ok(pb::ExportCorpusResponse {
                    corpus: Some(convert::corpus(*description.clone())),
                    chunk: None,
                    content_id: selection.content_id(),
                    resume_token: key.seal(selection.start),
                }))
            }
            _ => None,
        };
        let respond = |pieces: Vec<(bool, pb::Sequence)>| pb::ExportCorpusResponse {
            chunk: Some(Chunk {
                continues: pieces.first().is_some_and(|&(continues, _)| continues),
                sequences: pieces.into_iter().map(|(_, piece)| piece).collect(),
            }),
            ..Default::default()
        };
        Ok(Box::new(
            first
                .into_iter()
                .chain(selection.batches(next_piece, respond)),
        ))
    }
}

/// As much of a sequence as there is room for, and whether it carries on an earlier piece.
fn next_piece(
    selection: &Selection,
    position: usize,
    within: Option<Within>,
    room: &mut Room,
) -> Result<Step<(bool, pb::Sequence)>> {
    let sequence = selection.sequence(position)?;
    let start = within.map_or(0, |within| convert::size(within.position));
    let rest = sequence
        .length()
        .checked_sub(start)
        .ok_or_else(not_a_resume_token)?;
    let (text, spelled) = sequence.spell(Span::new(start, rest), room.bytes)?;
    room.take(sequence.name.len() + text.byte_count() + FRAME_BYTES);
    let piece = pb::Sequence {
        name: sequence.name.to_owned(),
        text: Some(text.into()),
    };
    let later = (spelled < rest).then(|| Within::at(start + spelled, 0));
    Ok(Step::new((within.is_some(), piece), later))
}
