//! The state that all calls share.

use std::sync::Arc;

use super::calls::open::{Call, OpenCalls};
use super::limits::Limits;
use super::metrics::Metrics;
use super::services::health::Health;
use super::teams::{Guarded, Teams};
use super::transport::Credentials;
use crate::query::Scope;
use crate::store::Catalogue;
use crate::work::Capacity;

pub struct Daemon {
    /// Unrestricted. A call must use [`catalogue_for`](Self::catalogue_for), which applies the
    /// limits of its token.
    pub catalogue: Arc<dyn Catalogue>,
    pub capacity: Arc<Capacity>,
    pub calls: Arc<OpenCalls>,
    pub teams: Teams,
    pub limits: Limits,
    pub metrics: Arc<Metrics>,
    pub credentials: Credentials,
    pub health: Health,
}

impl Daemon {
    pub fn catalogue_for(&self, call: &Call) -> Arc<Guarded> {
        Arc::new(Guarded {
            all: self.catalogue.clone(),
            grant: call.grant.clone(),
            team: call.team.clone(),
        })
    }

    pub fn scope(&self, call: &Call) -> Scope {
        Scope::daemon(
            self.catalogue_for(call),
            self.limits.inline(),
            call.job.clone(),
        )
    }
}
