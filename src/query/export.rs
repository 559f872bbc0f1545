//! ExportCorpus: the sequences, as the chunks of an upload.

use super::shared::room::{FRAME_BYTES, Room};
use super::shared::selection::{Origin, Scope, Selection};
use super::{Question, Responses};
use crate::Span;
use crate::error::Result;
use crate::wire::pb::create_corpus_request::Chunk;
use crate::wire::{convert, pb};

const CHUNK_BYTES: usize = 512 << 10;

impl Question for pb::ExportCorpusRequest {
    fn answer(self, scope: &Scope) -> Result<Responses<Self::Response>> {
        let selection = scope.select_stored(self.name, self.sequences)?;
        let mut corpus = match &selection.origin {
            Origin::Stored(description) => Some(convert::corpus(*description.clone())),
            Origin::Inline | Origin::Embedded => None,
        };
        let mut next = Next::default();
        Ok(selection.responses(move |selection| {
            let (corpus, chunk) = match corpus.take() {
                Some(corpus) => (Some(corpus), None),
                None if next.position == selection.len() => return Ok(None),
                None => (None, Some(next.chunk(selection)?)),
            };
            Ok(Some(pb::ExportCorpusResponse { corpus, chunk }))
        }))
    }
}

/// The first symbol that is not yet sent.
#[derive(Default)]
struct Next {
    position: usize,
    symbol: usize,
}

impl Next {
    fn chunk(&mut self, selection: &Selection) -> Result<Chunk> {
        let mut chunk = Chunk {
            sequences: Vec::new(),
            continues: self.symbol > 0,
        };
        let mut room = Room::new(CHUNK_BYTES);
        while self.position < selection.len() && room.has_bytes() {
            let sequence = selection.sequence(self.position)?;
            let rest = Span::new(self.symbol, sequence.length() - self.symbol);
            let (text, spelled) = sequence.spell(rest, room.bytes)?;
            room.take(sequence.name.len() + text.byte_count() + FRAME_BYTES);
            chunk.sequences.push(pb::Sequence {
                name: sequence.name.to_owned(),
                text: Some(text.into()),
            });
            if spelled < rest.length {
                self.symbol += spelled;
                break;
            }
            self.position += 1;
            self.symbol = 0;
        }
        Ok(chunk)
    }
}
