//! A row for each prefix. One string without overhang takes linear time in all. Every other question
//! is asked anew of each prefix.

use prost::Message;

use super::{Asked, Row, respond};
use crate::corpus::{Sequence, each_width};
use crate::error::Result;
use crate::query::Responses;
use crate::query::shared::selection::Selection;
use crate::query::shared::sets;
use crate::query::shared::stream::{FRAME_BYTES, Room, Step};
use crate::set::{self, Member};
use crate::wire::token::Within;
use crate::wire::{convert, pb};
use crate::work::{Cost, Parked};
use crate::{Index, Span, Symbol};

struct Prefixes {
    asked: Asked,
    /// Of the sequence in progress.
    cover_array: Parked<Vec<u32>>,
}

pub fn answer(asked: Asked, selection: Selection) -> Responses<pb::FindShortestResponse> {
    let mut prefixes = Prefixes {
        asked,
        cover_array: Parked::default(),
    };
    selection.batches(
        move |selection, position, within: Option<Within>, room| {
            let (sequence, done) = (selection.sequence(position)?, within.map_or(0, |within| convert::size(within.position)));
            let rows = each_width!(sequence.symbols, text => prefixes.next(text, done, sequence, selection, room))?;
            let done = done + rows.len();
            Ok(Step {
                batch: (!rows.is_empty()).then_some(rows),
                within: (done < sequence.length()).then(|| Within::at(done, 0)),
            })
        },
        |batches| respond(batches.into_iter().flatten().collect()),
    )
}

impl Prefixes {
    /// The rows of the prefixes that are longer than `done`, as far as there is room.
    fn next<S: Symbol>(
        &mut self,
        text: &[S],
        done: usize,
        sequence: Sequence<'_>,
        selection: &Selection,
        room: &mut Room,
    ) -> Result<Vec<Row>> {
        let (asked, job) = (self.asked, &selection.job);
        let is_single = asked.sets.is_some_and(|search| search.is_one_cover());
        let mut cover_array = self.cover_array.take();
        if is_single && cover_array.is_none() {
            let cost = Cost::of_steps(text.len(), 10).with_bytes(text.len(), 12);
            let (lengths, lease) = job.run(cost, || {
                Ok(set::cover_array(text, &asked.filter, &job.cancel)?)
            })?;
            cover_array = Some((lengths, lease.keep(4 * text.len() as u64)));
        }
        let row_of = |prefix: &[S]| match (&cover_array, &asked.sets) {
            (Some((lengths, _)), _) => {
                let span = Span::new(0, lengths[prefix.len() - 1] as usize);
                let members = (span.length > 0).then(|| vec![Member { text: 0, span }]);
                asked.set_row(Ok(members), prefix.len(), sequence, selection)
            }
            (None, Some(search)) if !search.is_indexed() => {
                asked.searched_row(search, prefix, sequence, selection)
            }
            (None, _) => {
                let build = || Ok(Index::build_for(prefix, &asked.filter, &job.cancel)?);
                let (index, _lease) = job.run(sets::cost(prefix.len()), build)?;
                asked.indexed_row(&index, sequence, selection)
            }
        };
        let mut rows = Vec::new();
        while done + rows.len() < text.len() && (rows.is_empty() || room.has_bytes_and_time()) {
            match row_of(&text[..=done + rows.len()]) {
                Ok(row) => {
                    room.take(row.encoded_len() + FRAME_BYTES);
                    rows.push(row);
                }
                Err(error) if rows.is_empty() => return Err(error),
                // The rows before it go out first. The next response meets the error again.
                Err(_) => room.close(),
            }
        }
        if let Some((lengths, lease)) = cover_array.filter(|_| done + rows.len() < text.len()) {
            self.cover_array.put(lengths, lease);
        }
        Ok(rows)
    }
}
