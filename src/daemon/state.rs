//! What all requests share.

use std::sync::Arc;

use super::limits::Limits;
use super::metrics::Metrics;
use super::services::health::Health;
use super::transport::Credentials;
use crate::admission::{Capacity, Job};
use crate::query::Scope;
use crate::store::Catalogue;

pub struct Daemon {
    pub catalogue: Arc<dyn Catalogue>,
    pub capacity: Arc<Capacity>,
    pub limits: Limits,
    pub metrics: Arc<Metrics>,
    pub credentials: Credentials,
    pub health: Health,
}

impl Daemon {
    pub fn job(&self) -> Job {
        Job::new(&self.capacity)
    }

    pub fn scope(&self, job: Job) -> Scope {
        Scope::daemon(self.catalogue.clone(), self.limits.inline(), job)
    }
}
