//! The directory of snapshot files, with operations that change it in a crash-safe way.

use std::fs::{self, File, TryLockError};
use std::io;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard};

use super::name::Name;
use crate::corpus::Packer;
use crate::error::{Error, ErrorKind, Result};
use crate::faults::{self, Step};
use crate::locks::lock;
use crate::snapshot::{Folder, Scratch, Snapshot, Stamp, Upload};
use crate::work::Job;

pub struct DataDir {
    path: PathBuf,
    /// Locked against other daemons.
    pub(super) folder: Folder,
    identity: (u64, u64),
    changes: Mutex<()>,
}

/// Creates `path` and its missing parents so that a crash cannot take them away again.
fn create_durably(path: &Path) -> io::Result<()> {
    let missing = path.ancestors().take_while(|dir| !dir.exists()).count();
    fs::create_dir_all(path)?;
    (path.ancestors().skip(1).take(missing)).try_for_each(|parent| File::open(parent)?.sync_all())
}

impl DataDir {
    /// Creates and locks the directory, and removes what a crash left unfinished.
    pub fn open(path: &Path) -> Result<Self> {
        let failed = |cause| Error::io(&format!("use the data directory {path:?}"), &cause);
        let path = std::path::absolute(path).map_err(failed)?;
        create_durably(&path).map_err(failed)?;
        let folder = Folder::open(&path).map_err(failed)?;
        folder.handle().try_lock().map_err(|error| match error {
            TryLockError::Error(cause) => failed(cause),
            TryLockError::WouldBlock => Error::new(
                ErrorKind::AlreadyExists,
                format!(
                    "the data directory {path:?} is in use by another twocover daemon; stop \
                     that one, or give this one its own --data-dir"
                ),
            ),
        })?;
        for file in folder.file_names().map_err(failed)? {
            if Folder::is_temporary(&file) {
                if let Err(cause) = folder.remove(&file) {
                    tracing::warn!(?file, %cause, "cannot remove a temporary file");
                }
            } else if Name::is_misnamed_snapshot(&file) {
                tracing::warn!(?file, "ignoring a file that no corpus name stands for");
            }
        }
        let identity = Stamp::from(folder.handle().metadata().map_err(failed)?).identity;
        Ok(Self {
            path,
            folder,
            identity,
            changes: Mutex::new(()),
        })
    }

    /// Fails if the path no longer leads to the directory that was opened. The next start would not
    /// find anything that we stored there.
    pub fn ensure_in_place(&self) -> Result<()> {
        if fs::metadata(&self.path).is_ok_and(|now| Stamp::from(now).identity == self.identity) {
            return Ok(());
        }
        let message = "the daemon's data directory was moved, replaced or removed; put it back, or restart the daemon";
        Err(Error::new(ErrorKind::Unavailable, message))
    }

    /// The names of all corpora, sorted.
    pub fn names(&self) -> Result<Vec<Name>> {
        self.ensure_in_place()?;
        let files =
            (self.folder.file_names()).map_err(|e| Error::io("list the data directory", &e))?;
        let mut names: Vec<Name> = files
            .iter()
            .filter_map(|f| Name::from_file_name(f))
            .collect();
        names.sort_unstable();
        Ok(names)
    }

    pub fn snapshot(&self, name: &Name) -> Result<Snapshot> {
        Snapshot::open((&self.folder, &name.file_name()))
    }

    /// `None` if the corpus has no file.
    pub fn stamp(&self, name: &Name) -> Result<Option<Stamp>> {
        self.ensure_in_place()?;
        (self.folder.stamp(&name.file_name()))
            .map_err(|cause| Error::io("look for the snapshot", &cause))
    }

    /// Whether the name still leads to the file that `snapshot` was read from.
    pub fn has_file_of(&self, name: &Name, snapshot: &Snapshot) -> Result<bool> {
        let identity = |stamp: Option<Stamp>| stamp.map(|stamp| stamp.identity);
        Ok(identity(self.stamp(name)?) == identity(snapshot.stamp()))
    }

    pub fn scratch(&self) -> Result<Scratch> {
        self.ensure_in_place()?;
        (self.folder.scratch()).map_err(|cause| Error::io("create a snapshot file", &cause))
    }

    pub fn begin_upload(&self, packer: Packer, job: Job) -> Result<Upload> {
        let slot = job.slot()?;
        Upload::new(packer, self.scratch()?, slot, job)
    }

    /// Takes the lock that every rename and removal of a snapshot must hold.
    pub fn lock(&self) -> LockedDir<'_> {
        LockedDir {
            directory: self,
            _guard: lock(&self.changes),
        }
    }
}

pub struct LockedDir<'a> {
    directory: &'a DataDir,
    _guard: MutexGuard<'a, ()>,
}

impl LockedDir<'_> {
    /// Makes `file`, which must be synced, the snapshot of `name`. On an error it tries to put the
    /// old snapshot back.
    pub fn install(&self, name: &Name, file: Scratch) -> Result<()> {
        let (folder, file_name) = (&self.directory.folder, name.file_name());
        // Keep a hard link to the old file, to restore it if the directory cannot be synced.
        let old = folder.link(&file_name);
        faults::reach(Step::Rename)
            .and_then(|()| file.keep_as(&file_name))
            .map_err(|cause| Error::io("rename the snapshot", &cause))?;
        self.sync().inspect_err(|_| {
            let undone = match old {
                Ok(old) => old.keep_as(&file_name),
                Err(cause) if cause.kind() == io::ErrorKind::NotFound => folder.remove(&file_name),
                Err(cause) => Err(cause),
            };
            if let Err(cause) = undone {
                tracing::error!(corpus = name.as_str(), %cause, "cannot undo an unsynced upload");
            }
        })
    }

    /// Needs no free space.
    pub fn remove(&self, name: &Name) -> Result<()> {
        faults::reach(Step::Unlink)
            .and_then(|()| self.directory.folder.remove(&name.file_name()))
            .map_err(|cause| Error::io("remove the snapshot", &cause))?;
        (self.sync()).map_err(|error| error.within("it is deleted, but a crash may bring it back"))
    }

    pub fn sync_with_file(&self, name: &Name) -> Result<()> {
        (self.directory.folder.read(&name.file_name()))
            .and_then(|file| file.sync_data())
            .map_err(|cause| Error::io("sync the snapshot", &cause))?;
        self.sync()
    }

    pub fn sync(&self) -> Result<()> {
        faults::reach(Step::SyncDirectory)
            .and_then(|()| self.directory.folder.handle().sync_all())
            .and_then(|()| faults::reach(Step::Acknowledge))
            .map_err(|cause| Error::io("sync the data directory", &cause))?;
        self.directory.ensure_in_place()
    }
}
