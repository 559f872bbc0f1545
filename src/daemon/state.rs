//! What all requests share.

use std::sync::Arc;
use std::time::Instant;

use super::limits::Limits;
use super::metrics::Metrics;
use super::services::health::Health;
use super::transport::Credentials;
use crate::admission::{Capacity, Job};
use crate::query::Scope;
use crate::store::Catalogue;

/// When a call's client stops waiting, if it has said so.
#[derive(Clone, Copy, Default)]
pub struct Deadline(pub Option<Instant>);

pub struct Daemon {
    pub catalogue: Arc<dyn Catalogue>,
    pub capacity: Arc<Capacity>,
    pub limits: Limits,
    pub metrics: Arc<Metrics>,
    pub credentials: Credentials,
    pub health: Health,
}

impl Daemon {
    pub fn job(&self, deadline: Deadline) -> Job {
        Job::new(&self.capacity).until(deadline.0)
    }

    pub fn scope(&self, job: Job) -> Scope {
        Scope::daemon(self.catalogue.clone(), self.limits.inline(), job)
    }
}
