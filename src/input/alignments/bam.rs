//! Reads BAM through, or by its `.bai` or `.csi`.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Read};
use std::time::Duration;

use anyhow::{Context, Result, ensure};
use noodles_bam as bam;
use noodles_bgzf as bgzf;
use noodles_core::Position;
use noodles_csi::{self as csi, BinningIndex};

use super::{Alignments, Each};
use crate::input::bytes::sidecar::{age_gap, beside};
use crate::input::bytes::stream::Stream;
use crate::input::regions::Located;
use crate::input::{Sink, Source, quote};

const MAX_RECORD_BYTES: u32 = 1 << 28;
/// Files that are copied together get their times in any order.
const SLACK: Duration = Duration::from_secs(60);

pub struct Bam<'a> {
    source: &'a Source,
    /// At the first record.
    stream: BufReader<Stream<'a>>,
    references: Vec<(String, u64)>,
    indexed: Option<(bgzf::io::Reader<File>, Box<dyn BinningIndex>)>,
}

fn damaged(source: &Source) -> String {
    format!(
        "{} is cut off or is no valid BAM (copy it again, or check it with `samtools quickcheck`)",
        source.label()
    )
}

impl<'a> Bam<'a> {
    pub const MAGIC: &'static [u8] = b"BAM\x01";

    /// The text of the header is passed over: tools write much in it that its specification forbids.
    pub fn open(source: &'a Source, unpacked: Stream<'a>) -> Result<Self> {
        let mut stream = BufReader::with_capacity(1 << 16, unpacked);
        let mut read_header = || {
            let mut reader = bam::io::Reader::from(&mut stream);
            let mut header = reader.header_reader();
            header.read_magic_number()?;
            header.raw_sam_header_reader()?.discard_to_end()?;
            header.read_reference_sequences()
        };
        let listed = read_header().with_context(|| damaged(source))?;
        let references =
            (listed.iter()).map(|(name, entry)| (name.to_string(), entry.length().get() as u64));
        Ok(Self {
            source,
            references: references.collect(),
            stream,
            indexed: None,
        })
    }
}

fn read_records(
    mut stream: &mut dyn BufRead,
    references: &[(String, u64)],
    fault: &str,
    each: &mut Each<'_>,
) -> Result<()> {
    let mut record = bam::Record::default();
    let mut next = |record: &mut bam::Record| -> Result<Option<Option<&[u8]>>> {
        if stream.fill_buf()?.is_empty() {
            return Ok(None);
        }
        let mut size = [0; 4];
        stream.read_exact(&mut size)?;
        ensure!(
            (1..=MAX_RECORD_BYTES).contains(&u32::from_le_bytes(size)),
            "a record is over the limit of {MAX_RECORD_BYTES} bytes, or empty"
        );
        bam::io::Reader::from(size.chain(&mut stream)).read_record(record)?;
        let reference = record.reference_sequence_id().transpose()?;
        let name = |id: usize| {
            references
                .get(id)
                .map(|(name, _)| name.as_bytes())
                .context("a reference is not in the header")
        };
        Ok(Some(reference.map(name).transpose()?))
    };
    while let Some(reference) = next(&mut record).with_context(|| fault.to_owned())? {
        each(&record, reference)
            .with_context(|| format!("at the read {}", quote(record.name().unwrap_or_default())))?;
    }
    Ok(())
}

impl Alignments for Bam<'_> {
    fn label(&self) -> String {
        self.source.label()
    }

    fn references(&self) -> &[(String, u64)] {
        &self.references
    }

    fn for_each(&mut self, each: &mut Each<'_>) -> Result<()> {
        read_records(
            &mut self.stream,
            &self.references,
            &damaged(self.source),
            each,
        )
    }

    fn open_index(&mut self, sink: &mut dyn Sink) -> Result<bool> {
        let Some(path) = self.source.regular_path() else {
            return Ok(false);
        };
        let mut places = ["bai", "csi"]
            .into_iter()
            .flat_map(|ending| [beside(path, ending), path.with_extension(ending)]);
        let Some(place) = places.find(|place| place.is_file()) else {
            return Ok(false);
        };
        let index: io::Result<Box<dyn BinningIndex>> =
            match place.extension().is_some_and(|ending| ending == "bai") {
                true => bam::bai::fs::read(&place).map(|index| Box::new(index) as _),
                false => csi::fs::read(&place).map(|index| Box::new(index) as _),
            };
        let (name, remedy) = (place.display(), "make it again with `samtools index`");
        match index {
            Ok(index) if index.reference_sequences().count() == self.references.len() => {
                if age_gap(&place, path) > SLACK {
                    sink.warn(format!("{name} is older than its file; if that has changed, reads will be missed, so {remedy}"));
                }
                self.indexed = Some((bgzf::io::Reader::new(File::open(path)?), index));
            }
            _ => sink.warn(format!(
                "{name} does not fit its file, so that is read to its end; {remedy}"
            )),
        }
        Ok(self.indexed.is_some())
    }

    fn for_each_near(&mut self, region: &Located, each: &mut Each<'_>) -> Result<()> {
        let id = self
            .references
            .iter()
            .position(|(name, _)| *name == region.parent);
        let (Some((reader, index)), Some(id)) = (&mut self.indexed, id) else {
            return Ok(());
        };
        let fault = format!(
            "{} is damaged, or its index does not fit it; make that again with `samtools index`",
            self.source.label()
        );
        let range = region.frame.range();
        let [first, last] =
            [range.start, range.end].map(|at| Position::new(at as usize).unwrap_or(Position::MIN));
        let chunks = index
            .query(id, (first..=last).into())
            .with_context(|| fault.clone())?;
        read_records(
            &mut csi::io::Query::new(reader, chunks),
            &self.references,
            &fault,
            each,
        )
    }
}
