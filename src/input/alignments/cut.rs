//! What one aligned read says of a region.
//!
//! ```text
//!     reference   ──────────[  region  ]──────────
//!     read           ══════●▽··········▽●══════       ● aligned, ▽ inserted
//!                           └── its bases ──┘
//! ```

use std::ops::Range;

use anyhow::{Result, bail, ensure};
use noodles_sam::alignment::Record;
use noodles_sam::alignment::record::cigar::op::Kind;
use noodles_sam::alignment::record::data::field::value::Array;
use noodles_sam::alignment::record::data::field::{Tag, Value};

use super::Aligned;

/// Aligners clip a few bases for many reasons, and many where the read leaves the reference.
const LONG_CLIP: u64 = 20;

pub enum Cut {
    Apart,
    /// It overlaps the region without spanning it.
    Partial,
    /// The bases between the last one aligned before the region and the first one aligned after.
    Spanning(Range<usize>),
}

/// Bases of the read that are aligned one to one.
struct Block {
    on_reference: Range<u64>,
    in_read: u64,
}

impl Block {
    /// Where a position of the reference lies in the read, or else the nearer end of the block.
    fn offset(&self, position: u64) -> usize {
        let Range { start, end } = self.on_reference;
        (self.in_read + position.clamp(start, end) - start) as usize
    }
}

/// A read's CIGAR, walked once so that each region then takes a binary search.
#[derive(Default)]
pub struct Alignment {
    blocks: Vec<Block>,
    /// The parts of the reference between the skips of a spliced read.
    exons: Vec<Range<u64>>,
    read_length: u64,
    /// How many bases are clipped at its start and at its end.
    clips: [u64; 2],
}

/// The stretch of the reference under a primary alignment.
pub fn extent(record: &dyn Record) -> Result<Option<Range<u64>>> {
    let flags = record.flags()?;
    match flags.is_supplementary() {
        true => Ok(None),
        false => extent_of_part(record),
    }
}

/// Likewise for a primary or a supplementary alignment.
pub fn extent_of_part(record: &dyn Record) -> Result<Option<Range<u64>>> {
    let flags = record.flags()?;
    let is_placed = !(flags.is_unmapped() || flags.is_secondary());
    let Some(start) = record.alignment_start().filter(|_| is_placed) else {
        return Ok(None);
    };
    let start = start?.get() as u64 - 1;
    Ok(Some(
        start..start.saturating_add(record.cigar().alignment_span()? as u64),
    ))
}

impl Alignment {
    /// `start` is where the record's [`extent`] starts.
    pub fn load(&mut self, record: &dyn Record, start: u64) -> Result<()> {
        self.blocks.clear();
        self.exons.clear();
        (self.read_length, self.clips) = (0, [0; 2]);
        let (mut exon_start, mut position) = (start, start);
        for_each_operation(record, |kind, length| {
            let end = position + length * u64::from(kind.consumes_reference());
            if matches!(kind, Kind::SoftClip | Kind::HardClip) {
                self.clips[usize::from(position > start)] += length;
            } else if kind == Kind::Skip && length > 0 {
                self.exons.push(exon_start..position);
                exon_start = end;
            } else if kind.consumes_read() && position < end {
                self.blocks.push(Block {
                    on_reference: position..end,
                    in_read: self.read_length,
                });
            }
            self.read_length += length * u64::from(kind.consumes_read());
            position = end;
        })?;
        self.exons.push(exon_start..position);
        self.exons.retain(|exon| !exon.is_empty());
        Ok(())
    }

    /// Whether the read is clipped within `reach` of the region, so that the rest of it may be an expansion.
    pub fn is_clipped_at(&self, region: &Range<u64>, reach: u64) -> bool {
        let ends = [
            self.exons.first().map(|first| first.start),
            self.exons.last().map(|last| last.end),
        ];
        let near = region.start.saturating_sub(reach)..=region.end + reach;
        (ends.into_iter().zip(self.clips))
            .any(|(end, clip)| clip >= LONG_CLIP && end.is_some_and(|end| near.contains(&end)))
    }

    pub fn is_spliced_in(&self, region: &Range<u64>) -> bool {
        (self.exons.windows(2)).any(|pair| pair[0].end < region.end && region.start < pair[1].start)
    }

    /// The bases under a window, and on to the read's end where the alignment stops short of it.
    pub fn under(&self, record: &dyn Record, window: Range<u64>) -> Result<Range<usize>> {
        self.check_length(record)?;
        let blocks = &self.blocks;
        let before = blocks
            [..blocks.partition_point(|block| block.on_reference.start <= window.start)]
            .last();
        let after = blocks.get(blocks.partition_point(|block| block.on_reference.end < window.end));
        let end = after.map_or(self.read_length as usize, |block| block.offset(window.end));
        Ok(before.map_or(0, |block| block.offset(window.start))..end)
    }

    /// The insertions between aligned bases of a range of the reference: where each starts in the
    /// read, and its length.
    pub fn insertions_in(&self, range: Range<u64>) -> impl Iterator<Item = (usize, usize)> {
        let first = self
            .blocks
            .partition_point(|block| block.on_reference.end <= range.start);
        let pairs = self.blocks[first..].windows(2);
        pairs
            .take_while(move |pair| pair[1].on_reference.start < range.end)
            .filter_map(|pair| {
                let end = pair[0].offset(u64::MAX);
                Some((end, pair[1].in_read as usize - end)).filter(|&(_, length)| length > 0)
            })
    }

    fn check_length(&self, record: &dyn Record) -> Result<()> {
        let bases = record.sequence().len() as u64;
        ensure!(
            bases == self.read_length,
            "the read has {bases} bases, and its CIGAR has {}",
            self.read_length
        );
        Ok(())
    }

    pub fn cut(&self, record: &dyn Record, region: Range<u64>) -> Result<Cut> {
        let blocks = &self.blocks;
        let before = blocks
            [..blocks.partition_point(|block| block.on_reference.start < region.start)]
            .last();
        let after =
            blocks.get(blocks.partition_point(|block| block.on_reference.end <= region.end));
        let exon_past = |position| {
            self.exons
                .get(self.exons.partition_point(|exon| exon.end <= position))
        };
        let bases = record.sequence().len() as u64;
        Ok(match before.zip(after) {
            Some((before, after))
                if bases > 0
                    && exon_past(before.on_reference.start)
                        == exon_past(after.on_reference.start) =>
            {
                self.check_length(record)?;
                Cut::Spanning(before.offset(region.start)..after.offset(region.end))
            }
            _ if exon_past(region.start).is_some_and(|exon| exon.start < region.end) => {
                Cut::Partial
            }
            _ => Cut::Apart,
        })
    }
}

/// A CIGAR that is too long for BAM stands in the tag `CG`, and stays there when some tools write SAM.
fn for_each_operation(record: &dyn Record, mut each: impl FnMut(Kind, u64)) -> Result<()> {
    use Kind::*;
    let (cigar, data) = (record.cigar(), record.data());
    let kinds = || {
        cigar
            .iter()
            .map(|operation| operation.map(|operation| operation.kind()).ok())
    };
    if kinds().eq([Some(SoftClip), Some(Skip)])
        && let Some(tag) = data.get(&Tag::new(b'C', b'G'))
    {
        let Value::Array(Array::UInt32(packed)) = tag? else {
            bail!("the read's tag CG is no CIGAR of the type B:I");
        };
        let all = [
            Match,
            Insertion,
            Deletion,
            Skip,
            SoftClip,
            HardClip,
            Pad,
            SequenceMatch,
            SequenceMismatch,
        ];
        for operation in packed.iter() {
            let operation = operation?;
            let Some(&kind) = all.get(operation as usize & 0xf) else {
                bail!("the read's tag CG holds an unknown operation");
            };
            each(kind, u64::from(operation >> 4));
        }
        return Ok(());
    }
    for operation in cigar.iter() {
        let operation = operation?;
        each(
            operation.kind(),
            operation.len().min(u32::MAX as usize) as u64,
        );
    }
    Ok(())
}

/// The two of a pair end in `/1` and `/2`, as in `samtools fasta`.
pub fn name(record: &dyn Record) -> Result<String> {
    let flags = record.flags()?;
    let mate = match (flags.is_first_segment(), flags.is_last_segment()) {
        (true, false) if flags.is_segmented() => "/1",
        (false, true) if flags.is_segmented() => "/2",
        _ => "",
    };
    let name = record.name().map(|name| String::from_utf8_lossy(name));
    Ok(format!("{}{mate}", name.unwrap_or_default()))
}

pub fn bases(record: &dyn Aligned, range: Range<usize>) -> Result<Vec<u8>> {
    let sequence = record.sequence();
    let range = range.start.min(sequence.len())..range.end.min(sequence.len());
    let bases: Vec<_> = match record.packed_bases() {
        Some(packed) => unpacked(packed, range),
        None => range.filter_map(|at| sequence.get(at)).collect(),
    };
    ensure!(
        !bases.contains(&b'='),
        "the read has `=` for bases of the reference; write the file without `calmd -e`"
    );
    ensure!(
        bases.iter().fold(true, |all, &base| all
            & (base.is_ascii_alphabetic() | (base == b'.'))),
        "the read holds something other than bases"
    );
    Ok(bases)
}

fn unpacked(packed: &[u8], range: Range<usize>) -> Vec<u8> {
    const PAIRS: [[u8; 2]; 256] = {
        let (letters, mut pairs, mut byte) = (b"=ACMGRSVTWYHKDBN", [[0; 2]; 256], 0);
        while byte < 256 {
            pairs[byte] = [letters[byte >> 4], letters[byte & 15]];
            byte += 1;
        }
        pairs
    };
    let bytes = &packed[range.start / 2..range.end.div_ceil(2)];
    let mut bases =
        Vec::from_iter(bytes.iter().map(|&byte| PAIRS[usize::from(byte)])).into_flattened();
    bases.drain(..bases.len().min(range.start % 2));
    bases.truncate(range.len());
    bases
}
