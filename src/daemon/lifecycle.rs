//! Start-up, serving and shutdown.

use std::io;
use std::path::PathBuf;
use std::sync::Arc;
use std::thread;
use std::time::Duration;

use rustix::process::{Resource, Rlimit, Signal, getrlimit, setrlimit};
use sd_notify::NotifyState;
use tokio::runtime::Builder;
use tokio::signal::unix::{self, SignalKind, signal};
use tokio::sync::mpsc;
use tokio::task::spawn_blocking;
use tokio::time::{sleep, timeout};
use tokio_util::sync::CancellationToken;

use super::calls::gate::Gate;
use super::calls::open::OpenCalls;
use super::limits::Limits;
use super::log::Log;
use super::metrics::Metrics;
use super::scrape;
use super::services::Routes;
use super::services::health::Health;
use super::state::Daemon;
use super::teams::Teams;
use super::transport::{Address, Credentials, Listener, Port, serve_monitoring};
use crate::store::{BucketUrl, Catalogue, Local, Replica};
use crate::work::Capacity;

/// After the drain, the daemon waits up to this long for clients to read their UNAVAILABLE, and as
/// long again for its threads to stop.
const SHUTDOWN_GRACE: Duration = Duration::from_secs(1);

const STORE_CHECK_INTERVAL: Duration = Duration::from_millis(500);

#[derive(Clone, Debug)]
pub struct Addresses {
    pub grpc: Address,
    /// A port that serves only the health service, always without TLS.
    pub health: Option<Address>,
    pub metrics: Option<Address>,
}

pub struct Store {
    pub url: BucketUrl,
    pub cache_size: u64,
    pub max_staleness: Duration,
}

pub struct Config {
    pub addresses: Addresses,
    pub data_dir: PathBuf,
    pub store: Option<Store>,
    pub credentials: Credentials,
    pub limits: Limits,
    pub drain_timeout: Duration,
    pub stops_with_stdin: bool,
}

/// Serves until SIGTERM or SIGINT. `on_ready` gets the addresses with the ports that were bound.
pub fn run(config: Config, log: &Log, on_ready: impl FnOnce(Addresses)) -> anyhow::Result<()> {
    // Each connection takes a file descriptor. If the limit cannot be raised, keep the lower one.
    let maximum = getrlimit(Resource::Nofile).maximum;
    let _ = setrlimit(
        Resource::Nofile,
        Rlimit {
            current: maximum,
            maximum,
        },
    );
    let Config {
        addresses,
        data_dir,
        store,
        credentials,
        limits,
        drain_timeout,
        stops_with_stdin,
    } = config;
    let capacity = Capacity::new(limits.max_builds, limits.max_build_memory);
    // Even if every call is blocked on the store, a metrics scrape must still get a thread.
    let runtime = Builder::new_multi_thread()
        .max_blocking_threads(2 * limits.max_streams.min(8192) as usize + 64)
        .enable_all()
        .build()?;
    let signals = runtime.block_on(async { Signals::install(stops_with_stdin) })?;
    let url = store.as_ref().map(|store| store.url.to_string());
    let catalogue: Arc<dyn Catalogue> = match store {
        Some(store) => Arc::new(Replica::open(
            store.url,
            &data_dir,
            store.cache_size,
            store.max_staleness,
        )?),
        None => Local::open(&data_dir, &capacity)?,
    };
    let metrics = Arc::new(Metrics::new(
        log.dropped.clone(),
        url.is_some(),
        credentials.current().tls.is_some(),
    ));
    let daemon = Arc::new(Daemon {
        catalogue,
        capacity,
        calls: OpenCalls::new(limits.max_streams),
        teams: Teams::default(),
        limits,
        metrics,
        credentials,
        health: Health::default(),
    });
    let on_ready = |addresses: Addresses| {
        tracing::info!(address = %addresses.grpc, ?data_dir, store = url, "serving");
        on_ready(addresses);
    };
    let outcome = runtime.block_on(serve(daemon, addresses, signals, drain_timeout, on_ready));
    runtime.shutdown_timeout(SHUTDOWN_GRACE);
    outcome
}

struct Signals {
    terminate: unix::Signal,
    interrupt: unix::Signal,
    hangup: unix::Signal,
    stdin_closed: Option<CancellationToken>,
}

impl Signals {
    fn install(stops_with_stdin: bool) -> io::Result<Self> {
        // Without a handler for SIGXFSZ, reaching the limit on file size would kill the daemon.
        // With one, only the upload fails.
        drop(signal(SignalKind::from_raw(Signal::XFSZ.as_raw()))?);
        let stdin_closed = stops_with_stdin.then(CancellationToken::new);
        if let Some(closed) = stdin_closed.clone().map(CancellationToken::drop_guard) {
            thread::spawn(move || drop((io::copy(&mut io::stdin(), &mut io::sink()), closed)));
        }
        Ok(Self {
            terminate: signal(SignalKind::terminate())?,
            interrupt: signal(SignalKind::interrupt())?,
            hangup: signal(SignalKind::hangup())?,
            stdin_closed,
        })
    }

    /// Waits for the next request to stop. Meanwhile, each SIGHUP reloads the credentials.
    async fn wait_for_stop(&mut self, daemon: &Arc<Daemon>) {
        let stdin_closed = self.stdin_closed.take().unwrap_or_default();
        loop {
            tokio::select! {
                _ = self.terminate.recv() => return,
                _ = self.interrupt.recv() => return,
                () = stdin_closed.cancelled() => return,
                _ = self.hangup.recv() => {
                    let daemon = daemon.clone();
                    spawn_blocking(move || reload(&daemon));
                }
            }
        }
    }
}

fn reload(daemon: &Daemon) {
    match daemon.credentials.reload() {
        Ok(()) => {
            (daemon.credentials.current().tokens.iter())
                .for_each(|tokens| daemon.calls.revoke(tokens));
            tracing::info!("reloaded the tokens and certificates");
        }
        Err(error) => {
            daemon.metrics.reload_failures.inc();
            tracing::error!(
                cause = format!("{error:#}"),
                "keeping the old tokens and certificates"
            );
        }
    }
}

async fn serve(
    daemon: Arc<Daemon>,
    mut addresses: Addresses,
    mut signals: Signals,
    drain_timeout: Duration,
    on_ready: impl FnOnce(Addresses),
) -> anyhow::Result<()> {
    let gate = Arc::new(Gate::new(daemon.clone()));
    daemon.health.set(true);
    let listener = Listener::bind(&mut addresses.grpc, "--listen")?;
    let mut server = tokio::spawn(Port::main(gate.clone(), Routes::all(&daemon)?).serve(listener));
    if let Some(address) = &mut addresses.health {
        let port = Port::health(gate.clone(), Routes::health(&daemon));
        let listener = Listener::bind(address, "--health-listen")?;
        tokio::spawn(serve_monitoring(listener, move |socket, peer| {
            port.clone().serve_connection(socket, peer)
        }));
    }
    if let Some(address) = &mut addresses.metrics {
        let (listener, gate) = (Listener::bind(address, "--metrics-listen")?, gate.clone());
        tokio::spawn(serve_monitoring(listener, move |socket, _| {
            scrape::serve_connection(socket, gate.clone())
        }));
    }
    on_ready(addresses);
    tell_systemd(NotifyState::Ready);

    tokio::select! {
        () = signals.wait_for_stop(&daemon) => {}
        () = monitor_health(&daemon) => {}
    }
    daemon.health.set(false);
    gate.draining.cancel();
    tell_systemd(NotifyState::Stopping);
    tracing::info!(open_streams = gate.open_streams(), "draining");
    tokio::select! {
        _ = &mut server => {}
        () = gate.drained() => {}
        () = sleep(drain_timeout) => {}
        () = signals.wait_for_stop(&daemon) => {}
    }
    gate.stopping.cancel();
    // A client that does not read would keep its connection open for ever.
    if !server.is_finished() {
        let _ = timeout(SHUTDOWN_GRACE, server).await;
    }
    tracing::info!("stopped");
    Ok(())
}

/// Keeps the health status up to date. It logs each change, and the expiry of the certificate.
async fn monitor_health(daemon: &Daemon) {
    // Use a dedicated thread. A recurring `spawn_blocking` would wake tokio's idle blocking threads
    // in turn, so none of them would ever exit.
    let (catalogue, (outcomes, mut checks)) = (daemon.catalogue.clone(), mpsc::channel(1));
    thread::spawn(move || {
        while outcomes.blocking_send(catalogue.tend()).is_ok() {
            thread::sleep(STORE_CHECK_INTERVAL);
        }
    });
    let mut had_expired = false;
    while let Some(tended) = checks.recv().await {
        let credentials = daemon.credentials.current();
        if !std::mem::replace(&mut had_expired, credentials.has_expired()) && had_expired {
            let expiry = credentials.expiry.map(|expiry| expiry.to_string());
            tracing::error!(
                expiry,
                "the TLS certificate has expired; renew it and send SIGHUP"
            );
        }
        if tended.is_ok() != daemon.health.is_serving() {
            daemon.health.set(tended.is_ok());
            match tended {
                Ok(()) => tracing::info!("serving again"),
                Err(error) => tracing::error!(cause = error.message, "not serving"),
            }
        }
    }
}

/// Does nothing unless systemd started the daemon.
fn tell_systemd(state: NotifyState<'_>) {
    if let Err(cause) = sd_notify::notify(&[state]) {
        tracing::warn!(%cause, "cannot notify systemd");
    }
}
