//! The daemon: listeners, admission, the two services, monitoring and shutdown.

mod auth;
mod blocking;
mod call;
mod corpus_service;
mod cover_service;
mod gate;
mod lifecycle;
mod limits;
mod metrics;
mod watched;

use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

pub use auth::Tokens;
pub use lifecycle::{Addresses, run};
pub use limits::{Limits, parse_seconds};
use tonic::transport::ServerTlsConfig;

use super::query::Scope;
use crate::admission::{Capacity, Job};
use crate::store::Catalogue;

pub struct Config {
    pub addresses: Addresses,
    pub data_dir: PathBuf,
    pub tls: Option<ServerTlsConfig>,
    pub tokens: Option<Tokens>,
    pub limits: Limits,
    pub drain_timeout: Duration,
}

/// What all requests share. Both services are implemented on it.
struct Daemon {
    catalogue: Arc<Catalogue>,
    capacity: Arc<Capacity>,
    limits: Limits,
    metrics: Arc<metrics::Metrics>,
}

impl Daemon {
    fn job(&self) -> Job {
        Job::new(&self.capacity)
    }

    fn scope(&self, job: Job) -> Scope {
        Scope::daemon(self.catalogue.clone(), self.limits.inline(), job)
    }
}
