//! The Prometheus metrics.

use std::time::Duration;

use prometheus_client::metrics::counter::Counter;
use prometheus_client::metrics::family::Family;
use prometheus_client::metrics::gauge::Gauge;
use prometheus_client::metrics::histogram::{Histogram, exponential_buckets};
use prometheus_client::registry::{Metric, Registry};

type Labels<const N: usize> = [(&'static str, &'static str); N];

pub struct Metrics {
    pub registry: Registry,
    requests: Family<Labels<2>, Counter>,
    durations: Family<Labels<1>, Histogram>,
    pub covers_streamed: Counter,
    // The rest are read from their sources at each scrape.
    pub open_streams: Gauge,
    pub builds: Counter,
    pub builds_running: Gauge,
    pub build_memory: Gauge,
    pub corpora: Family<Labels<1>, Gauge>,
    pub mapped: Gauge,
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
