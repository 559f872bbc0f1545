//! Goes on after a daemon, or the way to it, breaks off.

use std::hash::{BuildHasher, RandomState};
use std::thread;
use std::time::{Duration, Instant};

use anyhow::{Error, Result};

use super::{Client, Replies};
use crate::cli::console;
use crate::wire::{Resumable, Rpc};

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

    fn forget(&mut self) {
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
    pub fn outlast<T>(mut self, mut call: impl FnMut() -> Result<T>) -> Result<T> {
        loop {
            match call() {
                Err(error) => self.pause(error)?,
                outcome => return outcome,
            }
        }
    }
}

impl Client {
    /// Gives each response once, however often the stream is cut.
    pub fn resuming<R>(&self, mut request: R, needs_revision: bool) -> Replies<'_, R::Response>
    where
        R: Rpc<Response: Resumable> + Resumable + Clone,
    {
        let (mut backoff, mut open) = (Backoff::new(self.patience, true), None);
        // A daemon of the first revision sends tokens only in reports.
        let mut can_resume = true;
        let mut next = move || loop {
            let outcome = match &mut open {
                Some(responses) => Iterator::next(responses).transpose(),
                None => (self.stream(vec![request.clone()], needs_revision))
                    .and_then(|responses| open.insert(responses).next().transpose()),
            };
            match outcome {
                Ok(None) => return Ok(None),
                Ok(Some(mut response)) => {
                    let token = std::mem::take(response.resume_token());
                    can_resume = !token.is_empty();
                    if *request.resume_token() != token {
                        *request.resume_token() = token;
                        backoff.forget();
                    }
                    return Ok(Some(response));
                }
                Err(error) if can_resume => {
                    open = None;
                    backoff.pause(error)?;
                }
                Err(error) => return Err(error),
            }
        };
        Box::new(std::iter::from_fn(move || next().transpose()))
    }
}
