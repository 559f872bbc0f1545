//! The tokens and certificates, which can be read again while the daemon runs.

use std::fs;
use std::path::{Path, PathBuf};
use std::sync::{Arc, PoisonError, RwLock};

use anyhow::{Context, Result, ensure};
use jiff::Timestamp;
use tokio_rustls::TlsAcceptor;
use tokio_rustls::rustls::pki_types::pem::PemObject;
use tokio_rustls::rustls::pki_types::{CertificateDer, PrivateKeyDer};
use tokio_rustls::rustls::server::WebPkiClientVerifier;
use tokio_rustls::rustls::{RootCertStore, ServerConfig};

use super::expiry::not_after;
use crate::daemon::teams::Tokens;

pub struct CredentialFiles {
    /// The certificate chain and its key.
    pub identity: Option<(PathBuf, PathBuf)>,
    pub client_authority: Option<PathBuf>,
    pub tokens: Option<PathBuf>,
}

pub struct Loaded {
    pub tokens: Option<Tokens>,
    pub tls: Option<TlsAcceptor>,
    /// When the daemon's own certificate expires.
    pub expiry: Option<Timestamp>,
}

impl Loaded {
    pub fn has_expired(&self) -> bool {
        self.expiry.is_some_and(|expiry| expiry < Timestamp::now())
    }
}

pub struct Credentials {
    files: CredentialFiles,
    loaded: RwLock<Arc<Loaded>>,
}

impl Credentials {
    pub fn load(files: CredentialFiles) -> Result<Self> {
        let loaded = RwLock::new(Arc::new(files.load()?));
        Ok(Self { files, loaded })
    }

    pub(in crate::daemon) fn current(&self) -> Arc<Loaded> {
        self.loaded
            .read()
            .unwrap_or_else(PoisonError::into_inner)
            .clone()
    }

    /// Reads the files again. If any of them is unusable, all the old credentials stay in force.
    pub fn reload(&self) -> Result<()> {
        let new = self.files.load()?;
        ensure!(
            !new.has_expired() || self.current().has_expired(),
            "the new --tls-cert has expired"
        );
        *self.loaded.write().unwrap_or_else(PoisonError::into_inner) = Arc::new(new);
        Ok(())
    }
}

fn read(path: &Path, flag: &str) -> Result<String> {
    fs::read_to_string(path).with_context(|| format!("cannot read {flag} {path:?} as text"))
}

fn certificates(path: &Path, flag: &str) -> Result<Vec<CertificateDer<'static>>> {
    let found =
        CertificateDer::pem_slice_iter(read(path, flag)?.as_bytes()).collect::<Result<Vec<_>, _>>();
    (found.ok().filter(|found| !found.is_empty())).with_context(|| {
        format!("cannot use the TLS certificate in {flag} {path:?}; it must be PEM")
    })
}

impl CredentialFiles {
    fn load(&self) -> Result<Loaded> {
        let read_tokens = |path| {
            Tokens::parse(&read(path, "--token-file")?)
                .with_context(|| format!("cannot use --token-file {path:?}"))
        };
        let tokens = self.tokens.as_deref().map(read_tokens).transpose()?;
        let Some((chain, key)) = &self.identity else {
            return Ok(Loaded {
                tokens,
                tls: None,
                expiry: None,
            });
        };
        let chain = certificates(chain, "--tls-cert")?;
        let expiry = not_after(&chain[0]);
        // Discard the parser's error, because it could quote a line of the private key.
        let key = (PrivateKeyDer::from_pem_slice(read(key, "--tls-key")?.as_bytes()).ok())
            .with_context(|| {
                format!(
                    "cannot use the TLS key in --tls-key {key:?}; it must be PEM, with no password"
                )
            })?;
        let authorities = self
            .client_authority
            .as_deref()
            .map(|path| certificates(path, "--tls-client-ca"))
            .transpose()?;
        let config = tls(chain, key, authorities)
            .context("cannot use the TLS certificate, key or client CA")?;
        Ok(Loaded {
            tokens,
            tls: Some(Arc::new(config).into()),
            expiry,
        })
    }
}

fn tls(
    chain: Vec<CertificateDer<'static>>,
    key: PrivateKeyDer<'static>,
    authorities: Option<Vec<CertificateDer<'static>>>,
) -> Result<ServerConfig> {
    let provider = Arc::new(crate::crypto::provider());
    let verifier = match authorities {
        None => WebPkiClientVerifier::no_client_auth(),
        Some(authorities) => {
            let mut roots = RootCertStore::empty();
            roots.add_parsable_certificates(authorities);
            WebPkiClientVerifier::builder_with_provider(roots.into(), provider.clone()).build()?
        }
    };
    let mut config = ServerConfig::builder_with_provider(provider)
        .with_safe_default_protocol_versions()?
        .with_client_cert_verifier(verifier)
        .with_single_cert(chain, key)?;
    config.alpn_protocols = vec![b"h2".into()];
    Ok(config)
}
