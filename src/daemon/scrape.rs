//! The HTTP endpoint that serves the metrics.

use std::convert::Infallible;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::Duration;

use futures_util::future::BoxFuture;
use http::{Method, Request, Response, StatusCode, header};
use hyper::server::conn::http1;
use hyper_util::rt::{TokioIo, TokioTimer};
use prometheus_client::metrics::counter::Counter;
use tokio::time::timeout;

use super::calls::gate::Gate;
use super::metrics::BucketMetrics;
use super::state::Daemon;
use super::transport::Socket;
use crate::snapshot::mapped_bytes;
use crate::store::Traffic;

const HEADER_TIMEOUT: Duration = Duration::from_secs(10);
/// If counting the corpora takes longer than this, the scrape reports the previous counts.
const CENSUS_TIMEOUT: Duration = Duration::from_secs(2);

fn raise_to(counter: &Counter, count: u64) {
    counter.inner().fetch_max(count, Relaxed);
}

async fn count_corpora(daemon: Arc<Daemon>) {
    let count = tokio::task::spawn_blocking(move || {
        let census = daemon.catalogue.census()?;
        for (label, count) in [
            ("ready", census.ready),
            ("damaged", census.damaged),
            ("unsupported", census.unsupported),
        ] {
            (daemon.metrics.corpora.get_or_create(&[("state", label)])).set(count as i64);
        }
        Ok::<_, crate::error::Error>(())
    });
    // Ignore a failure, because the other metrics are needed most when the store is failing.
    let _ = timeout(CENSUS_TIMEOUT, count).await;
}

fn read_traffic(metrics: &BucketMetrics, traffic: &Traffic) {
    let copy = |counter: &Counter, count: &AtomicU64| raise_to(counter, count.load(Relaxed));
    for (operation, count) in Traffic::OPERATIONS.into_iter().zip(&traffic.requests) {
        copy(
            &metrics.requests.get_or_create(&[("operation", operation)]),
            count,
        );
    }
    for (direction, count) in [
        ("read", &traffic.bytes_read),
        ("written", &traffic.bytes_written),
    ] {
        copy(
            &metrics.bytes.get_or_create(&[("direction", direction)]),
            count,
        );
    }
    copy(&metrics.failures, &traffic.failures);
    copy(&metrics.cache_hits, &traffic.cache_hits);
    copy(&metrics.cache_misses, &traffic.cache_misses);
    metrics
        .cache_bytes
        .set(traffic.cache_bytes.load(Relaxed) as i64);
    metrics.up.set((!traffic.is_down.load(Relaxed)).into());
}

async fn scrape(gate: &Gate) -> String {
    count_corpora(gate.daemon.clone()).await;
    let Daemon {
        metrics,
        capacity,
        catalogue,
        credentials,
        health,
        ..
    } = &*gate.daemon;
    metrics.open_streams.set(gate.open_streams() as i64);
    raise_to(&metrics.builds, capacity.builds_started());
    metrics.builds_running.set(capacity.builds_running() as i64);
    metrics.build_memory.set(capacity.bytes_reserved() as i64);
    metrics.mapped.set(mapped_bytes() as i64);
    metrics.serving.set(health.is_serving().into());
    metrics.certificate_expiry.set(
        credentials
            .current()
            .expiry
            .map_or(0, |expiry| expiry.as_second()),
    );
    raise_to(
        &metrics.dropped_lines.1,
        metrics.dropped_lines.0.dropped_lines() as u64,
    );
    if let Some(traffic) = catalogue.traffic() {
        read_traffic(&metrics.bucket, traffic);
    }
    let mut page = String::new();
    prometheus_client::encoding::text::encode(&mut page, &metrics.registry)
        .expect("a string takes all that is written");
    page
}

async fn respond<B>(request: Request<B>, gate: &Gate) -> Response<String> {
    const OPEN_METRICS: &str = "application/openmetrics-text; version=1.0.0; charset=utf-8";
    let (status, content_type, page) = match (request.method(), request.uri().path()) {
        (&Method::GET, "/metrics") => (StatusCode::OK, OPEN_METRICS, scrape(gate).await),
        (&Method::GET | &Method::HEAD, "/healthz") => match gate.daemon.health.is_serving() {
            true => (StatusCode::OK, "text/plain", "SERVING\n".into()),
            false => (
                StatusCode::SERVICE_UNAVAILABLE,
                "text/plain",
                "NOT_SERVING\n".into(),
            ),
        },
        _ => (
            StatusCode::NOT_FOUND,
            "text/plain",
            "try GET /metrics or /healthz\n".into(),
        ),
    };
    let mut response = Response::new(page);
    *response.status_mut() = status;
    let content_type = header::HeaderValue::from_static(content_type);
    (response.headers_mut()).insert(header::CONTENT_TYPE, content_type);
    response
}

pub fn serve_connection(socket: Socket, gate: Arc<Gate>) -> BoxFuture<'static, ()> {
    Box::pin(async move {
        let service = hyper::service::service_fn(|request| async {
            Ok::<_, Infallible>(respond(request, &gate).await)
        });
        let mut http = http1::Builder::new();
        http.timer(TokioTimer::new())
            .header_read_timeout(HEADER_TIMEOUT)
            .max_buf_size(16 << 10)
            .keep_alive(false);
        // It is not an error if the scraper disconnects.
        let _ = http.serve_connection(TokioIo::new(socket), service).await;
    })
}
