//! Lets one call fetch a part while the others that need it wait.

use std::collections::HashMap;
use std::sync::{Arc, Condvar, Mutex, PoisonError, Weak};
use std::time::Instant;

use crate::error::{Error, Result};
use crate::locks::lock;
use crate::work::{Job, POLL_INTERVAL};

#[derive(Default)]
pub struct SingleFlight(Mutex<HashMap<String, Weak<Flight>>>);

#[derive(Default)]
struct Flight {
    state: Mutex<State>,
    ended: Condvar,
}

#[derive(Default)]
struct State {
    is_busy: bool,
    failure: Option<(Instant, Error)>,
}

/// Wakes the waiting calls when a fetch ends, even by a panic.
struct FlightGuard<'a>(&'a Flight);

impl Drop for FlightGuard<'_> {
    fn drop(&mut self) {
        lock(&self.0.state).is_busy = false;
        self.0.ended.notify_all();
    }
}

impl SingleFlight {
    /// Runs `fetch` once no other call is fetching this key. If a fetch fails, the calls that
    /// waited for it get the same error, unless it failed only because its own call was cancelled
    /// or timed out.
    pub fn run<T>(&self, key: &str, job: &Job, fetch: impl FnOnce() -> Result<T>) -> Result<T> {
        let (flight, arrival) = (self.flight(key), Instant::now());
        let mut state = lock(&flight.state);
        while state.is_busy {
            job.ensure_wanted()?;
            let woken = flight.ended.wait_timeout(state, POLL_INTERVAL);
            state = woken.unwrap_or_else(PoisonError::into_inner).0;
        }
        if let Some((_, error)) = state.failure.as_ref().filter(|(time, _)| *time >= arrival) {
            return Err(error.clone());
        }
        state.is_busy = true;
        drop(state);
        let _guard = FlightGuard(&flight);
        fetch().inspect_err(|error| {
            if !error.is_abandonment() {
                lock(&flight.state).failure = Some((Instant::now(), error.clone()));
            }
        })
    }

    fn flight(&self, key: &str) -> Arc<Flight> {
        let mut flights = lock(&self.0);
        flights.retain(|_, flight| flight.strong_count() > 0);
        let flight = flights.get(key).and_then(Weak::upgrade).unwrap_or_default();
        flights.insert(key.to_owned(), Arc::downgrade(&flight));
        flight
    }
}
