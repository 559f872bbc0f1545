//! What one aligned read says of a region.
//!
//! ```text
//!     reference   ──────────[  region  ]──────────
//!     read           ══════●▽··········▽●══════       ● aligned, ▽ inserted
//!                           └── its bases ──┘
//! ```

use std::ops::Range;

use anyhow::{Result, ensure};
use noodles_sam::alignment::Record;

pub enum Cut {
    Apart,
    Partial,
    /// The bases between the last one aligned before the region and the first one aligned after.
    Spanning(Range<usize>),
}

pub fn at(record: &dyn Record, region: Range<u64>) -> Result<Cut> {
    let flags = record.flags()?;
    let is_primary = !(flags.is_unmapped() || flags.is_secondary() || flags.is_supplementary());
    let Some(first) = record.alignment_start().filter(|_| is_primary) else {
        return Ok(Cut::Apart);
    };
    let first = first?.get() as u64 - 1;
    let (mut on_reference, mut in_read, mut start, mut end) = (first, 0u64, None, None);
    for operation in record.cigar().iter() {
        let operation = operation?;
        let (kind, length) = (
            operation.kind(),
            operation.len().min(u32::MAX as usize) as u64,
        );
        if kind.consumes_read() && kind.consumes_reference() && length > 0 {
            let offset = |position: u64| {
                in_read + position.clamp(on_reference, on_reference + length) - on_reference
            };
            if on_reference < region.start {
                start = Some(offset(region.start));
            }
            if on_reference + length > region.end {
                end.get_or_insert(offset(region.end));
            }
        }
        in_read += length * u64::from(kind.consumes_read());
        on_reference += length * u64::from(kind.consumes_reference());
    }
    let bases = record.sequence().len() as u64;
    Ok(match start.zip(end) {
        Some((start, end)) if bases > 0 => {
            ensure!(
                bases == in_read,
                "the read has {bases} bases, and its CIGAR has {in_read}"
            );
            Cut::Spanning(start as usize..end as usize)
        }
        _ if first < region.end && on_reference > region.start => Cut::Partial,
        _ => Cut::Apart,
    })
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
