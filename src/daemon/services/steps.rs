//! Reads the messages of an upload or an update, checks their order, and applies the timeouts.

use std::marker::PhantomData;
use std::time::{Duration, Instant};

use bytes::Bytes;
use futures_util::FutureExt;
use prost::Message;
use tonic::{Status, Streaming};
use tonic_types::StatusExt;

use super::blocking;
use super::requests::decode_short_lived;
use crate::wire::pb::{self, create_corpus_request as create, update_corpus_request as update};
use crate::work::{Job, Lease, POLL_INTERVAL};
use create::Chunk;

/// An upload that sends only empty chunks times out after this many times `--upload-timeout`.
const MAX_IDLE_TIMEOUTS: u32 = 60;

pub enum Step<R: UploadRequest> {
    Begin(R::Begin),
    Chunk(Chunk),
    Remove(Vec<String>),
    Finish(R::Finish),
}

/// A message of CreateCorpus or UpdateCorpus. Each message holds one step.
pub trait UploadRequest: Message + Default + 'static {
    type Begin: Send;
    type Finish: Send + 'static;

    fn step(self) -> Option<Step<Self>>;
}

impl UploadRequest for pb::CreateCorpusRequest {
    type Begin = create::Begin;
    type Finish = create::Finish;

    fn step(self) -> Option<Step<Self>> {
        Some(match self.step? {
            create::Step::Begin(begin) => Step::Begin(begin),
            create::Step::Chunk(chunk) => Step::Chunk(chunk),
            create::Step::Finish(finish) => Step::Finish(finish),
        })
    }
}

impl UploadRequest for pb::UpdateCorpusRequest {
    type Begin = update::Begin;
    type Finish = update::Finish;

    fn step(self) -> Option<Step<Self>> {
        Some(match self.step? {
            update::Step::Begin(begin) => Step::Begin(begin),
            update::Step::Chunk(chunk) => Step::Chunk(chunk),
            update::Step::Remove(remove) => Step::Remove(remove.sequences),
            update::Step::Finish(finish) => Step::Finish(finish),
        })
    }
}

pub struct UploadStream<R> {
    messages: Streaming<Bytes>,
    timeout: Duration,
    last_sequence: Instant,
    job: Job,
    /// Reserves the memory of the messages that are decoded but not yet packed.
    pub leases: Vec<Lease>,
    /// The names to remove, and the lease for their memory.
    pub removed: (Vec<String>, Option<Lease>),
    request: PhantomData<R>,
}

impl<R: UploadRequest> UploadStream<R> {
    pub fn new(messages: Streaming<Bytes>, timeout: Duration, job: Job) -> Self {
        Self {
            messages,
            timeout,
            last_sequence: Instant::now(),
            job,
            leases: Vec::new(),
            removed: Default::default(),
            request: PhantomData,
        }
    }

    pub async fn begin(&mut self) -> Result<R::Begin, Status> {
        match self.next().await? {
            Some(Step::Begin(begin)) => Ok(begin),
            _ => Err(out_of_order("the upload did not start with `begin`")),
        }
    }

    pub async fn end(&mut self) -> Result<(), Status> {
        (self.next().await?).map_or(Ok(()), |_| {
            Err(out_of_order("a message came after `finish`"))
        })
    }

    async fn next(&mut self) -> Result<Option<Step<R>>, Status> {
        let Ok(message) = tokio::time::timeout(self.timeout, self.messages.message()).await else {
            return Err(Status::deadline_exceeded(format!(
                "the upload sent nothing for {:?} (the daemon's --upload-timeout), so nothing \
                 was stored",
                self.timeout
            )));
        };
        self.step(message?).await
    }

    /// Decodes a message. An upload cannot be resumed, so if other calls hold the memory that this
    /// needs, it retries for up to the upload timeout.
    async fn step(&mut self, message: Option<Bytes>) -> Result<Option<Step<R>>, Status> {
        let (Some(message), start) = (message, Instant::now()) else {
            return Ok(None);
        };
        let (request, lease) = loop {
            match decode_short_lived::<R>(message.clone(), &self.job).await {
                Err(busy)
                    if busy.get_details_retry_info().is_some()
                        && start.elapsed() < self.timeout =>
                {
                    tokio::time::sleep(POLL_INTERVAL).await;
                }
                decoded => break decoded?,
            }
        };
        self.leases.push(lease);
        request
            .step()
            .map(Some)
            .ok_or_else(|| Status::invalid_argument("set `begin`, `chunk` or `finish`"))
    }

    fn note_progress(&mut self, is_empty: bool) -> Result<(), Status> {
        let limit = self.timeout * MAX_IDLE_TIMEOUTS;
        if !is_empty {
            self.last_sequence = Instant::now();
        } else if self.last_sequence.elapsed() > limit {
            return Err(Status::deadline_exceeded(format!(
                "the upload sent only empty chunks for {limit:?} ({MAX_IDLE_TIMEOUTS} times the \
                 daemon's --upload-timeout), so nothing was stored"
            )));
        }
        Ok(())
    }

    async fn remove(&mut self, names: Vec<String>, bytes: u64) -> Result<(), Status> {
        self.leases.pop();
        let mut lease = self
            .removed
            .1
            .take()
            .unwrap_or_else(|| self.job.empty_lease());
        let grow = move || lease.resize(lease.bytes() + bytes).map(|()| lease);
        self.removed.1 = Some(blocking::run(&self.job, grow).await?);
        self.removed.0.extend(names);
        Ok(())
    }

    /// Returns the next chunks, and `finish` if it follows them. Small chunks that have already
    /// arrived are batched, so that they share one switch to a blocking thread.
    pub async fn chunks(&mut self) -> Result<(Vec<Chunk>, Option<R::Finish>), Status> {
        const BATCH_BYTES: usize = 256 << 10;
        let (mut chunks, mut bytes) = (Vec::new(), 0);
        let mut step = self.next().await?;
        loop {
            match step {
                Some(Step::Chunk(chunk)) => {
                    self.note_progress(chunk.sequences.is_empty())?;
                    bytes += chunk.encoded_len() + size_of::<Chunk>();
                    chunks.push(chunk);
                }
                Some(Step::Remove(names)) => {
                    self.note_progress(names.is_empty())?;
                    // Count three `String`s a name, because a `Vec` that doubles briefly holds both
                    // its old and its new buffer.
                    let size: usize = names
                        .iter()
                        .map(|name| name.len() + 3 * size_of::<String>())
                        .sum();
                    bytes += size + size_of::<Lease>();
                    self.remove(names, size as u64).await?;
                }
                Some(Step::Finish(finish)) => return Ok((chunks, Some(finish))),
                Some(Step::Begin(_)) => return Err(out_of_order("`begin` came twice")),
                // A stream that the client cancelled also ends here.
                None => return Err(out_of_order("the upload ended without `finish`")),
            }
            if bytes >= BATCH_BYTES {
                return Ok((chunks, None));
            }
            match self.messages.message().now_or_never() {
                Some(message) => step = self.step(message?).await?,
                None => return Ok((chunks, None)),
            }
        }
    }
}

fn out_of_order(fault: &str) -> Status {
    Status::invalid_argument(format!(
        "{fault}, so nothing was stored; send one `begin`, any number of `chunk`s, then one `finish`"
    ))
}
