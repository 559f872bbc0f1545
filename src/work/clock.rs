//! The processor time of a thread.

use std::time::Duration;

use rustix::time::{ClockId, clock_gettime};

/// The processor time of the calling thread since it started.
pub fn thread_time() -> Duration {
    clock_gettime(ClockId::ThreadCPUTime)
        .try_into()
        .unwrap_or_default()
}

/// Lets other threads read a thread's processor time. This works only on Linux.
#[derive(Clone, Copy)]
pub struct ThreadClock(Option<libc::clockid_t>);

impl ThreadClock {
    #[cfg(target_os = "linux")]
    pub fn current() -> Self {
        let mut id = 0;
        // SAFETY: `pthread_getcpuclockid` needs a live thread, and `pthread_self` is one. `id` is
        // valid for writes. We assume that libc does not keep the pointer after the call.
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
        // SAFETY: `time` is valid for writes. The clock's thread may have ended. We assume that the
        // kernel checks the id, as Linux does, and returns an error. If a new thread has reused the
        // id, we read that thread's time, which can misjudge a turn but is memory-safe.
        let outcome = unsafe { libc::clock_gettime(self.0?, &mut time) };
        (outcome == 0).then(|| Duration::new(time.tv_sec as u64, time.tv_nsec as u32))
    }
}
