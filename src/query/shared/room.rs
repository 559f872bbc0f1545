//! Cutting a stream of results into responses.

use std::time::{Duration, Instant};

use crate::error::{Error, Result};

/// With one more item of the largest size, a response still stays under 4 MiB.
pub const RESPONSE_BYTES: usize = 128 << 10;

/// What a response under construction may still take.
pub struct Room {
    pub bytes: usize,
    /// Slow answers go out as they come, not when a response is full.
    until: Instant,
}

impl Room {
    pub fn new(bytes: usize) -> Self {
        let until = Instant::now() + Duration::from_millis(100);
        Self { bytes, until }
    }

    pub fn take(&mut self, bytes: usize) {
        self.bytes = self.bytes.saturating_sub(bytes);
    }

    pub fn has_bytes(&self) -> bool {
        self.bytes > 0
    }

    pub fn has_bytes_and_time(&self) -> bool {
        self.has_bytes() && Instant::now() < self.until
    }
}

/// An error that waits while the results from before it are sent.
#[derive(Default)]
pub struct Deferred(Option<Error>);

impl Deferred {
    /// The items of the next response, as `fill` adds them.
    pub fn gather<T>(&mut self, fill: impl FnOnce(&mut Vec<T>) -> Result<()>) -> Result<Vec<T>> {
        let mut items = Vec::new();
        match self.0.take().map_or_else(|| fill(&mut items), Err) {
            Err(error) if items.is_empty() => return Err(error),
            outcome => self.0 = outcome.err(),
        }
        Ok(items)
    }
}

/// What a nested message takes beyond its content, at most.
pub const FRAME_BYTES: usize = 16;
