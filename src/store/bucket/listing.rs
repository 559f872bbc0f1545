//! Lists corpora without a request for each.
//!
//! The bucket's own listing gives each pointer's entity tag. A pointer that was read with that tag is
//! still right, so replicas keep those that they have read, and pool them in one object. That digest
//! is only a hint: it may be stale, overwritten or missing.

use std::collections::HashMap;
use std::sync::{Mutex, MutexGuard, PoisonError};

use futures_util::stream::{self, StreamExt, TryStreamExt};

use super::client::RUNTIME;
use super::objects::{Condition, Listed};
use super::pointer::{Pointer, Seen};
use super::{Bucket, NAMES};
use crate::error::{Error, Result};
use crate::store::Name;

pub const DIGEST: &str = "digest";
/// Fewer pointers than this are read one by one.
const FEW: usize = 8;
const DIGEST_BYTES: u64 = 8 << 20;

/// By name, an entity tag and the pointer that has it.
pub type Pointers = HashMap<String, (String, Pointer)>;

#[derive(Default)]
pub struct Listing(Mutex<Known>);

#[derive(Default)]
struct Known {
    pointers: Pointers,
    digest_etag: Option<String>,
    /// How many of them the digest may lack.
    unshared: usize,
}

impl Known {
    fn find(&self, object: &Listed) -> Option<Seen> {
        let (etag, pointer) = self
            .pointers
            .get(&object.name)
            .filter(|(etag, _)| *etag == object.etag)?;
        Some(Seen {
            etag: etag.clone(),
            pointer: Ok(pointer.clone()),
        })
    }
}

impl Bucket {
    fn known(&self) -> MutexGuard<'_, Known> {
        self.listing
            .0
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
    }

    pub(super) fn note_written(&self, name: &Name, etag: String, pointer: &Pointer) {
        self.learn([(name.as_str().to_owned(), (etag, pointer.clone()))].into());
    }

    /// Writes the digest each time that it has grown by a share, which keeps the total linear.
    fn learn(&self, pointers: Pointers) {
        let mut known = self.known();
        known.unshared += pointers.len();
        known.pointers.extend(pointers);
        if known.unshared < FEW.max(known.pointers.len() / 32) {
            return;
        }
        known.unshared = 0;
        drop(known);
        let shared = self.read_digest(&[]).and_then(|()| {
            let pointers = self.known().pointers.clone();
            self.write_digest(&pointers)
        });
        if let Err(error) = shared {
            tracing::debug!("cannot share the digest of the pointers: {error}");
        }
    }

    pub(super) fn write_digest(&self, pointers: &Pointers) -> Result<()> {
        let bytes = serde_json::to_vec(pointers).expect("its keys are strings");
        self.known().digest_etag = self
            .client
            .put(DIGEST, bytes.into(), Condition::None)?
            .outcome
            .ok();
        Ok(())
    }

    /// Takes from the digest the pointers that are unknown here, and those that match `listed`.
    fn read_digest(&self, listed: &[Listed]) -> Result<()> {
        let etag = self
            .known()
            .digest_etag
            .clone()
            .filter(|_| listed.is_empty());
        let Ok((bytes, object)) =
            RUNTIME.block_on(self.client.get(DIGEST, etag.as_deref(), DIGEST_BYTES))?
        else {
            return Ok(());
        };
        let etags: HashMap<_, _> = listed
            .iter()
            .map(|object| (&object.name, &object.etag))
            .collect();
        let pointers: Pointers = serde_json::from_slice(&bytes).unwrap_or_default();
        let mut known = self.known();
        known.digest_etag = Some(object.etag);
        for (name, entry) in pointers {
            if entry.1.is_valid()
                && (etags.get(&name) == Some(&&entry.0) || !known.pointers.contains_key(&name))
            {
                known.pointers.insert(name, entry);
            }
        }
        Ok(())
    }

    /// Up to `count` pointers whose names follow `after`, and whether more follow.
    pub(super) fn pointers(
        &self,
        after: Option<&Name>,
        count: usize,
    ) -> Result<(Vec<(Name, Seen)>, bool)> {
        let (after, mut listed) = (after.map(Name::as_str), Vec::<Listed>::new());
        // Objects that are no corpus's do not count.
        let mut last = after.map(String::from);
        while let wanted @ 1.. = count.saturating_add(1) - listed.len() {
            let objects = self.client.list(NAMES, last.as_deref(), wanted)?;
            let is_end = objects.len() < wanted;
            last = objects.last().map(|object| object.name.clone());
            listed.extend(
                objects
                    .into_iter()
                    .filter(|object| Name::new(&object.name).is_ok())
                    .take(wanted),
            );
            if is_end {
                break;
            }
        }
        let has_more = listed.len() > count;
        listed.truncate(count);
        let is_gone = |name: &str| {
            let is_in_page = Some(name) > after
                && (!has_more || listed.last().is_some_and(|last| name < &*last.name));
            is_in_page
                && listed
                    .binary_search_by(|object| (*object.name).cmp(name))
                    .is_err()
        };
        if listed
            .iter()
            .filter(|object| self.known().find(object).is_none())
            .count()
            >= FEW
        {
            self.read_digest(&listed)?;
        }
        self.known().pointers.retain(|name, _| !is_gone(name));

        let look_up = async |object: &Listed| {
            let (name, known) = (Name::new(&object.name)?, self.known().find(object));
            Ok::<_, Error>(match known {
                Some(seen) => Some((name, seen, false)),
                None => self
                    .read_pointer(&name, None)
                    .await?
                    .map(|seen| (name, seen, true)),
            })
        };
        let found: Vec<_> = RUNTIME.block_on(
            stream::iter(&listed)
                .map(look_up)
                .buffered(16)
                .try_collect(),
        )?;
        let read = found.iter().flatten().filter(|(_, _, was_read)| *was_read);
        self.learn(
            read.filter_map(|(name, seen, _)| {
                Some((
                    name.as_str().to_owned(),
                    (seen.etag.clone(), seen.pointer.clone().ok()?),
                ))
            })
            .collect(),
        );
        Ok((
            found
                .into_iter()
                .flatten()
                .map(|(name, seen, _)| (name, seen))
                .collect(),
            has_more,
        ))
    }
}
