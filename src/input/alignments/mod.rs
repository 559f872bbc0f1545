//! BAM and SAM: every read as it was sequenced, or the reads that span each region.

mod bam;
mod cut;
mod sam;

use std::collections::HashMap;

use anyhow::{Context, Result, ensure};
use noodles_sam::alignment::Record;

use super::names::Names;
use super::regions::{Known, Located, Placement, Regions, send};
use super::{Options, Reading, Sink};
pub use bam::Bam;
use cut::Cut;
pub use sam::{Sam, looks_like_sam};

/// Takes a record, and the name of the reference that it is aligned to.
type Each<'a> = dyn FnMut(&dyn Record, Option<&[u8]>) -> Result<()> + 'a;

pub trait Alignments {
    fn label(&self) -> String;

    /// The names and lengths in its header.
    fn references(&self) -> &[(String, u64)];

    /// Every record, once.
    fn for_each(&mut self, each: &mut Each<'_>) -> Result<()>;

    /// Says whether [`for_each_near`](Self::for_each_near) may be called from now on.
    fn open_index(&mut self, _sink: &mut dyn Sink) -> Result<bool> {
        Ok(false)
    }

    /// At least the records that touch a region.
    fn for_each_near(&mut self, _region: &Located, each: &mut Each<'_>) -> Result<()> {
        self.for_each(each)
    }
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

/// What one file has at one region.
#[derive(Default)]
struct Pile {
    reads: Vec<(String, Vec<u8>)>,
    /// How many reads overlap it without spanning.
    partial: u64,
}

impl Pile {
    /// Returns the bytes that it has grown by.
    fn add(&mut self, record: &dyn Record, region: &Located) -> Result<u64> {
        match cut::at(record, region.frame.range())? {
            Cut::Apart => {}
            Cut::Partial => self.partial += 1,
            Cut::Spanning(range) => {
                let (name, bases) = (cut::name(record)?, cut::bases(record, range)?);
                let bytes = name.len() + bases.len() + size_of::<(String, Vec<u8>)>();
                self.reads.push((name, bases));
                return Ok(bytes as u64);
            }
        }
        Ok(0)
    }
}

/// The reads of all files, a region at a time.
pub fn read_regions(
    mut files: Vec<Box<dyn Alignments + '_>>,
    regions: &Regions,
    options: &Options,
    sink: &mut dyn Sink,
) -> Result<()> {
    let mut known = Known::new(regions)?;
    for file in &files {
        file.references()
            .iter()
            .for_each(|(name, length)| known.add(name, *length));
    }
    if files.iter().all(|file| file.references().is_empty()) {
        known.trust()?;
    }
    known
        .survey()?
        .warning
        .into_iter()
        .for_each(|warning| sink.warn(warning));
    let mut read_ahead = Vec::new();
    for file in &mut files {
        let has_index = file.open_index(sink)?;
        read_ahead.push(
            (!has_index)
                .then(|| read_through(&mut **file, &known, options))
                .transpose()?
                .map(Vec::into_iter),
        );
    }

    sink.open(&files[0].label(), Reading::of_sequence_file(options))?;
    let (mut names, mut partial) = (Names::new(options.limits), 0);
    known.for_each(&mut |region| {
        if sink.divide()? {
            names.forget();
        }
        let placement = Placement {
            locus: Some(region.locus.clone().unwrap_or_else(|| region.name.clone())),
            parent: None,
        };
        for (file, ahead) in files.iter_mut().zip(&mut read_ahead) {
            let pile = match ahead {
                Some(piles) => piles
                    .next()
                    .context("the regions changed while they were read")?,
                None => look_up(&mut **file, &region, options)?,
            };
            partial += pile.partial;
            for (name, bases) in pile.reads {
                send(
                    &names.unique(&name)?,
                    Some(placement.clone()),
                    &bases,
                    region.frame.is_reversed,
                    options.symbols,
                    sink,
                )?;
            }
        }
        Ok(())
    })?;
    names
        .warning()
        .into_iter()
        .for_each(|warning| sink.warn(warning));
    if partial > 0 {
        let reads = if partial == 1 {
            "1 read overlaps".into()
        } else {
            format!("{partial} reads overlap")
        };
        sink.note(format!("{reads} a region without spanning it, and gave no sequence; a long expansion is often clipped like that"));
    }
    ensure!(
        names.count() > 0,
        "no read spans a region; a read needs an aligned base on each side of one"
    );
    Ok(())
}

fn check_size(bytes: u64, options: &Options) -> Result<()> {
    let limit = options.limits.region_symbols;
    ensure!(
        bytes <= limit,
        "the reads at the regions are over the limit of {limit} bytes; take fewer at a time"
    );
    Ok(())
}

fn look_up(file: &mut dyn Alignments, region: &Located, options: &Options) -> Result<Pile> {
    let (mut pile, mut bytes) = (Pile::default(), 0);
    file.for_each_near(region, &mut |record, reference| {
        if reference == Some(region.parent.as_bytes()) {
            bytes += pile.add(record, region)?;
        }
        check_size(bytes, options)
    })?;
    Ok(pile)
}

/// A pile for each region. The records may come in any order.
fn read_through(
    file: &mut dyn Alignments,
    known: &Known<'_>,
    options: &Options,
) -> Result<Vec<Pile>> {
    let mut regions = Vec::new();
    known.for_each(&mut |region| {
        regions.push(region);
        Ok(())
    })?;
    let mut order: Vec<_> = (0..regions.len()).collect();
    order.sort_by_key(|&index| regions[index].frame.start);
    // For each reference its regions by start, each with the furthest end so far.
    let mut by_reference = HashMap::<&[u8], Vec<(u64, usize)>>::new();
    for index in order {
        let earlier = by_reference
            .entry(regions[index].parent.as_bytes())
            .or_default();
        let reach = earlier.last().map_or(0, |last| last.0);
        earlier.push((reach.max(regions[index].frame.range().end), index));
    }
    let (mut piles, mut bytes) = (Vec::from_iter(regions.iter().map(|_| Pile::default())), 0);
    file.for_each(&mut |record, reference| {
        let (Some(sorted), Some(start)) = (
            reference.and_then(|name| by_reference.get(name)),
            record.alignment_start(),
        ) else {
            return Ok(());
        };
        let start = start?.get() as u64 - 1;
        let end = start + record.cigar().alignment_span()? as u64;
        let near = sorted[sorted.partition_point(|&(reach, _)| reach < start)..].iter();
        for &(_, index) in near.take_while(|&&(_, index)| regions[index].frame.start <= end) {
            bytes += piles[index].add(record, &regions[index])?;
        }
        check_size(bytes, options)
    })?;
    Ok(piles)
}
