//! What every call passes through: admission at its start, and then deadline, shutdown and panic
//! handling until its last byte.

use std::panic::AssertUnwindSafe;
use std::sync::Arc;
use std::task::{Context, Poll};
use std::time::Duration;

use futures_util::future::{BoxFuture, FutureExt};
use http::{HeaderMap, HeaderValue, Request, Response};
use tokio::sync::{OwnedSemaphorePermit, Semaphore};
use tokio::time::Instant;
use tokio_util::sync::CancellationToken;
use tonic::Status;
use tonic::body::Body;
use tonic::service::Routes;
use tower::{Service, ServiceExt};

use super::auth::{Access, Tokens};
use super::record::Call;
use super::watched::Watched;
use crate::daemon::limits::Limits;
use crate::daemon::metrics::Metrics;
use crate::daemon::status::{panicked, reword, shutting_down, too_late};
use crate::wire::REVISION;

pub struct Gate {
    tokens: Option<Tokens>,
    limits: Limits,
    metrics: Arc<Metrics>,
    streams: Arc<Semaphore>,
    /// No new call starts.
    pub draining: CancellationToken,
    /// Open calls end.
    pub stopping: CancellationToken,
}

impl Gate {
    pub fn new(tokens: Option<Tokens>, limits: Limits, metrics: Arc<Metrics>) -> Self {
        Self {
            tokens,
            streams: Arc::new(Semaphore::new(limits.max_streams as usize)),
            limits,
            metrics,
            draining: CancellationToken::new(),
            stopping: CancellationToken::new(),
        }
    }

    pub fn open_streams(&self) -> u64 {
        self.limits.max_streams - self.streams.available_permits() as u64
    }

    pub async fn drained(&self) {
        while self.open_streams() > 0 {
            tokio::time::sleep(Duration::from_millis(10)).await;
        }
    }

    fn admit(
        &self,
        headers: &HeaderMap,
        access: Access,
    ) -> Result<Option<OwnedSemaphorePermit>, Status> {
        if access == Access::Anyone {
            return Ok(None);
        }
        if let Some(tokens) = &self.tokens {
            tokens.allow(headers, access)?;
        }
        let permit = self.streams.clone().try_acquire_owned();
        if self.draining.is_cancelled() {
            return Err(shutting_down());
        }
        permit.map(Some).map_err(|_| {
            Status::resource_exhausted(format!(
                "the limit of {} open streams is reached (the daemon's --max-streams); try again later",
                self.limits.max_streams
            ))
        })
    }

    /// Resolves when the call must end early. tonic itself keeps a deadline only until the
    /// response's headers.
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

    async fn pass(self: Arc<Self>, mut request: Request<Body>, routes: Routes) -> Response<Body> {
        let mut call = Call::begin(request.uri().path(), self.metrics.clone());
        let permit = match self.admit(request.headers(), call.method.access) {
            Ok(permit) => permit,
            Err(status) => return call.outcome.insert(status).clone().into_http(),
        };
        request.extensions_mut().insert(call.subject.clone());
        let deadline =
            timeout_in(request.headers()).and_then(|time| Instant::now().checked_add(time));
        let mut interruption = self.interruption(deadline);
        let most = self.limits.max_message_size;
        let status = tokio::select! {
            biased;
            status = &mut interruption => status,
            handled = AssertUnwindSafe(routes.oneshot(request)).catch_unwind() => match handled {
                Err(_) => panicked(),
                Ok(Ok(response)) => match Status::from_header_map(response.headers()) {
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

/// `routes` behind the gate.
#[derive(Clone)]
pub struct Gated {
    pub gate: Arc<Gate>,
    pub routes: Routes,
}

impl Service<Request<Body>> for Gated {
    type Response = Response<Body>;
    type Error = std::convert::Infallible;
    type Future = BoxFuture<'static, Result<Self::Response, Self::Error>>;

    fn poll_ready(&mut self, _: &mut Context<'_>) -> Poll<Result<(), Self::Error>> {
        Poll::Ready(Ok(()))
    }

    fn call(&mut self, request: Request<Body>) -> Self::Future {
        let passed = self.gate.clone().pass(request, self.routes.clone());
        Box::pin(passed.map(|mut response| {
            let (name, revision) = REVISION;
            response
                .headers_mut()
                .insert(name, HeaderValue::from_static(revision));
            Ok(response)
        }))
    }
}
