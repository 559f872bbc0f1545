//! Corpora in an S3-compatible bucket. Replicas coordinate only through the bucket's conditional
//! writes. `docs/bucket.md` explains the layout and the protocol, and defines their terms.
//!
//! A [`Bucket`] reads entries and whole snapshots, and an [`Editor`] changes the entry of one name.
//! A [`Replica`] serves corpora from a bucket through a cache. The protocol is asynchronous so that
//! its tests can run on a simulated clock. The daemon and the command line call it through
//! [`block_on`].

mod claim;
mod clean;
mod editor;
mod entry;
mod keys;
mod listing;
mod pointer;
mod probe;
mod replica;
mod s3;
#[cfg(test)]
mod tests;
mod write;

use std::os::unix::fs::FileExt;

use tokio::sync::OnceCell;
use tokio::time::Instant;

use super::catalogue::not_found;
use super::{DataDir, Description, Name, Overwrite};
use crate::error::{Error, ErrorKind, Result};
use crate::snapshot::format::HEADER_BYTES;
use crate::snapshot::{Scratch, Snapshot};
use crate::work::Job;
pub use editor::Editor;
use editor::EntryRead;
use entry::Entry;
use keys::{LAYOUT, LAYOUT_CONTENT, NAMES, key};
use listing::Listing;
use pointer::{Piece, Pointer};
use probe::Capabilities;
pub use replica::Replica;
pub use s3::{BucketUrl, Traffic, block_on};
use s3::{Client, Cursor, Download, Refusal, while_wanted};

pub struct Bucket {
    client: Client,
    listing: Listing,
    capabilities: OnceCell<Capabilities>,
}

/// A whole snapshot on the local disk, with its text checked.
struct LocalCopy {
    file: Scratch,
    snapshot: Snapshot,
    /// Whether its indexes are also undamaged and of this release's layout.
    is_sound: bool,
}

impl Bucket {
    /// Opening writes nothing, so read-only credentials are enough.
    pub fn open(url: BucketUrl) -> Result<Self> {
        block_on(Self::with_client(Client::new(url, LAYOUT)?))
    }

    async fn with_client(client: Client) -> Result<Self> {
        let job = &Job::unlimited();
        client.list_page(NAMES, &mut Cursor::Start, 1, job).await?;
        let layout = client.get(LAYOUT, job).await?;
        if layout.is_some_and(|(layout, _)| layout != LAYOUT_CONTENT) {
            let message = format!(
                "{} is not in bucket layout 1; upgrade twocover, or choose another prefix",
                client.url
            );
            return Err(Error::new(ErrorKind::Unsupported, message));
        }
        Ok(Self {
            client,
            listing: Listing::default(),
            capabilities: OnceCell::new(),
        })
    }

    async fn ensure_writable(&self, job: &Job) -> Result<Capabilities> {
        let probed = self
            .capabilities
            .get_or_try_init(|| probe::probe(&self.client, job));
        while_wanted(job, probed).await?.copied()
    }

    /// Reads the current entry of `name`. With `known`, the GET is conditional, so an unchanged
    /// entry is not sent again.
    async fn read(&self, name: &Name, known: Option<&Entry>, job: &Job) -> Result<EntryRead> {
        let (key, requested_at) = (key(NAMES, name.as_str()), Instant::now());
        let etag = known.map(|known| &*known.etag);
        let entry = match self.client.get_changed(&key, etag, job).await? {
            Ok((bytes, object)) => Some(Entry::parse(&bytes, object.etag)),
            Err(Refusal::Unchanged) if known.is_some() => known.cloned(),
            Err(Refusal::Absent) => None,
            Err(refusal) => return Err(refusal.unexpected()),
        };
        Ok(EntryRead {
            requested_at,
            entry,
        })
    }

    /// The error for a piece that is missing or too short. That is damage if the current pointer
    /// still lists the piece. Otherwise `clean` has deleted an old version.
    async fn missing_piece_error(&self, name: &Name, piece: &Piece, job: &Job) -> Error {
        match self.read(name, None, job).await.map(|now| now.entry) {
            Ok(Some(now)) if now.has_piece(&piece.snapshot) => {
                Error::damaged("the bucket lacks it, or a part of it")
            }
            Ok(_) => Error::new(
                ErrorKind::Overwritten,
                "it was replaced or deleted, and its snapshot was cleaned away; ask again",
            ),
            Err(error) => error,
        }
    }

    async fn download(
        &self,
        name: &Name,
        pointer: &Pointer,
        directory: &DataDir,
        job: &Job,
    ) -> Result<LocalCopy> {
        let mut file = directory.scratch()?;
        for (offset, piece) in pointer.pieces() {
            let download = Download::new(0..piece.bytes, file).into_offset(offset);
            if !(self
                .client
                .download(&piece.key(), std::slice::from_ref(&download), job))
            .await?
            {
                return Err(self.missing_piece_error(name, &piece, job).await);
            }
            file = download.file;
        }
        if let offset @ 1.. = pointer.header_offset() {
            let mut header = [0; HEADER_BYTES];
            (file
                .file
                .read_exact_at(&mut header, offset)
                .and_then(|()| file.write_all_at(&header, 0)))
            .map_err(|cause| Error::io("write what was fetched", &cause))?;
        }
        let snapshot = Snapshot::open(file.location())?;
        snapshot
            .stack
            .header
            .ensure_length(pointer.snapshot_bytes)?;
        pointer.ensure_content_matches(snapshot.summary())?;
        Ok(LocalCopy {
            is_sound: snapshot.indexes_are_sound(job)?,
            file,
            snapshot,
        })
    }

    pub async fn names(&self, job: &Job) -> Result<Vec<Name>> {
        let (corpora, _) = self.corpora(None, usize::MAX, job).await?;
        Ok(corpora.into_iter().map(|(name, _)| name).collect())
    }

    /// Copies the corpus `name` into `directory`.
    pub async fn copy_out(
        &self,
        name: &Name,
        directory: &DataDir,
        replace: bool,
        job: &Job,
    ) -> Result<()> {
        let entry = self.read(name, None, job).await?.entry;
        let pointer = entry
            .and_then(|entry| entry.pointer)
            .ok_or_else(not_found)??;
        let LocalCopy { file, snapshot, .. } =
            self.download(name, &pointer, directory, job).await?;
        if !replace && directory.stamp(name)?.is_some() {
            let old = directory.snapshot(name).ok();
            let description = Description {
                summary: old.map(|old| old.summary().clone()),
                ..pointer.describe(name)
            };
            Overwrite::Never.check_duplicate(Some(&description), snapshot.summary())?;
        }
        (file.file.sync_all()).map_err(|cause| Error::io("sync the snapshot", &cause))?;
        directory.lock().install(name, file)
    }
}
