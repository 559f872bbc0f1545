//! State that a stream keeps between two responses. The daemon may drop it when memory is short,
//! and the stream then rebuilds it from its position in the answer.

use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use super::memory::{Lease, Offer, Reclaimable};
use crate::locks::lock;

/// State is dropped only after this much idle time. A stream that is being read uses it sooner.
const MIN_IDLE: Duration = Duration::from_millis(500);

pub struct Parked<T> {
    place: Arc<Place<T>>,
    is_offered: bool,
}

struct Place<T>(Mutex<Option<(T, Lease, Instant)>>);

impl<T> Default for Parked<T> {
    fn default() -> Self {
        Self {
            place: Arc::new(Place(Mutex::new(None))),
            is_offered: false,
        }
    }
}

impl<T: Send + 'static> Parked<T> {
    /// `lease` reserves the memory of `state`. Both are dropped if other calls need that memory.
    pub fn put(&mut self, state: T, lease: Lease) {
        if lease.bytes() > 0 && !std::mem::replace(&mut self.is_offered, true) {
            let place = Arc::downgrade(&self.place);
            lease.job().capacity().memory.add_reclaimable(place);
        }
        *lock(&self.place.0) = Some((state, lease, Instant::now()));
    }

    /// `None` if there is no state, or it was dropped.
    pub fn take(&mut self) -> Option<(T, Lease)> {
        (lock(&self.place.0).take()).map(|(state, lease, _)| (state, lease))
    }
}

impl<T: Send> Reclaimable for Place<T> {
    fn offer(&self) -> Option<Offer> {
        let place = lock(&self.0);
        let (_, lease, idle_since) = place.as_ref().filter(|(_, lease, _)| lease.bytes() > 0)?;
        Some(Offer {
            bytes: lease.bytes(),
            idle_since: *idle_since,
            min_idle: MIN_IDLE,
        })
    }

    fn release(&self) {
        let state = lock(&self.0).take();
        drop(state);
    }
}
