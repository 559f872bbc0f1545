//! The budget of memory. When it runs short, streams that no one is reading give theirs back.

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
    most: u64,
    used: AtomicU64,
    spares: Mutex<Vec<Weak<dyn Spare>>>,
}

/// Memory that its holder can do without.
pub(super) trait Spare: Send + Sync {
    /// `None` while it is in use.
    fn offer(&self) -> Option<Offer>;

    /// Lets go of it, now or very soon.
    fn give_up(&self);
}

pub(super) struct Offer {
    pub bytes: u64,
    pub idle_since: Instant,
    /// How long it must have been idle. That is longer for what is dearer to get back.
    pub patience: Duration,
}

impl Memory {
    pub fn new(most: u64) -> Self {
        Self {
            most,
            used: AtomicU64::new(0),
            spares: Mutex::default(),
        }
    }

    pub fn used(&self) -> u64 {
        self.used.load(Relaxed)
    }

    pub fn most(&self) -> u64 {
        self.most
    }

    pub(super) fn add_spare(&self, spare: Weak<dyn Spare>) {
        let mut spares = lock(&self.spares);
        if spares.len() == spares.capacity() {
            spares.retain(|spare| spare.strong_count() > 0);
        }
        spares.push(spare);
    }

    fn take(&self, bytes: u64) -> bool {
        let within = |used: u64| used.checked_add(bytes).filter(|&sum| sum <= self.most);
        self.used.try_update(Relaxed, Relaxed, within).is_ok()
    }

    /// Nothing is given up unless there is enough of it.
    fn take_from_spares(&self, bytes: u64, job: &Job) -> bool {
        let last_moment = Instant::now() + LONGEST_WAIT;
        while !self.take(bytes) {
            let spares: Vec<Arc<dyn Spare>> = lock(&self.spares)
                .iter()
                .filter_map(Weak::upgrade)
                .collect();
            let offers = spares
                .iter()
                .filter_map(|spare| Some((spare.offer()?, spare)));
            let offers = Vec::from_iter(
                offers.filter(|(offer, _)| offer.idle_since + offer.patience <= last_moment),
            );
            let offered: u64 = offers.iter().map(|(offer, _)| offer.bytes).sum();
            let (used, now) = (self.used(), Instant::now());
            if self.most - used + offered < bytes
                || now > last_moment
                || job.ensure_wanted().is_err()
            {
                return self.take(bytes);
            }
            let cheapest = offers
                .iter()
                .min_by_key(|(offer, _)| (offer.patience, offer.idle_since));
            if let Some((_, spare)) =
                cheapest.filter(|(offer, _)| offer.idle_since + offer.patience <= now)
            {
                spare.give_up();
            }
            if self.used() >= used {
                thread::sleep(POLL_INTERVAL);
            }
        }
        true
    }
}

/// A job's share of the memory.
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
        let most = self.job.capacity().memory.most;
        let (kind, remedy) = match bytes <= most {
            true if self.resize_by(bytes, Memory::take_from_spares) => return Ok(()),
            // What the job itself holds will not come free by waiting.
            true if self.job.memory() - self.bytes <= most - bytes => {
                (ErrorKind::Busy, "try again when other builds have ended")
            }
            _ => (ErrorKind::Exhausted, "raise it"),
        };
        let message = format!(
            "this needs {bytes} bytes of build memory, which is not free under the limit of {most} \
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
