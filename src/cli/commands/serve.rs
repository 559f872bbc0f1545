//! `twocover serve`: the daemon's settings.

use std::io::{self, Write};
use std::net::{SocketAddr, ToSocketAddrs};
use std::path::PathBuf;
use std::time::Duration;

use anyhow::{Context, Result, ensure};
use clap::builder::BoolishValueParser;
use tracing_subscriber::EnvFilter;
use tracing_subscriber::filter::LevelFilter;

use crate::daemon::{
    self, Address, Addresses, Config, CredentialFiles, Credentials, Limits, Log, LogFormat, Store,
    parse_seconds, parse_size,
};
use crate::store::BucketUrl;
use crate::wire::{DEFAULT_ADDRESS, socket_path};

const EXAMPLES: &str = "\
Examples:
  twocover serve
  twocover serve --listen 0.0.0.0:7420 --data-dir /var/lib/twocover \\
      --tls-cert server.pem --tls-key server.key --token-file tokens
  twocover serve --store s3://genomes/twocover --cache-size 100GiB";

const ACCESS: &str = "Access";
const BUCKET: &str = "Bucket (credentials, region and endpoint come from the AWS_* variables)";
const MONITORING: &str = "Monitoring";

/// Run the daemon
#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct ServeArgs {
    /// Host and port to serve on, or unix:PATH; port 0 takes a free one
    #[arg(long, env = "TWOCOVER_LISTEN", value_name = "ADDR")]
    #[arg(default_value = DEFAULT_ADDRESS, value_parser = parse_listen)]
    listen: Address,

    /// Where the snapshots, or the cache of a bucket, are kept [default: twocover in the user's data directory]
    #[arg(long, env = "TWOCOVER_DATA_DIR", value_name = "DIR")]
    data_dir: Option<PathBuf>,

    /// How long open calls may go on after SIGTERM
    #[arg(long, env = "TWOCOVER_DRAIN_TIMEOUT", value_name = "SECONDS")]
    #[arg(default_value = "5", value_parser = parse_seconds)]
    drain_timeout: Duration,

    /// Stop when standard input closes, as it does when the program that started the daemon ends
    #[arg(long, env = "TWOCOVER_STOP_WITH_STDIN", value_parser = BoolishValueParser::new())]
    stop_with_stdin: bool,

    /// Keep the corpora in this bucket, which any number of daemons may share
    #[arg(long, env = "TWOCOVER_STORE", value_name = "s3://BUCKET/PREFIX", help_heading = BUCKET)]
    store: Option<BucketUrl>,

    /// How much of the bucket to keep in the data directory [default: 16GiB]
    #[arg(long, env = "TWOCOVER_CACHE_SIZE", value_name = "SIZE")]
    #[arg(requires = "store", value_parser = parse_size, help_heading = BUCKET)]
    cache_size: Option<u64>,

    /// Let a call miss another replica's changes for this long, to spare it a request [default: 0]
    #[arg(long, env = "TWOCOVER_MAX_STALENESS", value_name = "SECONDS")]
    #[arg(requires = "store", value_parser = parse_seconds, help_heading = BUCKET)]
    max_staleness: Option<Duration>,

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
    ///
    /// After its token a line may have name=NAME, corpora=PATTERN,..., max-streams=N and max-storage=SIZE.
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

fn parse_listen(address: &str) -> Result<Address, String> {
    match socket_path(address) {
        Some(path) if path.as_os_str().is_empty() => {
            Err("expected the path of a socket after unix:".into())
        }
        Some(path) => Ok(Address::Unix(path.into())),
        None => parse_address(address).map(Address::Tcp),
    }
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
    let scheme = match (&args.listen, &args.tls_cert) {
        (Address::Unix(_), _) => "",
        (_, Some(_)) => "https://",
        (_, None) => "http://",
    };
    let store = |url| Store {
        url,
        cache_size: args.cache_size.unwrap_or(16 << 30),
        max_staleness: args.max_staleness.unwrap_or_default(),
    };
    let config = Config {
        addresses: Addresses {
            grpc: args.listen,
            health: args.health_listen.map(Address::Tcp),
            metrics: args.metrics_listen.map(Address::Tcp),
        },
        data_dir,
        store: args.store.map(store),
        credentials: Credentials::load(CredentialFiles {
            identity: args.tls_cert.zip(args.tls_key),
            client_authority: args.tls_client_ca,
            tokens: args.token_file,
        })?,
        limits: args.limits,
        drain_timeout: args.drain_timeout,
        stops_with_stdin: args.stop_with_stdin,
    };
    let log = Log::start(args.log_format, &args.log_level)?;
    daemon::run(config, &log, |bound| {
        let mut lines = format!("listening on {scheme}{}\n", bound.grpc);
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
            !matches!(self.listen, Address::Tcp(address) if !is_local(address))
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
}
