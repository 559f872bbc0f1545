//! The processor time of a thread.

use std::time::Duration;

use rustix::time::{ClockId, clock_gettime};

/// Of the calling thread, since its start.
pub fn thread_time() -> Duration {
    clock_gettime(ClockId::ThreadCPUTime)
        .try_into()
        .unwrap_or_default()
}

/// Lets other threads read a thread's processor time. Only Linux has that.
#[derive(Clone, Copy)]
pub struct ThreadClock(Option<libc::clockid_t>);

impl ThreadClock {
    #[cfg(target_os = "linux")]
    pub fn current() -> Self {
        let mut id = 0;
        // SAFETY: the calling thread exists, and `id` is a valid place to write to.
        let outcome = unsafe { libc::pthread_getcpuclockid(libc::pthread_self(), &mut id) };
        Self((outcome == 0).then_some(id))
    }

    #[cfg(not(target_os = "linux"))]
    pub fn current() -> Self {
        Self(None)
    }

    /// `None` if it cannot be read, as when the thread has ended.
    pub fn read(self) -> Option<Duration> {
        let mut time = libc::timespec {
            tv_sec: 0,
            tv_nsec: 0,
        };
        // SAFETY: `time` is a valid place to write to, and an id that is no longer valid gives an error.
        let outcome = unsafe { libc::clock_gettime(self.0?, &mut time) };
        (outcome == 0).then(|| Duration::new(time.tv_sec as u64, time.tv_nsec as u32))
    }
}
