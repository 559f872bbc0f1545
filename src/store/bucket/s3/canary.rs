//! A health check of the bucket: a HEAD request for one key, which need not exist.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

use object_store::ObjectStoreExt;
use object_store::aws::AmazonS3;
use object_store::path::Path;
use tokio::time::{Instant, sleep, timeout};

use super::attempt::{Attempt, is_server_trouble};
use super::failure::Failure;
use super::health::Health;
use super::traffic::Operation;

/// The bucket is down when it has answered nothing for this long, and the canary has failed.
const OUTAGE_TIME: Duration = Duration::from_secs(3);
const FIRST_TIMEOUT: Duration = Duration::from_secs(5);
const MAX_TIMEOUT: Duration = Duration::from_secs(60);
const INTERVAL: Duration = Duration::from_millis(250);

#[derive(Clone)]
pub struct Canary {
    store: AmazonS3,
    key: Path,
}

impl Canary {
    pub fn new(store: AmazonS3, key: Path) -> Self {
        Self { store, key }
    }

    /// Sends one request. A refusal such as 404 also shows that the bucket is up, so it is no
    /// failure.
    pub async fn ask(&self, health: &Arc<Health>, wait: Duration) -> Option<Failure> {
        health.traffic.requests[Operation::Get as usize].fetch_add(1, Relaxed);
        let attempt = Attempt::new(health, None);
        let outcome = timeout(wait, attempt.observe(self.store.head(&self.key))).await;
        let state = attempt.state();
        if state
            .status
            .is_some_and(|status| !is_server_trouble(status))
        {
            return None;
        }
        health.traffic.failures.fetch_add(1, Relaxed);
        Some(match outcome {
            Ok(_) => Failure::of(&state),
            Err(_) => Failure::timed_out(&state, wait),
        })
    }

    /// Keeps asking, in a task of its own, until the bucket answers this or any other request.
    pub fn watch(&self, health: &Arc<Health>) {
        if health.is_watched.swap(true, Relaxed) {
            return;
        }
        let (canary, health, start) = (self.clone(), health.clone(), Instant::now());
        tokio::spawn(async move {
            let answered = async {
                while !health.has_answered_since(start) {
                    sleep(INTERVAL).await;
                }
            };
            tokio::select! {
                biased;
                () = answered => {}
                () = canary.ask_until_answered(&health, start) => {}
            }
            health.is_watched.store(false, Relaxed);
        });
    }

    async fn ask_until_answered(&self, health: &Arc<Health>, start: Instant) {
        let mut wait = health.adaptive_timeout(FIRST_TIMEOUT);
        loop {
            let asked = Instant::now();
            match self.ask(health, wait).await {
                Some(_) if health.has_answered_since(start) => return,
                Some(failure) if start.elapsed() >= OUTAGE_TIME => {
                    health.note_outage(&failure.cause)
                }
                Some(_) => {}
                None => return,
            }
            // Double the timeout, in case the bucket is only very slow.
            if asked.elapsed() >= wait {
                wait = (2 * wait).min(MAX_TIMEOUT);
            }
            sleep(INTERVAL).await;
        }
    }
}
