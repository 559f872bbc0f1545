//! A mapped file that can tell whether someone has written to it since.

use std::fs::Permissions;
use std::io;
use std::ops::Deref;
use std::os::unix::fs::PermissionsExt;
use std::sync::Mutex;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use memmap2::Mmap;

use super::bus::Watch;
use super::{Folder, Stamp};
use crate::error::{Error, Result};
use crate::locks::lock;

static MAPPED_BYTES: AtomicU64 = AtomicU64::new(0);

/// The size of all files that this process has mapped.
pub fn mapped_bytes() -> u64 {
    MAPPED_BYTES.load(Relaxed)
}

pub struct Mapping {
    /// Declared before the map, so that it is dropped first.
    watch: Watch,
    map: Mmap,
    origin: Option<Origin>,
}

struct Origin {
    folder: Folder,
    name: String,
    stamp: Stamp,
    /// The last time of change that was found harmless.
    cleared: Mutex<(i64, i64)>,
}

impl Mapping {
    /// Keeps no file open.
    pub fn open(folder: &Folder, name: &str) -> io::Result<Self> {
        let file = folder.read(name)?;
        let metadata = file.metadata()?;
        if !metadata.permissions().readonly() {
            // It may belong to someone else, and can be read all the same.
            let _ = file.set_permissions(Permissions::from_mode(
                metadata.permissions().mode() & !0o222,
            ));
        }
        // SAFETY: the mapped bytes do not change: the daemon never writes to a file once it is
        // mapped, it holds the lock of the directory, and the file is read-only. If the superuser
        // writes to it nonetheless, `ensure_untouched` keeps what was read from being sent.
        let mut mapping = Self::from(unsafe { Mmap::map(&file)? });
        let stamp = Stamp::from(metadata);
        mapping.origin = Some(Origin {
            folder: folder.clone(),
            name: name.to_owned(),
            stamp,
            cleared: stamp.modified.into(),
        });
        Ok(mapping)
    }

    /// For a file that is about to get another name.
    pub fn renamed(mut self, name: String) -> Self {
        if let Some(origin) = &mut self.origin {
            origin.name = name;
        }
        self
    }

    pub fn stamp(&self) -> Option<Stamp> {
        self.origin.as_ref().map(|origin| origin.stamp)
    }

    /// Fails if the bytes may have changed. A file that was replaced or deleted stays as it was. If
    /// only the time of its last change has moved, `is_intact` decides.
    pub fn ensure_untouched(&self, is_intact: impl FnOnce() -> bool) -> Result<()> {
        if let Some(origin) = &self.origin
            && let Ok(Some(now)) = origin.folder.stamp(&origin.name)
            && now.identity == origin.stamp.identity
        {
            let mut cleared = lock(&origin.cleared);
            if now.length != origin.stamp.length || now.modified != *cleared && !is_intact() {
                return Err(Error::overwritten());
            }
            *cleared = now.modified;
        }
        if self.watch.has_faulted() {
            Err(Error::overwritten())
        } else {
            Ok(())
        }
    }
}

impl From<Mmap> for Mapping {
    fn from(map: Mmap) -> Self {
        MAPPED_BYTES.fetch_add(map.len() as u64, Relaxed);
        Self {
            watch: Watch::new(&map),
            map,
            origin: None,
        }
    }
}

impl Deref for Mapping {
    type Target = [u8];

    fn deref(&self) -> &[u8] {
        &self.map
    }
}

impl Drop for Mapping {
    fn drop(&mut self) {
        MAPPED_BYTES.fetch_sub(self.map.len() as u64, Relaxed);
    }
}

#[cfg(test)]
mod tests {
    use std::fs;

    use super::*;

    #[test]
    fn a_read_past_the_end_of_a_file_that_was_cut_short_is_an_error_and_no_crash() {
        let directory = tempfile::tempdir().unwrap();
        let file = fs::File::create(directory.path().join("f")).unwrap();
        file.set_len(1 << 20).unwrap();
        let mapping = Mapping::open(&Folder::open(directory.path()).unwrap(), "f").unwrap();
        assert!(file.metadata().unwrap().permissions().readonly());
        // Without its name, nothing but the fault can tell of the change.
        fs::remove_file(directory.path().join("f")).unwrap();
        file.set_len(0).unwrap();
        mapping.ensure_untouched(|| true).unwrap();
        assert_eq!(std::hint::black_box(&mapping)[500_000], 0);
        mapping.ensure_untouched(|| true).unwrap_err();
    }
}
