//! `twocover serve`: the daemon's settings and its log.

use std::fs;
use std::io::{self, IsTerminal, Write};
use std::net::{SocketAddr, ToSocketAddrs};
use std::path::{Path, PathBuf};
use std::time::Duration;

use anyhow::{Context, Result, ensure};
use clap::builder::BoolishValueParser;
use tonic::transport::{Certificate, Identity, ServerTlsConfig};
use tracing_subscriber::EnvFilter;
use tracing_subscriber::filter::LevelFilter;

use crate::daemon::{self, Addresses, Config, Limits, Tokens, parse_seconds};
use crate::wire::DEFAULT_ADDRESS;

const EXAMPLES: &str = "\
Examples:
  twocover serve
  twocover serve --listen 0.0.0.0:7420 --data-dir /var/lib/twocover \\
      --tls-cert server.pem --tls-key server.key --token-file tokens";

const ACCESS: &str = "Access";
const MONITORING: &str = "Monitoring";

/// Run the daemon
#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct ServeArgs {
    /// Host and port to serve on; port 0 takes a free one
    #[arg(long, env = "TWOCOVER_LISTEN", value_name = "ADDR")]
    #[arg(default_value = DEFAULT_ADDRESS, value_parser = parse_address)]
    listen: SocketAddr,

    /// Where the snapshots are kept [default: twocover in the user's data directory]
    #[arg(long, env = "TWOCOVER_DATA_DIR", value_name = "DIR")]
    data_dir: Option<PathBuf>,

    /// How long open calls may go on after SIGTERM
    #[arg(long, env = "TWOCOVER_DRAIN_TIMEOUT", value_name = "SECONDS")]
    #[arg(default_value = "5", value_parser = parse_seconds)]
    drain_timeout: Duration,

    /// Serve over TLS with this PEM certificate chain
    #[arg(long, env = "TWOCOVER_TLS_CERT", value_name = "FILE")]
    #[arg(requires = "tls_key", help_heading = ACCESS)]
    tls_cert: Option<PathBuf>,

    /// The PEM private key of that certificate
    #[arg(long, env = "TWOCOVER_TLS_KEY", value_name = "FILE")]
    #[arg(requires = "tls_cert", help_heading = ACCESS)]
    tls_key: Option<PathBuf>,

    /// Admit only clients with a certificate from this PEM authority (mutual TLS)
    #[arg(long, env = "TWOCOVER_TLS_CLIENT_CA", value_name = "FILE")]
    #[arg(requires = "tls_cert", help_heading = ACCESS)]
    tls_client_ca: Option<PathBuf>,

    /// Admit only the bearer tokens in this file, one `read-only TOKEN` or `read-write TOKEN` a line
    #[arg(long, env = "TWOCOVER_TOKEN_FILE", value_name = "FILE", help_heading = ACCESS)]
    token_file: Option<PathBuf>,

    /// Listen beyond loopback even without both TLS and authentication
    #[arg(long, env = "TWOCOVER_ALLOW_INSECURE", help_heading = ACCESS)]
    #[arg(value_parser = BoolishValueParser::new())]
    allow_insecure: bool,

    /// Serve Prometheus metrics at /metrics on this address, over plain HTTP
    #[arg(long, env = "TWOCOVER_METRICS_LISTEN", value_name = "ADDR")]
    #[arg(value_parser = parse_address, help_heading = MONITORING)]
    metrics_listen: Option<SocketAddr>,

    /// Also serve gRPC health alone on this address, without TLS, for probes that speak none
    #[arg(long, env = "TWOCOVER_HEALTH_LISTEN", value_name = "ADDR")]
    #[arg(value_parser = parse_address, help_heading = MONITORING)]
    health_listen: Option<SocketAddr>,

    /// Let those two listen beyond loopback, though they have no TLS or authentication
    #[arg(long, env = "TWOCOVER_EXPOSE_MONITORING", help_heading = MONITORING)]
    #[arg(value_parser = BoolishValueParser::new())]
    expose_monitoring: bool,

    /// The form of the log on standard error
    #[arg(long, env = "TWOCOVER_LOG_FORMAT", value_name = "FORMAT")]
    #[arg(default_value = "text", help_heading = MONITORING)]
    log_format: LogFormat,

    /// What to log: error, warn, info, debug, trace or off, then any `,TARGET=LEVEL`
    #[arg(long, env = "TWOCOVER_LOG_LEVEL", value_name = "LEVEL")]
    #[arg(default_value = "info", value_parser = parse_log_level, help_heading = MONITORING)]
    log_level: String,

    #[command(flatten)]
    limits: Limits,
}

#[derive(Clone, Copy, Debug, clap::ValueEnum)]
enum LogFormat {
    Text,
    Json,
}

fn parse_address(address: &str) -> Result<SocketAddr, String> {
    let advice = |cause| format!("expected HOST:PORT, such as {DEFAULT_ADDRESS} ({cause})");
    let found = address
        .to_socket_addrs()
        .map_err(|e| advice(e.to_string()))?;
    (found.min_by_key(SocketAddr::is_ipv6)).ok_or_else(|| advice("the host has no address".into()))
}

fn parse_log_level(filter: &str) -> Result<String, String> {
    // A mistyped level would be taken for a target, and silence the log.
    for bare in filter.split(',').filter(|part| !part.contains('=')) {
        bare.parse::<LevelFilter>().map_err(|e| e.to_string())?;
    }
    EnvFilter::try_new(filter).map_err(|e| e.to_string())?;
    Ok(filter.to_owned())
}

pub fn run(args: ServeArgs) -> Result<()> {
    args.refuse_exposure()?;
    let data_dir = (args.data_dir.clone())
        .or_else(|| Some(dirs::data_local_dir()?.join("twocover")))
        .context("this user has no home directory; name a data directory with --data-dir")?;
    let config = Config {
        addresses: Addresses {
            grpc: args.listen,
            health: args.health_listen,
            metrics: args.metrics_listen,
        },
        data_dir,
        tls: args.tls()?,
        tokens: args.token_file.as_deref().map(read_tokens).transpose()?,
        limits: args.limits,
        drain_timeout: args.drain_timeout,
    };
    start_log(args.log_format, &args.log_level);
    let scheme = if config.tls.is_some() {
        "https"
    } else {
        "http"
    };
    daemon::run(config, |bound| {
        let mut lines = format!("listening on {scheme}://{}\n", bound.grpc);
        lines.extend(bound.health.map(|at| format!("health on http://{at}\n")));
        lines.extend(
            bound
                .metrics
                .map(|at| format!("metrics on http://{at}/metrics\n")),
        );
        // The daemon is of use even if nobody reads this.
        let _ = io::stdout().write_all(lines.as_bytes());
    })
}

impl ServeArgs {
    fn refuse_exposure(&self) -> Result<()> {
        let is_local = |address: SocketAddr| address.ip().to_canonical().is_loopback();
        let authenticates = self.token_file.is_some() || self.tls_client_ca.is_some();
        ensure!(
            is_local(self.listen)
                || (self.tls_cert.is_some() && authenticates)
                || self.allow_insecure,
            "{} reaches beyond loopback, which needs both TLS (--tls-cert, --tls-key) and \
             authentication (--token-file or --tls-client-ca), or else --allow-insecure",
            self.listen
        );
        for address in self.metrics_listen.into_iter().chain(self.health_listen) {
            ensure!(
                is_local(address) || self.expose_monitoring || self.allow_insecure,
                "{address} reaches beyond loopback, and the metrics and health ports have no TLS \
                 or authentication; allow it with --expose-monitoring"
            );
        }
        Ok(())
    }

    fn tls(&self) -> Result<Option<ServerTlsConfig>> {
        let Some((certificate, key)) = self.tls_cert.as_ref().zip(self.tls_key.as_ref()) else {
            return Ok(None);
        };
        let identity =
            Identity::from_pem(read(certificate, "--tls-cert")?, read(key, "--tls-key")?);
        let mut tls = (ServerTlsConfig::new().identity(identity)).timeout(Duration::from_secs(10));
        if let Some(authority) = &self.tls_client_ca {
            tls = tls.client_ca_root(Certificate::from_pem(read(authority, "--tls-client-ca")?));
        }
        Ok(Some(tls))
    }
}

fn read(path: &Path, flag: &str) -> Result<String> {
    fs::read_to_string(path).with_context(|| format!("cannot read {flag} {path:?} as text"))
}

fn read_tokens(path: &Path) -> Result<Tokens> {
    Tokens::parse(&read(path, "--token-file")?)
        .with_context(|| format!("cannot use --token-file {path:?}"))
}

fn start_log(format: LogFormat, filter: &str) {
    let log = tracing_subscriber::fmt()
        .with_env_filter(EnvFilter::new(filter))
        .with_writer(io::stderr)
        // Reporting a failed write to standard error on standard error would panic.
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
}
