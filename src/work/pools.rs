//! Threads for the parallel work of one job.
//!
//! A thread blocks while it waits for its turn. In a shared pool that would also block the work of
//! other calls, so each job borrows a whole pool for as long as it needs one.

use std::panic::{self, AssertUnwindSafe};
use std::sync::{Arc, Mutex, mpsc};
use std::thread;

use rayon::{ThreadPool, ThreadPoolBuilder};

use super::Job;
use crate::error::{Error, ErrorKind, Result};
use crate::locks::lock;

const MAX_IDLE_POOLS: usize = 4;

/// The pools that no job is using.
#[derive(Default)]
pub struct Pools(Mutex<Vec<ThreadPool>>);

/// A borrowed pool, with a thread for each core.
pub struct Threads {
    /// `None` for `rayon`'s global pool.
    pool: Option<ThreadPool>,
    job: Job,
}

/// A handle to work that runs in the background.
pub struct Task<T> {
    outcome: mpsc::Receiver<thread::Result<T>>,
    early: Option<thread::Result<T>>,
    job: Job,
}

impl Job {
    pub fn threads(&self) -> Result<Arc<Threads>> {
        let capacity = self.capacity();
        let borrow = |cores| {
            let idle = lock(&capacity.pools.0).pop();
            idle.map_or_else(|| ThreadPoolBuilder::new().num_threads(cores).build(), Ok)
        };
        let pool = (capacity
            .turns
            .as_ref()
            .map(|turns| borrow(turns.cores))
            .transpose())
        .map_err(|cause| Error::new(ErrorKind::Busy, format!("cannot start a thread: {cause}")))?;
        Ok(Arc::new(Threads {
            pool,
            job: self.clone(),
        }))
    }

    /// Runs `work` in a `rayon` pool with a thread for each core. Use `rayon` only inside this.
    pub fn on_all_cores<T: Send>(&self, work: impl FnOnce() -> Result<T> + Send) -> Result<T> {
        match &self.threads()?.pool {
            None => work(),
            Some(pool) => {
                self.give_up_turn();
                pool.install(work)
            }
        }
    }
}

impl Threads {
    pub fn spawn<T: Send + 'static>(
        self: &Arc<Self>,
        work: impl FnOnce() -> T + Send + 'static,
    ) -> Task<T> {
        let (threads, (sender, outcome)) = (self.clone(), mpsc::sync_channel(1));
        let run = move || {
            let outcome = panic::catch_unwind(AssertUnwindSafe(|| threads.job.work(work)));
            // The send fails if the call was abandoned, and then nobody needs the outcome.
            let _ = sender.send(outcome);
        };
        match &self.pool {
            Some(pool) => pool.spawn_fifo(run),
            None => rayon::spawn_fifo(run),
        }
        Task {
            outcome,
            early: None,
            job: self.job.clone(),
        }
    }
}

impl Drop for Threads {
    fn drop(&mut self) {
        if let Some(pool) = self.pool.take() {
            pool.broadcast(|_| self.job.give_up_turn());
            let mut idle = lock(&self.job.capacity().pools.0);
            if idle.len() < MAX_IDLE_POOLS {
                idle.push(pool);
            }
        }
    }
}

impl<T> Task<T> {
    pub fn is_finished(&mut self) -> bool {
        self.early = self.early.take().or_else(|| self.outcome.try_recv().ok());
        self.early.is_some()
    }

    /// Waits for the outcome. If the work panicked, the panic resumes in the caller.
    pub fn join(self) -> T {
        let outcome = self.early.unwrap_or_else(|| {
            self.job.give_up_turn();
            self.outcome.recv().expect("a pool runs all its work")
        });
        outcome.unwrap_or_else(|cause| panic::resume_unwind(cause))
    }
}
