//! Deletes the snapshots that no pointer names.
//!
//! A replica may still be reading a replaced snapshot, and a new one has no pointer yet. So one pass
//! marks such a snapshot, and a later one deletes it if the mark is old enough and still true.

use std::collections::{HashMap, HashSet};
use std::time::Duration;

use bytes::Bytes;

use super::failure::Refusal;
use super::listing::{DIGEST, Pointers};
use super::objects::{Condition, unexpected};
use super::{Bucket, SNAPSHOTS};
use crate::error::Result;

const MARKS: &str = "marks";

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
    pub fn clean(&self, grace: Duration) -> Result<Cleaned> {
        let client = &self.client;
        // Before the pointers are read, so that each mark is older than what they tell.
        let marks = client.list(MARKS, None, usize::MAX)?;
        let snapshots = client.list(SNAPSHOTS, None, usize::MAX)?;
        let mut pointers = Pointers::new();
        for (name, seen) in self.pointers(None, usize::MAX)?.0 {
            let pointer = seen.pointer.map_err(|error| {
                error
                    .within(&name)
                    .within("nothing was cleaned, since a snapshot in use might go")
            })?;
            pointers.insert(name.as_str().to_owned(), (seen.etag, pointer));
        }
        let named: HashSet<_> = pointers
            .values()
            .map(|(_, pointer)| &pointer.snapshot)
            .collect();
        // This rids the digest of deleted names, and reads the clock that dated the marks.
        self.write_digest(&pointers)?;
        let now = client
            .head(DIGEST)?
            .ok_or_else(|| unexpected(Refusal::Absent))?
            .modified;

        let mut marks: HashMap<_, _> = marks
            .into_iter()
            .map(|mark| (mark.name, mark.modified))
            .collect();
        let mut cleaned = Cleaned::default();
        for snapshot in snapshots
            .iter()
            .filter(|object| super::pointer::is_snapshot(&object.name))
        {
            let name = &snapshot.name;
            match marks.get(name) {
                _ if named.contains(name) => cleaned.named += 1,
                Some(marked) if now - marked >= grace.as_secs() as i64 => {
                    client.delete(&format!("{SNAPSHOTS}/{name}"))?;
                    cleaned.deleted += 1;
                    cleaned.deleted_bytes += snapshot.bytes;
                }
                _ => {
                    if marks.remove(name).is_none() {
                        client.put(&format!("{MARKS}/{name}"), Bytes::new(), Condition::None)?;
                    }
                    cleaned.waiting += 1;
                }
            }
        }
        let mut spent = marks
            .keys()
            .filter(|name| super::pointer::is_snapshot(name));
        spent.try_for_each(|name| client.delete(&format!("{MARKS}/{name}")))?;
        Ok(cleaned)
    }
}
