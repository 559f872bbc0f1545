//! The flags that say where the daemon is and how to be let in.

use std::ffi::OsString;
use std::fs;
use std::net::IpAddr;
use std::path::{Path, PathBuf};
use std::time::Duration;

use anyhow::{Context, Result, anyhow, bail, ensure};
use clap::Args;
use tonic::metadata::AsciiMetadataValue;
use tonic::transport::{Certificate, ClientTlsConfig, Endpoint, Identity, Uri};

use super::connector::Connector;
use crate::cli::console;
use crate::wire::{DEFAULT_ADDRESS, socket_path};

const HEADING: &str = "Daemon";

/// Global, so that they may also stand between `corpus` and its subcommand.
#[derive(Args)]
#[command(next_help_heading = HEADING)]
pub struct ConnectionArgs {
    /// Where the daemon is; https:// uses TLS, and unix:PATH a Unix socket
    #[arg(long, global = true, env = "TWOCOVER_SERVER", value_name = "URL")]
    #[arg(default_value = DEFAULT_ADDRESS)]
    server: String,

    /// A bearer token; other users can see a flag, so prefer the variable or --token-from
    #[arg(long, global = true, env = "TWOCOVER_TOKEN", hide_env_values = true)]
    token: Option<String>,

    /// A file that holds the bearer token; --token overrules it
    #[arg(long, global = true, env = "TWOCOVER_TOKEN_FROM", value_name = "FILE")]
    token_from: Option<PathBuf>,

    /// Trust the certificates in this PEM file instead of the system's
    #[arg(long, global = true, env = "TWOCOVER_CA_CERT", value_name = "FILE")]
    ca_cert: Option<PathBuf>,

    /// The PEM certificate to show for mutual TLS
    #[arg(long, global = true, env = "TWOCOVER_CLIENT_CERT", value_name = "FILE")]
    client_cert: Option<PathBuf>,

    /// The PEM key of --client-cert
    #[arg(long, global = true, env = "TWOCOVER_CLIENT_KEY", value_name = "FILE")]
    client_key: Option<PathBuf>,

    /// The name in the daemon's certificate [default: the host of --server]
    #[arg(long, global = true, env = "TWOCOVER_SERVER_NAME", value_name = "NAME")]
    server_name: Option<String>,

    /// How long to wait for a daemon that is busy or has gone away; 0 turns retries off
    #[arg(
        long,
        global = true,
        env = "TWOCOVER_RETRY_FOR",
        value_name = "SECONDS",
        default_value_t = 60
    )]
    pub retry_for: u64,
}

/// Moves these flags from before the command to after it. Declaring them on the top command
/// instead would offer them to `serve` too, where they mean nothing.
pub fn with_flags_after_command(mut words: Vec<OsString>) -> Vec<OsString> {
    let flags = ConnectionArgs::augment_args(clap::Command::new("daemon"));
    let mut command = 1;
    while let Some(flag) = (words.get(command)).and_then(|word| word.to_str()?.strip_prefix("--")) {
        let (name, width) = flag
            .split_once('=')
            .map_or((flag, 2), |(name, _)| (name, 1));
        if !flags
            .get_arguments()
            .any(|known| known.get_long() == Some(name))
        {
            return words;
        }
        command += width;
    }
    if let Some(leading) = words.get_mut(1..=command) {
        leading.rotate_right(1);
    }
    words
}

impl ConnectionArgs {
    /// The daemon's address, for messages.
    pub fn url(&self) -> Result<String> {
        Ok(match socket_path(&self.server) {
            Some(_) => self.server.clone(),
            None => self.uri()?.to_string().trim_end_matches('/').to_owned(),
        })
    }

    pub fn connector(&self) -> Connector {
        socket_path(&self.server).map_or(Connector::Tcp, |path| Connector::Unix(path.into()))
    }

    pub fn endpoint(&self) -> Result<Endpoint> {
        let uri = self.uri()?;
        let host = bare_host(&uri).to_owned();
        let uses_tls = uri.scheme_str() == Some("https");
        // Pings find a daemon whose machine vanished, which TCP alone would wait for in silence.
        let endpoint = Endpoint::from(uri).http2_keep_alive_interval(Duration::from_secs(30));
        if uses_tls {
            let tls = self.tls(host)?;
            return endpoint
                .tls_config(tls)
                .context("cannot use the TLS certificates or key");
        }
        ensure!(
            !self.has_tls_settings(),
            "TLS settings are given, but --server starts with http://; use https://"
        );
        let is_local = host == "localhost" || host.parse().is_ok_and(|ip: IpAddr| ip.is_loopback());
        if !is_local && (self.token.is_some() || self.token_from.is_some()) {
            console::warn("the token travels unencrypted; use https:// in --server");
        }
        Ok(endpoint)
    }

    /// The value of the `authorization` header.
    pub fn authorization(&self) -> Result<Option<AsciiMetadataValue>> {
        let token = match (&self.token, &self.token_from) {
            (Some(token), _) if !token.is_empty() => token.clone(),
            (_, Some(path)) => String::from_utf8_lossy(&read(path, "--token-from")?).into_owned(),
            _ => return Ok(None),
        };
        let token = token.trim_start_matches('\u{feff}').trim();
        ensure!(
            !token.is_empty() && token.bytes().all(|byte| byte.is_ascii_graphic()),
            "the token must be one word of visible ASCII, with no role before it"
        );
        let mut value: AsciiMetadataValue = format!("Bearer {token}").parse()?;
        value.set_sensitive(true);
        Ok(Some(value))
    }

    fn has_tls_settings(&self) -> bool {
        [&self.ca_cert, &self.client_cert, &self.client_key]
            .iter()
            .any(|path| path.is_some())
            || self.server_name.is_some()
    }

    fn uri(&self) -> Result<Uri> {
        let server = match &*self.server {
            "" => DEFAULT_ADDRESS,
            server if socket_path(server).is_some() => "localhost",
            server => server,
        };
        let url = match (server.contains("://"), self.has_tls_settings()) {
            (true, _) => server.to_owned(),
            (false, true) => format!("https://{server}"),
            (false, false) => format!("http://{server}"),
        };
        let is_usable = |uri: &Uri| {
            matches!(uri.scheme_str(), Some("http" | "https")) && !bare_host(uri).is_empty()
        };
        (url.parse().ok().filter(is_usable)).ok_or_else(|| {
            anyhow!("--server '{server}' is not HOST:PORT, http://HOST:PORT, https://HOST:PORT or unix:PATH")
        })
    }

    fn tls(&self, host: String) -> Result<ClientTlsConfig> {
        let tls = ClientTlsConfig::new()
            .domain_name(self.server_name.clone().unwrap_or(host))
            .timeout(Duration::from_secs(10));
        let tls = match &self.ca_cert {
            Some(path) => tls.ca_certificate(Certificate::from_pem(read_pem(path, "--ca-cert")?)),
            None => tls.with_native_roots(),
        };
        Ok(match (&self.client_cert, &self.client_key) {
            (None, None) => tls,
            (Some(certificate), Some(key)) => tls.identity(Identity::from_pem(
                read_pem(certificate, "--client-cert")?,
                read_pem(key, "--client-key")?,
            )),
            _ => bail!("mutual TLS needs both --client-cert and --client-key"),
        })
    }
}

/// Without the brackets of an IPv6 address.
pub fn bare_host(uri: &Uri) -> &str {
    uri.host().unwrap_or_default().trim_matches(['[', ']'])
}

fn read(path: &Path, flag: &str) -> Result<Vec<u8>> {
    fs::read(path).with_context(|| format!("cannot read {flag} {}", path.display()))
}

fn read_pem(path: &Path, flag: &str) -> Result<Vec<u8>> {
    let pem = read(path, flag)?;
    let is_pem = memchr::memmem::find(&pem, b"-----BEGIN ").is_some();
    ensure!(is_pem, "{flag} {} is not a PEM file", path.display());
    Ok(pem)
}
