//! The part of each read that lies about a locus, wherever its aligner has put an expansion or clipped it.

use std::ops::Range;

use anyhow::Result;

use super::cut::{self, Alignment};
use super::overlaps::Targets;
use super::{Aligned, Alignments, Each, Indexed};

/// How far beside a locus its bases are taken: its flanks, and room for a misplaced gap. Copies of a
/// flank that lie further away stay out.
const MARGIN: u64 = 160;

/// What one record says of one locus.
pub struct Found {
    /// The locus's place.
    pub locus: usize,
    pub name: String,
    /// On the reference strand. `None` if the record is not to be trusted.
    pub bases: Option<Vec<u8>>,
    pub read_length: usize,
}

/// Loci, each a reference and a range of it.
pub struct Pieces<'a> {
    ranges: Vec<Range<u64>>,
    targets: Targets<'a>,
}

fn window(range: &Range<u64>) -> Range<u64> {
    range.start.saturating_sub(MARGIN)..range.end + MARGIN
}

impl<'a> Pieces<'a> {
    pub fn new(loci: impl Iterator<Item = (&'a str, Range<u64>)> + Clone) -> Self {
        Self {
            ranges: loci.clone().map(|(_, range)| range).collect(),
            targets: Targets::new(loci.map(|(reference, range)| (reference, window(&range)))),
        }
    }

    pub fn read_through(
        &self,
        file: &mut dyn Alignments,
        take: &mut dyn FnMut(Found) -> Result<()>,
    ) -> Result<()> {
        self.with_each(take, |each| file.for_each(each))
    }

    pub fn read_near(
        &self,
        file: &dyn Indexed,
        take: &mut dyn FnMut(Found) -> Result<()>,
    ) -> Result<()> {
        self.with_each(take, |each| {
            file.for_each_near(&self.targets.near(file.references()), each)
        })
    }

    fn with_each(
        &self,
        take: &mut dyn FnMut(Found) -> Result<()>,
        read: impl FnOnce(&mut Each<'_>) -> Result<()>,
    ) -> Result<()> {
        let (mut alignment, mut touched) = (Alignment::default(), Vec::new());
        read(&mut |record, reference| {
            let Some(overlaps) = self.targets.on(reference) else {
                return Ok(());
            };
            let Some(extent) = cut::extent_of_part(record)? else {
                return Ok(());
            };
            overlaps.find(&extent, &mut touched);
            if touched.is_empty() {
                return Ok(());
            }
            alignment.load(record, extent.start)?;
            let (is_trusted, read_length) = (is_trusted(record)?, record.sequence().len());
            for &locus in &touched {
                let range = &self.ranges[locus];
                let reaches = extent.start <= range.end && range.start <= extent.end;
                if reaches || alignment.is_clipped_at(range, MARGIN) {
                    let is_usable =
                        is_trusted && read_length > 0 && !alignment.is_spliced_in(range);
                    let bases = is_usable
                        .then(|| cut::bases(record, alignment.under(record, window(range))?));
                    take(Found {
                        locus,
                        name: cut::name(record)?,
                        bases: bases.transpose()?,
                        read_length,
                    })?;
                }
            }
            Ok(())
        })
    }
}

/// A duplicate would count one molecule twice, and a read of quality 0 may be of another locus.
fn is_trusted(record: &dyn Aligned) -> Result<bool> {
    let (flags, quality) = (record.flags()?, record.mapping_quality().transpose()?);
    Ok(!flags.is_duplicate()
        && !flags.is_qc_fail()
        && quality.is_none_or(|quality| quality.get() > 0))
}
