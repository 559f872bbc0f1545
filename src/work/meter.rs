//! Counts the steps of a search, and stops it at its work limit or on cancellation.

use super::Cancel;

/// Polling is spaced out, because a poll costs a few steps and many searches spend only a few steps
/// at a time.
const STEPS_PER_POLL: u64 = 4096;

/// Why a search must end.
pub enum Stop {
    Cancelled,
    TooMuchWork { max_steps: u64 },
}

/// The steps that one search has left. A step takes about a nanosecond.
pub struct Meter<'a> {
    max_steps: u64,
    left: u64,
    until_poll: u64,
    cancel: &'a Cancel,
}

impl<'a> Meter<'a> {
    pub fn new(max_steps: u64, cancel: &'a Cancel) -> Self {
        Self {
            max_steps,
            left: max_steps,
            until_poll: 0,
            cancel,
        }
    }

    /// Starts another search.
    pub fn refill(&mut self, max_steps: u64) {
        (self.max_steps, self.left) = (max_steps, max_steps);
    }

    /// Call it before the work, so that a search never runs past its limit.
    pub fn spend(&mut self, steps: usize) -> Result<(), Stop> {
        self.spend_each(1, steps)
    }

    /// Pays in advance for a pass over `items`.
    pub fn spend_each(&mut self, items: usize, steps_each: usize) -> Result<(), Stop> {
        let (steps, max_steps) = (
            (items as u64).saturating_mul(steps_each as u64),
            self.max_steps,
        );
        self.until_poll = match self.until_poll.checked_sub(steps.max(1)) {
            Some(steps) => steps,
            None => self.poll().map(|()| STEPS_PER_POLL)?,
        };
        self.left = (self.left.checked_sub(steps)).ok_or(Stop::TooMuchWork { max_steps })?;
        Ok(())
    }

    pub fn poll(&self) -> Result<(), Stop> {
        match self.cancel.is_cancelled() {
            true => Err(Stop::Cancelled),
            false => Ok(()),
        }
    }
}
