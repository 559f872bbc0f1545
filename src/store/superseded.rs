//! Versions that an update has superseded. They are kept for a while, so that a command that takes
//! several calls can finish on the version that it began with.

use std::collections::HashMap;
use std::sync::Mutex;
use std::time::{Duration, Instant};

use super::Name;
use crate::corpus::ContentId;
use crate::locks::lock;

/// This can be short, because a client that has just learned a content id uses it at once.
const INITIAL_TTL: Duration = Duration::from_secs(10);
const TTL_AFTER_USE: Duration = Duration::from_secs(600);
const MAX_VERSIONS: usize = 256;

/// Each version with its expiry time.
pub struct Superseded<T>(Mutex<HashMap<(Name, ContentId), (Instant, T)>>);

impl<T> Default for Superseded<T> {
    fn default() -> Self {
        Self(Mutex::default())
    }
}

impl<T: Clone> Superseded<T> {
    pub fn keep(&self, name: &Name, content_id: ContentId, version: T) {
        let mut kept = lock(&self.0);
        kept.insert(
            (name.clone(), content_id),
            (Instant::now() + INITIAL_TTL, version),
        );
        let first_to_go = kept
            .iter()
            .min_by_key(|(_, (until, _))| *until)
            .map(|(key, _)| key.clone());
        // Dropping a version can take long, so it happens outside the lock.
        let _gone = first_to_go
            .filter(|_| kept.len() > MAX_VERSIONS)
            .and_then(|key| kept.remove(&key));
        drop(kept);
    }

    pub fn get(&self, name: &Name, content_id: ContentId) -> Option<T> {
        let mut kept = lock(&self.0);
        let (until, version) = kept.get_mut(&(name.clone(), content_id))?;
        *until = Instant::now() + TTL_AFTER_USE;
        Some(version.clone())
    }

    /// Drops the expired versions, and every version of the corpus `gone`.
    pub fn expire(&self, gone: Option<&Name>) {
        let (now, mut kept) = (Instant::now(), lock(&self.0));
        let _gone = Vec::from_iter(
            kept.extract_if(|(name, _), (until, _)| *until <= now || Some(name) == gone),
        );
        drop(kept);
    }
}
