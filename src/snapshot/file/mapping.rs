//! A mapped file that can tell whether someone has written to it since.

use std::collections::btree_map::{BTreeMap, Entry};
use std::fs::Permissions;
use std::io;
use std::ops::Deref;
use std::os::unix::fs::PermissionsExt;
use std::sync::{Arc, Mutex};

use bytes::Bytes;
use memmap2::Mmap;

use super::bus::Watch;
use super::{Folder, Stamp};
use crate::error::{Error, Result};
use crate::locks::lock;

/// For each file that is mapped, the lengths of its mappings. An updated file can have several.
static MAPPED: Mutex<BTreeMap<(u64, u64), Vec<u64>>> = Mutex::new(BTreeMap::new());

/// The size of all files that this process has mapped.
pub fn mapped_bytes() -> u64 {
    lock(&MAPPED)
        .values()
        .filter_map(|lengths| lengths.iter().max())
        .sum()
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
    /// The latest stamp at which the mapped bytes were found unchanged.
    last_verified: Mutex<Stamp>,
}

impl Mapping {
    /// Maps a file and makes it read-only if it can. No file descriptor stays open.
    pub fn open(folder: &Folder, name: &str) -> io::Result<Self> {
        let file = folder.read(name)?;
        let metadata = file.metadata()?;
        if !metadata.permissions().readonly() {
            // This fails if another user owns the file, but we can still read it.
            let _ = file.set_permissions(Permissions::from_mode(
                metadata.permissions().mode() & !0o222,
            ));
        }
        // SAFETY: Rust requires that the bytes behind a `&[u8]` never change. No file mapping can
        // guarantee that, so this rests on assumptions.
        //
        // We assume that no other program writes to the file or truncates it, and that the disk can
        // read it. The directory lock only keeps out other twocover processes. The read-only mode
        // is set only if we own the file, and does not stop root, an owner who changes it back, or
        // a program that already has the file open.
        //
        // This process also changes mapped bytes, in two ways. An update overwrites the header and
        // writes past the length that it gives. We never use bytes past that length, and parse the
        // header only under a lock that keeps updates out. And after a read error or a truncation,
        // the SIGBUS handler in `bus.rs` replaces the whole mapping with zeros, even while other
        // threads hold slices of it.
        //
        // If bytes change under a reader, that is formally undefined behaviour. Two things limit
        // the harm. The mapping keeps its address and length, and readers use bounds-checked
        // slices, so we expect a wrong value or a panic. (A `&str` that was already validated could
        // still become invalid UTF-8.) And callers run `ensure_untouched` before they send or store
        // what they have read. That check is best effort: it misses a write that leaves the stamp
        // unchanged, that happens during our own append, or that reaches a file which no longer has
        // this name.
        let mut mapping = Self::from(unsafe { Mmap::map(&file)? });
        let stamp = Stamp::from(metadata);
        lock(&MAPPED)
            .entry(stamp.identity)
            .or_default()
            .push(stamp.length);
        mapping.origin = Some(Origin {
            folder: folder.clone(),
            name: name.to_owned(),
            stamp,
            last_verified: stamp.into(),
        });
        Ok(mapping)
    }

    /// Records the file's new name, so that later checks of its stamp find it.
    pub fn renamed(mut self, name: String) -> Self {
        if let Some(origin) = &mut self.origin {
            origin.name = name;
        }
        self
    }

    /// The mapped bytes, as a handle that keeps the mapping alive.
    pub fn share(self: &Arc<Self>) -> Bytes {
        struct Owner(Arc<Mapping>);
        impl AsRef<[u8]> for Owner {
            fn as_ref(&self) -> &[u8] {
                &self.0
            }
        }
        Bytes::from_owner(Owner(self.clone()))
    }

    pub fn stamp(&self) -> Option<Stamp> {
        self.origin.as_ref().map(|origin| origin.stamp)
    }

    /// Fails if the mapped bytes may have changed. Replacing or deleting the file does not change
    /// them, and our own appends do not change the parts in use. After any other change of the
    /// stamp, it fails if the file has shrunk, and otherwise `is_intact` decides.
    pub fn ensure_untouched(&self, is_intact: impl FnOnce() -> bool) -> Result<()> {
        self.ensure_untouched_at(self.stamp_now(), is_intact)
    }

    /// The stamp of the file that now has this mapping's name.
    pub fn stamp_now(&self) -> Option<Stamp> {
        let origin = self.origin.as_ref()?;
        origin.folder.stamp(&origin.name).ok()?
    }

    /// Like [`ensure_untouched`](Self::ensure_untouched), but takes the current stamp, so that
    /// several mappings of one file can share one `stat` call.
    pub fn ensure_untouched_at(
        &self,
        now: Option<Stamp>,
        is_intact: impl FnOnce() -> bool,
    ) -> Result<()> {
        if let Some((origin, now)) = self.origin.as_ref().zip(now)
            && now.identity == origin.stamp.identity
        {
            let mut last_verified = lock(&origin.last_verified);
            let is_harmless = now == *last_verified
                || origin
                    .folder
                    .has_only_appended(&origin.name, *last_verified, now)
                || now.length >= last_verified.length && is_intact();
            if !is_harmless {
                return Err(Error::overwritten());
            }
            *last_verified = now;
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
        let Some(Origin { stamp, .. }) = self.origin else {
            return;
        };
        if let Entry::Occupied(mut lengths) = lock(&MAPPED).entry(stamp.identity) {
            let own = lengths
                .get()
                .iter()
                .position(|&length| length == stamp.length);
            own.map(|own| lengths.get_mut().swap_remove(own));
            if lengths.get().is_empty() {
                lengths.remove();
            }
        }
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
