//! Start-up, serving and shutdown.

use std::convert::Infallible;
use std::net::SocketAddr;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use anyhow::Context;
use futures_util::{Stream, StreamExt};
use rustix::process::{Resource, Rlimit, Signal, getrlimit, setrlimit};
use sd_notify::NotifyState;
use tokio::net::TcpStream;
use tokio::signal::unix::{SignalKind, signal};
use tokio::time::{sleep, timeout};
use tonic::service::Routes;
use tonic::transport::server::TcpIncoming;
use tonic::transport::{Server, ServerTlsConfig};
use tonic_health::ServingStatus;
use tonic_health::server::HealthReporter;

use super::calls::auth::Tokens;
use super::calls::gate::{Gate, Gated};
use super::limits::Limits;
use super::state::Daemon;
use super::{scrape, services};
use crate::admission::{Capacity, lower_priority};
use crate::store::Catalogue;
use crate::wire::pb;

/// After the drain, how long clients get to read their UNAVAILABLE, and then threads to stop.
const GRACE: Duration = Duration::from_secs(1);

#[derive(Clone, Copy, Debug)]
pub struct Addresses {
    pub grpc: SocketAddr,
    /// The health service alone, never over TLS.
    pub health: Option<SocketAddr>,
    pub metrics: Option<SocketAddr>,
}

pub struct Config {
    pub addresses: Addresses,
    pub data_dir: PathBuf,
    pub tls: Option<ServerTlsConfig>,
    pub tokens: Option<Tokens>,
    pub limits: Limits,
    pub drain_timeout: Duration,
}

/// Serves until SIGTERM or SIGINT. `on_ready` gets the addresses as bound.
pub fn run(config: Config, on_ready: impl FnOnce(Addresses)) -> anyhow::Result<()> {
    // Each connection takes a file. If the limit cannot be raised, the lower one will do.
    let maximum = getrlimit(Resource::Nofile).maximum;
    let _ = setrlimit(
        Resource::Nofile,
        Rlimit {
            current: maximum,
            maximum,
        },
    );
    (rayon::ThreadPoolBuilder::new().start_handler(|_| lower_priority())).build_global()?;
    let runtime = tokio::runtime::Runtime::new()?;
    let outcome = runtime.block_on(serve(config, on_ready));
    runtime.shutdown_timeout(GRACE);
    outcome
}

async fn serve(config: Config, on_ready: impl FnOnce(Addresses)) -> anyhow::Result<()> {
    let mut terminate = signal(SignalKind::terminate())?;
    let mut interrupt = signal(SignalKind::interrupt())?;
    let mut stop_signal =
        async || tokio::select! { _ = terminate.recv() => {}, _ = interrupt.recv() => {} };
    // Unhandled, a limit on file size would kill the daemon instead of failing one upload.
    let _file_too_large = signal(SignalKind::from_raw(Signal::XFSZ.as_raw()))?;

    let limits = config.limits;
    let capacity = Capacity::new(limits.max_builds, limits.max_build_memory);
    let daemon = Arc::new(Daemon {
        catalogue: Catalogue::open(&config.data_dir, &capacity)?,
        capacity,
        limits: limits.clone(),
        metrics: Arc::default(),
    });
    let gate = Arc::new(Gate::new(config.tokens, limits, daemon.metrics.clone()));
    let (health, health_service) = tonic_health::server::health_reporter();
    set_health(&health, ServingStatus::Serving).await;
    let gated = |routes: Routes| Gated {
        gate: gate.clone(),
        routes: routes.prepare(),
    };

    let mut addresses = config.addresses;
    let mut server = transport(&daemon);
    if let Some(tls) = config.tls {
        server = server
            .tls_config(tls)
            .context("cannot use the TLS certificate, key or client CA")?;
    }
    let connections = listen(&mut addresses.grpc, "--listen")?;
    let server = tokio::spawn(server.serve_with_incoming_shutdown(
        gated(routes(&daemon)?.add_service(health_service.clone())),
        connections.map(Ok::<_, Infallible>),
        gate.stopping.clone().cancelled_owned(),
    ));
    if let Some(address) = &mut addresses.health {
        let connections = listen(address, "--health-listen")?.map(Ok::<_, Infallible>);
        let service = gated(Routes::new(health_service));
        tokio::spawn(Server::builder().serve_with_incoming(service, connections));
    }
    if let Some(address) = &mut addresses.metrics {
        let connections = listen(address, "--metrics-listen")?;
        tokio::spawn(scrape::serve(connections, daemon.clone(), gate.clone()));
    }
    tracing::info!(address = %addresses.grpc, data_dir = ?config.data_dir, "serving");
    on_ready(addresses);
    tell_systemd(NotifyState::Ready);

    stop_signal().await;
    gate.draining.cancel();
    set_health(&health, ServingStatus::NotServing).await;
    tell_systemd(NotifyState::Stopping);
    tracing::info!(open_streams = gate.open_streams(), "draining");
    tokio::select! {
        () = gate.drained() => {}
        () = sleep(config.drain_timeout) => {}
        () = stop_signal() => {}
    }
    gate.stopping.cancel();
    // tonic would wait for ever on a client that does not read.
    let _ = timeout(GRACE, server).await;
    tracing::info!("stopped");
    Ok(())
}

fn transport(daemon: &Daemon) -> Server {
    // Above the limit on streams, so that a call past it gets an answer instead of a queue.
    let streams_a_connection = daemon.limits.max_streams as u32 + 64;
    Server::builder()
        .max_concurrent_streams(streams_a_connection)
        .initial_stream_window_size(2 << 20)
        .initial_connection_window_size(8 << 20)
        .max_frame_size(256 << 10)
}

fn routes(daemon: &Arc<Daemon>) -> anyhow::Result<Routes> {
    let reflection = || {
        tonic_reflection::server::Builder::configure()
            .register_encoded_file_descriptor_set(pb::DESCRIPTORS)
            .register_encoded_file_descriptor_set(tonic_health::pb::FILE_DESCRIPTOR_SET)
    };
    Ok(services::routes(daemon)
        .add_service(reflection().build_v1()?)
        .add_service(reflection().build_v1alpha()?))
}

/// Binds `address`, and updates it with the port that the system chose.
fn listen(
    address: &mut SocketAddr,
    flag: &str,
) -> anyhow::Result<impl Stream<Item = TcpStream> + use<>> {
    let incoming = TcpIncoming::bind(*address)
        .with_context(|| format!("cannot listen on {address} (choose another with {flag})"))?
        .with_nodelay(Some(true))
        // Frees the streams of a peer that vanished.
        .with_keepalive(Some(Duration::from_secs(60)));
    *address = incoming.local_addr()?;
    Ok(incoming.filter_map(async |accepted| {
        if let Err(cause) = &accepted {
            tracing::warn!(%cause, "cannot accept a connection");
            // Most likely no file is free, and trying again at once would spin.
            sleep(Duration::from_millis(100)).await;
        }
        accepted.ok()
    }))
}

async fn set_health(health: &HealthReporter, status: ServingStatus) {
    for service in ["", services::CORPUS_SERVICE, services::COVER_SERVICE] {
        health.set_service_status(service, status).await;
    }
}

/// Does nothing unless systemd started the daemon.
fn tell_systemd(state: NotifyState<'_>) {
    if let Err(cause) = sd_notify::notify(&[state]) {
        tracing::warn!(%cause, "cannot notify systemd");
    }
}
