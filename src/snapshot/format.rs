//! The frame of a snapshot file: its header and its table of contents. `docs/snapshot-format.md`
//! gives every byte.
//!
//! ```text
//! header | texts 0 | indexes 0 | texts 1 | indexes 1 | ... | name table | table of contents
//! ```

use std::collections::BTreeMap;

use rkyv::rancor::Failure;
use xxhash_rust::xxh3::xxh3_64;

use crate::corpus::{Form, TextLayout};
use crate::error::{Error, ErrorKind, Result};

/// The snapshot format that this release writes, and the newest that it reads.
pub const VERSION: u32 = 1;
pub const HEADER_BYTES: usize = 64;
const MAGIC: [u8; 8] = *b"TWOCOVER";

/// A fuzzer could never guess a checksum, and would test nothing behind it.
fn passes(bytes: &[u8], checksum: u64) -> bool {
    cfg!(fuzzing) || xxh3_64(bytes) == checksum
}

/// A client's notes on a corpus.
pub type Labels = BTreeMap<String, String>;

/// A stretch of the file under one checksum.
#[derive(Clone, Copy, Debug, Default, rkyv::Archive, rkyv::Serialize, rkyv::Deserialize)]
pub struct Part {
    pub offset: u64,
    pub length: u64,
    pub checksum: u64,
}

impl Part {
    /// Its bytes, if the file has them. They are not checked.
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
    pub content_id: [u8; 32],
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
    /// `bytes` are those that the header points to.
    pub fn parse(header: &Header, bytes: Option<&[u8]>) -> Result<(Self, Form)> {
        let table = (bytes.filter(|bytes| header.table_of_contents.is(bytes)))
            .and_then(|bytes| rkyv::from_bytes::<Self, Failure>(bytes).ok())
            .filter(|table| table.is_consistent(header.file_length))
            .ok_or_else(|| Error::damaged("its table of contents fails its check"))?;
        let form = (table.summary.form()).ok_or_else(|| Error::damaged("its form is unknown"))?;
        Ok((table, form))
    }

    fn is_consistent(&self, file_length: u64) -> bool {
        let ends = || self.blocks.iter().map(|block| block.sequences_end);
        ends().is_sorted()
            && ends().next_back().unwrap_or(0) == self.summary.sequence_count
            && self.summary.sequence_count <= file_length
    }

    pub fn sequence_ends(&self) -> Vec<usize> {
        (self.blocks.iter())
            .map(|block| block.sequences_end as usize)
            .collect()
    }

    /// `None` unless `archive` holds just the sequences of that block.
    pub fn text_layout(&self, block: usize, archive: &[u8]) -> Option<TextLayout> {
        let earlier = (block.checked_sub(1)).map_or(0, |at| self.blocks[at].sequences_end);
        let layout = TextLayout::of(archive)?;
        let texts = layout.texts(archive)?;
        let readable = texts.sequences().count();
        let is_whole = readable == texts.sequence_count()
            && readable as u64 == self.blocks[block].sequences_end - earlier;
        is_whole.then_some(layout)
    }
}

pub fn damaged_texts(block: usize) -> Error {
    Error::damaged(format_args!("text block {block} fails its checksum"))
}

#[derive(Clone, Copy, Debug)]
pub struct Header {
    /// The [`crate::ARCHIVE_LAYOUT`] of the indexes.
    pub index_layout: u32,
    pub file_length: u64,
    pub table_of_contents: Part,
}

impl Header {
    pub fn to_bytes(self) -> [u8; HEADER_BYTES] {
        let mut words = [
            u64::from_le_bytes(MAGIC),
            u64::from(VERSION) | u64::from(self.index_layout) << 32,
            self.file_length,
            self.table_of_contents.offset,
            self.table_of_contents.length,
            self.table_of_contents.checksum,
            0,
            0,
        ];
        words[7] = xxh3_64(bytemuck::cast_slice(&words[..7]));
        bytemuck::cast(words)
    }

    /// `start` is the first bytes of a file of `actual_length`.
    pub fn parse(start: &[u8], actual_length: u64) -> Result<Self> {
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
        let version = versions as u32;
        if magic.to_le_bytes() != MAGIC {
            return Err(Error::damaged("it does not begin like a snapshot"));
        }
        // Every later format keeps the magic, the version and this checksum where they are, which
        // tells a newer file from a flipped bit.
        if !passes(&bytes[..HEADER_BYTES - 8], header_checksum) || version == 0 {
            return Err(Error::damaged(format_args!(
                "its header, which names format {version}, fails its checksum"
            )));
        }
        if version > VERSION {
            let message = format!(
                "the snapshot is in format {version}, newer than format {VERSION} of this \
                 release; upgrade twocover to read it"
            );
            return Err(Error::new(ErrorKind::Unsupported, message));
        }
        if file_length != actual_length {
            return Err(Error::damaged(format_args!(
                "it has {actual_length} bytes and should have {file_length}"
            )));
        }
        Ok(Self {
            index_layout: (versions >> 32) as u32,
            file_length,
            table_of_contents: Part {
                offset,
                length,
                checksum,
            },
        })
    }
}
