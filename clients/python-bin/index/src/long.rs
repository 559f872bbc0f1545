//! Lets other Python threads run during long work, and lets Ctrl-C end it.

use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;
use twocover::Cancel;

/// Work on a shorter text takes less time than getting the GIL back may.
const DETACHED_FROM: usize = 2_000;
/// Work on a shorter text ends before anyone could press Ctrl-C.
pub const INTERRUPTIBLE_FROM: usize = 100_000;
const SIGNAL_INTERVAL: Duration = Duration::from_millis(20);

/// For work that ends soon even on a text of this `length`.
pub fn detached<T: Send>(py: Python<'_>, length: usize, work: impl FnOnce() -> T + Send) -> T {
    if length < DETACHED_FROM {
        work()
    } else {
        py.detach(work)
    }
}

/// After Ctrl-C it returns at once. The work is told to stop, and ends by itself.
pub fn run<T: Send + 'static>(
    py: Python<'_>,
    length: usize,
    work: impl FnOnce(&Cancel) -> T + Send + 'static,
) -> PyResult<T> {
    let cancel = Cancel::new();
    if length < INTERRUPTIBLE_FROM {
        return Ok(detached(py, length, || work(&cancel)));
    }
    // The threads of a lasting pool would be missing in a process that Python forks later.
    let pool = rayon::ThreadPoolBuilder::new().panic_handler(drop).build();
    let pool =
        pool.map_err(|cause| PyRuntimeError::new_err(format!("cannot start a thread: {cause}")))?;
    let ((sender, outcome), flag) = (mpsc::sync_channel(1), cancel.clone());
    pool.spawn(move || drop(sender.send(work(&flag))));
    py.detach(move || {
        loop {
            match outcome.recv_timeout(SIGNAL_INTERVAL) {
                Ok(outcome) => return Ok(outcome),
                Err(RecvTimeoutError::Timeout) => {
                    Python::attach(|py| py.check_signals()).inspect_err(|_| cancel.cancel())?
                }
                Err(RecvTimeoutError::Disconnected) => {
                    return Err(PyRuntimeError::new_err(
                        "twocover met a bug; please report it",
                    ));
                }
            }
        }
    })
}
