//! A replica's cache of entries, and the rules for when a call may use one without asking the
//! bucket.

use std::collections::HashMap;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use tokio::time::{Instant, timeout};

use super::remote::RemoteSnapshot;
use crate::error::{Error, ErrorKind, Result};
use crate::locks::lock;
use crate::store::bucket::editor::{Editor, EntryRead};
use crate::store::bucket::entry::describe;
use crate::store::bucket::{Bucket, Pointer};
use crate::store::catalogue::not_found;
use crate::store::superseded::Superseded;
use crate::store::{Description, Name};
use crate::work::Job;

const MAX_CACHED_NAMES: usize = 16_384;
/// Known damage expires, because another replica may repair the bucket without telling this one.
const DAMAGE_TTL: Duration = Duration::from_secs(10);

pub struct NameCache {
    max_staleness: Duration,
    known: Mutex<HashMap<Name, CachedName>>,
    pub superseded: Superseded<Arc<Version>>,
}

#[derive(Clone)]
struct CachedName {
    read: EntryRead,
    /// `None` if there was no such corpus.
    version: Option<Arc<Version>>,
    /// A write by this replica had an unknown outcome, so the entry may have changed.
    may_be_stale: bool,
}

/// One version of a corpus: its pointer, its snapshot once opened, and any damage found in it.
pub struct Version {
    pub pointer: Result<Pointer>,
    pub remote: Mutex<Option<Arc<RemoteSnapshot>>>,
    damage: Mutex<Option<(Instant, Error)>>,
}

impl Version {
    pub fn describe(&self, name: &Name) -> Description {
        let mut description = describe(name, &self.pointer);
        let damage = (lock(&self.damage).clone()).filter(|(time, _)| time.elapsed() < DAMAGE_TTL);
        description.problem = description.problem.or(damage.map(|(_, error)| error));
        description
    }

    /// Records `error` if it means that the snapshot is damaged or unsupported. Returns whether it
    /// does.
    pub fn note_damage(&self, name: &Name, error: &Error) -> bool {
        let is_damage = matches!(error.kind, ErrorKind::Damaged | ErrorKind::Unsupported);
        if is_damage {
            tracing::error!(corpus = name.as_str(), "{error}");
            *lock(&self.damage) = Some((Instant::now(), error.clone()));
        }
        is_damage
    }

    pub fn forget_damage(&self) {
        *lock(&self.damage) = None;
    }

    fn is(&self, pointer: &Result<Pointer>) -> bool {
        matches!((&self.pointer, pointer), (Ok(own), Ok(other)) if own == other)
    }
}

/// Requests can overtake each other, so this compares write ids first, and times only if those do
/// not decide.
fn is_older(one: &EntryRead, other: &EntryRead) -> bool {
    match (&one.entry, &other.entry) {
        (Some(one), Some(other)) if one.follows(other) => false,
        (Some(one), Some(other)) if other.follows(one) => true,
        _ => one.requested_at < other.requested_at,
    }
}

impl NameCache {
    pub fn new(max_staleness: Duration) -> Self {
        let known = Mutex::default();
        Self {
            max_staleness,
            known,
            superseded: Superseded::default(),
        }
    }

    fn last_known(&self, name: &Name) -> Option<CachedName> {
        lock(&self.known).get(name).cloned()
    }

    /// The version that a call should use. While the bucket is down, that is the last known one.
    pub async fn resolve(&self, bucket: &Bucket, name: &Name, job: &Job) -> Result<Arc<Version>> {
        let client = &bucket.client;
        let fallback = || self.last_known(name)?.version.filter(|_| client.is_down());
        if let Some(CachedName {
            read,
            version: Some(version),
            may_be_stale: false,
        }) = self.last_known(name)
            && read.requested_at.elapsed() < self.max_staleness
        {
            return Ok(version);
        }
        if fallback().is_some() {
            let quick = timeout(client.short_timeout(), self.refresh(bucket, name, job));
            let (refreshed, ()) = tokio::join!(quick, client.recheck());
            if let Some(version) = refreshed.ok().and_then(Result::ok).or_else(fallback) {
                return Ok(version);
            }
        }
        match self.refresh(bucket, name, job).await {
            Err(error) if error.kind == ErrorKind::Unavailable => fallback().ok_or(error),
            outcome => outcome,
        }
    }

    /// Reads the entry from the bucket, however fresh the cached one is.
    pub async fn refresh(&self, bucket: &Bucket, name: &Name, job: &Job) -> Result<Arc<Version>> {
        let known = self.last_known(name).and_then(|known| known.read.entry);
        let read = bucket.read(name, known.as_ref(), job).await?;
        self.remember(name, read).ok_or_else(not_found)
    }

    /// Caches the entry that an editor last read or wrote, whether or not its change succeeded.
    pub fn record_edit(&self, editor: Editor<'_>) {
        if let Some(read) = editor.latest {
            self.remember(editor.name, read);
        }
        if editor.is_in_doubt
            && let Some(known) = lock(&self.known).get_mut(editor.name)
        {
            known.may_be_stale = true;
        }
    }

    /// Caches `read` unless a later one is cached, and returns the version that it points to.
    fn remember(&self, name: &Name, read: EntryRead) -> Option<Arc<Version>> {
        let mut known = lock(&self.known);
        let old = known.get(name);
        let pointer = read.entry.as_ref().and_then(|entry| entry.pointer.clone());
        let version = pointer.map(|pointer| match old.and_then(|old| old.version.as_ref()) {
            Some(old) if old.is(&pointer) => old.clone(),
            _ => Arc::new(Version {
                pointer,
                remote: Mutex::default(),
                damage: Mutex::default(),
            }),
        });
        if old.is_none_or(|old| !is_older(&read, &old.read)) {
            if let Some((old, new)) = old
                .and_then(|old| old.version.as_ref())
                .zip(version.as_ref())
                && !Arc::ptr_eq(old, new)
                && let Some(content_id) = old.pointer.iter().find_map(Pointer::content_id)
            {
                self.superseded.keep(name, content_id, old.clone());
            }
            let version = version.clone();
            known.insert(
                name.clone(),
                CachedName {
                    read,
                    version,
                    may_be_stale: false,
                },
            );
        }
        if known.len() > MAX_CACHED_NAMES {
            let mut times: Vec<_> = known
                .values()
                .map(|known| known.read.requested_at)
                .collect();
            let (_, &mut median, _) = times.select_nth_unstable(MAX_CACHED_NAMES / 2);
            known.retain(|_, known| known.read.requested_at > median);
        }
        version
    }

    /// A listed corpus, with any damage that this replica has met in it.
    pub fn describe(&self, name: &Name, pointer: &Result<Pointer>) -> Description {
        let version = lock(&self.known)
            .get(name)
            .and_then(|known| known.version.clone());
        match version {
            Some(version) if version.is(pointer) => version.describe(name),
            _ => describe(name, pointer),
        }
    }
}
