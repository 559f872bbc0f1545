//! ReportCovers: every cover of every selected sequence.

use prost::Message;

use super::shared::selection::Selection;
use super::shared::sets::search_for_singles;
use super::shared::sorting::admit_sort;
use super::shared::spelling::Speller;
use super::shared::stream::{FRAME_BYTES, Room, Step};
use super::{Question, Responses, Scope, singles};
use crate::corpus::each_width;
use crate::error::Result;
use crate::wire::pb::report_covers_response::Batch;
use crate::wire::token::{Within, not_a_resume_token};
use crate::wire::{convert, pb};
use crate::work::{Lease, Parked};
use crate::{Cursor, Filter, Report};

/// A cover with no text, at most.
const COVER_BYTES: usize = 32;

struct Reporter {
    filter: Filter,
    limit: u64,
    text_limit: u32,
    /// The covers still to come of the sequence in progress.
    covers: Parked<Report>,
}

impl Question for pb::ReportCoversRequest {
    fn answer(mut self, scope: &Scope) -> Result<Responses<Self::Response>> {
        let mut reporter = Reporter {
            // For a resume token, an unset filter is the same as an empty one.
            filter: convert::filter(Some(*self.filter.get_or_insert_default())),
            limit: self.limit.unwrap_or(u64::MAX),
            text_limit: self.text_limit,
            covers: Parked::default(),
        };
        let single = search_for_singles(self.filter)?;
        let selection = scope.select(&mut self)?;
        if let Some(search) = single {
            return Ok(singles::report(
                selection,
                search,
                reporter.limit,
                reporter.text_limit,
            ));
        }
        Ok(selection.with_indexes(reporter.filter)?.batches(
            move |selection, position, within, room| {
                reporter.next(selection, position, within, room)
            },
            |batches| pb::ReportCoversResponse {
                batches,
                ..Default::default()
            },
        ))
    }
}

impl Reporter {
    /// Takes covers until they or the room run out.
    fn next(
        &mut self,
        selection: &Selection,
        position: usize,
        within: Option<Within>,
        room: &mut Room,
    ) -> Result<Step<Batch>> {
        let sequence = selection.sequence(position)?;
        let mut batch = Batch {
            sequence: sequence.name.to_owned(),
            ..Batch::default()
        };
        let (mut covers, lease) = match self.covers.take() {
            Some(open) => open,
            None => self.open(selection, position, within, &mut batch)?,
        };
        room.take(batch.sequence.len() + FRAME_BYTES + batch.one_covers.len() * COVER_BYTES);
        let speller = Speller::new(selection, sequence, self.text_limit);
        let mut sent = within.map_or(0, |within| within.sent);
        if within.is_some() {
            batch.covers.reserve(room.bytes / COVER_BYTES + 1);
        }
        while sent < self.limit
            && let Some(cover) = covers.next()
        {
            let cover = speller.cover(cover)?;
            room.take(match self.text_limit {
                0 => COVER_BYTES,
                _ => cover.encoded_len() + FRAME_BYTES,
            });
            batch.covers.push(cover);
            sent += 1;
            if !room.has_bytes() {
                let Cursor {
                    total_length: position,
                    rank,
                } = covers.cursor();
                self.covers.put(covers, lease);
                return Ok(Step::new(
                    batch,
                    Some(Within {
                        sent,
                        position,
                        rank,
                    }),
                ));
            }
        }
        Ok(Step {
            batch: (within.is_none() || !batch.covers.is_empty()).then_some(batch),
            within: None,
        })
    }

    /// Starts or resumes a sequence. At its start, `batch` gets the 1-covers.
    fn open(
        &self,
        selection: &Selection,
        position: usize,
        within: Option<Within>,
        batch: &mut Batch,
    ) -> Result<(Report, Lease)> {
        let (sequence, index) = selection.indexed(position)?;
        let cursor = within.map_or(Cursor::default(), |within| Cursor {
            total_length: within.position,
            rank: within.rank,
        });
        each_width!(index, index => {
            if within.is_none() {
                batch.one_covers = index.one_covers().into_iter().map(convert::lengths).collect();
            }
            let start = || (index.report_from(&self.filter, cursor)).map_err(|_| not_a_resume_token());
            admit_sort(&index, &self.filter, &selection.job, start)
        })
        .map_err(|error| error.in_sequence(sequence.name))
    }
}
