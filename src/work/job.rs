//! The work of one call: whether it is still wanted, what it may start, and what it has used.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, TryLockError};
use std::thread;
use std::time::{Duration, Instant};

use tokio_util::sync::CancellationToken;

use super::Cancel;
use super::capacity::{Capacity, Slot};
use super::cost::{Cost, LIGHT_BYTES, QUICK_STEPS};
use super::memory::{Lease, Offer, Reclaimable};
use super::turns::{Account, Team};
use crate::error::{Error, ErrorKind, Result};
use crate::locks::lock;

/// How often waiting work checks whether its job was cancelled or has expired.
pub const POLL_INTERVAL: Duration = Duration::from_millis(25);
/// [`Job::hold`] does not count less memory than this.
const MIN_HELD_BYTES: u64 = 256 << 10;
/// A stream that has not been read for this long may be ended when others need its memory.
const MIN_UNREAD_TIME: Duration = Duration::from_secs(10);

#[derive(Clone)]
pub struct Job {
    pub cancel: Cancel,
    deadline: Option<Instant>,
    shared: Arc<Shared>,
}

struct Shared {
    capacity: Arc<Capacity>,
    account: Option<Arc<Account>>,
    cancel: Cancel,
    /// Why the daemon ended the call.
    reason: OnceLock<Error>,
    stopped: CancellationToken,
    memory: AtomicU64,
    activity: Mutex<Activity>,
}

struct Activity {
    working: u32,
    last_work: Instant,
    progress: Progress,
}

/// How far a call has come.
#[derive(Clone, Copy, Default)]
pub struct Progress {
    pub sequences_done: u64,
    /// The total. `None` if it is not known, as in an upload.
    pub sequences: Option<u64>,
}

/// Marks the end of a [`Job::work`] when it is dropped, even after a panic.
struct Working<'a>(&'a Shared);

impl Drop for Working<'_> {
    fn drop(&mut self) {
        self.0.account.iter().for_each(|account| account.end_work());
        let mut activity = lock(&self.0.activity);
        (activity.working, activity.last_work) = (activity.working - 1, Instant::now());
    }
}

impl Job {
    pub fn new(capacity: &Arc<Capacity>, team: &Arc<Team>) -> Self {
        let account = capacity
            .turns
            .as_ref()
            .map(|turns| Account::new(turns, team));
        let cancel =
            (account.clone()).map_or_else(Cancel::new, |account| Cancel::paced_by(account));
        let activity = Activity {
            working: 0,
            last_work: Instant::now(),
            progress: Progress::default(),
        };
        let shared = Arc::new(Shared {
            capacity: capacity.clone(),
            account,
            cancel: cancel.clone(),
            reason: OnceLock::new(),
            stopped: CancellationToken::new(),
            memory: AtomicU64::new(0),
            activity: Mutex::new(activity),
        });
        Self {
            cancel,
            deadline: None,
            shared,
        }
    }

    /// A job without limits, for a process that runs no other job.
    pub fn unlimited() -> Self {
        Self::new(
            &Capacity::on_cores(u64::MAX, u64::MAX, None),
            &Arc::default(),
        )
    }

    pub fn until(self, deadline: Option<Instant>) -> Self {
        Self { deadline, ..self }
    }

    pub(super) fn capacity(&self) -> &Arc<Capacity> {
        &self.shared.capacity
    }

    pub fn cores(&self) -> usize {
        (self.capacity().turns.as_ref())
            .map_or_else(rayon::current_num_threads, |turns| turns.cores)
    }

    /// Fails if the job was cancelled or its deadline has passed. It never waits, so it is safe to
    /// call under a lock.
    ///
    /// It reads the clock itself, because after a pause of the process the work may wake before the
    /// timer that would cancel it.
    pub fn ensure_wanted(&self) -> Result<()> {
        if self.deadline.is_some_and(|end| end <= Instant::now()) {
            return Err(Error::expired());
        }
        match self.cancel.is_raised() {
            true => Err(Error::cancelled()),
            false => Ok(()),
        }
    }

    /// Waits for this job's turn on a core. Long loops that do not poll `cancel` must call this.
    pub fn take_turn(&self) -> Result<()> {
        match self.cancel.is_cancelled() {
            true => Err(Error::cancelled()),
            false => Ok(()),
        }
    }

    /// Waits for a lock that may be held for long, unless the job ends first.
    pub fn lock<'a, T>(&self, mutex: &'a Mutex<T>) -> Result<MutexGuard<'a, T>> {
        let mut pause = POLL_INTERVAL / 128;
        loop {
            match mutex.try_lock() {
                Ok(guard) => return Ok(guard),
                Err(TryLockError::Poisoned(guard)) => return Ok(guard.into_inner()),
                Err(TryLockError::WouldBlock) => thread::sleep(pause),
            }
            pause = (2 * pause).min(POLL_INTERVAL / 4);
            self.ensure_wanted()?;
        }
    }

    /// Lets another thread have this one's turn. Call it before blocking on something else.
    pub(super) fn give_up_turn(&self) {
        self.shared
            .account
            .iter()
            .for_each(|account| account.release_turn());
    }

    /// Ends the call, whose client then gets `reason`.
    pub fn stop(&self, reason: Error) {
        self.shared.stop(reason);
    }

    /// Why it was [stopped](Self::stop), if it was.
    pub fn reason(&self) -> Option<&Error> {
        self.shared.reason.get()
    }

    pub async fn stopped(&self) {
        self.shared.stopped.cancelled().await;
    }

    /// Runs `work` on this thread, and charges its processor time to the job.
    pub fn work<T>(&self, work: impl FnOnce() -> T) -> T {
        lock(&self.shared.activity).working += 1;
        self.shared
            .account
            .iter()
            .for_each(|account| account.begin_work());
        let _working = Working(&self.shared);
        work()
    }

    pub fn slot(&self) -> Result<Slot> {
        self.capacity().slot()
    }

    /// Reserves memory for some work, unless it is too little to count.
    pub fn lease(&self, bytes: u64) -> Result<Lease> {
        self.lease_from(LIGHT_BYTES, bytes)
    }

    /// Reserves memory that may be kept for as long as the call is open.
    pub fn hold(&self, bytes: u64) -> Result<Lease> {
        self.lease_from(MIN_HELD_BYTES, bytes)
    }

    fn lease_from(&self, least: u64, bytes: u64) -> Result<Lease> {
        let mut lease = self.empty_lease();
        if bytes >= least {
            lease.resize(bytes)?;
        }
        Ok(lease)
    }

    pub fn empty_lease(&self) -> Lease {
        Lease::empty(self)
    }

    /// The most memory that all jobs together may reserve.
    pub fn memory_limit(&self) -> u64 {
        self.capacity().memory.limit()
    }

    /// Runs `work`, as a build if its cost makes it one. Keep the lease for as long as the result
    /// holds that memory.
    pub fn run<T>(&self, cost: Cost, work: impl FnOnce() -> Result<T>) -> Result<(T, Lease)> {
        let lease = self.lease(cost.bytes)?;
        let _slot = cost.is_build().then(|| self.slot()).transpose()?;
        Ok((work()?, lease))
    }

    /// Runs a search whose number of steps is not known in advance. Unless `cost` already makes it
    /// a build, it is first tried with a limit of [`QUICK_STEPS`]. If that is too few, it runs
    /// again as a build. `search` gets the limit, or `None` to use its own.
    pub fn search<T>(&self, cost: Cost, search: impl Fn(Option<u64>) -> Result<T>) -> Result<T> {
        match (!cost.is_build()).then(|| search(Some(QUICK_STEPS))) {
            Some(Err(error)) if error.kind == ErrorKind::TooHard => {}
            Some(outcome) => return outcome,
            None => {}
        }
        Ok(self.run(cost.not_quick(), || search(None))?.0)
    }

    /// Runs long work that never polls, and so never gives up its core. Such work gets at most half
    /// of the cores.
    pub fn without_polling<T>(&self, work: impl FnOnce() -> Result<T>) -> Result<T> {
        let limit = if self.shared.account.is_some() {
            (self.cores() / 2).max(1)
        } else {
            usize::MAX
        };
        let _place = loop {
            self.ensure_wanted()?;
            match self.capacity().uninterruptible_slot(limit) {
                Some(place) => break place,
                None => thread::sleep(POLL_INTERVAL),
            }
        };
        self.take_turn()?;
        work()
    }

    /// Lets the daemon end this stream if the client is not reading it and others need its memory.
    pub fn declare_resumable(&self) {
        let shared = Arc::downgrade(&self.shared);
        self.capacity().memory.add_reclaimable(shared);
    }

    pub fn processor_time(&self) -> Duration {
        (self.shared.account.as_ref()).map_or(Duration::ZERO, |account| account.processor_time())
    }

    /// The bytes that the job has reserved.
    pub fn memory(&self) -> u64 {
        self.shared.memory.load(Relaxed)
    }

    /// Pass a decrease as its two's complement, because the addition wraps.
    pub(super) fn note_memory(&self, change: u64) {
        self.shared.memory.fetch_add(change, Relaxed);
    }

    pub fn progress(&self) -> Progress {
        lock(&self.shared.activity).progress
    }

    pub fn note_progress(&self, progress: Progress) {
        lock(&self.shared.activity).progress = progress;
    }
}

impl Shared {
    fn stop(&self, reason: Error) {
        self.reason.get_or_init(|| reason);
        self.stopped.cancel();
        self.cancel.cancel();
    }
}

impl Reclaimable for Shared {
    fn offer(&self) -> Option<Offer> {
        let (activity, bytes) = (lock(&self.activity), self.memory.load(Relaxed));
        let is_idle = activity.working == 0 && bytes > 0;
        is_idle.then_some(Offer {
            bytes,
            idle_since: activity.last_work,
            min_idle: MIN_UNREAD_TIME,
        })
    }

    fn release(&self) {
        let message = "the stream lay unread while other calls needed its memory; resume it";
        self.stop(Error::new(ErrorKind::Unavailable, message));
    }
}
