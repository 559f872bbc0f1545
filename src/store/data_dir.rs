//! The directory of snapshot files, and the changes to it that survive a crash.

use std::fs::{self, File, TryLockError};
use std::io;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

use tempfile::NamedTempFile;

use super::name::Name;
use crate::error::{Error, ErrorKind, Result};
use crate::faults::{self, Step};
use crate::snapshot::Stamp;

const TEMPORARY_PREFIX: &str = ".twocover-";
const TEMPORARY_SUFFIX: &str = ".tmp";

pub struct DataDir {
    path: PathBuf,
    /// The directory itself, locked against other daemons.
    handle: File,
    changes: Mutex<()>,
}

fn temporary() -> tempfile::Builder<'static, 'static> {
    let mut builder = tempfile::Builder::new();
    builder.prefix(TEMPORARY_PREFIX).suffix(TEMPORARY_SUFFIX);
    builder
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
        let handle = File::open(&path).map_err(failed)?;
        handle.try_lock().map_err(|error| match error {
            TryLockError::Error(cause) => failed(cause),
            TryLockError::WouldBlock => Error::new(
                ErrorKind::AlreadyExists,
                format!(
                    "the data directory {path:?} is in use by another twocover daemon; stop \
                     that one, or give this one its own --data-dir"
                ),
            ),
        })?;
        let changes = Mutex::new(());
        let directory = Self {
            path,
            handle,
            changes,
        };
        for file in directory.file_names().map_err(failed)? {
            if file.starts_with(TEMPORARY_PREFIX) && file.ends_with(TEMPORARY_SUFFIX) {
                if let Err(cause) = fs::remove_file(directory.path.join(&file)) {
                    tracing::warn!(?file, %cause, "cannot remove a temporary file");
                }
            } else if Name::is_misspelled(&file) {
                tracing::warn!(?file, "ignoring a file that no corpus name stands for");
            }
        }
        Ok(directory)
    }

    fn file_names(&self) -> io::Result<Vec<String>> {
        let names =
            fs::read_dir(&self.path)?.map(|entry| Ok(entry?.file_name().into_string().ok()));
        names.filter_map(Result::transpose).collect()
    }

    /// Sorted.
    pub fn names(&self) -> Result<Vec<Name>> {
        let files = (self.file_names()).map_err(|e| Error::io("list the data directory", &e))?;
        let mut names: Vec<Name> = files
            .iter()
            .filter_map(|f| Name::from_file_name(f))
            .collect();
        names.sort_unstable();
        Ok(names)
    }

    pub fn path_of(&self, name: &Name) -> PathBuf {
        self.path.join(name.file_name())
    }

    /// `None` if the corpus has no file.
    pub fn stamp(&self, name: &Name) -> Result<Option<Stamp>> {
        match fs::metadata(self.path_of(name)) {
            Ok(metadata) => Ok(metadata.is_file().then(|| metadata.into())),
            Err(cause) if cause.kind() == io::ErrorKind::NotFound => Ok(None),
            Err(cause) => Err(Error::io("look for the snapshot", &cause)),
        }
    }

    pub fn temporary_file(&self) -> Result<NamedTempFile> {
        (temporary().tempfile_in(&self.path)).map_err(|e| Error::io("create a snapshot file", &e))
    }

    /// The sole right to change the directory.
    pub fn change(&self) -> Change<'_> {
        Change {
            directory: self,
            _alone: self.changes.lock().unwrap_or_else(PoisonError::into_inner),
        }
    }
}

pub struct Change<'a> {
    directory: &'a DataDir,
    _alone: MutexGuard<'a, ()>,
}

impl Change<'_> {
    /// Makes the synced `file` the snapshot of `name`. After an error, the old one still is.
    pub fn install(&self, name: &Name, file: NamedTempFile) -> Result<()> {
        let path = self.directory.path_of(name);
        // A second link to the old file is the way back if the directory cannot be synced.
        let old = temporary().make_in(&self.directory.path, |link| fs::hard_link(&path, link));
        faults::reach(Step::Rename)
            .and_then(|()| Ok(file.persist(&path)?))
            .map_err(|cause| Error::io("rename the snapshot", &cause))?;
        self.sync().inspect_err(|_| {
            let undone = match old {
                Ok(old) => old.persist(&path).map_err(io::Error::from),
                Err(cause) if cause.kind() == io::ErrorKind::NotFound => fs::remove_file(&path),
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
            .and_then(|()| fs::remove_file(self.directory.path_of(name)))
            .map_err(|cause| Error::io("remove the snapshot", &cause))?;
        (self.sync()).map_err(|error| error.within("it is deleted, but a crash may bring it back"))
    }

    pub fn sync(&self) -> Result<()> {
        faults::reach(Step::SyncDirectory)
            .and_then(|()| self.directory.handle.sync_all())
            .and_then(|()| faults::reach(Step::Acknowledge))
            .map_err(|cause| Error::io("sync the data directory", &cause))
    }
}
