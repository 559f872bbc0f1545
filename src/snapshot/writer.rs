//! Writes a snapshot to a temporary file, block by block.

use std::io::{self, BufWriter, Write};

use rkyv::api::high::{HighSerializer, to_bytes_in};
use rkyv::rancor::Failure;
use rkyv::ser::allocator::ArenaHandle;
use rkyv::ser::writer::IoWriter;
use xxhash_rust::xxh3::Xxh3Default;

use super::Scratch;
use super::format::{BlockEntry, HEADER_BYTES, Header, Part, Summary, TableOfContents};
use crate::corpus::{IndexBlock, NameTable, TextBlock, Texts};
use crate::error::{Error, Result};
use crate::faults::{self, Step};

/// Hashes one part on its way to the file.
struct PartSink<'a> {
    file: &'a mut BufWriter<Scratch>,
    hasher: Xxh3Default,
    length: u64,
    /// rkyv would hide the kind of this error, which tells a full disk from a broken one.
    failure: Option<io::Error>,
}

impl Write for PartSink<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if let Err(cause) = self.file.write_all(bytes) {
            self.failure = Some(cause);
            return Err(io::ErrorKind::Other.into());
        }
        self.hasher.update(bytes);
        self.length += bytes.len() as u64;
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

type PartSerializer<'a, 'b, 'c> =
    HighSerializer<IoWriter<&'a mut PartSink<'b>>, ArenaHandle<'c>, Failure>;

pub struct Writer {
    file: BufWriter<Scratch>,
    length: u64,
    blocks: Vec<BlockEntry>,
    names: NameTable,
}

fn write_failed(cause: io::Error) -> Error {
    Error::io("write the snapshot", &cause)
}

impl Writer {
    pub fn new(file: Scratch) -> Result<Self> {
        let mut file = BufWriter::with_capacity(64 << 10, file);
        file.write_all(&[0; HEADER_BYTES]).map_err(write_failed)?;
        Ok(Self {
            file,
            length: HEADER_BYTES as u64,
            blocks: Vec::new(),
            names: NameTable::default(),
        })
    }

    pub fn length(&self) -> u64 {
        self.length
    }

    pub fn append(&mut self, block: &TextBlock, indexes: &IndexBlock) -> Result<()> {
        let part = self.archive(block)?;
        self.complete_block(part, block.texts(), indexes)
    }

    /// Appends a block whose `texts` are already the archive `bytes`.
    pub fn copy(&mut self, bytes: &[u8], texts: Texts<'_>, indexes: &IndexBlock) -> Result<()> {
        let part = self.part(|sink| sink.write_all(bytes).is_ok())?;
        self.complete_block(part, texts, indexes)
    }

    fn complete_block(&mut self, part: Part, texts: Texts<'_>, indexes: &IndexBlock) -> Result<()> {
        faults::reach(Step::WriteBlock).map_err(write_failed)?;
        let earlier = self.blocks.last().map_or(0, |block| block.sequences_end);
        let indexes = self.archive(indexes)?;
        self.blocks.push(BlockEntry {
            sequences_end: earlier + texts.sequence_count() as u64,
            texts: part,
            indexes,
        });
        self.names.extend(texts);
        Ok(())
    }

    /// Completes the file and syncs it.
    pub fn finish(mut self, summary: Summary) -> Result<Scratch> {
        let names = std::mem::take(&mut self.names).into_sorted();
        let table = TableOfContents {
            summary,
            name_table: self.part(|sink| sink.write_all(bytemuck::cast_slice(&names)).is_ok())?,
            blocks: std::mem::take(&mut self.blocks),
        };
        let header = Header {
            index_layout: crate::ARCHIVE_LAYOUT,
            table_of_contents: self.archive(&table)?,
            file_length: self.length,
        };
        let file = (self.file.into_inner()).map_err(|error| write_failed(error.into_error()))?;
        faults::reach(Step::WriteHeader)
            .and_then(|()| file.write_all_at(&header.to_bytes(), 0))
            .map_err(write_failed)?;
        faults::reach(Step::SyncFile)
            .and_then(|()| file.file.sync_all())
            .map_err(|cause| Error::io("sync the snapshot", &cause))?;
        Ok(file)
    }

    fn archive(
        &mut self,
        value: &impl for<'a, 'b, 'c> rkyv::Serialize<PartSerializer<'a, 'b, 'c>>,
    ) -> Result<Part> {
        self.part(|sink| to_bytes_in(value, IoWriter::new(sink)).is_ok())
    }

    /// Every part ends in 64-bit fields, so the next one is aligned with no padding between.
    fn part(&mut self, write: impl FnOnce(&mut PartSink<'_>) -> bool) -> Result<Part> {
        let mut sink = PartSink {
            file: &mut self.file,
            hasher: Xxh3Default::new(),
            length: 0,
            failure: None,
        };
        if !write(&mut sink) {
            let unknown = || io::Error::other("a part cannot be archived");
            return Err(write_failed(sink.failure.unwrap_or_else(unknown)));
        }
        let part = Part {
            offset: self.length,
            length: sink.length,
            checksum: sink.hasher.digest(),
        };
        self.length += part.length;
        Ok(part)
    }
}
