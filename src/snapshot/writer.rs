//! Writes one layer of a snapshot, block by block.

use std::io::{self, BufWriter, Write};

use rkyv::api::high::{HighSerializer, to_bytes_in};
use rkyv::rancor::Failure;
use rkyv::ser::allocator::ArenaHandle;
use rkyv::ser::writer::IoWriter;
use xxhash_rust::xxh3::Xxh3Default;

use super::Scratch;
use super::format::{
    BlockEntry, HEADER_BYTES, Header, LAYER_MARK, LayerEntry, Manifest, Part, Summary,
    TableOfContents, UPDATED_FORMAT, UPLOADED_FORMAT,
};
use crate::corpus::{IndexBlock, NameTable, TextBlock, Texts};
use crate::error::{Error, Result};
use crate::faults::{self, Step};

/// Hashes one part on its way to the file.
struct PartSink<'a> {
    file: &'a mut dyn Write,
    hasher: Xxh3Default,
    length: u64,
    /// Kept here because rkyv discards the error, and we need its kind to detect a full disk.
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

/// A block that a copy is filling with the sequences of small or partly removed blocks.
#[derive(Default)]
pub(super) struct PartialBlock {
    pub texts: TextBlock,
    pub indexes: IndexBlock,
}

pub struct Writer<W: Write> {
    file: BufWriter<W>,
    length: u64,
    blocks: Vec<BlockEntry>,
    names: NameTable,
    symbol_count: u64,
    pub(super) partial_block: PartialBlock,
}

fn write_failed(cause: io::Error) -> Error {
    Error::io("write the snapshot", &cause)
}

pub fn write_header(file: &Scratch, header: Header) -> Result<()> {
    faults::reach(Step::WriteHeader)
        .and_then(|()| file.write_all_at(&header.to_bytes(), 0))
        .map_err(write_failed)
}

pub fn sync(file: Scratch) -> Result<Scratch> {
    faults::reach(Step::SyncFile)
        .and_then(|()| file.file.sync_all())
        .map_err(|cause| Error::io("sync the snapshot", &cause))?;
    Ok(file)
}

impl Writer<Scratch> {
    /// Completes a file of format 1.
    pub fn finish(mut self, summary: Summary) -> Result<Scratch> {
        let table = self.finish_layer(summary)?;
        let file = (self.file.into_inner()).map_err(|error| write_failed(error.into_error()))?;
        write_header(&file, Header::new(UPLOADED_FORMAT, self.length, table))?;
        Ok(file)
    }
}

impl<W: Write> Writer<W> {
    pub fn new(file: W) -> Result<Self> {
        let mut file = BufWriter::with_capacity(64 << 10, file);
        let mut start = [0; HEADER_BYTES];
        start[..LAYER_MARK.len()].copy_from_slice(&LAYER_MARK);
        file.write_all(&start).map_err(write_failed)?;
        Ok(Self {
            file,
            length: HEADER_BYTES as u64,
            blocks: Vec::new(),
            names: NameTable::default(),
            symbol_count: 0,
            partial_block: PartialBlock::default(),
        })
    }

    pub fn length(&self) -> u64 {
        self.length
    }

    fn sequence_count(&self) -> u64 {
        self.blocks.last().map_or(0, |block| block.sequences_end)
    }

    pub fn append(&mut self, block: &TextBlock, indexes: &IndexBlock) -> Result<()> {
        let parts = [self.archive(block)?, self.archive(indexes)?];
        self.note_block(block.texts(), parts)
    }

    /// Appends a block whose `texts` and indexes are already archived.
    pub fn append_archives(
        &mut self,
        archive: &[u8],
        texts: Texts<'_>,
        indexes: &[u8],
    ) -> Result<()> {
        let parts = [self.bytes(archive)?, self.bytes(indexes)?];
        self.note_block(texts, parts)
    }

    pub(super) fn flush_partial_block(&mut self) -> Result<()> {
        let PartialBlock { texts, indexes } = std::mem::take(&mut self.partial_block);
        match texts.texts().sequence_count() {
            0 => Ok(()),
            _ => self.append(&texts, &indexes),
        }
    }

    fn note_block(&mut self, block: Texts<'_>, [texts, indexes]: [Part; 2]) -> Result<()> {
        let sequences_end = self.sequence_count() + block.sequence_count() as u64;
        self.blocks.push(BlockEntry {
            sequences_end,
            texts,
            indexes,
        });
        self.names.extend(block);
        self.symbol_count += block.symbol_count() as u64;
        faults::reach(Step::WriteBlock).map_err(write_failed)
    }

    /// Writes the name table and the table of contents, and returns the latter's part. The counts
    /// in `summary` are replaced by those of this layer.
    fn finish_layer(&mut self, summary: Summary) -> Result<Part> {
        self.flush_partial_block()?;
        let names = std::mem::take(&mut self.names).into_sorted();
        let table = TableOfContents {
            summary: Summary {
                sequence_count: self.sequence_count(),
                symbol_count: self.symbol_count,
                ..summary
            },
            name_table: self.bytes(bytemuck::cast_slice(&names))?,
            blocks: std::mem::take(&mut self.blocks),
        };
        self.archive(&table)
    }

    /// Completes a layer that starts at `offset` in its file, and adds it to `manifest`.
    pub fn finish_update(
        mut self,
        mut manifest: Manifest,
        removed: &[u64],
        offset: u64,
    ) -> Result<Header> {
        manifest.layers.push(LayerEntry {
            offset,
            index_layout: crate::ARCHIVE_LAYOUT.into(),
            table_of_contents: self.finish_layer(manifest.summary.clone())?,
            removed: self.bytes(bytemuck::cast_slice(removed))?,
            length: self.length,
        });
        (self
            .file
            .flush()
            .and_then(|()| faults::reach(Step::WriteManifest)))
        .map_err(write_failed)?;
        let root = self.archive(&manifest)?.after(offset);
        let header = Header::new(
            UPDATED_FORMAT,
            offset + self.length + HEADER_BYTES as u64,
            root,
        );
        self.bytes(&header.to_bytes())?;
        self.file.flush().map_err(write_failed)?;
        Ok(header)
    }

    fn bytes(&mut self, bytes: &[u8]) -> Result<Part> {
        self.part(|sink| sink.write_all(bytes).is_ok())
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
