//! Admission of heavy work: how many builds run at once, in how much memory, at what priority.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::{Duration, Instant};
use std::{panic, thread};

use crate::Cancel;
use crate::error::{Error, ErrorKind, Result};

/// Work in less memory than this is neither counted nor refused, unless it is known to be slow.
const LIGHT_BYTES: u64 = 1 << 20;

/// How often work that is waiting looks whether its job is still wanted.
pub const POLL_INTERVAL: Duration = Duration::from_millis(25);

/// The most memory that indexing takes, on the hardest texts, with the `held_bytes` of the text.
pub fn build_memory(symbols: usize, held_bytes: usize) -> u64 {
    15 * symbols as u64 + held_bytes as u64
}

/// Makes the calling thread yield to those that answer requests.
pub fn lower_priority() {
    // Only Linux keeps a priority per thread. Where it fails, the work just competes as an equal.
    #[cfg(target_os = "linux")]
    let _ = rustix::process::nice(10);
}

#[derive(Debug)]
struct Budget {
    most: u64,
    used: AtomicU64,
}

impl Budget {
    fn new(most: u64) -> Self {
        let used = AtomicU64::new(0);
        Self { most, used }
    }

    fn take(&self, amount: u64) -> bool {
        let within = |used: u64| used.checked_add(amount).filter(|&sum| sum <= self.most);
        self.used.try_update(Relaxed, Relaxed, within).is_ok()
    }

    fn give_back(&self, amount: u64) {
        self.used.fetch_sub(amount, Relaxed);
    }
}

/// What all heavy work of a process shares.
#[derive(Debug)]
pub struct Capacity {
    builds: Budget,
    memory: Budget,
    started: AtomicU64,
    /// Whether there are other requests to keep quick.
    shared: bool,
}

impl Capacity {
    pub fn new(most_builds: u64, most_bytes: u64) -> Arc<Self> {
        Arc::new(Self {
            builds: Budget::new(most_builds),
            memory: Budget::new(most_bytes),
            started: AtomicU64::new(0),
            shared: true,
        })
    }

    pub fn builds_running(&self) -> u64 {
        self.builds.used.load(Relaxed)
    }

    pub fn builds_started(&self) -> u64 {
        self.started.load(Relaxed)
    }

    pub fn bytes_reserved(&self) -> u64 {
        self.memory.used.load(Relaxed)
    }
}

/// A place among the builds that run at once.
pub struct Slot(Arc<Capacity>);

impl Drop for Slot {
    fn drop(&mut self) {
        self.0.builds.give_back(1);
    }
}

/// A share of the build memory.
pub struct Lease {
    capacity: Arc<Capacity>,
    bytes: u64,
}

impl Lease {
    pub fn resize(&mut self, bytes: u64) -> Result<()> {
        let memory = &self.capacity.memory;
        if bytes <= self.bytes {
            memory.give_back(self.bytes - bytes);
        } else if !memory.take(bytes - self.bytes) {
            let remedy = if bytes > memory.most {
                "raise it"
            } else {
                "try again when other builds have ended"
            };
            let message = format!(
                "this needs {bytes} bytes of build memory, which is not free under the limit of \
                 {} (the daemon's --max-build-memory); {remedy}",
                memory.most
            );
            return Err(Error::new(ErrorKind::Exhausted, message));
        }
        self.bytes = bytes;
        Ok(())
    }

    /// Gives back all but `bytes`, once the peak of a build is over.
    pub fn keep(mut self, bytes: u64) -> Self {
        self.split_off(bytes)
    }

    /// Moves up to `bytes` to a lease of their own.
    pub fn split_off(&mut self, bytes: u64) -> Self {
        let bytes = bytes.min(self.bytes);
        self.bytes -= bytes;
        let capacity = self.capacity.clone();
        Self { capacity, bytes }
    }
}

impl Drop for Lease {
    fn drop(&mut self) {
        self.capacity.memory.give_back(self.bytes);
    }
}

/// The work done for one request.
#[derive(Clone, Debug)]
pub struct Job {
    capacity: Arc<Capacity>,
    pub cancel: Cancel,
    deadline: Option<Instant>,
}

impl Job {
    pub fn new(capacity: &Arc<Capacity>) -> Self {
        Self {
            capacity: capacity.clone(),
            cancel: Cancel::new(),
            deadline: None,
        }
    }

    pub fn until(self, deadline: Option<Instant>) -> Self {
        Self { deadline, ..self }
    }

    /// A job with the process to itself.
    pub fn unlimited() -> Self {
        Self::new(&Arc::new(Capacity {
            builds: Budget::new(u64::MAX),
            memory: Budget::new(u64::MAX),
            started: AtomicU64::new(0),
            shared: false,
        }))
    }

    /// It reads the clock itself, because after a pause of the process the work may wake before
    /// the timer that cancels it.
    pub fn ensure_wanted(&self) -> Result<()> {
        if self.deadline.is_some_and(|end| end <= Instant::now()) {
            return Err(Error::expired());
        }
        match self.cancel.is_cancelled() {
            true => Err(Error::cancelled()),
            false => Ok(()),
        }
    }

    pub fn slot(&self) -> Result<Slot> {
        if !self.capacity.builds.take(1) {
            let message = format!(
                "the limit of {} builds at once is reached (the daemon's --max-builds); \
                 try again later",
                self.capacity.builds.most
            );
            return Err(Error::new(ErrorKind::Exhausted, message));
        }
        self.capacity.started.fetch_add(1, Relaxed);
        Ok(Slot(self.capacity.clone()))
    }

    /// Reserves memory, unless it is too little to count.
    pub fn lease(&self, bytes: u64) -> Result<Lease> {
        let capacity = self.capacity.clone();
        let mut lease = Lease { capacity, bytes: 0 };
        if bytes >= LIGHT_BYTES {
            lease.resize(bytes)?;
        }
        Ok(lease)
    }

    /// Runs `work` as a build if it is `slow`, however little memory it needs.
    pub fn build_if<T: Send>(
        &self,
        slow: bool,
        bytes: u64,
        work: impl FnOnce() -> Result<T> + Send,
    ) -> Result<T> {
        let bytes = if slow { bytes.max(LIGHT_BYTES) } else { bytes };
        Ok(self.build(bytes, work)?.0)
    }

    /// Runs `work`, which needs `bytes` of memory, as a build. Keep the lease for as long as the
    /// result holds that memory.
    pub fn build<T: Send>(
        &self,
        bytes: u64,
        work: impl FnOnce() -> Result<T> + Send,
    ) -> Result<(T, Lease)> {
        let lease = self.lease(bytes)?;
        if bytes < LIGHT_BYTES || !self.capacity.shared {
            return Ok((work()?, lease));
        }
        let (mut work, mut outcome) = (Some(work), None);
        self.run_as_build(&mut || outcome = work.take().map(|work| work()))?;
        Ok((outcome.expect("the work has run")?, lease))
    }

    fn run_as_build(&self, work: &mut (dyn FnMut() + Send)) -> Result<()> {
        let _slot = self.slot()?;
        // A thread of its own, since a lowered priority cannot be raised again.
        thread::scope(|scope| {
            let thread = thread::Builder::new().spawn_scoped(scope, || {
                lower_priority();
                work();
            });
            let thread = thread.map_err(|cause| Error::io("start a thread", &cause))?;
            thread.join().unwrap_or_else(|p| panic::resume_unwind(p));
            Ok(())
        })
    }
}
