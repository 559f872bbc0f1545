//! Reads CRAM through, or by its `.crai`.

use std::collections::BTreeSet;
use std::fs::File;
use std::io::{self, BufReader, Read, SeekFrom};
use std::panic::{self, AssertUnwindSafe};
use std::path::{Path, PathBuf};
use std::sync::Once;

use anyhow::{Context, Result, anyhow, ensure};
use noodles_cram::crai;
use noodles_cram::io::Reader;
use noodles_cram::io::reader::Container;
use noodles_fasta::Repository;
use noodles_sam::Header;
use noodles_sam::alignment::{Record, RecordBuf};
use noodles_sam::header::record::value::{Map, map::ReferenceSequence};

use super::reference::{Reference, WrongReference};
use super::sam::Listed;
use super::{Alignments, Each, Indexed, Near, Samples, index, pass_on};
use crate::input::bytes::stream::Stream;
use crate::input::{Options, Sink, Source};

const MAX_HEADER_BYTES: u64 = 1 << 28;

pub struct Cram<'a> {
    /// At the first container of records.
    reader: Reader<BufReader<Stream<'a>>>,
    decoder: Decoder,
    samples: Samples,
}

struct IndexedCram {
    decoder: Decoder,
    path: PathBuf,
    index: crai::Index,
}

#[derive(Clone)]
struct Decoder {
    source: Source,
    references: Vec<(String, u64)>,
    header: Header,
    repository: Repository,
    /// A file that is sorted never comes back to a reference sequence.
    is_sorted: bool,
}

fn damaged(source: &Source) -> String {
    format!(
        "{} is cut off or is no valid CRAM (copy it again, or check it with `samtools quickcheck`)",
        source.label()
    )
}

/// As in BAM, only the lines that list the references and the samples count.
fn read_header_text(reader: &mut Reader<impl Read>) -> io::Result<String> {
    reader.read_file_definition()?;
    let (mut header, mut text) = (reader.header_reader(), Vec::new());
    let mut container = header.container_reader()?;
    container
        .raw_sam_header_reader()?
        .take(MAX_HEADER_BYTES)
        .read_to_end(&mut text)?;
    container.discard_to_end()?;
    Ok(String::from_utf8_lossy(&text).into())
}

impl<'a> Cram<'a> {
    pub fn starts(head: &[u8]) -> bool {
        matches!(head, [b'C', b'R', b'A', b'M', 3, ..])
    }

    pub fn open(source: &'a Source, stream: Stream<'a>, options: &Options) -> Result<Self> {
        let mut reader = Reader::new(BufReader::with_capacity(1 << 16, stream));
        let text = guarded(|| read_header_text(&mut reader)).with_context(|| damaged(source))?;
        let (listed, mut header) = (
            Vec::from_iter(text.lines().filter_map(Listed::of_line)),
            Header::default(),
        );
        for Listed { name, length, .. } in &listed {
            let length = (*length as usize)
                .try_into()
                .with_context(|| damaged(source))?;
            header
                .reference_sequences_mut()
                .insert(name.as_str().into(), Map::<ReferenceSequence>::new(length));
        }
        let decoder = Decoder {
            source: source.clone(),
            references: listed
                .iter()
                .map(|entry| (entry.name.clone(), entry.length))
                .collect(),
            header,
            repository: Repository::new(Reference::new(options.reference.clone(), listed)),
            is_sorted: text
                .lines()
                .next()
                .is_some_and(|line| line.contains("SO:coordinate")),
        };
        let mut samples = Samples::default();
        text.lines().for_each(|line| samples.add(line));
        Ok(Self {
            reader,
            decoder,
            samples,
        })
    }
}

/// The last container that the index lists must be the last of the file.
fn load_index(path: &Path, place: &Path) -> Result<crai::Index> {
    let (mut reader, index) = (Reader::new(File::open(path)?), crai::fs::read(place)?);
    let mut container = Container::default();
    match index.iter().map(crai::Record::offset).max() {
        Some(last) => {
            reader.seek(SeekFrom::Start(last))?;
            ensure!(guarded(|| reader.read_container(&mut container))? > 0);
        }
        None => _ = read_header_text(&mut reader)?,
    }
    ensure!(guarded(|| reader.read_container(&mut container))? == 0);
    Ok(index)
}

impl Alignments for Cram<'_> {
    fn label(&self) -> String {
        self.decoder.source.label()
    }

    fn references(&self) -> &[(String, u64)] {
        &self.decoder.references
    }

    fn for_each(&mut self, each: &mut Each<'_>) -> Result<()> {
        while self.decoder.next_container(&mut self.reader, each)? {}
        Ok(())
    }

    fn samples(&self) -> &Samples {
        &self.samples
    }

    fn open_index(&self, sink: &mut dyn Sink) -> Option<Box<dyn Indexed>> {
        index::open(&self.decoder.source, &["crai"], sink, |path, place| {
            Ok(Box::new(IndexedCram {
                index: load_index(path, place)?,
                decoder: self.decoder.clone(),
                path: path.to_owned(),
            }) as _)
        })
    }
}

impl Indexed for IndexedCram {
    fn references(&self) -> &[(String, u64)] {
        &self.decoder.references
    }

    fn for_each_near(&self, near: &[Near], each: &mut Each<'_>) -> Result<()> {
        let file = File::open(&self.path)
            .with_context(|| format!("cannot open {}", self.decoder.source.label()))?;
        let (reader, index) = (&mut Reader::new(file), &self.index);
        let offset_if_near = |slice: &crai::Record| {
            let at =
                near.binary_search_by_key(&slice.reference_sequence_id()?, |near| near.reference);
            let (ranges, start) = (
                &near[at.ok()?].ranges,
                slice.alignment_start()?.get() as u64 - 1,
            );
            let next = ranges.get(ranges.partition_point(|range| range.end < start))?;
            (next.start <= start + slice.alignment_span() as u64).then(|| slice.offset())
        };
        for offset in BTreeSet::from_iter(index.iter().filter_map(offset_if_near)) {
            reader.seek(SeekFrom::Start(offset))?;
            ensure!(
                self.decoder.next_container(reader, each)?,
                index::misfit(&self.decoder.source)
            );
        }
        Ok(())
    }
}

impl Decoder {
    /// False at the end of the file.
    fn next_container(&self, reader: &mut Reader<impl Read>, each: &mut Each<'_>) -> Result<bool> {
        let mut container = Container::default();
        if guarded(|| reader.read_container(&mut container))
            .with_context(|| damaged(&self.source))?
            == 0
        {
            return Ok(false);
        }
        if self.is_sorted && self.repository.len() > 2 {
            self.repository.clear();
        }
        for record in guarded(|| self.decode(&container)).map_err(|cause| self.explain(cause))? {
            pass_on(
                &record,
                record.reference_sequence_id(),
                &self.references,
                &self.source,
                each,
            )?;
        }
        Ok(true)
    }

    /// Only the fields that are used. A record's bases are spelled out once, since CRAM has no way to the middle of them.
    fn decode(&self, container: &Container) -> io::Result<Vec<RecordBuf>> {
        let (codecs, mut records) = (container.compression_header()?, Vec::new());
        for slice in container.slices() {
            let slice = slice?;
            let (core, external) = slice.decode_blocks()?;
            for record in slice.records(
                self.repository.clone(),
                &self.header,
                &codecs,
                &core,
                &external,
            )? {
                let mut copy = RecordBuf::default();
                *copy.name_mut() = record.name().map(Into::into);
                *copy.flags_mut() = record.flags()?;
                *copy.reference_sequence_id_mut() =
                    record.reference_sequence_id(&self.header).transpose()?;
                *copy.alignment_start_mut() = record.alignment_start().transpose()?;
                *copy.mapping_quality_mut() = record.mapping_quality().transpose()?;
                *copy.cigar_mut() = record.cigar().iter().collect::<io::Result<_>>()?;
                *copy.sequence_mut() = Vec::from_iter(record.sequence().iter()).into();
                records.push(copy);
            }
        }
        Ok(records)
    }

    fn explain(&self, cause: io::Error) -> anyhow::Error {
        let file = self.source.label();
        if cause
            .get_ref()
            .is_some_and(|inner| inner.is::<WrongReference>())
        {
            anyhow!("{file}: {cause}")
        } else if cause
            .to_string()
            .starts_with("reference sequence checksum mismatch")
        {
            anyhow!(
                "{file}: {}",
                WrongReference::other_bases("its sequences have")
            )
        } else {
            anyhow!(cause).context(damaged(&self.source))
        }
    }
}

/// noodles panics on some files whose checksums are right and whose content is not.
fn guarded<T>(work: impl FnOnce() -> io::Result<T>) -> io::Result<T> {
    thread_local!(static IS_GUARDED: std::cell::Cell<bool> = const { std::cell::Cell::new(false) });
    static SILENCED: Once = Once::new();
    SILENCED.call_once(|| {
        let report = panic::take_hook();
        panic::set_hook(Box::new(move |info| {
            if !IS_GUARDED.get() {
                report(info);
            }
        }));
    });
    IS_GUARDED.set(true);
    let outcome = panic::catch_unwind(AssertUnwindSafe(work));
    IS_GUARDED.set(false);
    outcome.unwrap_or_else(|_| {
        Err(io::Error::other(
            "its records do not fit its header or its reference",
        ))
    })
}
