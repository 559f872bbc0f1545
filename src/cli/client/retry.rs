//! Which failures are worth a retry, and how long to wait before it.

use std::hash::{BuildHasher, RandomState};
use std::thread;
use std::time::{Duration, Instant};

use anyhow::{Error, Result};

use crate::cli::console;

/// For a call that keeps failing in a way that time may not mend.
const MAX_TRIES: u32 = 5;
/// A shorter wait for a busy daemon is not worth a warning.
const QUIET_WAIT: Duration = Duration::from_secs(2);

/// The daemon went away or is shutting down, so the same call may work later.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct Interrupted(pub String);

/// A proxy reports a cut stream as the daemon reports a fault of its own.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct Doubtful(pub String);

/// Other calls hold what this one needs. The daemon says how long to wait.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct Busy(pub String, pub Duration);

/// The failures since a call last made progress.
pub struct Backoff {
    patience: Duration,
    /// Wait out the whole patience for a daemon that is away, not only a few tries.
    waits: bool,
    since: Option<Instant>,
    tries: u32,
    has_warned: bool,
}

impl Backoff {
    pub fn new(patience: Duration, waits: bool) -> Self {
        Self {
            patience,
            waits,
            since: None,
            tries: 0,
            has_warned: false,
        }
    }

    /// For when the call has made progress.
    pub fn reset(&mut self) {
        (self.since, self.tries) = (None, 0);
    }

    /// Pauses before the next try, or gives the error back if there is to be none.
    pub fn pause(&mut self, error: Error) -> Result<()> {
        let (patience, is_away) = (self.patience, error.is::<Interrupted>());
        if let Some(&Busy(_, delay)) = error.downcast_ref() {
            return self.wait_for_room(error, delay);
        }
        if patience.is_zero() || !(is_away || error.is::<Doubtful>()) {
            return Err(error);
        }
        if !(is_away && self.waits) {
            self.tries += 1;
            if self.tries == MAX_TRIES {
                return Err(error);
            }
            thread::sleep(Duration::from_millis(25 << self.tries));
            return Ok(());
        }
        let start = || {
            console::warn(format_args!("{error}; trying to resume for {patience:?}"));
            Instant::now()
        };
        let waited = self.since.get_or_insert_with(start).elapsed();
        if waited >= patience {
            return Err(error.context("the answer is incomplete"));
        }
        thread::sleep((waited / 4).clamp(Duration::from_millis(50), Duration::from_secs(2)));
        Ok(())
    }

    fn wait_for_room(&mut self, error: Error, delay: Duration) -> Result<()> {
        let waited = self.since.get_or_insert_with(Instant::now).elapsed();
        if waited >= self.patience {
            return Err(error);
        }
        if waited >= QUIET_WAIT && !std::mem::replace(&mut self.has_warned, true) {
            console::warn(format_args!(
                "{error}; waiting for up to {:?}",
                self.patience
            ));
        }
        // Clients that were refused together should not come back together.
        let spread = 1.0 + (RandomState::new().hash_one(()) % 1000) as f64 / 1000.0;
        thread::sleep(
            delay
                .max(waited / 8)
                .min(Duration::from_secs(2))
                .mul_f64(spread),
        );
        Ok(())
    }

    /// Repeats a call that is safe to repeat.
    pub fn retry<T>(mut self, mut call: impl FnMut() -> Result<T>) -> Result<T> {
        loop {
            match call() {
                Err(error) => self.pause(error)?,
                outcome => return outcome,
            }
        }
    }
}
