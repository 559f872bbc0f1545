//! CreateCorpus and UpdateCorpus, from their first message to their commit.

use std::sync::Arc;

use tonic::Status;

use super::blocking::{self, DropInBackground};
use super::exchange::{Incoming, Replies, only_reply};
use super::steps::{UploadRequest, UploadStream};
use crate::corpus::Packer;
use crate::daemon::calls::open::Call;
use crate::daemon::state::Daemon;
use crate::daemon::status::panicked;
use crate::daemon::teams::Guarded;
use crate::error::Result;
use crate::snapshot::{Change, Tally, Upload};
use crate::store::{Catalogue, Name, Overwrite};
use crate::wire::{convert, pb};
use crate::work::Job;

pub async fn create_corpus(
    daemon: Arc<Daemon>,
    Incoming { call, messages }: Incoming,
) -> Result<Replies, Status> {
    let mut steps = UploadStream::<pb::CreateCorpusRequest>::new(
        messages,
        daemon.limits.upload_timeout,
        call.job.clone(),
    );
    let begin = steps.begin().await?;
    let expected = convert::content_id(&begin.if_content_id, "if_content_id")?;
    let overwrite = expected.map_or(Overwrite::when(begin.replace), Overwrite::Only);
    let packer = Packer::new(begin.fold_case, daemon.limits.upload());
    let description = Destination::new(&daemon, &call, &begin.name)?
        .store(
            steps,
            move |_| Ok(packer),
            move |to, upload, finish, _| {
                (to.catalogue).commit(&to.name, upload.finish(finish.labels)?, overwrite, &to.job)
            },
        )
        .await?;
    let corpus = Some(convert::corpus(description));
    Ok(only_reply(Box::new(pb::CreateCorpusResponse { corpus })))
}

pub async fn update_corpus(
    daemon: Arc<Daemon>,
    Incoming { call, messages }: Incoming,
) -> Result<Replies, Status> {
    let mut steps = UploadStream::<pb::UpdateCorpusRequest>::new(
        messages,
        daemon.limits.upload_timeout,
        call.job.clone(),
    );
    let (begin, limits) = (steps.begin().await?, daemon.limits.upload());
    let expected = convert::content_id(&begin.if_content_id, "if_content_id")?;
    let packer = move |to: &Destination| {
        let corpus = to.catalogue.get(&to.name, &to.job)?.0;
        let form = Some(corpus.form()).filter(|_| corpus.sequence_count() > 0);
        Ok(Packer::new(corpus.fold_case(), limits).in_form(form))
    };
    let (
        description,
        Tally {
            added,
            replaced,
            removed,
        },
    ) = Destination::new(&daemon, &call, &begin.name)?
        .store(steps, packer, move |to, upload, _, removed| {
            let change = Change::new(
                upload.stage()?,
                removed,
                expected,
                &begin.request_id,
                limits,
            );
            to.catalogue.update(&to.name, &change, &to.job)
        })
        .await?;
    let corpus = Some(convert::corpus(description));
    Ok(only_reply(Box::new(pb::UpdateCorpusResponse {
        corpus,
        added,
        replaced,
        removed,
    })))
}

/// The corpus that sequences are sent to.
#[derive(Clone)]
struct Destination {
    catalogue: Arc<Guarded>,
    name: Name,
    job: Job,
}

impl Destination {
    fn new(daemon: &Daemon, call: &Call, name: &str) -> Result<Self> {
        call.record_corpus(name);
        Ok(Self {
            catalogue: daemon.catalogue_for(call),
            name: Name::new(name)?,
            job: call.job.clone(),
        })
    }

    /// Indexes the sequences from `steps`, and passes them to `commit` with the names to remove.
    async fn store<R: UploadRequest, T: Send + 'static>(
        self,
        mut steps: UploadStream<R>,
        packer: impl FnOnce(&Self) -> Result<Packer> + Send + 'static,
        commit: impl FnOnce(&Self, Upload, R::Finish, Vec<String>) -> Result<T> + Send + 'static,
    ) -> Result<T, Status> {
        let with_corpus_name = |status: Status| {
            let message = format!("{}: {}", self.name, status.message());
            Status::with_details(status.code(), message, status.details().to_vec().into())
        };
        let to = self.clone();
        let begin = move || {
            let room = to.catalogue.room_for(&to.name, &to.job)?;
            let upload = to.catalogue.begin_upload(packer(&to)?, to.job.clone())?;
            Ok((room, DropInBackground(Some(upload))))
        };
        let (room, mut upload) = blocking::run(&self.job, begin)
            .await
            .map_err(with_corpus_name)?;
        let received = self.receive(&mut upload, &mut steps, room).await;
        let (to, upload, (removed, _lease)) = (self.clone(), upload.0.take(), steps.removed);
        // This runs after a failure too. It drops the upload, so that the temporary file is gone
        // before the client gets the error.
        let end = move || match (received, upload) {
            (Ok(finish), Some(upload)) => commit(&to, upload, finish, removed).map(Ok),
            (received, _) => Ok(Err(received.err().unwrap_or_else(panicked))),
        };
        blocking::run(&self.job, end)
            .await
            .flatten()
            .map_err(with_corpus_name)
    }

    async fn receive<R: UploadRequest>(
        &self,
        upload: &mut DropInBackground<Upload>,
        steps: &mut UploadStream<R>,
        room: Option<u64>,
    ) -> Result<R::Finish, Status> {
        loop {
            let (chunks, finish) = steps.chunks().await?;
            let (mut open, leases) = (
                upload.0.take().ok_or_else(panicked)?,
                std::mem::take(&mut steps.leases),
            );
            let (catalogue, adds_sequences) = (
                self.catalogue.clone(),
                chunks.iter().any(|chunk| !chunk.sequences.is_empty()),
            );
            *upload = blocking::run(&self.job, move || {
                // The upload reserves memory for these sequences itself. Release the messages'
                // leases first, or it could wait for memory that this same call holds.
                drop(leases);
                for chunk in chunks {
                    open.push(convert::pieces(chunk.sequences), chunk.continues)?;
                }
                catalogue.ensure_fits(open.written_bytes(), room.filter(|_| adds_sequences))?;
                Ok(DropInBackground(Some(open)))
            })
            .await?;
            if let Some(finish) = finish {
                return steps.end().await.map(|()| finish);
            }
        }
    }
}
