//! The memory budget. When it runs short, memory is reclaimed from streams that nobody is reading.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex, Weak};
use std::thread;
use std::time::{Duration, Instant};

use super::job::{Job, POLL_INTERVAL};
use crate::error::{Error, ErrorKind, Result};
use crate::locks::lock;

/// How long a reservation waits for idle memory to come back.
const LONGEST_WAIT: Duration = Duration::from_millis(700);

pub struct Memory {
    limit: u64,
    used: AtomicU64,
    holders: Mutex<Vec<Weak<dyn Reclaimable>>>,
}

/// A holder of memory that can be reclaimed while it is idle.
pub(super) trait Reclaimable: Send + Sync {
    /// `None` while the memory is in use.
    fn offer(&self) -> Option<Offer>;

    /// Frees the memory, now or very soon.
    fn release(&self);
}

pub(super) struct Offer {
    pub bytes: u64,
    pub idle_since: Instant,
    /// How long the memory must be idle before it is reclaimed. The more it costs the holder to
    /// recover, the longer this is.
    pub min_idle: Duration,
}

impl Memory {
    pub fn new(limit: u64) -> Self {
        Self {
            limit,
            used: AtomicU64::new(0),
            holders: Mutex::default(),
        }
    }

    pub fn used(&self) -> u64 {
        self.used.load(Relaxed)
    }

    pub fn limit(&self) -> u64 {
        self.limit
    }

    pub(super) fn add_reclaimable(&self, holder: Weak<dyn Reclaimable>) {
        let mut holders = lock(&self.holders);
        if holders.len() == holders.capacity() {
            holders.retain(|holder| holder.strong_count() > 0);
        }
        holders.push(holder);
    }

    fn take(&self, bytes: u64) -> bool {
        let within = |used: u64| used.checked_add(bytes).filter(|&sum| sum <= self.limit);
        self.used.try_update(Relaxed, Relaxed, within).is_ok()
    }

    /// Reserves `bytes`, reclaiming idle memory if necessary. Nothing is reclaimed unless the idle
    /// memory is enough to make room.
    fn take_or_reclaim(&self, bytes: u64, job: &Job) -> bool {
        let deadline = Instant::now() + LONGEST_WAIT;
        while !self.take(bytes) {
            let holders: Vec<Arc<dyn Reclaimable>> = lock(&self.holders)
                .iter()
                .filter_map(Weak::upgrade)
                .collect();
            let offers = holders
                .iter()
                .filter_map(|holder| Some((holder.offer()?, holder)));
            let offers = Vec::from_iter(
                offers.filter(|(offer, _)| offer.idle_since + offer.min_idle <= deadline),
            );
            let offered: u64 = offers.iter().map(|(offer, _)| offer.bytes).sum();
            let (used, now) = (self.used(), Instant::now());
            if self.limit - used + offered < bytes || now > deadline || job.ensure_wanted().is_err()
            {
                return self.take(bytes);
            }
            let cheapest = offers
                .iter()
                .min_by_key(|(offer, _)| (offer.min_idle, offer.idle_since));
            if let Some((_, holder)) =
                cheapest.filter(|(offer, _)| offer.idle_since + offer.min_idle <= now)
            {
                holder.release();
            }
            if self.used() >= used {
                thread::sleep(POLL_INTERVAL);
            }
        }
        true
    }
}

/// A reservation from the memory budget, which is released when it is dropped.
pub struct Lease {
    job: Job,
    bytes: u64,
}

impl Lease {
    pub(super) fn empty(job: &Job) -> Self {
        Self {
            job: job.clone(),
            bytes: 0,
        }
    }

    pub fn bytes(&self) -> u64 {
        self.bytes
    }

    /// Takes only memory that is free, and so never waits.
    pub fn try_resize(&mut self, bytes: u64) -> bool {
        self.resize_by(bytes, |memory, more, _| memory.take(more))
    }

    pub fn resize(&mut self, bytes: u64) -> Result<()> {
        let limit = self.job.capacity().memory.limit;
        let (kind, remedy) = match bytes <= limit {
            true if self.resize_by(bytes, Memory::take_or_reclaim) => return Ok(()),
            // A retry can help only if this fits beside the job's other leases, because waiting
            // will not free those.
            true if self.job.memory() - self.bytes <= limit - bytes => {
                (ErrorKind::Busy, "try again when other builds have ended")
            }
            _ => (ErrorKind::Exhausted, "raise it"),
        };
        let message = format!(
            "this needs {bytes} bytes of build memory, which is not free under the limit of {limit} \
             (the daemon's --max-build-memory); {remedy}"
        );
        Err(Error::new(kind, message))
    }

    fn resize_by(&mut self, bytes: u64, take: impl FnOnce(&Memory, u64, &Job) -> bool) -> bool {
        let memory = &self.job.capacity().memory;
        if bytes <= self.bytes {
            memory.used.fetch_sub(self.bytes - bytes, Relaxed);
        } else if !take(memory, bytes - self.bytes, &self.job) {
            return false;
        }
        self.job.note_memory(bytes.wrapping_sub(self.bytes));
        self.bytes = bytes;
        true
    }

    /// Gives back all but `bytes`, once the peak of a build is over.
    pub fn keep(mut self, bytes: u64) -> Self {
        self.split_off(bytes)
    }

    /// Moves up to `bytes` to a lease of their own.
    pub fn split_off(&mut self, bytes: u64) -> Self {
        let bytes = bytes.min(self.bytes);
        self.bytes -= bytes;
        Self {
            job: self.job.clone(),
            bytes,
        }
    }

    pub(super) fn job(&self) -> &Job {
        &self.job
    }
}

impl Drop for Lease {
    fn drop(&mut self) {
        if self.bytes > 0 {
            self.try_resize(0);
        }
    }
}
