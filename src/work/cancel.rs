//! Stopping long work from another thread.

use std::fmt;
use std::panic::RefUnwindSafe;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

/// A flag that long computations poll. Clones share the flag.
#[derive(Clone, Default)]
pub struct Cancel(Arc<Shared>);

#[derive(Default)]
struct Shared {
    is_raised: AtomicBool,
    pacer: Option<Arc<dyn Pacer>>,
}

/// Blocks a thread at its poll for as long as other work should run instead.
pub(super) trait Pacer: Send + Sync + RefUnwindSafe {
    /// It must return soon after the flag is raised.
    fn wait_for_turn(self: Arc<Self>, is_raised: &AtomicBool);

    /// Whether this thread should call `wait_for_turn`. Hot loops ask it, so it must be cheap.
    fn is_due(&self) -> bool;
}

impl Cancel {
    /// A flag that is not raised.
    pub fn new() -> Self {
        Self::default()
    }

    #[cfg(feature = "cli")]
    pub(super) fn paced_by(pacer: Arc<dyn Pacer>) -> Self {
        let (is_raised, pacer) = (AtomicBool::new(false), Some(pacer));
        Self(Arc::new(Shared { is_raised, pacer }))
    }

    /// Asks all work that holds this flag to stop.
    pub fn cancel(&self) {
        self.0.is_raised.store(true, Ordering::Relaxed);
    }

    /// Whether [`cancel`](Self::cancel) was called.
    #[inline]
    pub fn is_cancelled(&self) -> bool {
        if let Some(pacer) = self.0.pacer.as_ref().filter(|pacer| pacer.is_due()) {
            pacer.clone().wait_for_turn(&self.0.is_raised);
        }
        self.is_raised()
    }

    /// Like `is_cancelled`, but it never waits for a turn.
    pub(super) fn is_raised(&self) -> bool {
        self.0.is_raised.load(Ordering::Relaxed)
    }
}

impl fmt::Debug for Cancel {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_tuple("Cancel").field(&self.is_raised()).finish()
    }
}
