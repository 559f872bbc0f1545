//! Every query, as a lazy iterator of responses.

mod check;
mod coverage;
mod export;
mod motifs;
mod report;
mod scan;
mod selection;
mod spelling;
mod summaries;

use std::time::{Duration, Instant};

pub use check::Checker;
pub use coverage::get_coverage;
pub use export::export_corpus;
pub use motifs::find_motifs;
pub use report::report_covers;
pub use selection::Scope;
pub use summaries::{count_covers, find_shortest, list_sequences};

use crate::error::{Error, Result};

/// It ends after its first error.
pub type Responses<T> = Box<dyn Iterator<Item = Result<T, tonic::Status>> + Send>;

/// With one more item of the largest size, a response still stays under 4 MiB.
const RESPONSE_BYTES: usize = 128 << 10;

/// What a response under construction may still take.
struct Room {
    bytes: usize,
    /// Slow answers go out as they come, not when a response is full.
    until: Instant,
}

impl Room {
    fn new(bytes: usize) -> Self {
        let until = Instant::now() + Duration::from_millis(100);
        Self { bytes, until }
    }

    fn take(&mut self, bytes: usize) {
        self.bytes = self.bytes.saturating_sub(bytes);
    }

    fn has_bytes(&self) -> bool {
        self.bytes > 0
    }

    fn has_bytes_and_time(&self) -> bool {
        self.has_bytes() && Instant::now() < self.until
    }
}

/// An error that waits while the results from before it are sent.
#[derive(Default)]
struct Deferred(Option<Error>);

impl Deferred {
    /// The items of the next response, as `fill` adds them.
    fn gather<T>(&mut self, fill: impl FnOnce(&mut Vec<T>) -> Result<()>) -> Result<Vec<T>> {
        let mut items = Vec::new();
        match self.0.take().map_or_else(|| fill(&mut items), Err) {
            Err(error) if items.is_empty() => return Err(error),
            outcome => self.0 = outcome.err(),
        }
        Ok(items)
    }
}

/// What a nested message takes beyond its content, at most.
const FRAME_BYTES: usize = 16;
