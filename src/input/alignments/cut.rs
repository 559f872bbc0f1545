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

pub enum Cut {
    Apart,
    Partial,
    /// The bases between the last one aligned before the region and the first one aligned after.
    Spanning(Range<usize>),
}

/// Bases of the read that are aligned one to one.
struct Block {
    on_reference: Range<u64>,
    in_read: u64,
}

/// A read's CIGAR, walked once so that each region then takes a binary search.
#[derive(Default)]
pub struct Alignment {
    blocks: Vec<Block>,
    /// The parts of the reference between the skips of a spliced read.
    exons: Vec<Range<u64>>,
    read_length: u64,
}

/// The stretch of the reference under a primary alignment.
pub fn extent(record: &dyn Record) -> Result<Option<Range<u64>>> {
    let flags = record.flags()?;
    let is_primary = !(flags.is_unmapped() || flags.is_secondary() || flags.is_supplementary());
    let Some(start) = record.alignment_start().filter(|_| is_primary) else {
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
        self.read_length = 0;
        let (mut exon_start, mut position) = (start, start);
        for_each_operation(record, |kind, length| {
            let end = position + length * u64::from(kind.consumes_reference());
            if kind == Kind::Skip && length > 0 {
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
        let offset = |block: &Block, position: u64| {
            let Range { start, end } = block.on_reference;
            (block.in_read + position.clamp(start, end) - start) as usize
        };
        let bases = record.sequence().len() as u64;
        Ok(match before.zip(after) {
            Some((before, after))
                if bases > 0
                    && exon_past(before.on_reference.start)
                        == exon_past(after.on_reference.start) =>
            {
                ensure!(
                    bases == self.read_length,
                    "the read has {bases} bases, and its CIGAR has {}",
                    self.read_length
                );
                Cut::Spanning(offset(before, region.start)..offset(after, region.end))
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

pub fn bases(record: &dyn Record, range: Range<usize>) -> Result<Vec<u8>> {
    let sequence = record.sequence();
    let bases: Vec<_> = range.filter_map(|at| sequence.get(at)).collect();
    ensure!(
        !bases.contains(&b'='),
        "the read has `=` for bases of the reference; write the file without `calmd -e`"
    );
    ensure!(
        bases
            .iter()
            .all(|&base| base.is_ascii_alphabetic() || base == b'.'),
        "the read holds something other than bases"
    );
    Ok(bases)
}
