//! Sends a request and retries it, until it is answered, its call ends or the retries run out.
//!
//! A request has no overall timeout, only an idle timeout. An attempt is given up when it has made
//! no progress for a while, and either the bucket has answered other requests meanwhile or the
//! bucket is down.

use std::pin::pin;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, LazyLock};
use std::time::Duration;

use futures_util::future::LocalBoxFuture;
use http::HeaderValue;
use object_store::aws::AmazonS3;
use object_store::client::HttpClient;
use object_store::path::Path;
use tokio::runtime::{Builder, Runtime};
use tokio::sync::Semaphore;
use tokio::time::{Instant, sleep, timeout};

use super::attempt::Attempt;
use super::canary::Canary;
use super::failure::{Failure, Refusal};
use super::health::Health;
use super::settings::{BucketUrl, Settings};
use super::traffic::{Operation, Traffic};
use crate::error::{Error, ErrorKind, Result};
use crate::work::{Job, POLL_INTERVAL};

/// When an attempt has been idle this long, a health check of the bucket starts.
const HEALTH_CHECK_AFTER: Duration = Duration::from_secs(1);
/// The idle timeout of the first attempt. It doubles each time that an attempt times out.
const FIRST_IDLE_TIMEOUT: Duration = Duration::from_secs(2);
/// A request fails only when it has been retried for this long and has had `MIN_ATTEMPTS` attempts.
const RETRY_TIME: Duration = Duration::from_secs(4);
const MIN_ATTEMPTS: u32 = 5;
/// Limits on the large transfers of all calls together. More would only share the same bandwidth.
const MAX_LARGE_READS: usize = 16;
const MAX_LARGE_WRITES: usize = 8;

/// A runtime separate from the daemon's, so that neither can block the other.
static RUNTIME: LazyLock<Runtime> = LazyLock::new(|| {
    let runtime = Builder::new_multi_thread()
        .worker_threads(2)
        .thread_name("bucket")
        .enable_all()
        .build();
    runtime.expect("cannot start the threads that talk to the bucket")
});

pub fn block_on<T>(work: impl Future<Output = T>) -> T {
    RUNTIME.block_on(work)
}

/// Runs `work`, but drops it soon after `job` is cancelled or passes its deadline.
pub async fn while_wanted<T>(job: &Job, work: impl Future<Output = T>) -> Result<T> {
    let mut work = pin!(work);
    loop {
        job.ensure_wanted()?;
        if let Ok(outcome) = timeout(POLL_INTERVAL, &mut work).await {
            return Ok(outcome);
        }
    }
}

/// How one request is to be sent.
pub struct RequestOptions {
    pub operation: Operation,
    /// Added to the idle timeout, for a request that is expected to show no progress for a while.
    pub extra_timeout: Duration,
    /// Each attempt resumes where the last one stopped, so an attempt that received any bytes
    /// resets the backoff.
    pub resumes: bool,
    pub delete_if: Option<HeaderValue>,
}

impl From<Operation> for RequestOptions {
    fn from(operation: Operation) -> Self {
        Self {
            operation,
            extra_timeout: Duration::ZERO,
            resumes: false,
            delete_if: None,
        }
    }
}

pub struct Answer<T> {
    pub outcome: Result<T, Refusal>,
    /// An earlier attempt may have taken effect, or may still do so.
    pub is_in_doubt: bool,
}

impl<T> Answer<T> {
    pub fn expected(self) -> Result<T> {
        self.outcome.map_err(Refusal::unexpected)
    }
}

pub struct Client {
    pub(super) store: AmazonS3,
    pub url: BucketUrl,
    canary: Canary,
    health: Arc<Health>,
    pub(super) reads: Semaphore,
    pub(super) writes: Semaphore,
    /// Some releases of Ceph match an entity tag in `If-Match` only without its quotes.
    pub strips_quotes: AtomicBool,
}

impl Client {
    pub fn new(url: BucketUrl, canary: &str) -> Result<Self> {
        let settings = Settings::from_environment()?;
        Self::with_transport(settings.transport()?, &settings, url, canary)
    }

    pub fn with_transport(
        transport: HttpClient,
        settings: &Settings,
        url: BucketUrl,
        canary: &str,
    ) -> Result<Self> {
        let store = settings.store(&url, transport)?;
        Ok(Self {
            canary: Canary::new(store.clone(), url.prefix.clone().join(canary)),
            store,
            url,
            health: Arc::default(),
            reads: Semaphore::new(MAX_LARGE_READS),
            writes: Semaphore::new(MAX_LARGE_WRITES),
            strips_quotes: AtomicBool::new(false),
        })
    }

    pub fn traffic(&self) -> &Traffic {
        &self.health.traffic
    }

    pub fn is_down(&self) -> bool {
        self.health.is_down()
    }

    pub(super) fn path(&self, key: &str) -> Path {
        (self.url.prefix.parts())
            .chain(key.split('/').map(Into::into))
            .collect()
    }

    pub(super) fn unavailable(&self, failure: &Failure) -> Error {
        let remedy = if failure.is_retryable {
            "; try again later"
        } else {
            ""
        };
        let message = format!("cannot use {}: {}{remedy}", self.url, failure.cause);
        Error::new(ErrorKind::Unavailable, message)
    }

    /// Sends a request with retries. While the bucket is down it makes only one attempt. No attempt
    /// starts after `job` is cancelled or has passed its deadline.
    pub(super) async fn send<'a, T>(
        &self,
        options: impl Into<RequestOptions>,
        job: &Job,
        request: impl Fn() -> LocalBoxFuture<'a, object_store::Result<T>>,
    ) -> Result<Answer<T>> {
        let options = options.into();
        let (mut backoff, mut is_in_doubt) = (Backoff::default(), false);
        loop {
            let attempt = Attempt::new(&self.health, options.delete_if.clone());
            let stalled = self.wait_for_stall(&attempt, options.extra_timeout, backoff.stalls);
            let tried = async {
                self.traffic().requests[options.operation as usize].fetch_add(1, Relaxed);
                tokio::select! {
                    biased;
                    outcome = attempt.observe(request()) => Ok(outcome),
                    waited = stalled => Err(waited),
                }
            };
            let (tried, state) = (while_wanted(job, tried).await?, attempt.state());
            let failure = match (tried, Refusal::of(&state)) {
                (Ok(Ok(value)), _) => {
                    break Ok(Answer {
                        outcome: Ok(value),
                        is_in_doubt,
                    });
                }
                (Ok(Err(_)), Some(refusal)) => {
                    break Ok(Answer {
                        outcome: Err(refusal),
                        is_in_doubt,
                    });
                }
                (Ok(Err(_)), None) => Failure::of(&state),
                (Err(waited), _) => {
                    backoff.stalls += 1;
                    Failure::timed_out(&state, waited)
                }
            };
            self.traffic().failures.fetch_add(1, Relaxed);
            is_in_doubt |= failure.is_in_doubt;
            if options.resumes && state.has_body {
                backoff = Backoff::default();
            }
            self.canary.watch(&self.health);
            let is_retryable = failure.is_retryable && !self.is_down();
            match backoff.after_failure().filter(|_| is_retryable) {
                Some(pause) => while_wanted(job, sleep(pause)).await?,
                None => break Err(self.unavailable(&failure)),
            }
        }
    }

    /// Runs optional clean-up with a short timeout, even if the call was cancelled. Errors are
    /// ignored.
    pub async fn best_effort(&self, work: impl AsyncFnOnce(&Job) -> Result<()>) {
        if !self.is_down() {
            let limit = self.health.adaptive_timeout(HEALTH_CHECK_AFTER);
            // What stays is removed by `store clean` or by the bucket's lifecycle rule.
            let _ = timeout(limit, work(&Job::unlimited())).await;
        }
    }

    /// Resolves when `attempt` has been idle for too long, and returns for how long.
    async fn wait_for_stall(
        &self,
        attempt: &Attempt,
        extra_timeout: Duration,
        earlier_stalls: u32,
    ) -> Duration {
        loop {
            sleep(Duration::from_millis(100)).await;
            let last_progress = attempt.state().last_progress;
            let (silence, usual) = (
                last_progress.elapsed(),
                self.health.adaptive_timeout(FIRST_IDLE_TIMEOUT),
            );
            let allowed = (usual + extra_timeout) * (1 << earlier_stalls.min(MIN_ATTEMPTS));
            if silence > usual && self.is_down()
                || silence > allowed && self.health.has_answered_since(last_progress)
            {
                return silence;
            }
            let recently = Instant::now() - HEALTH_CHECK_AFTER.min(silence);
            if silence > HEALTH_CHECK_AFTER && !self.health.has_answered_since(recently) {
                self.canary.watch(&self.health);
            }
        }
    }

    /// The timeout for a bucket that is down, when the caller has a cached answer to fall back on.
    pub fn short_timeout(&self) -> Duration {
        (self.health.adaptive_timeout(Duration::from_millis(100))).min(HEALTH_CHECK_AFTER)
    }

    /// Makes one quick health check, to see whether a bucket that was down is back.
    pub async fn recheck(&self) {
        self.canary.ask(&self.health, self.short_timeout()).await;
    }
}

#[derive(Default)]
struct Backoff {
    first_failure: Option<Instant>,
    failures: u32,
    stalls: u32,
}

impl Backoff {
    /// The delay before the next attempt, or `None` to give up.
    fn after_failure(&mut self) -> Option<Duration> {
        let first = *self.first_failure.get_or_insert_with(Instant::now);
        let pause = Duration::from_millis(10 << self.failures.min(6));
        self.failures += 1;
        (self.failures < MIN_ATTEMPTS || first.elapsed() < RETRY_TIME)
            .then_some(pause.min(Duration::from_millis(400)))
    }
}
