//! Lists corpora without sending one request for each.
//!
//! The bucket's listing gives the entity tag of each entry, and a cached entry with the same tag is
//! still current. So each replica caches the entries that it has read, and the replicas share their
//! caches through one object, the digest. The digest is only a hint: it may be stale, overwritten
//! or missing.

use std::collections::{BTreeMap, HashMap, HashSet};
use std::sync::{Mutex, MutexGuard};

use futures_util::stream::{self, StreamExt, TryStreamExt};

use super::Bucket;
use super::entry::Entry;
use super::keys::{DIGEST, NAMES};
use super::pointer::Pointer;
use super::s3::{Cursor, Listed};
use crate::error::{Error, Result};
use crate::locks::lock;
use crate::store::Name;
use crate::work::Job;

/// The digest is not worth reading or writing for fewer entries than this.
const DIGEST_THRESHOLD: usize = 8;
const READS_AT_ONCE: usize = 16;

/// For each name, the entity tag of its entry and its pointer. The pointer is `None` for a
/// tombstone.
type Digest = BTreeMap<String, (String, Option<Pointer>)>;

#[derive(Default)]
pub struct Listing(Mutex<ListingCache>);

#[derive(Default)]
struct ListingCache {
    entries: Digest,
    digest_etag: Option<String>,
    /// How many entries were cached since we last shared the digest.
    not_in_digest: usize,
}

/// A name in the bucket.
pub struct Row {
    pub name: Name,
    pub object: Listed,
    /// `None` for a tombstone.
    pub pointer: Option<Result<Pointer>>,
}

impl Bucket {
    fn cache(&self) -> MutexGuard<'_, ListingCache> {
        lock(&self.listing.0)
    }

    fn cached_pointer(&self, object: &Listed) -> Option<Option<Pointer>> {
        let cache = self.cache();
        let (etag, pointer) = cache.entries.get(&object.name)?;
        (*etag == object.etag).then(|| pointer.clone())
    }

    /// Caches `entries`. The digest is rewritten only when the new entries reach a fixed fraction
    /// of all entries, so the total bytes written stay linear in their number.
    pub(super) async fn cache_entries(
        &self,
        entries: impl IntoIterator<Item = (&Name, &Entry)>,
        job: &Job,
    ) {
        {
            let mut cache = self.cache();
            for (name, entry) in entries {
                if let Ok(pointer) = entry.pointer.clone().transpose() {
                    (cache.entries).insert(name.as_str().into(), (entry.etag.clone(), pointer));
                    cache.not_in_digest += 1;
                }
            }
            if cache.not_in_digest < DIGEST_THRESHOLD.max(cache.entries.len() / 32) {
                return;
            }
            cache.not_in_digest = 0;
        }
        let share = async {
            self.read_digest(&[], job).await?;
            self.write_digest(job).await
        };
        if let Err(error) = share.await {
            tracing::debug!("cannot share the digest of the pointers: {error}");
        }
    }

    pub(super) async fn write_digest(&self, job: &Job) -> Result<()> {
        let bytes = serde_json::to_vec(&self.cache().entries).expect("its keys are strings");
        let etag = self.client.overwrite(DIGEST, bytes, job).await?;
        self.cache().digest_etag = Some(etag);
        Ok(())
    }

    /// Caches the digest's entries for names that we lack, and those whose tags match `listed`.
    async fn read_digest(&self, listed: &[(Name, Listed)], job: &Job) -> Result<()> {
        let etag = (self.cache().digest_etag.clone()).filter(|_| listed.is_empty());
        let Ok((bytes, object)) = self
            .client
            .get_changed(DIGEST, etag.as_deref(), job)
            .await?
        else {
            return Ok(());
        };
        let etags: HashMap<_, _> = (listed.iter())
            .map(|(_, object)| (&object.name, &object.etag))
            .collect();
        let digest: Digest = serde_json::from_slice(&bytes).unwrap_or_default();
        let mut cache = self.cache();
        cache.digest_etag = Some(object.etag);
        for (name, (etag, pointer)) in digest {
            let is_useful = etags.get(&name) == Some(&&etag) || !cache.entries.contains_key(&name);
            if is_useful && pointer.as_ref().is_none_or(Pointer::is_valid) {
                cache.entries.insert(name, (etag, pointer));
            }
        }
        Ok(())
    }

    /// Gets the entry of each object in a page. Objects whose names are not corpus names are
    /// skipped.
    async fn look_up(&self, page: Vec<Listed>, job: &Job) -> Result<Vec<Row>> {
        let named = |object: Listed| Some((Name::new(&object.name).ok()?, object));
        let page: Vec<_> = page.into_iter().filter_map(named).collect();
        let unknown = page
            .iter()
            .filter(|(_, object)| self.cached_pointer(object).is_none());
        if unknown.count() >= DIGEST_THRESHOLD {
            self.read_digest(&page, job).await?;
        }
        let look_up = async |(name, object): (Name, Listed)| {
            let (pointer, read) = match self.cached_pointer(&object) {
                Some(pointer) => (pointer.map(Ok), None),
                None => {
                    let entry = self.read(&name, None, job).await?.entry;
                    (
                        entry.as_ref().and_then(|entry| entry.pointer.clone()),
                        entry,
                    )
                }
            };
            Ok::<_, Error>((
                Row {
                    name,
                    object,
                    pointer,
                },
                read,
            ))
        };
        let found: Vec<_> = stream::iter(page)
            .map(look_up)
            .buffered(READS_AT_ONCE)
            .try_collect()
            .await?;
        let read = found
            .iter()
            .filter_map(|(row, read)| Some((&row.name, read.as_ref()?)));
        self.cache_entries(read, job).await;
        Ok(found.into_iter().map(|(row, _)| row).collect())
    }

    /// Lists the names after `after`, tombstones included, until it has more than `count` corpora.
    pub(super) async fn rows(
        &self,
        after: Option<&Name>,
        count: usize,
        job: &Job,
    ) -> Result<Vec<Row>> {
        let after = after.map(Name::as_str);
        let mut cursor = after.map_or(Cursor::Start, |name| Cursor::After(name.into()));
        let (mut rows, mut corpora, mut page_size) = (Vec::new(), 0, count.saturating_add(1));
        while corpora <= count && !matches!(cursor, Cursor::End) {
            let page = self
                .client
                .list_page(NAMES, &mut cursor, page_size, job)
                .await?;
            let page = self.look_up(page, job).await?;
            corpora += page.iter().filter(|row| row.pointer.is_some()).count();
            rows.extend(page);
            // Grow the page, because many tombstones may come before the next corpus.
            page_size = page_size.saturating_mul(4);
        }
        let listed: HashSet<_> = rows.iter().map(|row| row.name.as_str()).collect();
        let last = rows.last().map(|row| row.name.as_str());
        let is_covered =
            |name: Option<&str>| name > after && (matches!(cursor, Cursor::End) || name <= last);
        (self.cache().entries)
            .retain(|name, _| listed.contains(&**name) || !is_covered(Some(&**name)));
        Ok(rows)
    }

    /// Up to `count` corpora whose names follow `after`, and whether more follow.
    pub(super) async fn corpora(
        &self,
        after: Option<&Name>,
        count: usize,
        job: &Job,
    ) -> Result<(Vec<(Name, Result<Pointer>)>, bool)> {
        let rows = self.rows(after, count, job).await?.into_iter();
        let mut corpora = rows.filter_map(|row| Some((row.name, row.pointer?)));
        Ok((
            corpora.by_ref().take(count).collect(),
            corpora.next().is_some(),
        ))
    }
}
