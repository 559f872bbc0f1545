//! The RPCs that the `query` module answers.

use std::any::Any;
use std::pin::pin;
use std::sync::Arc;

use bytes::Bytes;
use futures_util::{StreamExt, TryStreamExt, stream};
use tonic::Status;

use super::blocking::{self, Answers};
use super::exchange::{Handler, Incoming, Replies};
use super::requests::{decode_blocking, decode_short_lived};
use crate::daemon::calls::open::Call;
use crate::daemon::state::Daemon;
use crate::error::Result;
use crate::query::{Checker, Question, Responses, Scope};
use crate::wire::{Encoded, Rpc, Sourced, each_question, pb, size};
use crate::work::Lease;

pub fn handlers() -> Vec<Handler> {
    let mut handlers = Vec::from(each_question!(handler));
    handlers.extend([
        handler::<pb::ListSequencesRequest>(),
        handler::<pb::ExportCorpusRequest>(),
        super::flight::handler(),
        Handler {
            path: pb::CheckCoversRequest::PATH,
            handle: |daemon, incoming| Box::pin(check_covers(daemon, incoming)),
        },
    ]);
    handlers
}

/// A request that can say which corpus it is about, for the log.
pub(super) trait NamesCorpus {
    fn record_corpus(&mut self, call: &Call);
}

impl<R: Sourced> NamesCorpus for R {
    fn record_corpus(&mut self, call: &Call) {
        call.record_source(self.source());
    }
}

impl NamesCorpus for pb::ListSequencesRequest {
    fn record_corpus(&mut self, call: &Call) {
        call.record_corpus(&self.corpus);
    }
}

impl NamesCorpus for pb::ExportCorpusRequest {
    fn record_corpus(&mut self, call: &Call) {
        call.record_corpus(&self.name);
    }
}

fn handler<Q: Question + NamesCorpus>() -> Handler {
    fn start<Q: Question + NamesCorpus>(
        request: Bytes,
        call: &Call,
        daemon: Arc<Daemon>,
    ) -> Result<Answers> {
        let responses = ask::<Q>(request, call, &daemon.scope(call), daemon)?;
        Ok(Box::new(responses.map(|response| {
            Ok(Box::new(Encoded::new(&response?)) as _)
        })))
    }
    Handler {
        path: Q::PATH,
        handle: |daemon, incoming| Box::pin(answer(daemon, incoming, start::<Q>)),
    }
}

fn ask<Q: Question + NamesCorpus>(
    request: Bytes,
    call: &Call,
    scope: &Scope,
    daemon: Arc<Daemon>,
) -> Result<Responses<Q::Response>> {
    ask_decoded(
        decode_blocking::<Q>(request, &call.job)?,
        call,
        scope,
        daemon,
    )
}

pub(super) fn ask_decoded<Q: Question + NamesCorpus>(
    (mut question, lease): (Q, Lease),
    call: &Call,
    scope: &Scope,
    daemon: Arc<Daemon>,
) -> Result<Responses<Q::Response>> {
    question.record_corpus(call);
    let responses = question.answer(scope)?;
    // Inline sequences are now packed under a lease of their own, so the request's lease can go. A
    // request about a stored corpus may stay in memory until the answer ends, so it keeps its
    // lease.
    let lease = call.corpus().map(|_| lease);
    Ok(Box::new(responses.inspect(move |response| {
        let _kept = &lease;
        daemon
            .metrics
            .covers_streamed
            .inc_by(response.as_ref().map_or(0, |response| covers_in(response)));
    })))
}

pub(super) async fn answer(
    daemon: Arc<Daemon>,
    mut incoming: Incoming,
    start: fn(Bytes, &Call, Arc<Daemon>) -> Result<Answers>,
) -> Result<Replies, Status> {
    let request = incoming.only_message().await?;
    let call = incoming.call;
    call.job.declare_resumable();
    blocking::stream(call.job.clone(), move || start(request, &call, daemon)).await
}

fn covers_in(reply: &dyn Any) -> u64 {
    let report = reply.downcast_ref::<pb::ReportCoversResponse>();
    let batches = report.iter().flat_map(|report| &report.batches);
    batches.map(|batch| batch.covers.len() as u64).sum()
}

async fn check_covers(daemon: Arc<Daemon>, incoming: Incoming) -> Result<Replies, Status> {
    let Incoming { call, messages } = incoming;
    let (checker, job) = (Checker::new(daemon.scope(&call)), call.job.clone());
    job.declare_resumable();
    let requests = messages.then(move |message| decode_check(message, call.clone()));
    let state = (Box::pin(requests.peekable()), checker, job);
    let replies = stream::try_unfold(state, |(mut requests, mut checker, job)| async {
        let Some((request, _lease)) = requests.try_next().await? else {
            return Ok(None);
        };
        let mut check = pin!(blocking::run(&job, move || Ok((
            checker.check(request)?,
            checker
        ))));
        // Receive and decode the next request while this one is being checked.
        let (response, checker) = tokio::select! {
            biased;
            checked = &mut check => checked?,
            _ = requests.as_mut().peek() => check.await?,
        };
        Ok(Some((Box::new(response) as _, (requests, checker, job))))
    });
    Ok(replies.boxed())
}

async fn decode_check(
    message: Result<Bytes, Status>,
    call: Arc<Call>,
) -> Result<(pb::CheckCoversRequest, Lease), Status> {
    const PAIRS_FIELD: u32 = 2;
    let message = message?;
    let decoded = decode_short_lived::<pb::CheckCoversRequest>(message.clone(), &call.job).await;
    match &decoded {
        Ok((request, _)) => call.record_source(&request.source),
        // If the request has too many pairs, report that, because more memory would not help.
        Err(_) => Checker::ensure_few(size::count_field(&message, PAIRS_FIELD))?,
    }
    decoded
}
