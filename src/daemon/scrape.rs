//! The HTTP endpoint that serves the metrics.

use std::convert::Infallible;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use futures_util::{Stream, StreamExt};
use http::{Method, Request, Response, StatusCode, header};
use hyper::server::conn::http1;
use hyper_util::rt::{TokioIo, TokioTimer};
use tokio::net::TcpStream;

use super::calls::gate::Gate;
use super::services::blocking;
use super::state::Daemon;
use crate::error::{Error, ErrorKind, Result};
use crate::snapshot::mapped_bytes;
use crate::wire::convert;
use crate::wire::pb::corpus::State;

fn scrape(daemon: &Daemon, gate: &Gate) -> Result<String> {
    let Daemon {
        metrics, capacity, ..
    } = daemon;
    let (corpora, _) = daemon.catalogue.list(None, usize::MAX)?;
    for (state, label) in [
        (State::Ready, "ready"),
        (State::Damaged, "damaged"),
        (State::Unsupported, "unsupported"),
    ] {
        let count = corpora
            .iter()
            .filter(|c| convert::state(c) == state)
            .count();
        (metrics.corpora.get_or_create(&[("state", label)])).set(count as i64);
    }
    metrics.open_streams.set(gate.open_streams() as i64);
    (metrics.builds.inner()).fetch_max(capacity.builds_started(), Relaxed);
    metrics.builds_running.set(capacity.builds_running() as i64);
    metrics.build_memory.set(capacity.bytes_reserved() as i64);
    metrics.mapped.set(mapped_bytes() as i64);

    let mut page = String::new();
    prometheus_client::encoding::text::encode(&mut page, &metrics.registry)
        .map_err(|_| Error::new(ErrorKind::Internal, "cannot encode the metrics"))?;
    Ok(page)
}

async fn respond<B>(request: Request<B>, daemon: Arc<Daemon>, gate: Arc<Gate>) -> Response<String> {
    const OPEN_METRICS: &str = "application/openmetrics-text; version=1.0.0; charset=utf-8";
    let wanted = request.method() == Method::GET && request.uri().path() == "/metrics";
    let (status, content_type, page) = match wanted {
        false => (
            StatusCode::NOT_FOUND,
            "text/plain",
            "try GET /metrics\n".into(),
        ),
        true => match blocking::run(move || scrape(&daemon, &gate)).await {
            Ok(page) => (StatusCode::OK, OPEN_METRICS, page),
            Err(failure) => (
                StatusCode::INTERNAL_SERVER_ERROR,
                "text/plain",
                failure.message().into(),
            ),
        },
    };
    let mut response = Response::new(page);
    *response.status_mut() = status;
    let content_type = header::HeaderValue::from_static(content_type);
    (response.headers_mut()).insert(header::CONTENT_TYPE, content_type);
    response
}

pub async fn serve(
    connections: impl Stream<Item = TcpStream>,
    daemon: Arc<Daemon>,
    gate: Arc<Gate>,
) {
    const MOST_CONNECTIONS: usize = 16;
    let answer = |connection| {
        let service = hyper::service::service_fn(|request| async {
            Ok::<_, Infallible>(respond(request, daemon.clone(), gate.clone()).await)
        });
        let served = (http1::Builder::new()
            .timer(TokioTimer::new())
            .keep_alive(false))
        .serve_connection(TokioIo::new(connection), service);
        // A scraper that goes away is no concern of the daemon's.
        async { drop(served.await) }
    };
    connections
        .for_each_concurrent(MOST_CONNECTIONS, answer)
        .await;
}
