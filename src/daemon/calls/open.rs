//! The calls that are open, and the limits on their number.

use std::collections::BTreeMap;
use std::hash::{BuildHasher, RandomState};
use std::net::SocketAddr;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex, OnceLock};
use std::time::Instant;

use super::method::{Kind, Method};
use crate::daemon::teams::{Grant, Team, Tokens};
use crate::error::{Error, ErrorKind, Result};
use crate::locks::lock;
use crate::store::Name;
use crate::wire::pb;
use crate::work::Job;

/// Health watchers and control calls have separate limits, so they never compete with other calls
/// for `--max-streams`.
const MAX_HEALTH_WATCHERS: u64 = 4096;
const MAX_CONTROL_CALLS: u64 = 256;

/// A call that has been authenticated.
pub struct Call {
    pub method: Method,
    pub grant: Arc<Grant>,
    pub team: Arc<Team>,
    pub peer: Option<SocketAddr>,
    pub start: Instant,
    pub job: Job,
    pub(super) corpus: OnceLock<Name>,
}

impl Call {
    /// Records the call's corpus for the log and the list of calls. An invalid name is ignored.
    pub fn record_corpus(&self, name: &str) {
        if let Ok(name) = Name::new(name) {
            self.corpus.get_or_init(|| name);
        }
    }

    pub fn record_source(&self, source: &Option<pb::Source>) {
        if let Some(pb::source::Origin::Corpus(name)) =
            source.as_ref().and_then(|s| s.origin.as_ref())
        {
            self.record_corpus(name);
        }
    }

    pub fn corpus(&self) -> Option<&Name> {
        self.corpus.get()
    }
}

pub struct OpenCalls {
    max_streams: u64,
    streams: AtomicU64,
    watchers: AtomicU64,
    control_calls: AtomicU64,
    /// Starts at a random value, so that an id from another daemon or an earlier run matches
    /// nothing.
    next_id: AtomicU64,
    by_id: Mutex<BTreeMap<u64, Arc<Call>>>,
}

/// Counts a call against the limits on open calls, until it is dropped.
pub struct Permit {
    calls: Arc<OpenCalls>,
    call: Arc<Call>,
    id: u64,
}

fn try_increment(count: &AtomicU64, limit: u64) -> bool {
    (count.try_update(Relaxed, Relaxed, |count| {
        (count < limit).then_some(count + 1)
    }))
    .is_ok()
}

impl OpenCalls {
    pub fn new(max_streams: u64) -> Arc<Self> {
        Arc::new(Self {
            max_streams,
            streams: AtomicU64::new(0),
            watchers: AtomicU64::new(0),
            control_calls: AtomicU64::new(0),
            next_id: AtomicU64::new(RandomState::new().hash_one(()) >> 17 | 1 << 44),
            by_id: Mutex::default(),
        })
    }

    pub fn streams(&self) -> u64 {
        self.streams.load(Relaxed)
    }

    fn count_of(&self, kind: Kind) -> Option<&AtomicU64> {
        match kind {
            Kind::Stream => Some(&self.streams),
            Kind::HealthWatch => Some(&self.watchers),
            Kind::Control => Some(&self.control_calls),
            Kind::HealthCheck => None,
        }
    }

    pub(super) fn admit(self: &Arc<Self>, call: &Arc<Call>) -> Result<Permit> {
        let busy = |message: String| Err(Error::new(ErrorKind::Busy, message));
        let (kind, limit) = (call.method.kind, self.max_streams);
        match kind {
            Kind::HealthWatch if !try_increment(&self.watchers, MAX_HEALTH_WATCHERS) => {
                return busy("too many clients watch the health; use Check".into());
            }
            Kind::Control if !try_increment(&self.control_calls, MAX_CONTROL_CALLS) => {
                return busy("too many calls are listing or cancelling calls; try again".into());
            }
            Kind::Stream if !try_increment(&self.streams, limit) => {
                return busy(format!(
                    "the limit of {limit} open streams is reached (the daemon's --max-streams); try again later"
                ));
            }
            _ => {}
        }
        let limit = call.grant.max_streams.unwrap_or(u64::MAX);
        if kind == Kind::Stream && !try_increment(&call.team.open_streams, limit) {
            self.streams.fetch_sub(1, Relaxed);
            return busy(format!(
                "the limit of {limit} open streams is reached (the token's max-streams); try again later"
            ));
        }
        let id = self.next_id.fetch_add(1, Relaxed);
        if kind == Kind::Stream {
            lock(&self.by_id).insert(id, call.clone());
        }
        Ok(Permit {
            calls: self.clone(),
            call: call.clone(),
            id,
        })
    }

    /// The calls that `grant` may see, oldest first, each with its id.
    pub fn visible_to(&self, grant: &Grant) -> Vec<(String, Arc<Call>)> {
        let calls = lock(&self.by_id);
        let seen = calls
            .iter()
            .filter(|(_, call)| grant.may_see_calls_of(&call.grant));
        seen.map(|(id, call)| (format!("{id:012x}"), call.clone()))
            .collect()
    }

    /// Ends the calls whose token is missing from `tokens`, or has different rights there.
    pub fn revoke(&self, tokens: &Tokens) {
        lock(&self.by_id)
            .values()
            .for_each(|call| call.check_against(tokens));
    }
}

impl Call {
    pub(super) fn check_against(&self, tokens: &Tokens) {
        match tokens.current_grant(&self.grant) {
            Some(now) if now.has_same_rights_as(&self.grant) => {}
            Some(_) => {
                let message = "the token's rights were changed; try again or resume";
                self.job.stop(Error::new(ErrorKind::Unavailable, message));
            }
            None => {
                let message = "the token was removed from the daemon's token file";
                self.job
                    .stop(Error::new(ErrorKind::Unauthenticated, message));
            }
        }
    }
}

/// Also cancels the call's job, because dropping a future does not stop work on a blocking thread.
impl Drop for Permit {
    fn drop(&mut self) {
        self.call.job.cancel.cancel();
        let kind = self.call.method.kind;
        if kind == Kind::Stream {
            lock(&self.calls.by_id).remove(&self.id);
            self.call.team.open_streams.fetch_sub(1, Relaxed);
        }
        if let Some(count) = self.calls.count_of(kind) {
            count.fetch_sub(1, Relaxed);
        }
    }
}
