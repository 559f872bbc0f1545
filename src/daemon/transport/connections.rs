//! Serves gRPC on each connection. The HTTP/2 limits are chosen so that one client cannot block
//! another, even when both share the connection of a proxy.

use std::collections::VecDeque;
use std::convert::Infallible;
use std::error::Error;
use std::fmt::Display;
use std::net::SocketAddr;
use std::pin::pin;
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};
use std::{io, iter};

use futures_util::future::BoxFuture;
use hyper::body::Incoming;
use hyper::server::conn::http2;
use hyper_util::rt::{TokioExecutor, TokioIo};
use tokio::time::timeout;
use tokio_rustls::server::TlsStream;
use tokio_util::either::Either;
use tokio_util::sync::CancellationToken;
use tokio_util::task::{AbortOnDropHandle, TaskTracker};
use tonic::body::Body;

use super::http_1::reject_http_1;
use super::listener::{Listener, Socket};
use crate::daemon::calls::gate::Gate;
use crate::daemon::services::Routes;
use crate::locks::lock;

const HANDSHAKE_TIMEOUT: Duration = Duration::from_secs(10);
/// The largest flow-control window that HTTP/2 allows.
const MAX_WINDOW: u32 = i32::MAX as u32;
/// How much one call may send before the daemon reads it. The window is smaller if the windows of
/// all streams together would exceed `MAX_WINDOW`.
const STREAM_WINDOW: u32 = 1 << 20;
/// The health port and the metrics port each keep this many connections.
const MAX_MONITORING_CONNECTIONS: usize = 256;
const MAX_HEALTH_STREAMS: u32 = 16;

struct ConnectionService(Arc<Port>, Option<SocketAddr>);

impl hyper::service::Service<http::Request<Incoming>> for ConnectionService {
    type Response = http::Response<Body>;
    type Error = Infallible;
    type Future = BoxFuture<'static, Result<Self::Response, Infallible>>;

    fn call(&self, request: http::Request<Incoming>) -> Self::Future {
        let (port, peer) = (self.0.clone(), self.1);
        Box::pin(async move {
            Ok(port
                .gate
                .pass(request.map(Body::new), peer, &port.routes)
                .await)
        })
    }
}

/// How the connections to one port are served.
pub struct Port {
    gate: Arc<Gate>,
    routes: Routes,
    http: http2::Builder<TokioExecutor>,
    /// Only the main port uses TLS, and only the main port closes when the daemon drains.
    is_main: bool,
    throttle: Mutex<WarningThrottle>,
}

impl Port {
    pub fn main(gate: Arc<Gate>, routes: Routes) -> Arc<Self> {
        // Allow more than `--max-streams`, so that an extra call reaches the daemon and is refused.
        // Otherwise it would wait in the client's queue.
        let streams = gate.daemon.limits.max_streams as u32 + 64;
        let mut http = http2::Builder::new(TokioExecutor::new());
        http.max_concurrent_streams(streams)
            // Unread streams must never fill the connection's window, because that would block all
            // its other streams.
            .initial_stream_window_size(STREAM_WINDOW.min(MAX_WINDOW / streams))
            // h2 closes a connection when the overhead of its unread small frames reaches half of
            // this window, so use the largest window.
            .initial_connection_window_size(MAX_WINDOW)
            // If the daemon pauses, the calls that timed out meanwhile arrive as a burst of resets.
            // By default h2 closes the connection after 20 of those.
            .max_pending_accept_reset_streams(4 * streams.max(2048) as usize)
            // h2 counts these over the whole life of a connection, and the connection of a proxy
            // carries the calls of many clients.
            .max_local_error_reset_streams(1 << 16)
            .max_frame_size(256 << 10)
            // Each call may buffer this much for a slow reader, in addition to one response.
            .max_send_buf_size(400 << 10)
            .max_header_list_size(16 << 10)
            .auto_date_header(false);
        Self::new(gate, routes, http, true)
    }

    pub fn health(gate: Arc<Gate>, routes: Routes) -> Arc<Self> {
        let mut http = http2::Builder::new(TokioExecutor::new());
        http.max_concurrent_streams(MAX_HEALTH_STREAMS)
            .initial_stream_window_size(1 << 12)
            .initial_connection_window_size(MAX_HEALTH_STREAMS << 13)
            .max_pending_accept_reset_streams(1024);
        Self::new(gate, routes, http, false)
    }

    fn new(
        gate: Arc<Gate>,
        routes: Routes,
        http: http2::Builder<TokioExecutor>,
        is_main: bool,
    ) -> Arc<Self> {
        Arc::new(Self {
            gate,
            routes,
            http,
            is_main,
            throttle: Mutex::default(),
        })
    }

    /// Accepts connections until the daemon drains, and returns when the last one has closed. The
    /// listener closes first, so that new clients turn to another replica.
    pub async fn serve(self: Arc<Self>, listener: Listener) {
        let connections = TaskTracker::new();
        while let Some((socket, peer)) = self
            .gate
            .draining
            .run_until_cancelled(listener.accept())
            .await
        {
            connections.spawn(self.clone().serve_connection(socket, peer));
        }
        drop(listener);
        connections.close();
        connections.wait().await;
    }

    pub fn serve_connection(
        self: Arc<Self>,
        socket: Socket,
        peer: Option<SocketAddr>,
    ) -> BoxFuture<'static, ()> {
        Box::pin(async move {
            let metrics = &self.gate.daemon.metrics;
            let io = match self.accept_tls(socket).await {
                Ok(io) => io,
                Err(cause) => {
                    metrics.tls_handshake_failures.inc();
                    return self.warn_throttled("a TLS handshake failed", peer, &cause);
                }
            };
            let draining = if self.is_main {
                self.gate.draining.clone()
            } else {
                CancellationToken::new()
            };
            let Some(Some(io)) = draining.run_until_cancelled(reject_http_1(io)).await else {
                return;
            };
            let mut connection = pin!(
                self.http
                    .serve_connection(TokioIo::new(io), ConnectionService(self.clone(), peer))
            );
            let outcome = match draining.run_until_cancelled(connection.as_mut()).await {
                Some(outcome) => outcome,
                None => {
                    connection.as_mut().graceful_shutdown();
                    connection.await
                }
            };
            // Do not log I/O errors. They only mean that the peer went away.
            if let Err(error) = outcome
                && let Some(cause) =
                    iter::successors(error.source(), |&cause| cause.source()).last()
                && !cause.is::<io::Error>()
            {
                self.warn_throttled(
                    "a connection broke the rules or limits of HTTP/2",
                    peer,
                    cause,
                );
            }
        })
    }

    async fn accept_tls(&self, socket: Socket) -> io::Result<Either<TlsStream<Socket>, Socket>> {
        let tls = self
            .gate
            .daemon
            .credentials
            .current()
            .tls
            .clone()
            .filter(|_| self.is_main);
        Ok(match tls {
            Some(tls) => Either::Left(timeout(HANDSHAKE_TIMEOUT, tls.accept(socket)).await??),
            None => Either::Right(socket),
        })
    }

    fn warn_throttled(&self, what: &str, peer: Option<SocketAddr>, cause: &dyn Display) {
        let unlogged = lock(&self.throttle).admit();
        if let Some(unlogged) = unlogged {
            tracing::warn!(
                peer = peer.map(|peer| peer.to_string()),
                cause = cause.to_string(),
                unlogged,
                "{what}"
            );
        }
    }
}

/// Limits the warnings about connections to one a second, because anyone can cause them.
#[derive(Default)]
struct WarningThrottle {
    last: Option<Instant>,
    unlogged: u64,
}

impl WarningThrottle {
    /// `None` if this warning must be skipped. Otherwise, how many were skipped since the last one.
    fn admit(&mut self) -> Option<u64> {
        if self
            .last
            .is_some_and(|last| last.elapsed() < Duration::from_secs(1))
        {
            self.unlogged += 1;
            return None;
        }
        self.last = Some(Instant::now());
        Some(std::mem::take(&mut self.unlogged))
    }
}

/// Serves the health or metrics port, which needs no authentication. When the port is full, the
/// oldest connection is closed, so that idle connections cannot lock out a probe.
pub async fn serve_monitoring(
    listener: Listener,
    serve_connection: impl Fn(Socket, Option<SocketAddr>) -> BoxFuture<'static, ()>,
) {
    let mut open = VecDeque::<AbortOnDropHandle<()>>::new();
    loop {
        let (socket, peer) = listener.accept().await;
        open.retain(|task| !task.is_finished());
        if open.len() == MAX_MONITORING_CONNECTIONS {
            open.pop_front();
        }
        open.push_back(AbortOnDropHandle::new(tokio::spawn(serve_connection(
            socket, peer,
        ))));
    }
}
