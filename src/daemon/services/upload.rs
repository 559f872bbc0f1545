//! CreateCorpus: an upload, from its first message to its commit.

use std::sync::Arc;
use std::time::{Duration, Instant};

use bytes::Bytes;
use futures_util::FutureExt;
use prost::Message;
use tonic::{Status, Streaming};
use tonic_types::StatusExt;

use super::blocking::{self, Bulky};
use super::exchange::{Incoming, Replies, only_reply};
use super::requests::decode_counted;
use crate::corpus::Packer;
use crate::daemon::state::Daemon;
use crate::daemon::status::panicked;
use crate::daemon::teams::Guarded;
use crate::snapshot::Upload;
use crate::store::{Catalogue, Description, Name};
use crate::wire::pb::create_corpus_request::{Begin, Chunk, Finish, Step};
use crate::wire::{convert, pb};
use crate::work::{Job, Lease, POLL_INTERVAL};

/// For how many upload timeouts empty chunks can keep an upload alive.
const MOST_IDLE_TIMEOUTS: u32 = 60;

pub async fn create_corpus(daemon: Arc<Daemon>, incoming: Incoming) -> Result<Replies, Status> {
    let mut steps = Steps {
        messages: incoming.messages,
        patience: daemon.limits.upload_timeout,
        last_sequence: Instant::now(),
        job: incoming.call.job.clone(),
        leases: Vec::new(),
    };
    let Some(Step::Begin(begin)) = steps.next().await? else {
        return Err(out_of_order("the upload did not start with `begin`"));
    };
    incoming.call.note(&begin.name);
    let name = Name::new(&begin.name)?;
    let blame = |status: Status| {
        Status::with_details(
            status.code(),
            format!("{name}: {}", status.message()),
            status.details().to_vec().into(),
        )
    };
    let description = upload(
        &daemon,
        daemon.catalogue_for(&incoming.call),
        name.clone(),
        begin,
        steps,
    )
    .await
    .map_err(blame)?;
    let corpus = Some(convert::corpus(description));
    Ok(only_reply(Box::new(pb::CreateCorpusResponse { corpus })))
}

async fn upload(
    daemon: &Daemon,
    catalogue: Arc<Guarded>,
    name: Name,
    begin: Begin,
    mut steps: Steps,
) -> Result<Description, Status> {
    let (packer, job) = (
        Packer::new(begin.fold_case, daemon.limits.upload()),
        steps.job.clone(),
    );
    let (room, mut upload) = blocking::run(&job, {
        let (catalogue, name, job) = (catalogue.clone(), name.clone(), job.clone());
        move || {
            Ok((
                catalogue.room_for(&name, &job)?,
                Bulky(Some(catalogue.begin_upload(packer, job)?)),
            ))
        }
    })
    .await?;
    let ensure_fits = |upload: &Upload| Ok(catalogue.ensure_fits(upload.written_bytes(), room)?);
    let received = receive(&mut upload, &mut steps, ensure_fits).await;
    let upload = upload.0.take();
    // Also after a failure, so that the file is gone when the client hears of it.
    blocking::run(&steps.job, move || match (received, upload) {
        (Ok(finish), Some(upload)) => catalogue
            .commit(&name, upload.finish(finish.labels)?, begin.replace, &job)
            .map(Ok),
        (received, _) => Ok(Err(received.err().unwrap_or_else(panicked))),
    })
    .await?
}

async fn receive(
    upload: &mut Bulky<Upload>,
    steps: &mut Steps,
    ensure_fits: impl Fn(&Upload) -> Result<(), Status>,
) -> Result<Finish, Status> {
    let finish = loop {
        let (chunks, finish) = steps.chunks().await?;
        let (mut open, leases) = (
            upload.0.take().ok_or_else(panicked)?,
            std::mem::take(&mut steps.leases),
        );
        *upload = blocking::run(&steps.job, move || {
            // The packer reserves for these sequences itself, and must not wait for their own lease.
            drop(leases);
            for chunk in chunks {
                open.push(convert::pieces(chunk.sequences), chunk.continues)?;
            }
            Ok(Bulky(Some(open)))
        })
        .await?;
        upload.0.as_ref().map_or(Ok(()), &ensure_fits)?;
        if let Some(finish) = finish {
            break finish;
        }
    };
    match steps.next().await? {
        Some(_) => Err(out_of_order("a message came after `finish`")),
        None => Ok(finish),
    }
}

/// The messages of an upload, in their order.
struct Steps {
    messages: Streaming<Bytes>,
    patience: Duration,
    last_sequence: Instant,
    job: Job,
    /// For the messages that are decoded and not yet packed.
    leases: Vec<Lease>,
}

impl Steps {
    async fn next(&mut self) -> Result<Option<Step>, Status> {
        let Ok(message) = tokio::time::timeout(self.patience, self.messages.message()).await else {
            return Err(Status::deadline_exceeded(format!(
                "the upload sent nothing for {:?} (the daemon's --upload-timeout), so nothing \
                 was stored",
                self.patience
            )));
        };
        self.step(message?).await
    }

    /// An upload cannot be resumed, so it waits a while for memory that others hold.
    async fn step(&mut self, message: Option<Bytes>) -> Result<Option<Step>, Status> {
        let (Some(message), start) = (message, Instant::now()) else {
            return Ok(None);
        };
        let (pb::CreateCorpusRequest { step }, lease) = loop {
            match decode_counted(message.clone(), &self.job).await {
                Err(busy)
                    if busy.get_details_retry_info().is_some()
                        && start.elapsed() < self.patience =>
                {
                    tokio::time::sleep(POLL_INTERVAL).await;
                }
                decoded => break decoded?,
            }
        };
        self.leases.push(lease);
        step.map(Some)
            .ok_or_else(|| Status::invalid_argument("set `begin`, `chunk` or `finish`"))
    }

    fn note_progress(&mut self, chunk: &Chunk) -> Result<(), Status> {
        let most = self.patience * MOST_IDLE_TIMEOUTS;
        if !chunk.sequences.is_empty() {
            self.last_sequence = Instant::now();
        } else if self.last_sequence.elapsed() > most {
            return Err(Status::deadline_exceeded(format!(
                "the upload sent only empty chunks for {most:?} ({MOST_IDLE_TIMEOUTS} times the \
                 daemon's --upload-timeout), so nothing was stored"
            )));
        }
        Ok(())
    }

    /// The next chunks, and `finish` if it follows them. Small chunks that have already arrived
    /// come together, to share one trip to a blocking thread.
    async fn chunks(&mut self) -> Result<(Vec<Chunk>, Option<Finish>), Status> {
        const ENOUGH_BYTES: usize = 256 << 10;
        let (mut chunks, mut bytes) = (Vec::new(), 0);
        let mut step = self.next().await?;
        loop {
            match step {
                Some(Step::Chunk(chunk)) => {
                    self.note_progress(&chunk)?;
                    bytes += chunk.encoded_len() + size_of::<Chunk>();
                    chunks.push(chunk);
                }
                Some(Step::Finish(finish)) => return Ok((chunks, Some(finish))),
                Some(Step::Begin(_)) => return Err(out_of_order("`begin` came twice")),
                // A cancelled stream looks like this too.
                None => return Err(out_of_order("the upload ended without `finish`")),
            }
            if bytes >= ENOUGH_BYTES {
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
