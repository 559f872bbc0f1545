//! Prometheus metrics, and the HTTP endpoint that serves them.

use std::convert::Infallible;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

use futures_util::{Stream, StreamExt};
use http::{Method, Request, Response, StatusCode, header};
use hyper::server::conn::http1;
use hyper_util::rt::{TokioIo, TokioTimer};
use prometheus_client::metrics::counter::Counter;
use prometheus_client::metrics::family::Family;
use prometheus_client::metrics::gauge::Gauge;
use prometheus_client::metrics::histogram::{Histogram, exponential_buckets};
use prometheus_client::registry::{Metric, Registry};
use tokio::net::TcpStream;

use super::gate::Gate;
use super::{Daemon, blocking};
use crate::error::{Error, ErrorKind, Result};
use crate::server::convert;
use crate::server::pb::corpus::State;
use crate::snapshot::mapped_bytes;

type Labels<const N: usize> = [(&'static str, &'static str); N];

pub struct Metrics {
    registry: Registry,
    requests: Family<Labels<2>, Counter>,
    durations: Family<Labels<1>, Histogram>,
    pub covers_streamed: Counter,
    // The rest are read from their sources at each scrape.
    open_streams: Gauge,
    builds: Counter,
    builds_running: Gauge,
    build_memory: Gauge,
    corpora: Family<Labels<1>, Gauge>,
    mapped: Gauge,
}

fn add<M: Metric + Clone + Default>(registry: &mut Registry, name: &str, help: &str) -> M {
    let metric = M::default();
    registry.register(name, help, metric.clone());
    metric
}

impl Default for Metrics {
    fn default() -> Self {
        let mut registry = Registry::with_prefix("twocover");
        let durations: Family<Labels<1>, Histogram> = Family::new_with_constructor(|| {
            Histogram::new(exponential_buckets(0.000_125, 2.0, 21))
        });
        let to = &mut registry;
        to.register(
            "request_duration_seconds",
            "Time from a call's start to its end",
            durations.clone(),
        );
        Self {
            requests: add(to, "requests", "Calls that have ended"),
            durations,
            covers_streamed: add(to, "covers_streamed", "Covers sent by ReportCovers"),
            open_streams: add(to, "open_streams", "Calls that are open"),
            builds: add(to, "builds", "Builds that were admitted"),
            builds_running: add(to, "builds_running", "Builds that are running"),
            build_memory: add(to, "build_memory_bytes", "Memory reserved for builds"),
            corpora: add(to, "corpora", "Corpora by state"),
            mapped: add(to, "mapped_bytes", "Size of the snapshots that are mapped"),
            registry,
        }
    }
}

impl Metrics {
    pub fn record(&self, method: &'static str, code: &'static str, duration: Duration) {
        let (method, code) = (("method", method), ("code", code));
        self.requests.get_or_create(&[method, code]).inc();
        (self.durations.get_or_create(&[method])).observe(duration.as_secs_f64());
    }
}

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
