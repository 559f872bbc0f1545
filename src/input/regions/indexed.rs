//! Seeks to regions with a `.fai`, and for BGZF a `.gzi`.
//!
//! Nothing ties an index to its file, so none is taken at its word. Each record that is used must
//! start after its own header and end before the next, and each line that is read must be whole.

use std::collections::{HashMap, HashSet};
use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::ops::Range;
use std::path::Path;

use anyhow::{Context, Result, ensure};
use noodles_bgzf::{self as bgzf, gzi};
use noodles_fasta::fai;

use super::{Known, Located, Regions, send};
use crate::input::bytes::sidecar::{age_gap, beside};
use crate::input::formats::residues::{first_word, is_residue};
use crate::input::names::Names;
use crate::input::{Options, Reading, Sink};

const BLOCK_BYTES: u64 = 1 << 16;

pub struct IndexedFasta<'a> {
    path: &'a Path,
    bytes: Bytes,
    records: HashMap<String, fai::Record>,
    pub known: Known<'a>,
}

impl<'a> IndexedFasta<'a> {
    /// `None` if there is no index, or with a warning if it does not fit.
    pub fn open(path: &'a Path, regions: &'a Regions, sink: &mut dyn Sink) -> Result<Option<Self>> {
        let index = beside(path, "fai");
        let (Ok(Some(bytes)), true) = (Bytes::open(path), index.is_file()) else {
            return Ok(None);
        };
        let mut fasta = Self {
            path,
            bytes,
            records: HashMap::new(),
            known: Known::new(regions)?,
        };
        if fasta.load(&index).is_ok() {
            return Ok(Some(fasta));
        }
        sink.warn(format!("{}, so the file is read to its end", misfit(path)));
        Ok(None)
    }

    fn load(&mut self, index: &Path) -> Result<()> {
        let listed = Vec::from(fai::fs::read(index)?);
        for record in &listed {
            let name = str::from_utf8(record.name())?;
            self.known.add(name, record.length());
            self.records
                .entry(name.to_owned())
                .or_insert_with(|| record.clone());
        }
        // That a name is missing is true only if the index lists every record.
        if !self
            .known
            .survey()
            .is_ok_and(|survey| survey.warning.is_none())
        {
            let end = listed.iter().try_fold(0, |end, record| {
                let extent = self.bytes.extent(record)?;
                ensure!(extent.start == end);
                Ok(extent.end)
            })?;
            ensure!(self.bytes.get(end..end + 1)?.is_empty());
        }
        let mut used = HashSet::new();
        self.known.for_each(&mut |region| {
            used.insert(region.parent);
            Ok(())
        })?;
        // The file may have changed in ways that keep its size.
        let needs_scan = !age_gap(index, self.path).is_zero();
        for record in used.iter().map(|name| &self.records[name]) {
            self.bytes.extent(record)?;
            for start in (0..record.length()).step_by(1 << 20).filter(|_| needs_scan) {
                self.bytes.letters(
                    record,
                    start..record.length().min(start + (1 << 20)),
                    &mut Vec::new(),
                )?;
            }
        }
        Ok(())
    }

    pub fn read(mut self, options: &Options, sink: &mut dyn Sink) -> Result<()> {
        (self.known.survey()?.warning.into_iter()).for_each(|warning| sink.warn(warning));
        sink.open(
            &self.path.display().to_string(),
            Reading::of_sequence_file(options),
        )?;
        let mut names = Names::new(options.limits);
        self.for_each(options, &mut |region, letters| {
            let name = names.unique(&region.name)?;
            send(
                &name,
                Some(region.placement()),
                letters,
                region.frame.is_reversed,
                options.symbols,
                sink,
            )
        })?;
        names
            .warning()
            .into_iter()
            .for_each(|warning| sink.warn(warning));
        Ok(())
    }

    /// Each region with its letters, on the forward strand.
    pub fn for_each(
        &mut self,
        options: &Options,
        each: &mut dyn FnMut(Located, &[u8]) -> Result<()>,
    ) -> Result<()> {
        let mut letters = Vec::new();
        self.known.for_each(&mut |region| {
            (options.limits).check_length(&region.name, region.frame.length as usize)?;
            letters.clear();
            let record = &self.records[&region.parent];
            let read = self
                .bytes
                .letters(record, region.frame.range(), &mut letters);
            read.ok().with_context(|| misfit(self.path))?;
            each(region, &letters)
        })
    }
}

fn misfit(path: &Path) -> String {
    let index = beside(path, "fai");
    format!(
        "{} does not fit its file (remove it, or make it again with `samtools faidx`)",
        index.display()
    )
}

/// The file after unpacking. Reading on is cheaper than a short seek, which unpacks a block again.
struct Bytes {
    file: Opened,
    held: Vec<u8>,
    held_from: u64,
}

enum Opened {
    Plain(File),
    Bgzf(Box<bgzf::io::Reader<File>>, gzi::Index),
}

impl Bytes {
    /// `None` unless it is FASTA that can be read in any order.
    fn open(path: &Path) -> io::Result<Option<Self>> {
        let (mut file, mut magic) = (File::open(path)?, [0]);
        file.read_exact(&mut magic)?;
        file.rewind()?;
        let file = match magic {
            [0x1f] => Opened::Bgzf(
                Box::new(bgzf::io::Reader::new(file)),
                gzi::fs::read(beside(path, "gzi"))?,
            ),
            _ => Opened::Plain(file),
        };
        let mut bytes = Self {
            file,
            held: Vec::new(),
            held_from: 0,
        };
        Ok((bytes.get(0..1)? == b">").then_some(bytes))
    }

    /// Fewer if the file ends.
    fn get(&mut self, range: Range<u64>) -> io::Result<&[u8]> {
        let held_to = self.held_from + self.held.len() as u64;
        if !(self.held_from..=held_to + BLOCK_BYTES).contains(&range.start) {
            match &mut self.file {
                Opened::Plain(file) => file.seek(SeekFrom::Start(range.start))?,
                Opened::Bgzf(reader, index) => {
                    reader.seek_by_uncompressed_position(index, range.start)?
                }
            };
            (self.held_from, self.held) = (range.start, Vec::new());
        } else if range.start.min(held_to) > self.held_from + 2 * BLOCK_BYTES {
            let kept_from = range.start.min(held_to) - BLOCK_BYTES;
            self.held.drain(..(kept_from - self.held_from) as usize);
            self.held_from = kept_from;
        }
        if let lacking @ 1.. = (range.end - self.held_from).saturating_sub(self.held.len() as u64) {
            let reader: &mut dyn Read = match &mut self.file {
                Opened::Plain(file) => file,
                Opened::Bgzf(reader, _) => reader,
            };
            reader.take(lacking.max(4096)).read_to_end(&mut self.held)?;
        }
        let [start, end] =
            [range.start, range.end].map(|at| self.held.len().min((at - self.held_from) as usize));
        Ok(&self.held[start..end])
    }

    /// From a record's header to the next header or the end of the file.
    fn extent(&mut self, record: &fai::Record) -> Result<Range<u64>> {
        let (first, length) = (record.position(), record.length());
        let (bases, width) = (record.line_base_count().get(), record.line_width().get());
        ensure!(
            length > 0
                && (1..=2).contains(&width.wrapping_sub(bases))
                && first.max(length).max(width) < 1 << 60
        );
        let from = first.saturating_sub(BLOCK_BYTES);
        let before = self.get(from..first)?;
        let before = (before
            .strip_suffix(b"\n")
            .filter(|_| before.len() as u64 == first - from))
        .context("no header")?;
        let header = before
            .rsplit(|&byte| byte == b'\n')
            .next()
            .unwrap_or_default();
        ensure!(header.strip_prefix(b">").map(first_word) == Some(&**record.name()));
        let start = first - 1 - header.len() as u64;

        self.letters(record, length - 1..length, &mut Vec::new())?;
        let end = first + (length - 1) / bases * width + (length - 1) % bases + 1;
        let after = self.get(end..end + 256)?;
        let blank = after
            .iter()
            .take_while(|byte| b"\r\n".contains(byte))
            .count();
        ensure!(blank == after.len() || blank > 0 && after[blank] == b'>');
        Ok(start..end + blank as u64)
    }

    /// Appends a range of a record, if its lines are as the index says.
    fn letters(
        &mut self,
        record: &fai::Record,
        range: Range<u64>,
        letters: &mut Vec<u8>,
    ) -> Result<()> {
        /// How far about the range a long line is checked.
        const NEAR: u64 = 256;
        let (bases, width) = (record.line_base_count().get(), record.line_width().get());
        let (mut at, end) = (
            range.start.saturating_sub(NEAR),
            record.length().min(range.end + NEAR),
        );
        while at < end {
            let count = (bases - at % bases).min(end - at).min(BLOCK_BYTES);
            let ends_line = (at + count).is_multiple_of(bases) && at + count < record.length();
            let line_end = &b"\r\n"[if ends_line {
                2 - (width - bases) as usize
            } else {
                2
            }..];
            let offset = record.position() + at / bases * width + at % bases;
            let line = self.get(offset..offset + count + line_end.len() as u64)?;
            let line = line.strip_suffix(line_end).context("no line end")?;
            ensure!(line.len() as u64 == count && line.iter().all(|&byte| is_residue(byte)));
            let [from, to] =
                [range.start, range.end].map(|edge| (edge.clamp(at, at + count) - at) as usize);
            letters.extend_from_slice(&line[from..to]);
            at += count;
        }
        Ok(())
    }
}
