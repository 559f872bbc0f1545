//! The daemon: its listeners, the admission of calls, the gRPC services, monitoring and shutdown.

mod calls;
mod lifecycle;
mod limits;
mod log;
mod metrics;
mod process;
mod scrape;
mod services;
mod state;
mod status;
mod teams;
mod transport;

pub use lifecycle::{Addresses, Config, Store, run};
pub use limits::{Limits, parse_seconds, parse_size};
pub use log::{Log, LogFormat};
pub use transport::{Address, CredentialFiles, Credentials};
