//! The calls that `query` answers.

use std::any::Any;
use std::pin::pin;
use std::sync::Arc;

use bytes::Bytes;
use futures_util::{StreamExt, TryStreamExt, stream};
use tonic::Status;

use super::blocking::{self, Answers, CancelOnDrop};
use super::exchange::{Handler, Incoming, Replies};
use crate::daemon::calls::record::Subject;
use crate::daemon::state::Daemon;
use crate::error::Result;
use crate::query::{Checker, Question, Scope};
use crate::wire::{Outgoing, Rpc, Sourced, decode, each_question, pb};

pub fn handlers() -> Vec<Handler> {
    let mut handlers = Vec::from(each_question!(handler));
    handlers.extend([
        handler::<pb::ListSequencesRequest>(),
        handler::<pb::ExportCorpusRequest>(),
        Handler {
            path: pb::CheckCoversRequest::PATH,
            handle: |daemon, incoming| Box::pin(check_covers(daemon, incoming)),
        },
    ]);
    handlers
}

/// A request that can say which corpus it is about, for the log.
trait About {
    fn tell(&mut self, subject: &Subject);
}

impl<R: Sourced> About for R {
    fn tell(&mut self, subject: &Subject) {
        subject.note_source(self.source());
    }
}

impl About for pb::ListSequencesRequest {
    fn tell(&mut self, subject: &Subject) {
        subject.note(&self.corpus);
    }
}

impl About for pb::ExportCorpusRequest {
    fn tell(&mut self, subject: &Subject) {
        subject.note(&self.name);
    }
}

fn handler<Q: Question + About>() -> Handler {
    fn start<Q: Question + About>(
        request: Bytes,
        subject: &Subject,
        scope: &Scope,
    ) -> Result<Answers> {
        let mut question: Q = decode(request)?;
        question.tell(subject);
        let responses = question.answer(scope)?;
        Ok(Box::new(
            responses.map(|response| Ok(Box::new(response?) as _)),
        ))
    }
    Handler {
        path: Q::PATH,
        handle: |daemon, incoming| Box::pin(answer(daemon, incoming, start::<Q>)),
    }
}

async fn answer(
    daemon: Arc<Daemon>,
    mut incoming: Incoming,
    start: fn(Bytes, &Subject, &Scope) -> Result<Answers>,
) -> Result<Replies, Status> {
    let request = incoming.only_message().await?;
    let (subject, job) = (incoming.subject, daemon.job(incoming.deadline));
    let (guard, scope) = (CancelOnDrop::new(&job), daemon.scope(job));
    let replies = blocking::stream(guard, move || start(request, &subject, &scope)).await?;
    let counted = replies.inspect_ok(move |reply| {
        daemon.metrics.covers_streamed.inc_by(covers_in(&**reply));
    });
    Ok(counted.boxed())
}

fn covers_in(reply: &dyn Outgoing) -> u64 {
    let report = (reply as &dyn Any).downcast_ref::<pb::ReportCoversResponse>();
    let batches = report.iter().flat_map(|report| &report.batches);
    batches.map(|batch| batch.covers.len() as u64).sum()
}

async fn check_covers(daemon: Arc<Daemon>, incoming: Incoming) -> Result<Replies, Status> {
    let job = daemon.job(incoming.deadline);
    let (subject, messages) = (incoming.subject, incoming.messages);
    let guard = CancelOnDrop::new(&job);
    let requests = messages.map(move |message| {
        let request: pb::CheckCoversRequest = decode(message?)?;
        subject.note_source(&request.source);
        Ok::<_, Status>(request)
    });
    let state = (
        Box::pin(requests.peekable()),
        Checker::new(daemon.scope(job)),
        guard,
    );
    let replies = stream::try_unfold(state, |(mut requests, mut checker, guard)| async {
        let Some(request) = requests.try_next().await? else {
            return Ok(None);
        };
        let mut check = pin!(blocking::run(move || Ok((
            checker.check(request)?,
            checker
        ))));
        // The next request is received and decoded meanwhile.
        let (response, checker) = tokio::select! {
            biased;
            checked = &mut check => checked?,
            _ = requests.as_mut().peek() => check.await?,
        };
        Ok(Some((Box::new(response) as _, (requests, checker, guard))))
    });
    Ok(replies.boxed())
}
