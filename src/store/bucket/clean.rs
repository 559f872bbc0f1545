//! Deletes the snapshots that no pointer refers to, and the objects that crashed writers left.
//!
//! A replica may still be reading a replaced snapshot. So one run marks the snapshot, and a later
//! run deletes it once the mark is older than the grace period. The grace period only protects
//! readers. Writers are protected by [claims](super::claim).

use std::collections::{BTreeMap, HashSet};
use std::time::Duration;

use super::Bucket;
use super::keys::{CLAIMS, DIGEST, MARKS, NAMES, PROBES, SNAPSHOTS, is_nonce, is_snapshot, key};
use super::listing::Row;
use super::s3::{Listed, Refusal};
use crate::error::Result;
use crate::work::Job;

/// A probe or a claim of this age is assumed to belong to a process that has died.
const DAY_SECONDS: i64 = 86_400;

/// What one pass did with the snapshots.
#[derive(Default)]
pub struct Cleaned {
    pub named: u64,
    /// Snapshots that are marked but not yet deleted.
    pub waiting: u64,
    pub deleted: u64,
    pub deleted_bytes: u64,
}

impl Bucket {
    /// Lists a folder whose objects are named after snapshots.
    async fn by_snapshot(&self, folder: &str, job: &Job) -> Result<BTreeMap<String, Listed>> {
        let objects = self.client.list(folder, job).await?.into_iter();
        let ours = objects.filter(|object| is_snapshot(&object.name));
        Ok(ours.map(|object| (object.name.clone(), object)).collect())
    }

    pub async fn clean(&self, grace: Duration, job: &Job) -> Result<Cleaned> {
        let (client, grace) = (&self.client, grace.as_secs().try_into().unwrap_or(i64::MAX));
        // The order of these listings matters. If a listed snapshot has no claim in the next
        // listing, its writer has finished. So if the entries that we read after that do not point
        // to the snapshot, no entry ever will.
        let mut marks = self.by_snapshot(MARKS, job).await?;
        let snapshots = self.by_snapshot(SNAPSHOTS, job).await?;
        let mut claims = self.by_snapshot(CLAIMS, job).await?;
        let rows = self.rows(None, usize::MAX, job).await?;
        let named = named_snapshots(&rows)?;
        // Rewriting the digest drops deleted names from it. Its modification time also gives us the
        // current time by the bucket's clock, which is the clock that dated the marks.
        self.write_digest(job).await?;
        let digest = client.head(DIGEST, job).await?;
        let now = digest.ok_or_else(|| Refusal::Absent.unexpected())?.modified;
        let age = |object: &Listed| now - object.modified;

        let mut cleaned = Cleaned::default();
        for (name, snapshot) in &snapshots {
            if named.contains(&**name) {
                cleaned.named += 1;
                continue;
            }
            let is_due = marks.get(name).is_some_and(|mark| age(mark) >= grace);
            if is_due && (claims.remove(name).is_none() || self.revoke(name, job).await?) {
                client.delete(&key(SNAPSHOTS, name), None, job).await?;
                cleaned.deleted += 1;
                cleaned.deleted_bytes += snapshot.bytes;
            } else {
                if marks.remove(name).is_none() {
                    client.overwrite(&key(MARKS, name), "", job).await?;
                }
                cleaned.waiting += 1;
            }
        }
        for name in marks.keys() {
            client.delete(&key(MARKS, name), None, job).await?;
        }
        for (name, claim) in &claims {
            if named.contains(&**name) {
                client.delete(&key(CLAIMS, name), None, job).await?;
            } else if age(claim) >= grace.max(DAY_SECONDS) {
                self.revoke(name, job).await?;
            }
        }
        for probe in client.list(PROBES, job).await? {
            if is_nonce(&probe.name) && age(&probe) >= DAY_SECONDS {
                client.delete(&key(PROBES, &probe.name), None, job).await?;
            }
        }
        for Row {
            object, pointer, ..
        } in &rows
        {
            if pointer.is_none() && age(object) >= grace {
                self.remove_tombstone(object, job).await?;
            }
        }
        Ok(cleaned)
    }

    /// The DELETE is conditional on the listed tag, so it does nothing if the entry has changed
    /// since.
    async fn remove_tombstone(&self, listed: &Listed, job: &Job) -> Result<()> {
        if !self.ensure_writable(job).await?.can_remove_tombstones {
            return Ok(());
        }
        (self.client)
            .delete(&key(NAMES, &listed.name), Some(&listed.etag), job)
            .await
    }
}

fn named_snapshots(rows: &[Row]) -> Result<HashSet<String>> {
    let mut named = HashSet::new();
    for Row { name, pointer, .. } in rows {
        match pointer {
            None => {}
            Some(Ok(pointer)) => named.extend(pointer.pieces().map(|(_, piece)| piece.snapshot)),
            Some(Err(error)) => {
                return Err((error.clone().within(name))
                    .within("nothing was cleaned, since a snapshot in use might go"));
            }
        }
    }
    Ok(named)
}
