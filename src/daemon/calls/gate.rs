//! Every call passes through the gate. The gate admits or refuses it, and then handles deadlines,
//! shutdown and panics until the last byte of the response.

use std::net::SocketAddr;
use std::panic::AssertUnwindSafe;
use std::sync::{Arc, OnceLock};
use std::time::Duration;

use futures_util::future::{BoxFuture, FutureExt, OptionFuture};
use http::{HeaderMap, HeaderValue, Request, Response, StatusCode, header::CONTENT_TYPE};
use tokio::time::{Instant, sleep_until};
use tokio_util::sync::CancellationToken;
use tonic::Status;
use tonic::body::Body;

use super::body::InterruptibleBody;
use super::open::{Call, Permit};
use super::record::Record;
use crate::daemon::services::Routes;
use crate::daemon::state::Daemon;
use crate::daemon::status::{panicked, reword, shutting_down};
use crate::daemon::teams::{Access, Grant};
use crate::error::{Error, ErrorKind};
use crate::wire::FEATURE_HEADERS;
use crate::work::Job;

/// A drain ends early only after no call has been open for this long. A client may have sent a call
/// just before it learnt of the drain, and that call needs time to arrive.
const QUIET_PERIOD: Duration = Duration::from_millis(250);

pub struct Gate {
    pub daemon: Arc<Daemon>,
    /// The grant of a call that needs no token.
    everything: Arc<Grant>,
    /// Fires when shutdown begins. Clients are then told to make their next calls elsewhere.
    pub draining: CancellationToken,
    /// Fires when the drain is over. The calls that are still open then end.
    pub stopping: CancellationToken,
}

impl Gate {
    pub fn new(daemon: Arc<Daemon>) -> Self {
        Self {
            everything: Arc::new(Grant::everything()),
            daemon,
            draining: CancellationToken::new(),
            stopping: CancellationToken::new(),
        }
    }

    pub fn open_streams(&self) -> u64 {
        self.daemon.calls.streams()
    }

    /// Resolves once no call has been open for `QUIET_PERIOD`.
    pub async fn drained(&self) {
        let mut last_busy = Instant::now();
        while last_busy.elapsed() < QUIET_PERIOD {
            tokio::time::sleep(Duration::from_millis(10)).await;
            if self.open_streams() > 0 {
                last_busy = Instant::now();
            }
        }
    }

    /// Authenticates the caller, and admits the call if its token and the limits allow it.
    fn admit(
        &self,
        headers: &HeaderMap,
        record: &mut Record,
        deadline: Option<Instant>,
    ) -> Result<(Arc<Call>, Permit), Status> {
        let (daemon, method) = (&self.daemon, record.method);
        let credentials = daemon.credentials.current();
        let tokens = (credentials.tokens.as_ref()).filter(|_| method.access != Access::Anyone);
        let grant = tokens.map_or(Ok(self.everything.clone()), |tokens| {
            tokens.authenticate(headers)
        })?;
        let team = daemon.teams.of(&grant);
        let call = record.call.insert(Arc::new(Call {
            method,
            job: Job::new(&daemon.capacity, &team.turns).until(deadline.map(Instant::into_std)),
            grant,
            team,
            peer: record.peer,
            start: record.start,
            corpus: OnceLock::new(),
        }));
        call.grant.ensure_allows(method.access)?;
        let permit = daemon.calls.admit(call)?;
        // If the tokens were reloaded after we read them, the reload did not see this call, because
        // it was not registered yet. So check it against the new tokens here.
        let now = daemon.credentials.current();
        if let Some(tokens) = tokens
            .and(now.tokens.as_ref())
            .filter(|_| !Arc::ptr_eq(&now, &credentials))
        {
            call.check_against(tokens);
        }
        Ok((call.clone(), permit))
    }

    /// Resolves once the call's job is stopped. The future stops the job itself at the client's
    /// deadline or at `--max-call-time`.
    fn expiry(&self, call: &Arc<Call>, deadline: Option<Instant>) -> BoxFuture<'static, ()> {
        let max_time =
            (self.daemon.limits.max_call_time).filter(|_| call.method.access != Access::Anyone);
        let (job, start) = (call.job.clone(), Instant::from_std(call.start));
        Box::pin(async move {
            let limit = OptionFuture::from(
                max_time.map(|max_time| sleep_until(start + max_time).map(move |()| max_time)),
            );
            tokio::select! {
                () = job.stopped() => {}
                Some(()) = OptionFuture::from(deadline.map(sleep_until)) => job.stop(Error::expired()),
                Some(max_time) = limit => {
                    let message = format!(
                        "the call took longer than {max_time:?} (the daemon's --max-call-time); ask about \
                         less at a time, as with shards or regions"
                    );
                    job.stop(Error::new(ErrorKind::Expired, message));
                }
            }
        })
    }

    pub async fn pass(
        &self,
        request: Request<Body>,
        peer: Option<SocketAddr>,
        routes: &Routes,
    ) -> Response<Body> {
        if !is_grpc(request.headers()) {
            let mut response = Response::new(Body::empty());
            *response.status_mut() = StatusCode::UNSUPPORTED_MEDIA_TYPE;
            return response;
        }
        let mut response = self.answer(request, peer, routes).await;
        for (name, value) in FEATURE_HEADERS {
            (response.headers_mut()).insert(name, HeaderValue::from_static(value));
        }
        response
    }

    async fn answer(
        &self,
        request: Request<Body>,
        peer: Option<SocketAddr>,
        routes: &Routes,
    ) -> Response<Body> {
        let mut record = Record::begin(request.uri().path(), peer, self.daemon.metrics.clone());
        let deadline =
            grpc_timeout(request.headers()).and_then(|time| Instant::now().checked_add(time));
        let (call, permit) = match self.admit(request.headers(), &mut record, deadline) {
            Ok(admitted) => admitted,
            Err(status) => return record.end(status).into_http(),
        };
        let (mut expiry, max_size) = (
            self.expiry(&call, deadline),
            self.daemon.limits.max_message_size,
        );
        let status = tokio::select! {
            biased;
            () = self.stopping.cancelled() => shutting_down(),
            () = &mut expiry => Status::cancelled(""),
            handled = AssertUnwindSafe(routes.serve(request, call)).catch_unwind() => match handled {
                Err(_) => panicked(),
                Ok(response) => match Status::from_header_map(response.headers()) {
                    Some(status) => reword(status, max_size),
                    None => return response.map(|body| {
                        let stopping = self.stopping.clone();
                        Body::new(InterruptibleBody::new(body, permit, expiry, stopping, record, max_size))
                    }),
                },
            },
        };
        record.end(status).into_http()
    }
}

/// Does not accept `application/grpc-web`, which is a different protocol.
fn is_grpc(headers: &HeaderMap) -> bool {
    let rest = headers
        .get(CONTENT_TYPE)
        .and_then(|kind| kind.as_bytes().strip_prefix(b"application/grpc"));
    matches!(rest, Some([] | [b'+' | b';', ..]))
}

fn grpc_timeout(headers: &HeaderMap) -> Option<Duration> {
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
