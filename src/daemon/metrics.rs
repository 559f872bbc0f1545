//! The Prometheus metrics.

use std::time::Duration;

use prometheus_client::metrics::counter::Counter;
use prometheus_client::metrics::family::Family;
use prometheus_client::metrics::gauge::Gauge;
use prometheus_client::metrics::histogram::{Histogram, exponential_buckets};
use prometheus_client::metrics::info::Info;
use prometheus_client::registry::{Metric, Registry};
use tracing_appender::non_blocking::ErrorCounter;

use super::process::Process;

type Labels<const N: usize> = [(&'static str, &'static str); N];

pub struct Metrics {
    pub registry: Registry,
    requests: Family<Labels<2>, Counter>,
    durations: Family<Labels<1>, Histogram>,
    pub covers_streamed: Counter,
    pub tls_handshake_failures: Counter,
    pub reload_failures: Counter,
    // The rest are read from their sources at each scrape.
    pub open_streams: Gauge,
    pub builds: Counter,
    pub builds_running: Gauge,
    pub build_memory: Gauge,
    pub corpora: Family<Labels<1>, Gauge>,
    pub mapped: Gauge,
    pub serving: Gauge,
    pub certificate_expiry: Gauge,
    pub dropped_lines: (ErrorCounter, Counter),
    pub bucket: BucketMetrics,
}

pub struct BucketMetrics {
    pub requests: Family<Labels<1>, Counter>,
    pub failures: Counter,
    pub bytes: Family<Labels<1>, Counter>,
    pub up: Gauge,
    pub cache_hits: Counter,
    pub cache_misses: Counter,
    pub cache_bytes: Gauge,
}

impl BucketMetrics {
    fn new(to: &mut Registry) -> Self {
        Self {
            requests: add(to, "store_requests", "Requests to the bucket"),
            failures: add(
                to,
                "store_failures",
                "Requests to the bucket that failed or timed out",
            ),
            bytes: add(
                to,
                "store_bytes",
                "Bytes read from the bucket and written to it",
            ),
            up: add(to, "store_up", "0 while the bucket answers no request"),
            cache_hits: add(to, "cache_hits", "Parts that a call found in the cache"),
            cache_misses: add(to, "cache_misses", "Parts that a call had to fetch"),
            cache_bytes: add(to, "cache_bytes", "Size of the cache"),
        }
    }
}

fn add<M: Metric + Clone + Default>(registry: &mut Registry, name: &str, help: &str) -> M {
    let metric = M::default();
    registry.register(name, help, metric.clone());
    metric
}

impl Metrics {
    pub fn new(dropped_lines: ErrorCounter, has_bucket: bool, has_tls: bool) -> Self {
        let mut registry = Registry::default();
        registry.register_collector(Box::new(Process::new()));
        let durations: Family<Labels<1>, Histogram> = Family::new_with_constructor(|| {
            Histogram::new(exponential_buckets(0.000_125, 2.0, 21))
        });
        let to = registry.sub_registry_with_prefix("twocover");
        let version = Info::new([("version", env!("CARGO_PKG_VERSION"))]);
        to.register("build", "The release that is running", version);
        to.register(
            "request_duration_seconds",
            "Time from a call's start to its end",
            durations.clone(),
        );
        let unexported = &mut Registry::default();
        let tls = if has_tls { &mut *to } else { &mut *unexported };
        Self {
            tls_handshake_failures: add(
                tls,
                "tls_handshake_failures",
                "TLS handshakes that failed or timed out",
            ),
            certificate_expiry: add(
                tls,
                "tls_certificate_expiry_timestamp_seconds",
                "When the certificate expires",
            ),
            bucket: BucketMetrics::new(if has_bucket { to } else { unexported }),
            reload_failures: add(
                to,
                "reload_failures",
                "Times that SIGHUP found tokens or certificates unusable",
            ),
            serving: add(to, "serving", "1 while the health status is SERVING"),
            dropped_lines: (
                dropped_lines,
                add(
                    to,
                    "log_lines_dropped",
                    "Log lines for which the queue had no room",
                ),
            ),
            requests: add(to, "requests", "Calls that have ended"),
            durations,
            covers_streamed: add(to, "covers_streamed", "Covers sent by ReportCovers"),
            open_streams: add(to, "open_streams", "Calls that are open"),
            builds: add(to, "builds", "Builds that were admitted"),
            builds_running: add(to, "builds_running", "Builds that are running"),
            build_memory: add(to, "build_memory_bytes", "Memory that calls have reserved"),
            corpora: add(to, "corpora", "Corpora by state"),
            mapped: add(to, "mapped_bytes", "Size of the snapshots that are mapped"),
            registry,
        }
    }

    pub fn record(&self, method: &'static str, code: &'static str, duration: Duration) {
        let (method, code) = (("method", method), ("code", code));
        self.requests.get_or_create(&[method, code]).inc();
        (self.durations.get_or_create(&[method])).observe(duration.as_secs_f64());
    }
}
