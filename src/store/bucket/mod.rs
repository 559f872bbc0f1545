//! Corpora in an S3-compatible bucket, which decides every race. `docs/replicas.md` has its layout.
//!
//! A [`Bucket`] reads and changes pointers and whole snapshots. A [`Replica`] serves from one,
//! through a cache.

mod cache;
mod clean;
mod client;
mod failure;
mod listing;
mod objects;
mod pointer;
mod remote;
mod replica;
mod view;

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use bytes::Bytes;

use super::catalogue::not_found;
use super::{DataDir, Description, Name};
use crate::admission::Job;
use crate::corpus::Stored;
use crate::error::{Error, ErrorKind, Result};
use crate::faults::{self, Step};
use crate::snapshot::{Scratch, Snapshot};
pub use client::{BucketUrl, Traffic};
use client::{Client, RUNTIME};
use failure::Refusal;
use listing::Listing;
use objects::{Condition, unexpected};
use pointer::{Pointer, Seen};
pub use replica::Replica;

const LAYOUT: (&str, &[u8]) = ("layout", b"twocover bucket layout 1\n");
const NAMES: &str = "names";
const SNAPSHOTS: &str = "snapshots";
/// How often a write may lose a race for its pointer.
const MOST_RACES: usize = 50;

pub struct Bucket {
    client: Client,
    listing: Listing,
    honours_conditions: AtomicBool,
}

fn key_of(name: &Name) -> String {
    format!("{NAMES}/{}", name.as_str())
}

fn reach(step: Step) -> Result<()> {
    faults::reach(step).map_err(|cause| Error::io("change the bucket", &cause))
}

fn too_contended() -> Error {
    Error::new(
        ErrorKind::Unavailable,
        "others keep changing this corpus; try again",
    )
}

impl Bucket {
    /// Writes nothing, so credentials that only read will do.
    pub fn open(url: BucketUrl) -> Result<Self> {
        let client = Client::new(url)?;
        client.list(NAMES, None, 1)?;
        if let Ok((layout, _)) = RUNTIME.block_on(client.get(LAYOUT.0, None, 0))?
            && layout != LAYOUT.1
        {
            let message = format!(
                "{} is not in bucket layout 1; upgrade twocover, or choose another prefix",
                client.url
            );
            return Err(Error::new(ErrorKind::Unsupported, message));
        }
        Ok(Self {
            client,
            listing: Listing::default(),
            honours_conditions: AtomicBool::new(false),
        })
    }

    /// Some servers ignore conditions in silence, and would let two racing writers both win.
    fn ensure_conditions(&self) -> Result<()> {
        if self.honours_conditions.load(Relaxed) {
            return Ok(());
        }
        let put = |condition| {
            Ok::<_, Error>(
                self.client
                    .put(LAYOUT.0, Bytes::from_static(LAYOUT.1), condition)?
                    .outcome
                    .is_ok(),
            )
        };
        if put(Condition::Absent)? && put(Condition::Absent)?
            || put(Condition::Is("\"0123456789abcdef0123456789abcdef\""))?
        {
            let message = "the bucket's server ignores If-None-Match or If-Match, so writing to it is not safe; use one with conditional writes";
            return Err(Error::new(ErrorKind::Unsupported, message));
        }
        self.honours_conditions.store(true, Relaxed);
        Ok(())
    }

    /// The pointer as it is now. That costs less if it is still `known`.
    async fn read_pointer(&self, name: &Name, known: Option<&Seen>) -> Result<Option<Seen>> {
        match self
            .client
            .get(&key_of(name), known.map(|known| &*known.etag), 0)
            .await?
        {
            Ok((bytes, listed)) => Ok(Some(Seen {
                etag: listed.etag,
                pointer: Pointer::parse(&bytes),
            })),
            Err(Refusal::Unchanged) if known.is_some() => Ok(known.cloned()),
            Err(Refusal::Absent) => Ok(None),
            Err(refusal) => Err(unexpected(refusal)),
        }
    }

    fn pointer(&self, name: &Name) -> Result<Option<Seen>> {
        RUNTIME.block_on(self.read_pointer(name, None))
    }

    /// Why the snapshot that `name` stood for cannot be read.
    fn loss(&self, name: &Name, pointer: &Pointer) -> Error {
        match self.pointer(name) {
            Ok(Some(now)) if now.pointer.as_ref().is_ok_and(|now| now == pointer) => {
                Error::damaged("the bucket lacks it, or a part of it")
            }
            Ok(_) => Error::new(
                ErrorKind::Overwritten,
                "it was replaced or deleted, and its snapshot was cleaned away; ask again",
            ),
            Err(error) => error,
        }
    }

    /// A whole copy, with its text checked, and whether its indexes are sound too.
    fn download(
        &self,
        name: &Name,
        pointer: &Pointer,
        directory: &DataDir,
        job: &Job,
    ) -> Result<(Scratch, Snapshot, bool)> {
        let copy = directory.scratch()?;
        if !(self.client).download(
            &pointer.key(),
            &[(0..pointer.snapshot_bytes, &copy.file, 0)],
            Some(job),
        )? {
            return Err(self.loss(name, pointer));
        }
        let snapshot = Snapshot::open(copy.location())?;
        if Some(snapshot.content_id()) != pointer.content_id() {
            return Err(Error::damaged("it has other content than its pointer says"));
        }
        let is_sound = snapshot.indexes_are_sound(job)?;
        Ok((copy, snapshot, is_sound))
    }

    fn upload(&self, snapshot: &Snapshot, job: &Job) -> Result<Pointer> {
        self.ensure_conditions()?;
        let pointer = Pointer::new(snapshot.summary(), snapshot.bytes().len() as u64);
        self.client.upload(&pointer.key(), snapshot.bytes(), job)?;
        snapshot.ensure_untouched()?;
        job.ensure_wanted().map(|()| pointer)
    }

    /// Puts `new` in the place of `old`. If another write came first, gives what is there now, and
    /// whether `new` may have been there in between.
    fn swap(
        &self,
        name: &Name,
        old: Option<&Seen>,
        new: &Pointer,
    ) -> Result<Result<(), (Option<Seen>, bool)>> {
        reach(Step::WritePointer)?;
        let condition = old.map_or(Condition::AbsentOnce, |old| Condition::Is(&old.etag));
        let answer = self
            .client
            .put(&key_of(name), new.to_bytes().into(), condition)?;
        let etag = match answer.outcome {
            Ok(etag) => etag,
            // A write that took effect and lost its reply fails its own condition the next time.
            Err(_) => match self.pointer(name)? {
                Some(now) if now.pointer.as_ref().is_ok_and(|now| now == new) => now.etag,
                now => return Ok(Err((now, answer.is_in_doubt))),
            },
        };
        reach(Step::Acknowledge)?;
        self.note_written(name, etag, new);
        Ok(Ok(()))
    }

    /// Makes `snapshot` the corpus `name`. `directory` has room for a copy.
    pub fn publish(
        &self,
        name: &Name,
        snapshot: &Snapshot,
        replace: bool,
        directory: &DataDir,
        job: &Job,
    ) -> Result<Description> {
        let (mut old, mut uploaded) = (self.pointer(name)?, None);
        for _ in 0..MOST_RACES {
            if let (Some(old), false) = (&old, replace) {
                let description = old.describe(name);
                description.ensure_twin(snapshot.summary())?;
                match old
                    .pointer
                    .clone()
                    .and_then(|twin| self.download(name, &twin, directory, job))
                {
                    Ok((_, twin, is_sound))
                        if is_sound || twin.index_layout() != crate::ARCHIVE_LAYOUT =>
                    {
                        return Ok(description);
                    }
                    Err(error)
                        if !matches!(error.kind, ErrorKind::Damaged | ErrorKind::Overwritten) =>
                    {
                        return Err(error);
                    }
                    _ => {}
                }
            }
            let new = match &uploaded {
                Some(new) => new,
                None => uploaded.insert(self.upload(snapshot, job)?),
            };
            job.ensure_wanted()?;
            match self.swap(name, old.as_ref(), new)? {
                Ok(()) => return Ok(new.describe(name)),
                Err((now, is_in_doubt)) if !is_in_doubt || Seen::are_one_upload(&old, &now) => {
                    old = now
                }
                // Writing it again could turn time back. A replace counts as done just before the
                // write that followed it.
                Err(_) if replace && old.is_some() => return Ok(new.describe(name)),
                Err(_) => {
                    let message = "the bucket's reply was lost, so it may or may not have been stored; try again";
                    return Err(Error::new(ErrorKind::Unavailable, message));
                }
            }
        }
        Err(too_contended())
    }

    fn remove(&self, name: &Name, job: &Job) -> Result<()> {
        self.ensure_conditions()?;
        for _ in 0..MOST_RACES {
            let old = self.pointer(name)?.ok_or_else(not_found)?;
            job.ensure_wanted()?;
            reach(Step::RemovePointer)?;
            let answer = self.client.delete_if(&key_of(name), &old.etag)?;
            // After a try that may have worked, whatever is there now came later.
            if answer.outcome.is_ok()
                || answer.is_in_doubt && !Seen::are_one_upload(&Some(old), &self.pointer(name)?)
            {
                return reach(Step::Acknowledge);
            }
        }
        Err(too_contended())
    }

    pub fn names(&self) -> Result<Vec<Name>> {
        let listed = self.client.list(NAMES, None, usize::MAX)?;
        Ok(listed
            .iter()
            .filter_map(|object| Name::new(&object.name).ok())
            .collect())
    }

    /// Copies the corpus `name` into `directory`.
    pub fn copy_out(
        &self,
        name: &Name,
        directory: &DataDir,
        replace: bool,
        job: &Job,
    ) -> Result<()> {
        let pointer = self.pointer(name)?.ok_or_else(not_found)?.pointer?;
        let (copy, snapshot, _) = self.download(name, &pointer, directory, job)?;
        if !replace && directory.stamp(name)?.is_some() {
            let summary = directory
                .snapshot(name)
                .ok()
                .map(|old| old.summary().clone());
            Description {
                summary,
                ..pointer.describe(name)
            }
            .ensure_twin(snapshot.summary())?;
        }
        copy.file
            .sync_all()
            .map_err(|cause| Error::io("sync the snapshot", &cause))?;
        directory.change().install(name, copy)
    }
}
