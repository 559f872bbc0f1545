//! SAM, BAM and CRAM: every read as it was sequenced, or the reads that span each region.

mod bam;
mod beside;
mod cram;
mod cut;
mod index;
mod overlaps;
mod pieces;
mod piles;
mod reference;
mod sam;

use std::ops::Range;

use anyhow::{Context, Result};
use noodles_sam::alignment::Record;

use super::regions::send;
use super::{Options, Reading, Sink, Source, quote};
pub use bam::Bam;
pub use cram::Cram;
pub use pieces::{Found, Pieces};
pub use piles::read_regions;
pub use sam::{Sam, Samples, looks_like_sam};

/// Some ranges of one reference, in order and apart.
pub struct Near {
    /// Its place in the header.
    reference: usize,
    ranges: Vec<Range<u64>>,
}

/// A record of any of the three formats.
pub trait Aligned: Record {
    /// Its bases, two in a byte, if it holds them so. That is far faster to read than one by one.
    fn packed_bases(&self) -> Option<&[u8]> {
        None
    }
}

impl Aligned for noodles_sam::Record {}
impl Aligned for noodles_sam::alignment::RecordBuf {}
impl Aligned for noodles_bam::Record {
    fn packed_bases(&self) -> Option<&[u8]> {
        Some(self.sequence().as_bytes())
    }
}

/// Takes a record, and the name of the reference that it is aligned to.
type Each<'a> = dyn FnMut(&dyn Aligned, Option<&[u8]>) -> Result<()> + 'a;

pub trait Alignments {
    fn label(&self) -> String;

    /// The names and lengths in its header.
    fn references(&self) -> &[(String, u64)];

    /// Every record, once.
    fn for_each(&mut self, each: &mut Each<'_>) -> Result<()>;

    /// The samples that its read groups name.
    fn samples(&self) -> &Samples;

    /// `None` if it has no index that fits.
    fn open_index(&self, _sink: &mut dyn Sink) -> Option<Box<dyn Indexed>> {
        None
    }
}

/// A file that any number of threads can read parts of.
pub trait Indexed: Send + Sync {
    fn references(&self) -> &[(String, u64)];

    /// At least the records that touch the ranges, each once. `near` is in the order of the header.
    fn for_each_near(&self, near: &[Near], each: &mut Each<'_>) -> Result<()>;
}

pub fn read(file: &mut dyn Alignments, options: &Options, sink: &mut dyn Sink) -> Result<()> {
    sink.open(&file.label(), Reading::of_sequence_file(options))?;
    file.for_each(&mut |record, _| {
        let flags = record.flags()?;
        if flags.is_secondary() || flags.is_supplementary() {
            return Ok(());
        }
        let (name, bases) = (
            cut::name(record)?,
            cut::bases(record, 0..record.sequence().len())?,
        );
        send(
            &name,
            None,
            &bases,
            flags.is_reverse_complemented(),
            options.symbols,
            sink,
        )
    })
}

/// For the binary formats, whose records give their reference by number.
fn pass_on(
    record: &dyn Aligned,
    reference: Option<usize>,
    references: &[(String, u64)],
    source: &Source,
    each: &mut Each<'_>,
) -> Result<()> {
    let name = |id: usize| {
        Ok(references
            .get(id)
            .context("its reference is not in the header")?
            .0
            .as_bytes())
    };
    let outcome = reference
        .map(name)
        .transpose()
        .and_then(|name| each(record, name));
    outcome.with_context(|| {
        format!(
            "{}: at the read {}",
            source.label(),
            quote(record.name().unwrap_or_default())
        )
    })
}
