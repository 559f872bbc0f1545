//! Cuts an answer into responses, each of which can be resumed after.

use std::time::{Duration, Instant};

use prost::Message;

use super::selection::Selection;
use crate::error::{Error, Result};
use crate::wire::Answer;
use crate::wire::token::{Progress, Within};
use crate::work;

/// It ends after its first error.
pub type Responses<T> = Box<dyn Iterator<Item = Result<T>> + Send>;

/// The first response is small, so that it comes at once. Later ones grow.
const FIRST_RESPONSE_BYTES: usize = 2 << 10;
/// What a nested message takes beyond its content, at most.
pub const FRAME_BYTES: usize = 16;
/// With one more item of the largest size, a response still stays under 4 MiB.
pub const RESPONSE_BYTES: usize = 128 << 10;

/// What a response under construction may still take.
pub struct Room {
    pub bytes: usize,
    /// Slow answers go out as they come, not when a response is full.
    until: Instant,
}

impl Room {
    pub fn new(bytes: usize) -> Self {
        let until = Instant::now() + Duration::from_millis(100);
        Self { bytes, until }
    }

    pub fn take(&mut self, bytes: usize) {
        self.bytes = self.bytes.saturating_sub(bytes);
    }

    /// Ends the response after a parse that came in parts. A table can be resumed only where a
    /// response ends between two rows, so such places must keep coming.
    pub fn close(&mut self) {
        self.bytes = 0;
    }

    pub fn has_bytes(&self) -> bool {
        self.bytes > 0
    }

    pub fn has_bytes_and_time(&self) -> bool {
        self.has_bytes() && Instant::now() < self.until
    }
}

/// What is sent next of one sequence.
pub struct Step<B> {
    pub batch: Option<B>,
    /// Where the sequence goes on. `None` once it is finished.
    pub within: Option<Within>,
}

impl<B> Step<B> {
    pub fn new(batch: B, within: Option<Within>) -> Self {
        let batch = Some(batch);
        Self { batch, within }
    }
}

impl Selection {
    fn note_progress(&self, progress: Progress) {
        self.job.note_progress(work::Progress {
            sequences_done: progress.finished,
            sequences: Some(self.part_count()),
        });
    }

    /// One result for each position, gathered into responses.
    pub fn results<R: Message, T: Answer>(
        self,
        mut answer: impl FnMut(&Self, usize) -> Result<R> + Send + 'static,
        respond: impl FnMut(Vec<R>) -> T + Send + 'static,
    ) -> Responses<T> {
        let next = move |selection: &Self, position, _, room: &mut Room| {
            let result = answer(selection, position)?;
            room.take(result.encoded_len() + FRAME_BYTES);
            Ok(Step::new(result, None))
        };
        self.batches(next, respond)
    }

    /// Batches for each position, gathered into responses. `next` takes up room for what it gives.
    pub fn batches<B, T: Answer>(
        self,
        mut next: impl FnMut(&Self, usize, Option<Within>, &mut Room) -> Result<Step<B>>
        + Send
        + 'static,
        mut respond: impl FnMut(Vec<B>) -> T + Send + 'static,
    ) -> Responses<T> {
        self.note_progress(self.start);
        let content_id = self.content_id();
        let mut walk = Some(Walk {
            progress: self.start,
            selection: self,
            response_bytes: FIRST_RESPONSE_BYTES,
            deferred: None,
        });
        Box::new(std::iter::from_fn(move || {
            let mut batches = Vec::new();
            let token = walk
                .as_mut()?
                .gather(&mut |selection, position, within, room| {
                    let Step { batch, within } = next(selection, position, within, room)?;
                    batches.extend(batch);
                    Ok((!batches.is_empty(), within))
                });
            if !matches!(token, Ok(Some(_))) {
                walk = None;
            }
            let mut response = respond(batches);
            Some(token.transpose()?.map(|token| {
                *response.resume_token() = token;
                response.content_id().clone_from(&content_id);
                response
            }))
        }))
    }
}

struct Walk {
    selection: Selection,
    progress: Progress,
    response_bytes: usize,
    /// An error that waits while the results from before it are sent.
    deferred: Option<Error>,
}

/// Adds to the response, and says whether that holds anything and where its sequence goes on.
type Add<'a> =
    dyn FnMut(&Selection, usize, Option<Within>, &mut Room) -> Result<(bool, Option<Within>)> + 'a;

impl Walk {
    /// Fills one response, and returns its token. `None` means that the answer is over.
    fn gather(&mut self, add: &mut Add<'_>) -> Result<Option<Vec<u8>>> {
        let Self {
            selection,
            progress,
            deferred,
            ..
        } = self;
        let mut room = Room::new(self.response_bytes);
        self.response_bytes = RESPONSE_BYTES.min(4 * self.response_bytes);
        let mut has_any = false;
        deferred
            .take()
            .map_or(Ok(()), |error| Err(selection.blame(error)))?;
        *deferred = selection.step_on(|selection| {
            while progress.finished < selection.part_count()
                && (!has_any || room.has_bytes_and_time())
            {
                match add(
                    selection,
                    progress.finished as usize,
                    progress.within,
                    &mut room,
                ) {
                    Ok(added) => (has_any, progress.within) = added,
                    Err(error) if !has_any => return Err(error),
                    Err(error) => return Ok(Some(error)),
                }
                match progress.within {
                    Some(_) => selection.job.take_turn()?,
                    None => selection.corpus.move_on(&selection.job)?,
                }
                progress.finished += u64::from(progress.within.is_none());
            }
            Ok(None)
        })?;
        selection.note_progress(*progress);
        let seal = || (selection.key.as_ref()).map_or(Vec::new(), |key| key.seal(*progress));
        Ok(has_any.then(seal))
    }
}
