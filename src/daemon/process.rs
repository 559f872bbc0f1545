//! The metrics that Prometheus expects of any process. Those from `/proc` exist only on Linux.

use std::time::{Duration, SystemTime};
use std::{fmt, fs};

use prometheus_client::collector::Collector;
use prometheus_client::encoding::{DescriptorEncoder, EncodeMetric};
use prometheus_client::metrics::counter::ConstCounter;
use prometheus_client::metrics::gauge::ConstGauge;
use rustix::process::{Resource, getrlimit};
use rustix::time::{ClockId, clock_gettime};

#[derive(Debug)]
pub struct Process {
    /// The start time, counted from the Unix epoch.
    start: Duration,
}

impl Process {
    pub fn new() -> Self {
        let start = SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default();
        Self { start }
    }
}

fn put(
    encoder: &mut DescriptorEncoder,
    name: &str,
    help: &str,
    metric: impl EncodeMetric,
) -> fmt::Result {
    metric.encode(encoder.encode_descriptor(name, help, None, metric.metric_type())?)
}

impl Collector for Process {
    fn encode(&self, mut encoder: DescriptorEncoder) -> fmt::Result {
        let time = Duration::try_from(clock_gettime(ClockId::ProcessCPUTime)).unwrap_or_default();
        let time = ConstCounter::new(time.as_secs_f64());
        put(
            &mut encoder,
            "process_cpu_seconds",
            "Processor time since the start.",
            time,
        )?;

        let status = fs::read_to_string("/proc/self/status").unwrap_or_default();
        let field = |name: &str| {
            let rest = status.lines().find_map(|line| line.strip_prefix(name))?;
            rest.split_whitespace().next()?.parse::<u64>().ok()
        };
        let bytes = |name| field(name).map(|kibibytes| kibibytes << 10);
        let files = fs::read_dir("/proc/self/fd")
            .ok()
            .map(|files| files.count() as u64);
        for (name, help, value) in [
            (
                "process_start_time_seconds",
                "When it started.",
                Some(self.start.as_secs()),
            ),
            (
                "process_resident_memory_bytes",
                "Memory in RAM, with mapped files.",
                bytes("VmRSS:"),
            ),
            (
                "process_virtual_memory_bytes",
                "Address space in use.",
                bytes("VmSize:"),
            ),
            ("process_threads", "Threads.", field("Threads:")),
            ("process_open_fds", "Open files and connections.", files),
            (
                "process_max_fds",
                "The limit on those.",
                getrlimit(Resource::Nofile).current,
            ),
        ] {
            if let Some(value) = value {
                put(&mut encoder, name, help, ConstGauge::new(value as i64))?;
            }
        }
        Ok(())
    }
}
