//! The entry of a corpus name: a pointer or a tombstone, with the ids of its latest writes.

use serde::{Deserialize, Serialize};
use xxhash_rust::xxh3::xxh3_128;

use super::pointer::{Pointer, UPDATED_VERSION};
use crate::error::{Error, ErrorKind, Result};
use crate::store::{Description, Name};

/// A release without tombstones sees this as a newer pointer version, and reports the name as
/// unsupported.
const TOMBSTONE_VERSION: u32 = 2;
const REMEMBERED_WRITES: usize = 8;

/// One version of an entry, as it was read or written.
#[derive(Clone)]
pub struct Entry {
    pub etag: String,
    /// `None` for a tombstone, which says that there is no such corpus.
    pub pointer: Option<Result<Pointer>>,
    /// The ids of the latest writes, oldest first. A writer whose reply was lost looks for its id
    /// here. The ids also give every version different bytes, and so a different entity tag.
    writes: Vec<String>,
}

#[derive(Deserialize, Serialize)]
struct Envelope {
    version: u32,
    #[serde(default)]
    deleted: bool,
    #[serde(default)]
    writes: Vec<String>,
}

/// A version of an entry that is about to be written.
pub struct Draft {
    pointer: Option<Pointer>,
    writes: Vec<String>,
}

impl Draft {
    pub fn after(old: Option<&Entry>, pointer: Option<&Pointer>, write_id: &str) -> Self {
        let earlier = old.map_or(&[][..], |old| &old.writes);
        let mut writes = earlier[earlier.len().saturating_sub(REMEMBERED_WRITES - 1)..].to_vec();
        writes.push(write_id.into());
        let pointer = pointer.cloned();
        Self { pointer, writes }
    }

    pub fn to_bytes(&self) -> Vec<u8> {
        #[derive(Serialize)]
        struct Live<'a> {
            #[serde(flatten)]
            pointer: &'a Pointer,
            writes: &'a [String],
        }
        let writes = &self.writes;
        match &self.pointer {
            Some(pointer) => serde_json::to_vec(&Live { pointer, writes }),
            None => serde_json::to_vec(&Envelope {
                version: TOMBSTONE_VERSION,
                deleted: true,
                writes: writes.clone(),
            }),
        }
        .expect("its keys are strings")
    }

    pub fn written(self, etag: String) -> Entry {
        Entry {
            etag,
            pointer: self.pointer.map(Ok),
            writes: self.writes,
        }
    }
}

impl Entry {
    pub fn parse(bytes: &[u8], etag: String) -> Self {
        let envelope = serde_json::from_slice::<Envelope>(bytes).ok();
        let pointer = match &envelope {
            Some(Envelope {
                version: TOMBSTONE_VERSION,
                deleted: true,
                ..
            }) => None,
            Some(Envelope {
                version: version @ TOMBSTONE_VERSION..,
                ..
            }) if *version != UPDATED_VERSION => {
                let message = format!(
                    "its pointer has version {version}, which is newer than this release; upgrade \
                     twocover to read it"
                );
                Some(Err(Error::new(ErrorKind::Unsupported, message)))
            }
            _ => Some(
                (serde_json::from_slice(bytes).ok().filter(Pointer::is_valid))
                    .ok_or_else(|| Error::damaged("its pointer in the bucket cannot be read")),
            ),
        };
        let mut writes = envelope.map_or(Vec::new(), |envelope| envelope.writes);
        // Older releases write no ids, so the hash of the pointer serves as its one write id.
        if writes.is_empty() {
            writes.push(format!("{:032x}", xxh3_128(bytes)));
        }
        Self {
            etag,
            pointer,
            writes,
        }
    }

    pub fn includes(&self, write_id: &str) -> bool {
        self.writes.iter().any(|id| id == write_id)
    }

    /// Whether this entry is provably later than `other`. If so, it lists every write since
    /// `other`.
    pub fn follows(&self, other: &Self) -> bool {
        let earlier = &self.writes[..self.writes.len() - 1];
        other.writes.last().is_some_and(|id| earlier.contains(id))
    }

    pub fn is_tombstone(&self) -> bool {
        self.pointer.is_none()
    }

    pub fn has_piece(&self, snapshot: &str) -> bool {
        matches!(&self.pointer, Some(Ok(own)) if own.has_piece(snapshot))
    }

    pub fn points_to(&self, pointer: &Pointer) -> bool {
        matches!(&self.pointer, Some(Ok(own)) if own == pointer)
    }
}

pub fn describe(name: &Name, pointer: &Result<Pointer>) -> Description {
    match pointer {
        Ok(pointer) => pointer.describe(name),
        Err(problem) => Description::unreadable(name, problem.clone()),
    }
}
