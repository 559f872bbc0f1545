//! A mapped snapshot file. Each part's checksum is checked before its first use.

use std::fs::{self, File, Metadata};
use std::io;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};
use std::sync::OnceLock;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::SystemTime;

use memmap2::Mmap;
use rkyv::rancor::Failure;

use super::format::{Header, Summary, TableOfContents};
use crate::corpus::{Form, IndexLayout, Stored, TextLayout, Texts};
use crate::error::{Error, ErrorKind, Result};

static MAPPED_BYTES: AtomicU64 = AtomicU64::new(0);

/// The size of all snapshots that this process has mapped.
pub fn mapped_bytes() -> u64 {
    MAPPED_BYTES.load(Relaxed)
}

/// Changes when a file is replaced or written to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Stamp {
    device: u64,
    inode: u64,
    pub length: u64,
    modified: Option<SystemTime>,
}

impl From<Metadata> for Stamp {
    fn from(metadata: Metadata) -> Self {
        Self {
            device: metadata.dev(),
            inode: metadata.ino(),
            length: metadata.len(),
            modified: metadata.modified().ok(),
        }
    }
}

/// What checking a block's parts found: `None` for damage.
#[derive(Default)]
struct Checked {
    texts: OnceLock<Option<TextLayout>>,
    indexes: OnceLock<Option<IndexLayout>>,
}

pub struct Snapshot {
    map: Mmap,
    origin: Option<(PathBuf, Stamp)>,
    table: TableOfContents,
    form: Form,
    indexes_are_current: bool,
    blocks: Vec<Checked>,
    name_table_is_sound: OnceLock<bool>,
}

impl Snapshot {
    /// Reads only the header and the table of contents, and keeps no file open.
    pub fn open(path: &Path) -> Result<Self> {
        let map = || -> io::Result<(Mmap, Stamp)> {
            let file = File::open(path)?;
            let stamp = file.metadata()?.into();
            // SAFETY: the mapped bytes do not change: the daemon never writes to a snapshot in
            // place, it holds the lock of the directory, and operators are told to replace files
            // only by renaming. `ensure_untouched` catches most breaches of that, but not all.
            Ok((unsafe { Mmap::map(&file)? }, stamp))
        };
        let (map, stamp) = map().map_err(|cause| match cause.kind() {
            io::ErrorKind::NotFound => Error::new(ErrorKind::NotFound, "it was just deleted"),
            _ => Error::io("open the snapshot", &cause),
        })?;
        let mut snapshot = Self::from_map(map)?;
        snapshot.origin = Some((path.to_owned(), stamp));
        Ok(snapshot)
    }

    pub fn from_map(map: Mmap) -> Result<Self> {
        let header = Header::parse(&map)?;
        let table = (header.table_of_contents.checked(&map))
            .and_then(|bytes| rkyv::from_bytes::<TableOfContents, Failure>(bytes).ok())
            .filter(|table| is_consistent(table, header.file_length))
            .ok_or_else(|| Error::damaged("its table of contents fails its check"))?;
        let form = (table.summary.form()).ok_or_else(|| Error::damaged("its form is unknown"))?;
        MAPPED_BYTES.fetch_add(map.len() as u64, Relaxed);
        Ok(Self {
            map,
            origin: None,
            form,
            indexes_are_current: header.index_layout == crate::ARCHIVE_LAYOUT,
            blocks: table.blocks.iter().map(|_| Checked::default()).collect(),
            name_table_is_sound: OnceLock::new(),
            table,
        })
    }

    pub fn summary(&self) -> &Summary {
        &self.table.summary
    }

    pub fn stamp(&self) -> Option<Stamp> {
        self.origin.as_ref().map(|&(_, stamp)| stamp)
    }

    pub(super) fn block_count(&self) -> usize {
        self.blocks.len()
    }

    /// The texts of a block, with the archive that they lie in.
    pub(super) fn archived_texts(&self, block: usize) -> Result<(Texts<'_>, &[u8])> {
        let entry = self.table.blocks[block];
        let layout = self.blocks[block].texts.get_or_init(|| {
            let archive = entry.texts.checked(&self.map)?;
            let earlier =
                (block.checked_sub(1)).map_or(0, |at| self.table.blocks[at].sequences_end);
            TextLayout::of(archive).filter(|layout| {
                layout.texts(archive).is_some_and(|texts| {
                    let readable = texts.sequences().count();
                    readable == texts.sequence_count()
                        && readable as u64 == entry.sequences_end - earlier
                })
            })
        });
        (layout.as_ref().zip(entry.texts.of(&self.map)))
            .and_then(|(layout, archive)| Some((layout.texts(archive)?, archive)))
            .ok_or_else(|| Error::damaged(format_args!("text block {block} fails its checksum")))
    }
}

impl Stored for Snapshot {
    fn content_id(&self) -> [u8; 32] {
        self.table.summary.content_id
    }

    fn form(&self) -> Form {
        self.form
    }

    fn fold_case(&self) -> bool {
        self.table.summary.fold_case != 0
    }

    fn sequence_ends(&self) -> Vec<usize> {
        (self.table.blocks.iter())
            .map(|block| block.sequences_end as usize)
            .collect()
    }

    fn texts(&self, block: usize) -> Result<Texts<'_>> {
        Ok(self.archived_texts(block)?.0)
    }

    fn index_archive(&self, block: usize, slot: usize) -> Option<&[u8]> {
        let part = self.table.blocks[block].indexes;
        let layout = self.blocks[block].indexes.get_or_init(|| {
            (self.indexes_are_current).then(|| IndexLayout::of(part.checked(&self.map)?))?
        });
        layout.as_ref()?.archive(part.of(&self.map)?, slot)
    }

    fn name_table(&self) -> Option<&[u64]> {
        let part = self.table.name_table;
        let sound = (self.name_table_is_sound).get_or_init(|| part.checked(&self.map).is_some());
        bytemuck::try_cast_slice(part.of(&self.map).filter(|_| *sound)?).ok()
    }

    /// Fails if the mapped file was written to or cut short, since reading it could then raise
    /// SIGBUS. A file that was replaced or deleted stays readable.
    fn ensure_untouched(&self) -> Result<()> {
        if let Some((path, then)) = &self.origin
            && let Ok(now) = fs::metadata(path).map(Stamp::from)
            && (now.device, now.inode) == (then.device, then.inode)
            && now != *then
        {
            let message = "another program changed the snapshot while it was being read; ask again";
            return Err(Error::new(ErrorKind::Overwritten, message));
        }
        Ok(())
    }
}

fn is_consistent(table: &TableOfContents, file_length: u64) -> bool {
    let ends = || table.blocks.iter().map(|block| block.sequences_end);
    ends().is_sorted()
        && ends().next_back().unwrap_or(0) == table.summary.sequence_count
        && table.summary.sequence_count <= file_length
}

impl Drop for Snapshot {
    fn drop(&mut self) {
        MAPPED_BYTES.fetch_sub(self.map.len() as u64, Relaxed);
    }
}
