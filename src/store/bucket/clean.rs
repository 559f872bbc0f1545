//! Deletes the snapshots that no pointer names, and what dead writers left behind.
//!
//! A replica may still be reading a replaced snapshot. So one pass marks it, and a later one deletes
//! it if the mark is old enough. The grace only serves readers: [claims](super::claim) protect writers.

use std::collections::{BTreeMap, HashSet};
use std::time::Duration;

use super::Bucket;
use super::keys::{CLAIMS, DIGEST, MARKS, NAMES, PROBES, SNAPSHOTS, is_nonce, is_snapshot, key};
use super::listing::Row;
use super::s3::{Listed, Refusal};
use crate::error::Result;
use crate::work::Job;

/// After this, a probe or an upload that has not ended is taken to be dead.
const DAY_SECONDS: i64 = 86_400;

/// What one pass did with the snapshots.
#[derive(Default)]
pub struct Cleaned {
    pub named: u64,
    /// Marked now or earlier, and not yet due.
    pub waiting: u64,
    pub deleted: u64,
    pub deleted_bytes: u64,
}

impl Bucket {
    /// The objects of a folder that are about a snapshot, by its name.
    async fn by_snapshot(&self, folder: &str, job: &Job) -> Result<BTreeMap<String, Listed>> {
        let objects = self.client.list(folder, job).await?.into_iter();
        let ours = objects.filter(|object| is_snapshot(&object.name));
        Ok(ours.map(|object| (object.name.clone(), object)).collect())
    }

    pub async fn clean(&self, grace: Duration, job: &Job) -> Result<Cleaned> {
        let (client, grace) = (&self.client, grace.as_secs().try_into().unwrap_or(i64::MAX));
        // The order matters. A listed snapshot whose claim is not listed has no writer any more, so
        // if the entries that are read after that do not name it, none ever will.
        let mut marks = self.by_snapshot(MARKS, job).await?;
        let snapshots = self.by_snapshot(SNAPSHOTS, job).await?;
        let mut claims = self.by_snapshot(CLAIMS, job).await?;
        let rows = self.rows(None, usize::MAX, job).await?;
        let named = named_snapshots(&rows)?;
        // This rids the digest of deleted names, and reads the clock that dated the marks.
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

    /// `listed` may be older than the tombstone that was read, and then the condition fails.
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
