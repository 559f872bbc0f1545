//! Reads BAM through, or by its `.bai` or `.csi`.

use std::fs::File;
use std::io::{BufRead, BufReader, Read};
use std::os::unix::fs::FileExt;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use noodles_bam as bam;
use noodles_bgzf::{self as bgzf, VirtualPosition};
use noodles_core::Position;
use noodles_csi::binning_index::{Index, index::reference_sequence};
use noodles_csi::{self as csi, BinningIndex};

use super::{Alignments, Each, Indexed, Near, Samples, index, pass_on};
use crate::input::bytes::stream::Stream;
use crate::input::{Sink, Source};

const MAX_RECORD_BYTES: u32 = 1 << 28;
/// The empty block that ends a whole file.
const END_BLOCK: [u8; 28] =
    *b"\x1f\x8b\x08\x04\0\0\0\0\0\xff\x06\0BC\x02\0\x1b\0\x03\0\0\0\0\0\0\0\0\0";

pub struct Bam<'a> {
    source: &'a Source,
    /// At the first record.
    stream: BufReader<Stream<'a>>,
    references: Vec<(String, u64)>,
    samples: Samples,
}

struct IndexedBam {
    source: Source,
    path: PathBuf,
    references: Vec<(String, u64)>,
    index: Box<dyn Bins>,
}

/// A `.bai` or a `.csi`.
trait Bins: BinningIndex + Send + Sync {
    /// No record before this place reaches `position`. The chunks of a query may start far earlier.
    fn first_offset(&self, reference: usize, position: Position) -> VirtualPosition;
}

impl<I: reference_sequence::Index + Send + Sync> Bins for Index<I> {
    fn first_offset(&self, reference: usize, position: Position) -> VirtualPosition {
        self.reference_sequences()[reference].min_offset(self.min_shift(), self.depth(), position)
    }
}

fn damaged(source: &Source) -> String {
    format!(
        "{} is cut off or is no valid BAM (copy it again, or check it with `samtools quickcheck`)",
        source.label()
    )
}

/// Of the header's text only the samples count: tools write much in it that its specification forbids.
fn read_header(stream: &mut dyn Read, samples: &mut Samples) -> Result<Vec<(String, u64)>> {
    let mut reader = bam::io::Reader::from(stream);
    let mut header = reader.header_reader();
    header.read_magic_number()?;
    let mut text = header.raw_sam_header_reader()?;
    for line in (&mut text).take(MAX_RECORD_BYTES.into()).split(b'\n') {
        samples.add(&String::from_utf8_lossy(&line?));
    }
    text.discard_to_end()?;
    let listed = header.read_reference_sequences()?;
    Ok(listed
        .iter()
        .map(|(name, entry)| (name.to_string(), entry.length().get() as u64))
        .collect())
}

/// False at the end of the file.
fn read_record(stream: &mut impl BufRead, record: &mut bam::Record) -> Result<bool> {
    if stream.fill_buf()?.is_empty() {
        return Ok(false);
    }
    let mut size = [0; 4];
    stream.read_exact(&mut size)?;
    ensure!(
        (1..=MAX_RECORD_BYTES).contains(&u32::from_le_bytes(size)),
        "a record is over the limit of {MAX_RECORD_BYTES} bytes, or empty"
    );
    bam::io::Reader::from(size.chain(stream)).read_record(record)?;
    Ok(true)
}

impl<'a> Bam<'a> {
    pub const MAGIC: &'static [u8] = b"BAM\x01";

    pub fn open(source: &'a Source, unpacked: Stream<'a>) -> Result<Self> {
        let mut stream = BufReader::with_capacity(1 << 16, unpacked);
        let mut samples = Samples::default();
        let references = read_header(&mut stream, &mut samples).with_context(|| damaged(source))?;
        Ok(Self {
            source,
            references,
            stream,
            samples,
        })
    }

    /// Nothing ties an index to its file. But nearly any change of the file moves the place where its
    /// aligned reads end, and the index knows that place.
    fn load_index(&self, path: &Path, place: &Path) -> Result<Box<dyn Bins>> {
        let index: Box<dyn Bins> = match place.extension().is_some_and(|ending| ending == "bai") {
            true => Box::new(bam::bai::fs::read(place)?),
            false => Box::new(csi::fs::read(place)?),
        };
        ensure!(index.reference_sequences().count() == self.references.len());
        let mut cursor = Cursor::open(path)?;
        let size = path.metadata()?.len();
        match index
            .reference_sequences()
            .filter_map(|entry| Some(entry.metadata()?.end_position()))
            .max()
        {
            Some(end) if end.compressed() + END_BLOCK.len() as u64 >= size => {
                ensure!(end.compressed() <= size && end.uncompressed() == 0);
                return Ok(index);
            }
            Some(end) => cursor.go_to(end)?,
            None if index.last_first_record_start_position().is_none() => {
                _ = read_header(&mut cursor.reader, &mut Samples::default())?
            }
            // Some tools leave those places out.
            None => return Ok(index),
        }
        ensure!(
            cursor
                .peek()?
                .is_none_or(|record| record.reference_sequence_id().is_none())
        );
        Ok(index)
    }
}

impl Alignments for Bam<'_> {
    fn label(&self) -> String {
        self.source.label()
    }

    fn references(&self) -> &[(String, u64)] {
        &self.references
    }

    fn for_each(&mut self, each: &mut Each<'_>) -> Result<()> {
        let (mut record, fault) = (bam::Record::default(), || damaged(self.source));
        while read_record(&mut self.stream, &mut record).with_context(fault)? {
            let reference = record
                .reference_sequence_id()
                .transpose()
                .with_context(fault)?;
            pass_on(&record, reference, &self.references, self.source, each)?;
        }
        Ok(())
    }

    fn samples(&self) -> &Samples {
        &self.samples
    }

    fn open_index(&self, sink: &mut dyn Sink) -> Option<Box<dyn Indexed>> {
        index::open(self.source, &["bai", "csi"], sink, |path, place| {
            // Reading a file through also tells the user that it is cut off.
            let (file, mut end) = (File::open(path)?, [0; END_BLOCK.len()]);
            file.read_exact_at(
                &mut end,
                file.metadata()?
                    .len()
                    .saturating_sub(END_BLOCK.len() as u64),
            )?;
            ensure!(end == END_BLOCK);
            Ok(Box::new(IndexedBam {
                index: self.load_index(path, place)?,
                source: self.source.clone(),
                path: path.to_owned(),
                references: self.references.clone(),
            }) as _)
        })
    }
}

impl Indexed for IndexedBam {
    fn references(&self) -> &[(String, u64)] {
        &self.references
    }

    fn for_each_near(&self, near: &[Near], each: &mut Each<'_>) -> Result<()> {
        let (index, fault) = (&self.index, || index::misfit(&self.source));
        let mut cursor = Cursor::open(&self.path)
            .with_context(|| format!("cannot open {}", self.source.label()))?;
        for &Near {
            reference,
            ref ranges,
        } in near
        {
            // A record before this place that touches a later range was read for an earlier one.
            let mut done = VirtualPosition::MIN;
            for range in ranges {
                let last = (range.end + 1).min(self.references[reference].1);
                let [first, last] = [range.start.min(last), last]
                    .map(|at| Position::new(at as usize).unwrap_or(Position::MIN));
                let chunks = index
                    .query(reference, (first..=last).into())
                    .with_context(fault)?;
                done = done.max(index.first_offset(reference, first));
                'range: for chunk in chunks {
                    if chunk.end() <= done {
                        continue;
                    }
                    cursor.go_to(chunk.start().max(done)).with_context(fault)?;
                    while cursor.position() < chunk.end() {
                        let Some(record) = cursor.peek().with_context(fault)? else {
                            break;
                        };
                        let id = record
                            .reference_sequence_id()
                            .transpose()
                            .with_context(fault)?;
                        ensure!(id == Some(reference), fault());
                        if record.alignment_start().transpose().with_context(fault)? > Some(last) {
                            break 'range;
                        }
                        pass_on(record, id, &self.references, &self.source, each)?;
                        cursor.held_from = None;
                        done = cursor.position();
                    }
                }
            }
        }
        Ok(())
    }
}

/// A place among the records. It avoids seeks, because each unpacks a block again.
struct Cursor {
    reader: bgzf::io::Reader<File>,
    record: bam::Record,
    /// Where `record` starts, if it was read and is still to be used.
    held_from: Option<VirtualPosition>,
}

impl Cursor {
    fn open(path: &Path) -> Result<Self> {
        Ok(Self {
            reader: bgzf::io::Reader::new(File::open(path)?),
            record: bam::Record::default(),
            held_from: None,
        })
    }

    fn position(&self) -> VirtualPosition {
        self.held_from
            .unwrap_or_else(|| self.reader.virtual_position())
    }

    fn go_to(&mut self, target: VirtualPosition) -> Result<()> {
        if self.position() == target {
            return Ok(());
        }
        self.held_from = None;
        let here = self.position();
        if here.compressed() == target.compressed() && here <= target {
            let skipped = usize::from(target.uncompressed() - here.uncompressed());
            ensure!(skipped <= self.reader.fill_buf()?.len());
            self.reader.consume(skipped);
        } else {
            self.reader.seek(target)?;
        }
        Ok(())
    }

    fn peek(&mut self) -> Result<Option<&bam::Record>> {
        let start = self.position();
        if self.held_from.is_none() && read_record(&mut self.reader, &mut self.record)? {
            self.held_from = Some(start);
        }
        Ok(self.held_from.map(|_| &self.record))
    }
}
