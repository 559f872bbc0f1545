//! What every call passes through: admission at its start, and then deadline, shutdown and panic
//! handling until its last byte.

use std::panic::AssertUnwindSafe;
use std::sync::Arc;
use std::time::Duration;

use futures_util::future::{BoxFuture, FutureExt};
use http::{HeaderMap, HeaderValue, Request, Response};
use tokio::sync::{OwnedSemaphorePermit, Semaphore};
use tokio::time::Instant;
use tokio_util::sync::CancellationToken;
use tonic::Status;
use tonic::body::Body;

use super::auth::Access;
use super::method::Method;
use super::record::Call;
use super::watched::Watched;
use crate::daemon::services::Routes;
use crate::daemon::state::{Daemon, Deadline};
use crate::daemon::status::{panicked, reword, shutting_down, too_late};
use crate::wire::REVISION;

/// Health checks have a limit of their own, so that neither kind of call can keep the other out.
const MAX_HEALTH_WATCHERS: usize = 4096;
/// In a drain, how long a call that was sent before its client heard of it may take to arrive.
const LULL: Duration = Duration::from_millis(250);

pub struct Gate {
    pub daemon: Arc<Daemon>,
    streams: Arc<Semaphore>,
    watchers: Arc<Semaphore>,
    /// Clients are told to make their next calls elsewhere.
    pub draining: CancellationToken,
    /// Open calls end.
    pub stopping: CancellationToken,
}

impl Gate {
    pub fn new(daemon: Arc<Daemon>) -> Self {
        Self {
            streams: Arc::new(Semaphore::new(daemon.limits.max_streams as usize)),
            watchers: Arc::new(Semaphore::new(MAX_HEALTH_WATCHERS)),
            daemon,
            draining: CancellationToken::new(),
            stopping: CancellationToken::new(),
        }
    }

    pub fn open_streams(&self) -> u64 {
        self.daemon.limits.max_streams - self.streams.available_permits() as u64
    }

    /// Resolves after a lull with no call open.
    pub async fn drained(&self) {
        let mut last_busy = Instant::now();
        while last_busy.elapsed() < LULL {
            tokio::time::sleep(Duration::from_millis(10)).await;
            if self.open_streams() > 0 {
                last_busy = Instant::now();
            }
        }
    }

    fn admit(
        &self,
        headers: &HeaderMap,
        method: Method,
    ) -> Result<Option<OwnedSemaphorePermit>, Status> {
        if method.access == Access::Anyone {
            let permit =
                (method.name == "Watch").then(|| self.watchers.clone().try_acquire_owned());
            return permit.transpose().map_err(|_| {
                Status::resource_exhausted("too many clients watch the health; use Check")
            });
        }
        if let Some(tokens) = &self.daemon.credentials.current().tokens {
            tokens.allow(headers, method.access)?;
        }
        self.streams.clone().try_acquire_owned().map(Some).map_err(|_| {
            Status::resource_exhausted(format!(
                "the limit of {} open streams is reached (the daemon's --max-streams); try again later",
                self.daemon.limits.max_streams
            ))
        })
    }

    /// Resolves when the call must end early.
    fn interruption(&self, deadline: Option<Instant>) -> BoxFuture<'static, Status> {
        let stopping = self.stopping.clone();
        let deadline = deadline.map(tokio::time::sleep_until);
        Box::pin(async move {
            tokio::select! {
                () = stopping.cancelled() => shutting_down(),
                Some(()) = futures_util::future::OptionFuture::from(deadline) => {
                    too_late()
                }
            }
        })
    }

    pub async fn pass(&self, request: Request<Body>, routes: &Routes) -> Response<Body> {
        let (mut response, (name, revision)) = (self.answer(request, routes).await, REVISION);
        response
            .headers_mut()
            .insert(name, HeaderValue::from_static(revision));
        response
    }

    async fn answer(&self, mut request: Request<Body>, routes: &Routes) -> Response<Body> {
        let mut call = Call::begin(request.uri().path(), self.daemon.metrics.clone());
        let permit = match self.admit(request.headers(), call.method) {
            Ok(permit) => permit,
            Err(status) => return call.outcome.insert(status).clone().into_http(),
        };
        request.extensions_mut().insert(call.subject.clone());
        let deadline =
            timeout_in(request.headers()).and_then(|time| Instant::now().checked_add(time));
        (request.extensions_mut()).insert(Deadline(deadline.map(Instant::into_std)));
        let mut interruption = self.interruption(deadline);
        let most = self.daemon.limits.max_message_size;
        let status = tokio::select! {
            biased;
            status = &mut interruption => status,
            handled = AssertUnwindSafe(routes.serve(request)).catch_unwind() => match handled {
                Err(_) => panicked(),
                Ok(response) => match Status::from_header_map(response.headers()) {
                    Some(status) => reword(status, most),
                    None => return response.map(|body| {
                        Body::new(Watched::new(body, permit, deadline, interruption, call, most))
                    }),
                },
            },
        };
        call.outcome.insert(status).clone().into_http()
    }
}

fn timeout_in(headers: &HeaderMap) -> Option<Duration> {
    let value = headers.get("grpc-timeout")?.to_str().ok()?;
    let (number, unit) = value.split_at_checked(value.len().checked_sub(1)?)?;
    let unit = match unit {
        "H" => Duration::from_secs(3600),
        "M" => Duration::from_secs(60),
        "S" => Duration::from_secs(1),
        "m" => Duration::from_millis(1),
        "u" => Duration::from_micros(1),
        "n" => Duration::from_nanos(1),
        _ => return None,
    };
    unit.checked_mul(number.parse().ok()?)
}
