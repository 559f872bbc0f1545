//! Locks that outlast a panic.

use std::sync::{Mutex, MutexGuard, PoisonError};

/// A request that panics must not take the daemon's shared state with it.
pub fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
