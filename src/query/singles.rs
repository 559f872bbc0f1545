//! ReportCovers with one string: the 1-covers or the seeds of every selected sequence.

use std::iter::Peekable;

use prost::Message;

use super::Responses;
use super::shared::selection::Selection;
use super::shared::sets::singles;
use super::shared::spelling::Speller;
use super::shared::stream::{FRAME_BYTES, Step};
use crate::Span;
use crate::set::{Search, Singles};
use crate::wire::pb::report_covers_response::Batch;
use crate::wire::token::Within;
use crate::wire::{convert, pb};
use crate::work::Parked;

/// A token holds the length of the next string as its position, and the start as its rank.
pub fn report(
    selection: Selection,
    search: Search,
    limit: u64,
    text_limit: u32,
) -> Responses<pb::ReportCoversResponse> {
    let mut parked = Parked::<Peekable<Singles>>::default();
    selection.batches(
        move |selection, position, within, room| {
            let (sequence, from) = (selection.sequence(position)?, within.unwrap_or_default());
            let (mut strings, lease) = match parked.take() {
                Some(open) => open,
                None => {
                    let first = Span::new(convert::size(from.rank), convert::size(from.position));
                    let (strings, lease) = singles(&sequence, &search, first, &selection.job)?;
                    (strings.peekable(), lease)
                }
            };
            let speller = Speller::new(selection, sequence, text_limit);
            let mut batch = Batch {
                sequence: sequence.name.to_owned(),
                ..Batch::default()
            };
            room.take(batch.sequence.len() + FRAME_BYTES);
            let mut sent = from.sent;
            while let Some(&next) = strings.peek().filter(|_| sent < limit) {
                if !room.has_bytes() && !batch.strings.is_empty() {
                    parked.put(strings, lease);
                    let within = Within {
                        sent,
                        position: next.length as u64,
                        rank: next.start as u64,
                    };
                    return Ok(Step::new(batch, Some(within)));
                }
                let string = speller.substring(next)?;
                room.take(string.encoded_len() + FRAME_BYTES);
                batch.strings.push(string);
                sent += 1;
                strings.next();
            }
            Ok(Step::new(batch, None))
        },
        |batches| pb::ReportCoversResponse {
            batches,
            ..Default::default()
        },
    )
}
