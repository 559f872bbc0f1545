//! Controls all heavy work: it counts steps, cancels work, and shares cores and memory among calls.
//!
//! The library needs only [`Cancel`] and [`Meter`]. The rest is for the daemon, where each call is
//! a `Job`. Long loops poll their job's `Cancel`, and that poll is also where a thread waits for
//! its next turn on a core.

mod cancel;
mod meter;

pub use cancel::Cancel;
pub use meter::{Meter, Stop};

#[cfg(feature = "cli")]
mod capacity;
#[cfg(feature = "cli")]
mod clock;
#[cfg(feature = "cli")]
mod cost;
#[cfg(feature = "cli")]
mod job;
#[cfg(feature = "cli")]
mod memory;
#[cfg(feature = "cli")]
mod parked;
#[cfg(feature = "cli")]
mod pools;
#[cfg(all(test, feature = "cli"))]
mod tests;
#[cfg(feature = "cli")]
mod turns;

#[cfg(feature = "cli")]
pub use {
    capacity::{Capacity, Slot},
    cost::{Cost, build_memory},
    job::{Job, POLL_INTERVAL, Progress},
    memory::Lease,
    parked::Parked,
    pools::{Task, Threads},
    turns::Team,
};
