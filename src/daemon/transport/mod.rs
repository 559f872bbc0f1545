//! Connections: listening, TLS and HTTP/2.

mod connections;
mod credentials;
mod expiry;
mod http_1;
mod listener;

pub use connections::{Port, serve_monitoring};
pub use credentials::{CredentialFiles, Credentials};
pub use listener::{Address, Listener, Socket};
