//! Appends to a snapshot file, and then overwrites its header to include the new bytes.

use std::fs::{File, Permissions};
use std::io::{self, Seek, SeekFrom};
use std::os::unix::fs::{FileExt, MetadataExt, PermissionsExt};

use rustix::fs::{self, Mode, OFlags};

use super::{Folder, Stamp};
use crate::faults::{self, Step};
use crate::locks::lock;

/// A series of changes to a file that were all appends by this process.
#[derive(Clone, Copy)]
pub(super) struct OwnAppends {
    since: Stamp,
    /// `None` while an append is in progress.
    until: Option<Stamp>,
}

/// An append in progress. Dropping it restores the file, unless [`keep`](Self::keep) was called.
pub struct Append {
    pub file: File,
    folder: Folder,
    name: String,
    length: u64,
    /// Set once the header may have been overwritten.
    old_header: Option<Vec<u8>>,
    is_kept: bool,
}

impl Folder {
    /// Starts to write after the first `length` bytes of the file that has this stamp.
    ///
    /// It fails for a file that also has another name, which may be a backup or another corpus.
    pub fn append(&self, name: &str, stamp: Stamp, length: u64) -> io::Result<Append> {
        let open = |access| {
            fs::openat(
                self.handle(),
                name,
                access | OFlags::NOFOLLOW | OFlags::CLOEXEC,
                Mode::empty(),
            )
        };
        let read_only = File::from(open(OFlags::RDONLY)?);
        let metadata = read_only.metadata()?;
        let permissions = metadata.permissions();
        if metadata.nlink() != 1 || Stamp::from(metadata) != stamp {
            return Err(io::ErrorKind::Unsupported.into());
        }
        read_only.set_permissions(Permissions::from_mode(permissions.mode() | 0o200))?;
        let file = open(OFlags::RDWR);
        read_only.set_permissions(permissions)?;
        let file = File::from(file?);
        if Stamp::from(file.metadata()?) != stamp {
            return Err(io::ErrorKind::Unsupported.into());
        }

        let mut own_appends = lock(&self.own_appends);
        let earlier = own_appends
            .get(name)
            .filter(|earlier| earlier.until == Some(stamp));
        let since = earlier.map_or(stamp, |earlier| earlier.since);
        own_appends.insert(name.into(), OwnAppends { since, until: None });
        drop(own_appends);
        let (folder, name) = (self.clone(), name.into());
        let mut append = Append {
            file,
            folder,
            name,
            length,
            old_header: None,
            is_kept: false,
        };
        // Cut off whatever an update left there when it crashed.
        if stamp.length != length {
            append.file.set_len(length)?;
        }
        append.file.seek(SeekFrom::Start(length))?;
        Ok(append)
    }

    fn own_appends_since(&self, name: &str, earlier: Stamp) -> Option<OwnAppends> {
        let covers = |own: &OwnAppends| {
            own.since.identity == earlier.identity && own.since.modified <= earlier.modified
        };
        lock(&self.own_appends).get(name).copied().filter(covers)
    }

    /// Whether our own appends explain the change from `earlier` to `now`. A write by another
    /// program during one of our appends goes unnoticed.
    pub(super) fn has_only_appended(&self, name: &str, earlier: Stamp, now: Stamp) -> bool {
        (self.own_appends_since(name, earlier))
            .is_some_and(|own| own.until.is_none_or(|until| now.modified <= until.modified))
    }

    /// Whether an append is under way on the file that had this stamp.
    pub fn is_appending(&self, name: &str, stamp: Stamp) -> bool {
        (self.own_appends_since(name, stamp)).is_some_and(|own| own.until.is_none())
    }
}

impl Append {
    pub fn sync(&self) -> io::Result<()> {
        faults::reach(Step::SyncLayer).and_then(|()| self.file.sync_data())
    }

    /// Overwrites the start of the file, and syncs it. What was appended must be synced before.
    pub fn switch_header(&mut self, header: &[u8]) -> io::Result<()> {
        let mut old = vec![0; header.len()];
        self.file.read_exact_at(&mut old, 0)?;
        self.old_header = Some(old);
        faults::reach(Step::SwitchHeader).and_then(|()| self.file.write_all_at(header, 0))?;
        faults::reach(Step::SyncHeader).and_then(|()| self.file.sync_data())
    }

    pub fn keep(&mut self) {
        self.is_kept = true;
    }

    fn undo(&self) -> io::Result<()> {
        if let Some(header) = &self.old_header {
            self.file.write_all_at(header, 0)?;
            // Sync before truncating, or a crash could leave the new header without the bytes that
            // it refers to.
            self.file.sync_data()?;
        }
        self.file.set_len(self.length)
    }
}

impl Drop for Append {
    fn drop(&mut self) {
        if !self.is_kept
            && let Err(cause) = self.undo()
        {
            tracing::error!(file = self.name, %cause, "cannot undo an unfinished update");
        }
        let mut own_appends = lock(&self.folder.own_appends);
        match (self.file.metadata(), own_appends.get_mut(&self.name)) {
            (Ok(metadata), Some(own)) => own.until = Some(metadata.into()),
            _ => drop(own_appends.remove(&self.name)),
        }
    }
}
