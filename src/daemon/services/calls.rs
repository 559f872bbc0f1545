//! The calls that list and cancel other calls.

use std::sync::Arc;

use tonic::Status;

use super::exchange::{Handler, Incoming, Replies, only_reply};
use super::requests::decode_short_lived;
use crate::daemon::calls::open::Call;
use crate::daemon::state::Daemon;
use crate::error::{Error, ErrorKind, quoted};
use crate::wire::{Rpc, pb};

pub fn handlers() -> [Handler; 2] {
    [
        Handler {
            path: pb::ListCallsRequest::PATH,
            handle: |daemon, incoming| Box::pin(list(daemon, incoming)),
        },
        Handler {
            path: pb::CancelCallRequest::PATH,
            handle: |daemon, incoming| Box::pin(cancel(daemon, incoming)),
        },
    ]
}

fn describe((id, call): (String, Arc<Call>)) -> pb::Call {
    let progress = call.job.progress();
    pb::Call {
        id,
        method: call.method.name.into(),
        corpus: call.corpus().map_or("", |name| name.as_str()).into(),
        token_name: call.grant.name.clone().unwrap_or_default(),
        peer: call.peer.map_or(String::new(), |peer| peer.to_string()),
        age: call.start.elapsed().try_into().ok(),
        processor_time: call.job.processor_time().try_into().ok(),
        memory_bytes: call.job.memory(),
        sequences_done: progress.sequences_done,
        sequence_count: progress.sequences,
    }
}

async fn list(daemon: Arc<Daemon>, mut incoming: Incoming) -> Result<Replies, Status> {
    incoming.only_message().await?;
    let calls = daemon
        .calls
        .visible_to(&incoming.call.grant)
        .into_iter()
        .map(describe)
        .collect();
    Ok(only_reply(Box::new(pb::ListCallsResponse { calls })))
}

async fn cancel(daemon: Arc<Daemon>, mut incoming: Incoming) -> Result<Replies, Status> {
    let (message, grant) = (incoming.only_message().await?, &incoming.call.grant);
    let (pb::CancelCallRequest { id }, _) = decode_short_lived(message, &incoming.call.job).await?;
    let seen = daemon.calls.visible_to(grant);
    let Some((id, call)) = seen
        .iter()
        .find(|(known, _)| known.eq_ignore_ascii_case(&id))
    else {
        return Err(Status::not_found(format!(
            "no open call has the id {}; it may have ended, or be on another replica",
            quoted(&id)
        )));
    };
    if !grant.may_cancel_calls_of(&call.grant) {
        return Err(Status::permission_denied(
            "the token is read-only, and can cancel only its own calls",
        ));
    }
    tracing::info!(
        id,
        method = call.method.name,
        by = grant.name,
        "cancelling a call"
    );
    let message =
        "the call was cancelled on the daemon, with `twocover calls cancel` or CancelCall";
    call.job.stop(Error::new(ErrorKind::Cancelled, message));
    Ok(only_reply(Box::new(pb::CancelCallResponse {})))
}
