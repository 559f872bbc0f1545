//! The cryptography of all TLS.

use tokio_rustls::rustls::crypto::{CryptoProvider, ring};

#[allow(
    deprecated,
    reason = "it lacks post-quantum key exchange, but aws-lc takes minutes to build"
)]
pub fn provider() -> CryptoProvider {
    ring::default_provider()
}
