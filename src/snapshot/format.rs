//! The header and the tables of a snapshot file. `docs/snapshot-format.md` specifies them.
//!
//! ```text
//! an upload:  header | texts 0 | indexes 0 | texts 1 | ... | name table | table of contents
//! an update:  mark   | texts 0 | indexes 0 | ... | table of contents | removed | manifest | header
//! ```

use std::collections::BTreeMap;

use rkyv::rancor::Failure;
use xxhash_rust::xxh3::xxh3_64;

use crate::corpus::{ContentId, Form};
use crate::error::{Error, ErrorKind, Result};

pub const UPLOADED_FORMAT: u32 = 1;
/// The format of a corpus that was updated, and the newest that this release reads.
pub const UPDATED_FORMAT: u32 = 2;
/// What an update begins with, in place of a header.
pub const LAYER_MARK: [u8; 8] = *b"TWOLAYER";
pub const HEADER_BYTES: usize = 64;
const MAGIC: [u8; 8] = *b"TWOCOVER";

/// Every checksum passes in a fuzzing build, because a fuzzer could not guess one and would never
/// reach the code behind it.
fn passes(bytes: &[u8], checksum: u64) -> bool {
    cfg!(fuzzing) || xxh3_64(bytes) == checksum
}

/// A client's notes on a corpus.
pub type Labels = BTreeMap<String, String>;

/// A range of the file with its checksum.
#[derive(
    Clone, Copy, Debug, Default, PartialEq, Eq, rkyv::Archive, rkyv::Serialize, rkyv::Deserialize,
)]
pub struct Part {
    pub offset: u64,
    pub length: u64,
    pub checksum: u64,
}

impl Part {
    /// The bytes of this part, or `None` if the file is too short. The checksum is not checked.
    pub fn of(self, file: &[u8]) -> Option<&[u8]> {
        file.get(self.offset.try_into().ok()?..)?
            .get(..self.length.try_into().ok()?)
    }

    pub fn checked(self, file: &[u8]) -> Option<&[u8]> {
        self.of(file).filter(|part| self.is(part))
    }

    pub fn is(self, bytes: &[u8]) -> bool {
        bytes.len() as u64 == self.length && passes(bytes, self.checksum)
    }

    /// Turns an offset within a layer that starts at `start` into an offset within the file.
    pub fn after(self, start: u64) -> Self {
        Self {
            offset: self.offset.saturating_add(start),
            ..self
        }
    }

    pub fn range(self) -> std::ops::Range<u64> {
        self.offset..self.offset.saturating_add(self.length)
    }
}

#[derive(Clone, Copy, Debug, rkyv::Archive, rkyv::Serialize, rkyv::Deserialize)]
pub struct BlockEntry {
    /// The number of sequences in this block and those before it.
    pub sequences_end: u64,
    pub texts: Part,
    pub indexes: Part,
}

#[derive(Clone, Debug, rkyv::Archive, rkyv::Serialize, rkyv::Deserialize)]
pub struct Label {
    pub key: Vec<u8>,
    pub value: Vec<u8>,
}

/// What is known of a corpus without reading any of its blocks.
#[derive(Clone, Debug, rkyv::Archive, rkyv::Serialize, rkyv::Deserialize)]
pub struct Summary {
    pub content_id: ContentId,
    pub sequence_count: u64,
    pub symbol_count: u64,
    /// Since the Unix epoch.
    pub create_nanoseconds: u64,
    pub form: u32,
    pub fold_case: u32,
    pub labels: Vec<Label>,
}

impl Summary {
    pub fn form(&self) -> Option<Form> {
        let forms = [Form::Chars, Form::Bytes, Form::Tokens];
        forms.into_iter().find(|&form| form as u32 == self.form)
    }

    pub fn labels(&self) -> Labels {
        let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
        (self.labels.iter())
            .map(|label| (text(&label.key), text(&label.value)))
            .collect()
    }
}

#[derive(Clone, Debug, rkyv::Archive, rkyv::Serialize, rkyv::Deserialize)]
pub struct TableOfContents {
    pub summary: Summary,
    pub blocks: Vec<BlockEntry>,
    pub name_table: Part,
}

impl TableOfContents {
    /// Parses the table of a layer. Its offsets then count from the start of the file.
    pub fn parse(bytes: &[u8], layer: LayerEntry) -> Option<Self> {
        let mut table = rkyv::from_bytes::<Self, Failure>(bytes).ok()?;
        let ends = || table.blocks.iter().map(|block| block.sequences_end);
        let is_consistent = ends().is_sorted()
            && ends().next_back().unwrap_or(0) == table.summary.sequence_count
            && table.summary.sequence_count <= layer.length;
        let parts =
            (table.blocks.iter_mut()).flat_map(|block| [&mut block.texts, &mut block.indexes]);
        for part in parts.chain([&mut table.name_table]) {
            *part = part.after(layer.offset);
        }
        is_consistent.then_some(table)
    }
}

/// Where a layer is in the file. The offsets of all its parts, including the two here, count from
/// the start of the layer.
#[derive(Clone, Copy, Debug, PartialEq, Eq, rkyv::Archive, rkyv::Serialize, rkyv::Deserialize)]
pub struct LayerEntry {
    pub offset: u64,
    pub length: u64,
    /// The [`crate::ARCHIVE_LAYOUT`] of its indexes.
    pub index_layout: u64,
    pub table_of_contents: Part,
    pub removed: Part,
}

impl LayerEntry {
    pub fn end(self) -> u64 {
        self.offset + self.length
    }

    /// Describes a whole file of format 1 as one layer.
    pub fn of_whole(header: Header) -> Self {
        Self {
            offset: 0,
            length: header.file_length,
            index_layout: header.index_layout.into(),
            table_of_contents: header.root,
            removed: Part {
                offset: 0,
                length: 0,
                checksum: xxh3_64(&[]),
            },
        }
    }
}

/// One version of an updated corpus.
#[derive(Clone, Debug, rkyv::Archive, rkyv::Serialize, rkyv::Deserialize)]
pub struct Manifest {
    pub summary: Summary,
    /// Oldest first.
    pub layers: Vec<LayerEntry>,
    pub update_count: u64,
    /// The digest of the latest change.
    pub last_change: [u8; 32],
    /// The receipts of the latest requests that had an id, oldest first.
    pub receipts: Vec<u64>,
}

impl Manifest {
    pub fn of_upload(summary: Summary, layer: LayerEntry) -> Self {
        Self {
            summary,
            layers: vec![layer],
            update_count: 0,
            last_change: [0; 32],
            receipts: Vec::new(),
        }
    }

    pub fn is_consistent(&self, file_length: u64) -> bool {
        let next_end = |end: u64, layer: &LayerEntry| {
            layer
                .offset
                .checked_add(layer.length)
                .filter(|_| end <= layer.offset)
        };
        let end = self.layers.iter().try_fold(0, next_end);
        end.is_some_and(|end| end <= file_length) && (1..u64::MAX).contains(&self.update_count)
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Header {
    pub format: u32,
    /// The [`crate::ARCHIVE_LAYOUT`] of the release that wrote it.
    pub index_layout: u32,
    pub file_length: u64,
    /// The table of contents in format 1, and the manifest in format 2.
    pub root: Part,
}

impl Header {
    pub fn new(format: u32, file_length: u64, root: Part) -> Self {
        Self {
            format,
            index_layout: crate::ARCHIVE_LAYOUT,
            file_length,
            root,
        }
    }

    pub fn to_bytes(self) -> [u8; HEADER_BYTES] {
        let mut words = [
            u64::from_le_bytes(MAGIC),
            u64::from(self.format) | u64::from(self.index_layout) << 32,
            self.file_length,
            self.root.offset,
            self.root.length,
            self.root.checksum,
            0,
            0,
        ];
        words[7] = xxh3_64(bytemuck::cast_slice(&words[..7]));
        bytemuck::cast(words)
    }

    /// Finds the current header of a file. The file may end in an unfinished update.
    pub fn of_file(file: &[u8]) -> Result<Self> {
        // A crash or a concurrent `cp` can tear the header while an update overwrites it. The
        // update has then already written a copy of the header at the end of the file.
        let copy = || {
            let copy = Self::parse(file.last_chunk::<HEADER_BYTES>()?).ok()?;
            (copy.format == UPDATED_FORMAT && copy.file_length == file.len() as u64).then_some(copy)
        };
        let header = Self::parse(file).or_else(|error| match error.kind {
            ErrorKind::Damaged => copy().ok_or(error),
            _ => Err(error),
        })?;
        // After a power cut, bytes that were not yet written may read as zeros.
        let is_update = |rest: &[u8]| {
            let start = &rest[..rest.len().min(LAYER_MARK.len())];
            header.format == UPDATED_FORMAT || LAYER_MARK.starts_with(start) || start == [0; 8]
        };
        match file.get(header.file_length as usize..) {
            Some(rest) if is_update(rest) => Ok(header),
            _ => header.ensure_length(file.len() as u64),
        }
    }

    pub fn ensure_length(self, actual: u64) -> Result<Self> {
        let wrong = || {
            Error::damaged(format_args!(
                "it has {actual} bytes and should have {}",
                self.file_length
            ))
        };
        (self.file_length == actual)
            .then_some(self)
            .ok_or_else(wrong)
    }

    pub fn parse(start: &[u8]) -> Result<Self> {
        let Some(&bytes) = start.first_chunk::<HEADER_BYTES>() else {
            return Err(Error::damaged("it is shorter than a header"));
        };
        let [
            magic,
            versions,
            file_length,
            offset,
            length,
            checksum,
            _,
            header_checksum,
        ]: [u64; 8] = bytemuck::cast(bytes);
        let format = versions as u32;
        if magic.to_le_bytes() != MAGIC {
            return Err(Error::damaged("it does not begin like a snapshot"));
        }
        // Every later format keeps the magic, the version and this checksum where they are, which
        // tells a newer file from a flipped bit.
        if !passes(&bytes[..HEADER_BYTES - 8], header_checksum) || format == 0 {
            return Err(Error::damaged(format_args!(
                "its header, which names format {format}, fails its checksum"
            )));
        }
        if format > UPDATED_FORMAT {
            let message = format!(
                "the snapshot is in format {format}, newer than format {UPDATED_FORMAT} of this \
                 release; upgrade twocover to read it"
            );
            return Err(Error::new(ErrorKind::Unsupported, message));
        }
        let (index_layout, root) = (
            (versions >> 32) as u32,
            Part {
                offset,
                length,
                checksum,
            },
        );
        Ok(Self {
            format,
            index_layout,
            file_length,
            root,
        })
    }
}
