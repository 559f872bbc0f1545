//! Counts the steps of a search, and stops it at the work limit or on cancellation.

use super::Error;
use crate::Cancel;

pub(super) struct Meter<'a> {
    max_steps: u64,
    steps: u64,
    cancel: &'a Cancel,
}

impl<'a> Meter<'a> {
    pub fn new(max_steps: u64, cancel: &'a Cancel) -> Self {
        Self {
            max_steps,
            steps: 0,
            cancel,
        }
    }

    /// Call before the work, so that a search never runs past its limit.
    pub fn spend(&mut self, steps: usize) -> Result<(), Error> {
        self.steps = self.steps.saturating_add(steps as u64);
        if self.cancel.is_cancelled() {
            Err(Error::Cancelled)
        } else if self.steps > self.max_steps {
            Err(Error::TooMuchWork {
                max_steps: self.max_steps,
            })
        } else {
            Ok(())
        }
    }
}
