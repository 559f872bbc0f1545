//! Rows as an Arrow stream or a Parquet file, written as they come.

use std::io::{self, Write};

use arrow_ipc::writer::StreamWriter;
use parquet::arrow::ArrowWriter;
use parquet::basic::{Compression, ZstdLevel};
use parquet::file::properties::{EnabledStatistics, WriterProperties};

use crate::table::{Batcher, Column, Format};

const BATCH_BYTES: usize = 1 << 20;
/// A row group is held in memory until it is full.
const ROW_GROUP_BYTES: usize = 32 << 20;

/// Each writes to a buffer, so that an error of the real output keeps its kind.
enum Encoder {
    Arrow(StreamWriter<Vec<u8>>),
    Parquet(ArrowWriter<Vec<u8>>),
}

pub struct Binary {
    pub batcher: Batcher,
    encoder: Encoder,
}

impl Binary {
    pub fn new(format: Format, columns: &[Column]) -> Self {
        const CANNOT_FAIL: &str = "the schema has only plain types, and goes to a buffer";
        let batcher = Batcher::new(columns);
        // Indexes of pages would all stay in memory until the end of the file.
        let properties = WriterProperties::builder()
            .set_compression(Compression::ZSTD(ZstdLevel::default()))
            .set_statistics_enabled(EnabledStatistics::Chunk)
            .set_offset_index_disabled(true);
        let encoder = match format {
            Format::Parquet => Encoder::Parquet(
                ArrowWriter::try_new(Vec::new(), batcher.schema.clone(), Some(properties.build()))
                    .expect(CANNOT_FAIL),
            ),
            _ => Encoder::Arrow(
                StreamWriter::try_new(Vec::new(), &batcher.schema).expect(CANNOT_FAIL),
            ),
        };
        Self { batcher, encoder }
    }

    pub fn write_if_full(&mut self, out: &mut impl Write) -> io::Result<()> {
        match self.batcher.bytes < BATCH_BYTES {
            true => Ok(()),
            false => self.write(false, out),
        }
    }

    pub fn write(&mut self, is_last: bool, out: &mut impl Write) -> io::Result<()> {
        let batch = self.batcher.take();
        let encoded = match &mut self.encoder {
            Encoder::Arrow(writer) => {
                (batch.iter().try_for_each(|batch| writer.write(batch)))
                    .map_err(io::Error::other)?;
                if is_last {
                    writer.finish().map_err(io::Error::other)?;
                }
                writer.get_mut()
            }
            Encoder::Parquet(writer) => {
                batch.iter().try_for_each(|batch| writer.write(batch))?;
                if is_last {
                    writer.finish()?;
                } else if writer.memory_size() >= ROW_GROUP_BYTES {
                    writer.flush()?;
                }
                writer.inner_mut()
            }
        };
        out.write_all(&std::mem::take(encoded))
    }
}
