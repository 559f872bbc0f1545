//! The work limit and cancellation.

use super::Error;
use crate::Cancel;

/// The steps that one answer has left. A step is about one vector of states moved by one symbol.
pub(super) struct Meter<'a> {
    max_steps: u64,
    left: u64,
    cancel: &'a Cancel,
}

impl<'a> Meter<'a> {
    pub fn new(max_steps: u64, cancel: &'a Cancel) -> Self {
        Self {
            max_steps,
            left: max_steps,
            cancel,
        }
    }

    pub fn refill(&mut self, max_steps: u64) {
        (self.max_steps, self.left) = (max_steps, max_steps);
    }

    /// Pays in advance for a pass over `symbols` symbols.
    pub fn spend(&mut self, symbols: usize, steps_each: usize) -> Result<(), Error> {
        self.poll()?;
        let max_steps = self.max_steps;
        let left = self.left.checked_sub(symbols as u64 * steps_each as u64);
        self.left = left.ok_or(Error::TooMuchWork { max_steps })?;
        Ok(())
    }

    pub fn poll(&self) -> Result<(), Error> {
        if self.cancel.is_cancelled() {
            return Err(Error::Cancelled);
        }
        Ok(())
    }
}
