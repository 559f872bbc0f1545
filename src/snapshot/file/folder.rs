//! A directory that is accessed through an open handle, so that renaming or replacing its path
//! cannot redirect our writes.

use std::collections::HashMap;
use std::fs::{File, Metadata};
use std::hash::{BuildHasher, RandomState};
use std::io;
use std::os::unix::fs::{FileExt, MetadataExt};
use std::path::Path;
use std::sync::{Arc, Mutex};

use rustix::fs::{self, AtFlags, Dir, FileType, Mode, OFlags};
use rustix::io::Errno;

use super::append::OwnAppends;

const TEMPORARY_PREFIX: &str = ".twocover-";
const TEMPORARY_SUFFIX: &str = ".tmp";

/// A file's identity, length and modification time. Comparing stamps shows whether the file was
/// replaced or written to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Stamp {
    /// Its device and inode.
    pub identity: (u64, u64),
    pub length: u64,
    /// Seconds and nanoseconds.
    pub modified: (i64, i64),
}

impl From<Metadata> for Stamp {
    fn from(metadata: Metadata) -> Self {
        Self {
            identity: (metadata.dev(), metadata.ino()),
            length: metadata.len(),
            modified: (metadata.mtime(), metadata.mtime_nsec()),
        }
    }
}

#[derive(Clone)]
pub struct Folder {
    handle: Arc<File>,
    /// Frees disk space, and returns whether it removed any file.
    make_room: Arc<dyn Fn() -> bool + Send + Sync>,
    /// The latest appends by this process, by file name.
    pub(super) own_appends: Arc<Mutex<HashMap<String, OwnAppends>>>,
}

fn temporary_name() -> String {
    format!(
        "{TEMPORARY_PREFIX}{:016x}{TEMPORARY_SUFFIX}",
        RandomState::new().hash_one(())
    )
}

impl Folder {
    pub fn open(path: &Path) -> io::Result<Self> {
        let flags = OFlags::RDONLY | OFlags::DIRECTORY | OFlags::CLOEXEC;
        Ok(Self {
            handle: Arc::new(fs::open(path, flags, Mode::empty())?.into()),
            make_room: Arc::new(|| false),
            own_appends: Arc::default(),
        })
    }

    /// From now on, a change that finds the disk full calls `make_room` and tries again.
    pub fn when_full(&mut self, make_room: impl Fn() -> bool + Send + Sync + 'static) {
        self.make_room = Arc::new(make_room);
    }

    fn retry_when_full<T>(&self, mut change: impl FnMut() -> io::Result<T>) -> io::Result<T> {
        use io::ErrorKind::{QuotaExceeded, StorageFull};
        loop {
            match change() {
                Err(full)
                    if matches!(full.kind(), StorageFull | QuotaExceeded) && (self.make_room)() => {
                }
                outcome => return outcome,
            }
        }
    }

    pub fn handle(&self) -> &File {
        &self.handle
    }

    pub fn is_temporary(name: &str) -> bool {
        name.starts_with(TEMPORARY_PREFIX) && name.ends_with(TEMPORARY_SUFFIX)
    }

    pub fn file_names(&self) -> io::Result<Vec<String>> {
        let names = Dir::read_from(self.handle())?
            .map(|entry| Ok(entry?.file_name().to_str().ok().map(String::from)));
        names.filter_map(Result::transpose).collect()
    }

    /// `None` if there is no regular file of this name.
    #[allow(clippy::unnecessary_cast, reason = "the widths differ between systems")]
    pub fn stamp(&self, name: &str) -> io::Result<Option<Stamp>> {
        let stat = match fs::statat(self.handle(), name, AtFlags::empty()) {
            Err(Errno::NOENT) => return Ok(None),
            stat => stat?,
        };
        Ok(FileType::from_raw_mode(stat.st_mode)
            .is_file()
            .then_some(Stamp {
                identity: (stat.st_dev as u64, stat.st_ino as u64),
                length: stat.st_size as u64,
                modified: (stat.st_mtime as i64, stat.st_mtime_nsec as i64),
            }))
    }

    pub fn read(&self, name: &str) -> io::Result<File> {
        Ok(fs::openat(
            self.handle(),
            name,
            OFlags::RDONLY | OFlags::CLOEXEC,
            Mode::empty(),
        )?
        .into())
    }

    pub fn remove(&self, name: &str) -> io::Result<()> {
        Ok(fs::unlinkat(self.handle(), name, AtFlags::empty())?)
    }

    /// Creates a temporary file. Its mode is read-only, so only the returned handle can write to
    /// it, and a later `cp` over the snapshot is refused.
    pub fn scratch(&self) -> io::Result<Scratch> {
        let (name, flags) = (
            temporary_name(),
            OFlags::RDWR | OFlags::CREATE | OFlags::EXCL | OFlags::CLOEXEC,
        );
        let create = || Ok(fs::openat(self.handle(), &name, flags, Mode::RUSR)?.into());
        let file = self.retry_when_full(create)?;
        Ok(Scratch {
            file,
            folder: self.clone(),
            name,
            is_kept: false,
        })
    }

    /// Makes a temporary hard link to a file.
    pub fn link(&self, name: &str) -> io::Result<Scratch> {
        let (file, link) = (self.read(name)?, temporary_name());
        fs::linkat(self.handle(), name, self.handle(), &link, AtFlags::empty())?;
        Ok(Scratch {
            file,
            folder: self.clone(),
            name: link,
            is_kept: false,
        })
    }
}

/// A temporary file. Dropping it removes the file, unless [`keep_as`](Self::keep_as) has renamed
/// it.
pub struct Scratch {
    pub file: File,
    folder: Folder,
    name: String,
    is_kept: bool,
}

impl Scratch {
    pub fn location(&self) -> (&Folder, &str) {
        (&self.folder, &self.name)
    }

    pub fn write_all_at(&self, bytes: &[u8], offset: u64) -> io::Result<()> {
        (self.folder).retry_when_full(|| self.file.write_all_at(bytes, offset))
    }

    /// Renames the file atomically, replacing any file of that name.
    pub fn keep_as(mut self, name: &str) -> io::Result<()> {
        let folder = self.folder.handle();
        (self.folder).retry_when_full(|| Ok(fs::renameat(folder, &self.name, folder, name)?))?;
        self.is_kept = true;
        Ok(())
    }
}

impl io::Write for Scratch {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.folder.retry_when_full(|| self.file.write(bytes))
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Drop for Scratch {
    fn drop(&mut self) {
        if !self.is_kept {
            // The next start removes what is left.
            let _ = self.folder.remove(&self.name);
        }
    }
}
