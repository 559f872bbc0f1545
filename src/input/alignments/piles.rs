//! The reads that span each region.
//!
//! Regions are taken in batches, and a batch reads each record at most once: the whole file if it
//! has no index, and else only the parts near the regions.

use std::collections::HashMap;

use anyhow::{Context, Result, ensure};
use noodles_sam::alignment::Record;

use super::cut::{self, Alignment, Cut};
use super::overlaps::Overlaps;
use super::{Alignments, Near};
use crate::input::names::Names;
use crate::input::regions::{Known, Located, Placement, Regions, send};
use crate::input::{Options, Reading, Sink, quote};

/// Regions in the file's order lose nothing by small batches, which hold little memory.
const ORDERED_BATCH: usize = 1 << 14;
/// Each batch of regions in another order may touch the whole file.
const UNORDERED_BATCH: usize = 1 << 19;
/// A batch whose reads take more is read again in halves.
const BATCH_BYTES: u64 = 1 << 30;
/// An index cannot tell places apart that are closer.
const INDEX_GRAIN: u64 = 1 << 14;
const MOST_NAMED: usize = 10;

/// What one file has at one region.
#[derive(Default)]
struct Pile {
    reads: Vec<(String, Vec<u8>)>,
    /// How many reads overlap it without spanning.
    partial: u64,
}

impl Pile {
    /// Returns the bytes that it has grown by.
    fn add(&mut self, record: &dyn Record, cut: Cut) -> Result<u64> {
        match cut {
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

#[derive(Debug, thiserror::Error)]
#[error("the reads at the regions are over the limit of {0} bytes; take fewer at a time")]
struct TooManyReads(u64);

struct File<'a> {
    alignments: Box<dyn Alignments + 'a>,
    /// The piles of all regions that are still to come, if it has no index.
    read_ahead: Option<std::vec::IntoIter<Pile>>,
}

struct Sender<'a, 'f> {
    files: Vec<File<'f>>,
    options: &'a Options,
    sink: &'a mut dyn Sink,
    names: Names,
    partial: u64,
    /// How many regions no read spans, and the first few.
    without_reads: (usize, Vec<String>),
}

/// The reads of all files, a region at a time.
pub fn read_regions(
    opened: Vec<Box<dyn Alignments + '_>>,
    regions: &Regions,
    options: &Options,
    sink: &mut dyn Sink,
) -> Result<()> {
    let mut known = Known::new(regions)?;
    for (name, length) in opened.iter().flat_map(|file| file.references()) {
        known.add(name, *length);
    }
    if opened.iter().all(|file| file.references().is_empty()) {
        known.trust()?;
    }
    known
        .survey()?
        .warning
        .into_iter()
        .for_each(|warning| sink.warn(warning));
    let (label, mut files, mut all) = (opened[0].label(), Vec::new(), Vec::new());
    for mut alignments in opened {
        let mut read_ahead = None;
        if !alignments.open_index(sink)? {
            if all.is_empty() {
                known.for_each(&mut |region| {
                    all.push(region);
                    Ok(())
                })?;
            }
            read_ahead = Some(
                gather(&mut *alignments, &all, false, options.limits.region_symbols)?.into_iter(),
            );
        }
        files.push(File {
            alignments,
            read_ahead,
        });
    }
    drop(all);

    sink.open(&label, Reading::of_sequence_file(options))?;
    let mut sender = Sender {
        files,
        options,
        sink,
        names: Names::new(options.limits),
        partial: 0,
        without_reads: (0, Vec::new()),
    };
    let (mut batch, mut steps_back) = (Vec::<Located>::new(), 0);
    known.for_each(&mut |region| {
        steps_back += usize::from(batch.last().is_some_and(|last| {
            last.parent != region.parent || last.frame.start > region.frame.start
        }));
        batch.push(region);
        if batch.len()
            >= if 16 * steps_back < batch.len() {
                ORDERED_BATCH
            } else {
                UNORDERED_BATCH
            }
        {
            sender.send_batch(&std::mem::take(&mut batch))?;
            steps_back = 0;
        }
        Ok(())
    })?;
    sender.send_batch(&batch)?;
    sender.finish()
}

impl Sender<'_, '_> {
    fn send_batch(&mut self, batch: &[Located]) -> Result<()> {
        let limit = self.options.limits.region_symbols;
        let limit = if batch.len() > 1 {
            limit.min(BATCH_BYTES / self.files.len() as u64)
        } else {
            limit
        };
        let indexed = self
            .files
            .iter_mut()
            .filter(|file| file.read_ahead.is_none());
        let gathered =
            indexed.map(|file| Ok(gather(&mut *file.alignments, batch, true, limit)?.into_iter()));
        let mut gathered: Vec<_> = match gathered.collect::<Result<_>>() {
            Err(error) if batch.len() > 1 && error.is::<TooManyReads>() => {
                return batch
                    .chunks(batch.len().div_ceil(2))
                    .try_for_each(|half| self.send_batch(half));
            }
            outcome => outcome?,
        };
        for region in batch {
            let mut gathered = gathered.iter_mut();
            let piles = self
                .files
                .iter_mut()
                .map(|file| file.read_ahead.as_mut().or_else(|| gathered.next())?.next());
            let piles = piles
                .collect::<Option<_>>()
                .context("the regions changed while they were read")?;
            self.send_region(region, piles)?;
        }
        Ok(())
    }

    fn send_region(&mut self, region: &Located, piles: Vec<Pile>) -> Result<()> {
        if self.sink.divide()? {
            self.names.forget();
        }
        let locus = region.locus.as_ref().unwrap_or(&region.name);
        if piles.iter().all(|pile| pile.reads.is_empty()) {
            let (count, named) = &mut self.without_reads;
            named.extend((*count < MOST_NAMED).then(|| quote(locus)));
            *count += 1;
        }
        for pile in piles {
            self.partial += pile.partial;
            for (name, bases) in pile.reads {
                let placement = Placement {
                    locus: Some(locus.clone()),
                    parent: None,
                };
                send(
                    &self.names.unique(&name)?,
                    Some(placement),
                    &bases,
                    region.frame.is_reversed,
                    self.options.symbols,
                    self.sink,
                )?;
            }
        }
        Ok(())
    }

    fn finish(self) -> Result<()> {
        let Self {
            sink,
            names,
            partial,
            without_reads: (count, named),
            ..
        } = self;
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
        let listed = match count - named.len() {
            0 => named.join(", "),
            more => format!("{} and {more} more", named.join(", ")),
        };
        ensure!(
            names.count() > 0,
            "no read spans a region ({listed}); a read needs an aligned base on each side of one"
        );
        if count > 0 {
            sink.warn(format!(
                "these regions have no rows, because no read spans them: {listed}"
            ));
        }
        Ok(())
    }
}

/// A pile for each region. Without an index, the records may come in any order.
fn gather(
    file: &mut dyn Alignments,
    regions: &[Located],
    has_index: bool,
    most_bytes: u64,
) -> Result<Vec<Pile>> {
    let mut listed = HashMap::<&[u8], Vec<_>>::new();
    for (number, region) in regions.iter().enumerate() {
        listed
            .entry(region.parent.as_bytes())
            .or_default()
            .push((number, region.frame.range()));
    }
    let by_reference: hashbrown::HashMap<_, _> = listed
        .into_iter()
        .map(|(name, ranges)| (name, Overlaps::new(ranges)))
        .collect();
    let near = Vec::from_iter(
        (0..)
            .zip(file.references())
            .filter_map(|(reference, (name, _))| {
                Some(Near {
                    reference,
                    ranges: by_reference.get(name.as_bytes())?.clusters(INDEX_GRAIN),
                })
            }),
    );

    let (mut piles, mut bytes) = (Vec::from_iter(regions.iter().map(|_| Pile::default())), 0);
    let (mut alignment, mut touched) = (Alignment::default(), Vec::new());
    let each = &mut |record: &dyn Record, reference: Option<&[u8]>| {
        if let Some(overlaps) = reference.and_then(|name| by_reference.get(name))
            && let Some(extent) = cut::extent(record)?
        {
            overlaps.find(&extent, &mut touched);
            if !touched.is_empty() {
                alignment.load(record, extent.start)?;
            }
            for &number in &touched {
                bytes += piles[number].add(
                    record,
                    alignment.cut(record, regions[number].frame.range())?,
                )?;
                ensure!(bytes <= most_bytes, TooManyReads(most_bytes));
            }
        }
        Ok(())
    };
    match has_index {
        true => file.for_each_near(&near, each)?,
        false => file.for_each(each)?,
    }
    Ok(piles)
}
