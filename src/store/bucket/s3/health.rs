//! Tells a bucket that is down from one that is slow, or that fails only for some objects.

use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::Duration;

use tokio::time::Instant;

use super::traffic::Traffic;
use crate::locks::lock;

#[derive(Default)]
pub struct Health {
    pub traffic: Traffic,
    answers: Mutex<Answers>,
    /// Whether a task is checking if the bucket is down.
    pub is_watched: AtomicBool,
}

#[derive(Default)]
struct Answers {
    latest: Option<Instant>,
    /// A moving average of the wait for a read's first byte.
    latency: Duration,
}

impl Health {
    /// Records that the bucket is up. Any response about any object counts, except a server error
    /// or throttling.
    pub fn note_answer(&self) {
        lock(&self.answers).latest = Some(Instant::now());
        if self.traffic.is_down.swap(false, Relaxed) {
            tracing::info!("the bucket answers again");
        }
    }

    /// The average rises fast and falls slowly, because a timeout that is too short costs more than
    /// one that is too long.
    pub fn note_latency(&self, sample: Duration) {
        let latency = &mut lock(&self.answers).latency;
        *latency = match sample > *latency {
            true => (*latency + sample) / 2,
            false => (*latency * 7 + sample) / 8,
        };
    }

    /// A timeout that follows the recent latency, and is at least `floor`.
    pub fn adaptive_timeout(&self, floor: Duration) -> Duration {
        floor.max(4 * lock(&self.answers).latency)
    }

    pub fn has_answered_since(&self, time: Instant) -> bool {
        lock(&self.answers).latest > Some(time)
    }

    pub fn is_down(&self) -> bool {
        self.traffic.is_down.load(Relaxed)
    }

    pub fn note_outage(&self, cause: &str) {
        if !self.traffic.is_down.swap(true, Relaxed) {
            tracing::error!(cause, "the bucket does not answer");
        }
    }
}
