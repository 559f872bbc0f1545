//! The counters behind the metrics of a bucket and its cache.

use std::sync::atomic::{AtomicBool, AtomicU64};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Operation {
    Get,
    Put,
    List,
    Delete,
}

/// Totals since the process started.
#[derive(Default)]
pub struct Traffic {
    /// In the order of [`Self::OPERATIONS`].
    pub requests: [AtomicU64; 4],
    pub failures: AtomicU64,
    pub bytes_read: AtomicU64,
    pub bytes_written: AtomicU64,
    pub cache_hits: AtomicU64,
    pub cache_misses: AtomicU64,
    pub cache_bytes: AtomicU64,
    /// The bucket has answered no request for some seconds.
    pub is_down: AtomicBool,
}

impl Traffic {
    pub const OPERATIONS: [&str; 4] = ["get", "put", "list", "delete"];
}
