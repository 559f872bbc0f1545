//! What all jobs of a process share: build slots, memory, threads and cores.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering::Relaxed};
use std::thread;

use super::memory::Memory;
use super::pools::Pools;
use super::turns::Turns;
use crate::error::{Error, ErrorKind, Result};

pub struct Capacity {
    max_builds: u64,
    builds: AtomicU64,
    builds_started: AtomicU64,
    /// How many threads are in long work that does not poll.
    uninterruptible: AtomicUsize,
    pub(super) memory: Memory,
    pub(super) pools: Pools,
    /// `None` if there is only one job, which then uses `rayon`'s global pool.
    pub(super) turns: Option<Arc<Turns>>,
}

impl Capacity {
    /// `RAYON_NUM_THREADS` can set the number of cores, as it does without a daemon.
    pub fn new(max_builds: u64, max_bytes: u64) -> Arc<Self> {
        let set = std::env::var("RAYON_NUM_THREADS")
            .ok()
            .and_then(|cores| cores.parse().ok());
        let cores = set
            .or(thread::available_parallelism().ok())
            .map_or(1, usize::from);
        Self::on_cores(max_builds, max_bytes, Some(cores))
    }

    pub(super) fn on_cores(max_builds: u64, max_bytes: u64, cores: Option<usize>) -> Arc<Self> {
        Arc::new(Self {
            max_builds,
            builds: AtomicU64::new(0),
            builds_started: AtomicU64::new(0),
            uninterruptible: AtomicUsize::new(0),
            memory: Memory::new(max_bytes),
            pools: Pools::default(),
            turns: cores.map(Turns::start),
        })
    }

    pub fn builds_running(&self) -> u64 {
        self.builds.load(Relaxed)
    }

    pub fn builds_started(&self) -> u64 {
        self.builds_started.load(Relaxed)
    }

    pub fn bytes_reserved(&self) -> u64 {
        self.memory.used()
    }

    pub(super) fn slot(self: &Arc<Self>) -> Result<Slot> {
        let one_more = |builds: u64| (builds < self.max_builds).then_some(builds + 1);
        if self.builds.try_update(Relaxed, Relaxed, one_more).is_err() {
            let message = format!(
                "the limit of {} builds at once is reached (the daemon's --max-builds); \
                 try again later",
                self.max_builds
            );
            return Err(Error::new(ErrorKind::Busy, message));
        }
        self.builds_started.fetch_add(1, Relaxed);
        Ok(Slot(self.clone()))
    }

    /// A slot for work that does not poll. `None` if `limit` slots are already taken.
    pub(super) fn uninterruptible_slot(&self, limit: usize) -> Option<impl Drop> {
        struct Place<'a>(&'a AtomicUsize);
        impl Drop for Place<'_> {
            fn drop(&mut self) {
                self.0.fetch_sub(1, Relaxed);
            }
        }
        let one_more = |taken: usize| (taken < limit).then_some(taken + 1);
        self.uninterruptible
            .try_update(Relaxed, Relaxed, one_more)
            .ok()?;
        Some(Place(&self.uninterruptible))
    }
}

/// Counts one build against `--max-builds`, until it is dropped.
pub struct Slot(Arc<Capacity>);

impl Drop for Slot {
    fn drop(&mut self) {
        self.0.builds.fetch_sub(1, Relaxed);
    }
}
