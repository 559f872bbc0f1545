//! Lets one update or repair of a corpus run at a time.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, Weak};

use super::Name;
use crate::error::Result;
use crate::locks::lock;
use crate::work::Job;

#[derive(Default)]
pub struct NameLocks(Mutex<HashMap<Name, Weak<Mutex<()>>>>);

impl NameLocks {
    pub fn with_lock<T>(
        &self,
        name: &Name,
        job: &Job,
        work: impl FnOnce() -> Result<T>,
    ) -> Result<T> {
        let mut locks = lock(&self.0);
        locks.retain(|_, own| own.strong_count() > 0);
        let own = locks.get(name).and_then(Weak::upgrade).unwrap_or_default();
        locks.insert(name.clone(), Arc::downgrade(&own));
        drop(locks);
        let _guard = job.lock(&own)?;
        work()
    }
}
