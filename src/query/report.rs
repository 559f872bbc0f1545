//! ReportCovers: every cover of every selected sequence, in responses that can be resumed after.

use prost::Message;

use super::shared::room::{Deferred, FRAME_BYTES, RESPONSE_BYTES, Room};
use super::shared::selection::{Origin, Scope, Selection};
use super::shared::sorting::admit_sort;
use super::shared::spelling::Speller;
use super::{Question, Responses};
use crate::admission::Lease;
use crate::corpus::each_width;
use crate::error::Result;
use crate::wire::pb::report_covers_response::Batch;
use crate::wire::token::{Progress, ReportKey, Within, not_a_resume_token};
use crate::wire::{convert, pb};
use crate::{Filter, Report};

/// The first response is small, so that it comes at once. Later ones grow.
const FIRST_RESPONSE_BYTES: usize = 2 << 10;
/// A cover with no text, at most.
const COVER_BYTES: usize = 32;

struct Reporter {
    filter: Filter,
    limit: u64,
    text_limit: u32,
    progress: Progress,
    /// The covers still to come of the sequence in progress.
    covers: Option<(Report, Lease)>,
}

impl Question for pb::ReportCoversRequest {
    fn answer(self, scope: &Scope) -> Result<Responses<Self::Response>> {
        let filter = convert::filter(self.filter);
        let names = (self.source.as_ref()).map_or(Vec::new(), |source| source.sequences.clone());
        let selection = scope.select_indexed(self.source)?;
        // Tokens cost a pass over texts that are not stored, and an embedded report is never cut off.
        let resumable =
            !matches!(selection.origin, Origin::Embedded) || !self.resume_token.is_empty();
        let key = resumable
            .then(|| ReportKey::new(selection.corpus.content_id(), &names, &filter, self.limit));
        let progress = match &key {
            Some(key) if !self.resume_token.is_empty() => key.open(&self.resume_token),
            _ => Ok(Progress::default()),
        };
        let progress = progress.map_err(|error| selection.blame(error))?;
        if progress.finished > selection.len() as u64 {
            return Err(selection.blame(not_a_resume_token()));
        }
        let mut reporter = Reporter {
            filter,
            limit: self.limit.unwrap_or(u64::MAX),
            text_limit: self.text_limit,
            progress,
            covers: None,
        };
        let mut response_bytes = FIRST_RESPONSE_BYTES;
        let mut deferred = Deferred::default();
        Ok(selection.responses(move |selection| {
            let room = Room::new(response_bytes);
            let batches = deferred.gather(|batches| reporter.fill(selection, room, batches))?;
            response_bytes = RESPONSE_BYTES.min(4 * response_bytes);
            Ok((!batches.is_empty()).then(|| pb::ReportCoversResponse {
                batches,
                resume_token: (key.as_ref()).map_or(Vec::new(), |key| key.seal(reporter.progress)),
            }))
        }))
    }
}

impl Reporter {
    /// Adding no batch means that the report is over.
    fn fill(
        &mut self,
        selection: &Selection,
        mut room: Room,
        batches: &mut Vec<Batch>,
    ) -> Result<()> {
        while self.progress.finished < selection.len() as u64 {
            let is_first = self.progress.within.is_none();
            let batch = self.next_batch(selection, &mut room)?;
            if is_first || !batch.covers.is_empty() {
                room.take(batch.sequence.len() + FRAME_BYTES);
                batches.push(batch);
                if !room.has_bytes_and_time() {
                    break;
                }
            }
        }
        Ok(())
    }

    /// Takes covers of the sequence in progress until they or the room run out.
    fn next_batch(&mut self, selection: &Selection, room: &mut Room) -> Result<Batch> {
        let sequence = selection.sequence(self.progress.finished as usize)?;
        let mut batch = Batch {
            sequence: sequence.name.to_owned(),
            ..Batch::default()
        };
        let (mut covers, lease) = match self.covers.take() {
            Some(open) => open,
            None => self.open(selection, &mut batch)?,
        };
        let speller = Speller::new(selection, sequence, self.text_limit);
        let mut sent = self.progress.within.map_or(0, |within| within.sent);
        if self.progress.within.is_some() {
            batch.covers.reserve(room.bytes / COVER_BYTES);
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
                let cursor = covers.cursor();
                self.progress.within = Some(Within { sent, cursor });
                self.covers = Some((covers, lease));
                return Ok(batch);
            }
        }
        room.take(batch.one_covers.len() * COVER_BYTES);
        self.progress = Progress {
            finished: self.progress.finished + 1,
            within: None,
        };
        Ok(batch)
    }

    /// Starts or resumes a sequence. At its start, `batch` gets the 1-covers.
    fn open(&self, selection: &Selection, batch: &mut Batch) -> Result<(Report, Lease)> {
        let (sequence, index) = selection.indexed(self.progress.finished as usize)?;
        each_width!(index, index => {
            if self.progress.within.is_none() {
                batch.one_covers = index.one_covers().into_iter().map(convert::lengths).collect();
            }
            let start = || match self.progress.within {
                None => Ok(index.report(&self.filter)),
                Some(within) => (index.report_from(&self.filter, within.cursor))
                    .map_err(|_| not_a_resume_token()),
            };
            admit_sort(&index, &self.filter, &selection.job, start)
        })
        .map_err(|error| error.in_sequence(sequence.name))
    }
}
