//! The gRPC health service. We do not use tonic's, because it lacks `List` and wrongly ends a
//! `Watch` of an unknown service.

use std::collections::BTreeMap;
use std::sync::Arc;

use futures_util::{StreamExt, stream};
use tokio::sync::watch;
use tonic::Status;
use tonic_health::pb::health_check_response::ServingStatus;
use tonic_health::pb::{HealthCheckRequest, HealthCheckResponse};

use super::exchange::{Handler, Incoming, Replies, only_reply};
use crate::daemon::state::Daemon;
use crate::wire::decode;

/// Anyone can send a health request without a token, so the limit on its size is small.
pub const MAX_REQUEST_BYTES: usize = 1 << 10;
const SERVICES: [&str; 4] = [
    "",
    "twocover.v1.CallService",
    "twocover.v1.CorpusService",
    "twocover.v1.CoverService",
];

#[derive(prost::Message)]
struct ListResponse {
    #[prost(btree_map = "string, message", tag = "1")]
    statuses: BTreeMap<String, HealthCheckResponse>,
}

#[derive(Default)]
pub struct Health(watch::Sender<bool>);

impl Health {
    pub fn is_serving(&self) -> bool {
        *self.0.borrow()
    }

    pub fn set(&self, is_serving: bool) {
        self.0.send_replace(is_serving);
    }
}

pub(super) fn handlers() -> Vec<Handler> {
    vec![
        Handler {
            path: "/grpc.health.v1.Health/List",
            handle: |daemon, _| Box::pin(async move { Ok(list(&daemon)) }),
        },
        Handler {
            path: "/grpc.health.v1.Health/Check",
            handle: |daemon, incoming| Box::pin(check(daemon, incoming)),
        },
        Handler {
            path: "/grpc.health.v1.Health/Watch",
            handle: |daemon, incoming| Box::pin(watch(daemon, incoming)),
        },
    ]
}

fn response(is_serving: bool) -> HealthCheckResponse {
    let status = if is_serving {
        ServingStatus::Serving
    } else {
        ServingStatus::NotServing
    };
    HealthCheckResponse {
        status: status.into(),
    }
}

fn list(daemon: &Daemon) -> Replies {
    let status = |service: &str| (service.to_owned(), response(daemon.health.is_serving()));
    only_reply(Box::new(ListResponse {
        statuses: SERVICES.map(status).into(),
    }))
}

async fn names_known_service(mut incoming: Incoming) -> Result<bool, Status> {
    let request: HealthCheckRequest = decode(incoming.only_message().await?)?;
    Ok(SERVICES.contains(&&*request.service))
}

async fn check(daemon: Arc<Daemon>, incoming: Incoming) -> Result<Replies, Status> {
    match names_known_service(incoming).await? {
        true => Ok(only_reply(Box::new(response(daemon.health.is_serving())))),
        false => Err(Status::not_found("service not registered")),
    }
}

async fn watch(daemon: Arc<Daemon>, incoming: Incoming) -> Result<Replies, Status> {
    if !names_known_service(incoming).await? {
        let status = ServingStatus::ServiceUnknown.into();
        return Ok(only_reply(Box::new(HealthCheckResponse { status }))
            .chain(stream::pending())
            .boxed());
    }
    let mut changes = daemon.health.0.subscribe();
    changes.mark_changed();
    let replies = stream::unfold(changes, async |mut changes| {
        changes.changed().await.ok()?;
        let reply = Box::new(response(*changes.borrow_and_update()));
        Some((Ok(reply as _), changes))
    });
    Ok(replies.boxed())
}
