//! The reads that span each region.
//!
//! Regions are taken in batches, and a batch reads each record at most once: the whole file if it
//! has no index, and else only the parts near the regions.

use std::ops::Range;

use anyhow::{Context, Result, ensure};

use super::cut::{self, Alignment, Cut};
use super::overlaps::Targets;
use super::{Aligned, Alignments, Each, Indexed, beside};
use crate::input::names::Names;
use crate::input::regions::{Known, Located, Placement, Regions, send};
use crate::input::{Options, Reading, Sink, quote};

/// Regions in the file's order lose nothing by small batches, which hold little memory.
const ORDERED_BATCH: usize = 1 << 14;
/// Each batch of regions in another order may touch the whole file.
const UNORDERED_BATCH: usize = 1 << 19;
/// A batch whose reads take more is read again in halves.
const BATCH_BYTES: u64 = 1 << 30;
const MOST_NAMED: usize = 10;

/// What one file has at one region.
#[derive(Default)]
struct Pile {
    reads: Vec<(String, Vec<u8>)>,
    /// How many reads overlap it without spanning.
    partial: u64,
    /// How many reads are lost because they are clipped at it.
    clipped: u64,
    /// How many reads have a long insertion beside it that was left out.
    with_insertion: u64,
}

impl Pile {
    /// Returns the bytes that it has grown by.
    fn add(
        &mut self,
        record: &dyn Aligned,
        alignment: &Alignment,
        region: Range<u64>,
    ) -> Result<u64> {
        let cut = alignment.cut(record, region.clone())?;
        let is_lost = !matches!(cut, Cut::Spanning(_));
        self.clipped += u64::from(is_lost && alignment.is_clipped_at(&region, beside::REACH));
        match cut {
            Cut::Apart => {}
            Cut::Partial => self.partial += 1,
            Cut::Spanning(range) => {
                let widened = beside::widened(record, alignment, region, range)?;
                self.with_insertion += u64::from(widened.has_other_insertion);
                let (name, bases) = (cut::name(record)?, cut::bases(record, widened.range)?);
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

enum File {
    Indexed(Box<dyn Indexed>),
    /// The piles of all regions that are still to come.
    ReadAhead(std::vec::IntoIter<Pile>),
}

/// Some loci, of which a message names the first few.
#[derive(Default)]
struct Listed {
    count: usize,
    named: Vec<String>,
}

impl Listed {
    fn add(&mut self, name: impl FnOnce() -> String) {
        self.named.extend((self.count < MOST_NAMED).then(name));
        self.count += 1;
    }

    /// `None` if there are none.
    fn text(&self) -> Option<String> {
        (self.count > 0).then(|| match self.count - self.named.len() {
            0 => self.named.join(", "),
            more => format!("{} and {more} more", self.named.join(", ")),
        })
    }
}

struct Sender<'a> {
    files: Vec<File>,
    options: &'a Options,
    sink: &'a mut dyn Sink,
    names: Names,
    partial: u64,
    without_reads: Listed,
    with_clipped: Listed,
    with_insertions: Listed,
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
        if let Some(indexed) = alignments.open_index(sink) {
            files.push(File::Indexed(indexed));
            continue;
        }
        if all.is_empty() {
            known.for_each(&mut |region| {
                all.push(region);
                Ok(())
            })?;
        }
        let piles = gather(&all, options.limits.region_symbols, |_, each| {
            alignments.for_each(each)
        })?;
        files.push(File::ReadAhead(piles.into_iter()));
    }
    drop(all);

    sink.open(&label, Reading::of_sequence_file(options))?;
    let mut sender = Sender {
        files,
        options,
        sink,
        names: Names::new(options.limits),
        partial: 0,
        without_reads: Listed::default(),
        with_clipped: Listed::default(),
        with_insertions: Listed::default(),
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

impl Sender<'_> {
    fn send_batch(&mut self, batch: &[Located]) -> Result<()> {
        let limit = self.options.limits.region_symbols;
        let limit = if batch.len() > 1 {
            limit.min(BATCH_BYTES / self.files.len() as u64)
        } else {
            limit
        };
        let gathered = self.files.iter().filter_map(|file| {
            let File::Indexed(file) = file else {
                return None;
            };
            let piles = gather(batch, limit, |targets, each| {
                file.for_each_near(&targets.near(file.references()), each)
            });
            Some(piles.map(Vec::into_iter))
        });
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
            let piles = self.files.iter_mut().map(|file| match file {
                File::Indexed(_) => gathered.next()?.next(),
                File::ReadAhead(piles) => piles.next(),
            });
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
            self.without_reads.add(|| quote(locus));
        }
        let (clipped, with_insertion) = (piles.iter()).fold((0, 0), |sum, pile| {
            (sum.0 + pile.clipped, sum.1 + pile.with_insertion)
        });
        for (listed, reads) in [
            (&mut self.with_clipped, clipped),
            (&mut self.with_insertions, with_insertion),
        ] {
            if reads > 0 {
                listed.add(|| format!("{} ({reads})", quote(locus)));
            }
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
            without_reads,
            with_clipped,
            with_insertions,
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
        const ADVICE: &str = "`twocover alleles` finds a locus by its flanks";
        if let Some(listed) = with_clipped.text() {
            sink.warn(format!("these regions lost reads that are clipped at them, and may hold an expansion: {listed}; {ADVICE}"));
        }
        if let Some(listed) = with_insertions.text() {
            sink.warn(format!("reads have a long insertion just beside these regions, which is left out: {listed}; --flank takes it in, and {ADVICE}"));
        }
        let listed = without_reads.text().unwrap_or_default();
        ensure!(
            names.count() > 0,
            "no read spans a region ({listed}); a read needs an aligned base on each side of one"
        );
        if without_reads.count > 0 {
            sink.warn(format!(
                "these regions have no rows, because no read spans them: {listed}"
            ));
        }
        Ok(())
    }
}

/// A pile for each region, from the records that `read` passes on. They may come in any order.
fn gather(
    regions: &[Located],
    most_bytes: u64,
    read: impl FnOnce(&Targets, &mut Each<'_>) -> Result<()>,
) -> Result<Vec<Pile>> {
    // A read that is clipped just before a region never reaches it.
    let targets = Targets::new(regions.iter().map(|region| {
        let Range { start, end } = region.frame.range();
        (
            &*region.parent,
            start.saturating_sub(beside::REACH)..end + beside::REACH,
        )
    }));
    let (mut piles, mut bytes) = (Vec::from_iter(regions.iter().map(|_| Pile::default())), 0);
    let (mut alignment, mut touched) = (Alignment::default(), Vec::new());
    read(&targets, &mut |record, reference| {
        if let Some(overlaps) = targets.on(reference)
            && let Some(extent) = cut::extent(record)?
        {
            overlaps.find(&extent, &mut touched);
            if !touched.is_empty() {
                alignment.load(record, extent.start)?;
            }
            for &number in &touched {
                bytes += piles[number].add(record, &alignment, regions[number].frame.range())?;
                ensure!(bytes <= most_bytes, TooManyReads(most_bytes));
            }
        }
        Ok(())
    })?;
    Ok(piles)
}
