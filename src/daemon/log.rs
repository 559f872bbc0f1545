//! The log on standard error. Lines go through a queue, so a stalled reader blocks no call.

use std::fs::File;
use std::io::{self, IsTerminal};
use std::os::fd::AsFd;
use std::sync::mpsc;
use std::thread;
use std::time::Duration;

use tracing_appender::non_blocking::{ErrorCounter, NonBlockingBuilder, WorkerGuard};
use tracing_subscriber::EnvFilter;

const QUEUED_LINES: usize = 16_384;
/// How long the daemon waits at exit for the queued lines to be written.
const FLUSH_TIMEOUT: Duration = Duration::from_secs(1);
/// The logs of these libraries are off, because they would reveal the bucket's endpoint.
const SILENCED: &str = "object_store=off,reqwest=off,hyper_util=off,rustls_platform_verifier=off";

#[derive(Clone, Copy, Debug, clap::ValueEnum)]
pub enum LogFormat {
    Text,
    Json,
}

pub struct Log {
    pub(super) dropped: ErrorCounter,
    guard: Option<WorkerGuard>,
}

impl Log {
    pub fn start(format: LogFormat, filter: &str) -> io::Result<Self> {
        // Use a separate handle, so that a blocked write does not hold the lock of `stderr()`.
        let stderr = File::from(io::stderr().as_fd().try_clone_to_owned()?);
        let (writer, guard) = NonBlockingBuilder::default()
            .buffered_lines_limit(QUEUED_LINES)
            .lossy(true)
            .finish(stderr);
        let dropped = writer.error_counter();
        let log = tracing_subscriber::fmt()
            .with_env_filter(EnvFilter::new(format!("{filter},{SILENCED}")))
            .with_writer(writer)
            // The library would report a failed write on standard error too, and then panic.
            .log_internal_errors(false);
        let colour = io::stderr().is_terminal() && std::env::var_os("NO_COLOR").is_none();
        match format {
            LogFormat::Text => log.with_ansi(colour).init(),
            LogFormat::Json => log.json().flatten_event(true).init(),
        }
        std::panic::set_hook(Box::new(|panic| {
            let (cause, location) = (panic.payload_as_str(), panic.location());
            tracing::error!(cause, location = location.map(|at| at.to_string()), "panic");
        }));
        Ok(Self {
            dropped,
            guard: Some(guard),
        })
    }
}

impl Drop for Log {
    /// Drops the guard on another thread, because that can block. If the queue is full, the guard
    /// prints to standard output, which may be the same stalled pipe as standard error.
    fn drop(&mut self) {
        let (guard, (done, is_done)) = (self.guard.take(), mpsc::channel::<()>());
        thread::spawn(move || drop((guard, done)));
        let _ = is_done.recv_timeout(FLUSH_TIMEOUT);
    }
}
