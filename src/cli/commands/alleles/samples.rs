//! The tracts of each sample at each locus, from any kind of file.

use std::collections::HashSet;
use std::ops::Range;
use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use anyhow::{Result, ensure};
use rayon::prelude::*;

use crate::allele::{Panel, Tract};
use crate::cli::console::{self, Progress};
use crate::cli::source::reading::total_bytes;
use crate::input::sample::{self, Reads};
use crate::input::{
    Catalogue, Found, Indexed, Options, Piece, Pieces, Reading, Sink, Site, Source,
};
use crate::locks::lock;
use crate::wire::genotype::Pile;

/// A sample with no longer read at its loci has short reads.
const SHORT_READ: usize = 400;
/// The most memory for the tracts of the files that have no index.
const MOST_HELD_BYTES: usize = 8 << 30;
/// A panel's reads are searched for this many loci at most.
const MOST_PANEL_LOCI: u64 = 100_000;
/// The bases of unaligned reads that are cut together, on all cores.
const BATCH_BASES: usize = 4 << 20;

pub struct Sample {
    pub name: String,
    piles: Piles,
    /// Of the reads at its loci.
    longest_read: AtomicUsize,
}

enum Piles {
    /// They are read as they are needed.
    Indexed(Box<dyn Indexed>),
    /// One for each locus of the catalogue, until it is taken.
    Held(Mutex<Vec<Pile>>),
}

impl Sample {
    /// The piles of some loci, which start at the place `first` in the catalogue.
    pub fn piles(&self, first: usize, sites: &[Site]) -> Result<Vec<Pile>> {
        match &self.piles {
            Piles::Held(piles) => Ok(lock(piles)
                .iter_mut()
                .skip(first)
                .take(sites.len())
                .map(std::mem::take)
                .collect()),
            Piles::Indexed(file) => gather(sites, &self.longest_read, &mut 0, |pieces, take| {
                pieces.read_near(&**file, take)
            }),
        }
    }

    pub fn warn_if_unfit(&self) {
        let name = &self.name;
        match self.longest_read.load(Relaxed) {
            0 => console::warn(format_args!("'{name}' has no usable read at any locus")),
            length @ ..SHORT_READ => console::warn(format_args!(
                "the reads of '{name}' have at most {length} bases, so they cannot span long alleles, and a carrier may look healthy; use long reads"
            )),
            _ => {}
        }
    }
}

/// Reads every file that has no index.
pub fn open_all(
    sources: &[Source],
    options: &Options,
    catalogue: &mut Catalogue,
) -> Result<Vec<Sample>> {
    let progress = Progress::start("reading", total_bytes(sources));
    let on_read = |bytes| progress.advance(bytes);
    let (mut samples, mut sites, mut held_bytes) = (Vec::new(), Vec::new(), 0);
    for source in sources {
        let check = |references: &_| catalogue.check_header(&source.label(), references);
        let (name, reads) = sample::open(source, options, &on_read, check, &mut Warnings)?;
        ensure!(
            !matches!(reads, Reads::Unaligned(_)) || catalogue.count <= MOST_PANEL_LOCI,
            "{} is not aligned, and such reads are searched for at most {MOST_PANEL_LOCI} loci; align them first",
            source.label()
        );
        if sites.is_empty() && !matches!(reads, Reads::Indexed(_)) {
            catalogue.for_each(&mut |site| {
                sites.push(site);
                Ok(())
            })?;
        }
        let longest_read = AtomicUsize::new(0);
        let piles = match reads {
            Reads::Indexed(file) => Piles::Indexed(file),
            Reads::Aligned(mut file) => {
                let piles = gather(&sites, &longest_read, &mut held_bytes, |pieces, take| {
                    pieces.read_through(&mut *file, take)
                })?;
                Piles::Held(piles.into())
            }
            Reads::Unaligned(file) => {
                let mut searcher = Searcher {
                    panel: Panel::new(sites.iter().map(|site| site.locus.clone()).collect()),
                    piles: sites.iter().map(|_| Pile::default()).collect(),
                    batch: Vec::new(),
                    batch_bases: 0,
                    held_bytes: &mut held_bytes,
                    longest_read: &longest_read,
                };
                file.read(options, &mut searcher)?;
                searcher.flush()?;
                Piles::Held(searcher.piles.into())
            }
        };
        samples.push(Sample {
            name,
            piles,
            longest_read,
        });
    }
    tell_apart(&mut samples, sources)?;
    Ok(samples)
}

/// Files with one sample name go by their paths.
fn tell_apart(samples: &mut [Sample], sources: &[Source]) -> Result<()> {
    let mut seen = HashSet::new();
    let repeated: HashSet<_> = samples
        .iter()
        .map(|sample| sample.name.clone())
        .filter(|name| !seen.insert(name.clone()))
        .collect();
    seen.clear();
    for (sample, source) in samples.iter_mut().zip(sources) {
        if repeated.contains(&sample.name) {
            console::warn(format_args!(
                "another file's sample is called '{}' too, so {} goes by its path",
                sample.name,
                source.label()
            ));
            sample.name = source.label();
        }
        ensure!(
            seen.insert(sample.name.clone()),
            "{} is given twice; give each sample once",
            source.label()
        );
    }
    Ok(())
}

fn count_bytes(held_bytes: &mut usize, more: usize) -> Result<()> {
    *held_bytes += more;
    ensure!(
        *held_bytes <= MOST_HELD_BYTES,
        "the reads at the loci take over {} GiB; sort and index the files with samtools, or give fewer loci",
        MOST_HELD_BYTES >> 30
    );
    Ok(())
}

type Take<'a> = dyn FnMut(Found) -> Result<()> + 'a;

/// The piles of aligned reads. A read that is aligned in parts counts once, by its best part.
fn gather(
    sites: &[Site],
    longest_read: &AtomicUsize,
    held_bytes: &mut usize,
    read: impl FnOnce(&Pieces, &mut Take) -> Result<()>,
) -> Result<Vec<Pile>> {
    let ranges = sites
        .iter()
        .map(|site| (&*site.contig, Range::clone(&site.range)));
    let (mut records, mut longest) = (vec![Vec::<(String, Option<Tract>)>::new(); sites.len()], 0);
    read(
        &Pieces::new(ranges),
        &mut |Found {
                  locus,
                  name,
                  bases,
                  read_length,
              }| {
            longest = longest.max(bases.as_ref().map_or(0, |_| read_length));
            let tract = bases.and_then(|bases| sites[locus].locus.cut(&bases));
            let bytes = name.len() + tract.as_ref().map_or(0, |tract| tract.text.len());
            records[locus].push((name, tract));
            count_bytes(held_bytes, bytes + 2 * size_of::<(String, Tract)>())
        },
    )?;
    longest_read.fetch_max(longest, Relaxed);
    let pile = |mut records: Vec<(String, Option<Tract>)>| {
        let merit = |tract: &Option<Tract>| {
            tract
                .as_ref()
                .map(|tract| (tract.is_whole(), tract.text.len()))
        };
        records.sort_by(|a, b| (&a.0, merit(&b.1)).cmp(&(&b.0, merit(&a.1))));
        records.dedup_by(|later, best| later.0 == best.0 && !best.0.is_empty());
        let mut pile = Pile::default();
        for (name, tract) in records {
            match tract {
                Some(tract) => _ = pile.add(name, tract),
                None => pile.unusable += 1,
            }
        }
        pile
    };
    Ok(records.into_iter().map(pile).collect())
}

/// Takes unaligned reads, and looks for the loci in each.
struct Searcher<'a> {
    panel: Panel,
    piles: Vec<Pile>,
    batch: Vec<(String, Vec<u8>)>,
    batch_bases: usize,
    held_bytes: &'a mut usize,
    longest_read: &'a AtomicUsize,
}

impl Searcher<'_> {
    fn flush(&mut self) -> Result<()> {
        let found: Vec<_> = self
            .batch
            .par_iter()
            .map(|(_, read)| self.panel.cut(read))
            .collect();
        for ((name, read), tracts) in self.batch.drain(..).zip(found) {
            for (place, tract) in tracts {
                self.longest_read.fetch_max(read.len(), Relaxed);
                count_bytes(self.held_bytes, self.piles[place].add(name.clone(), tract))?;
            }
        }
        self.batch_bases = 0;
        Ok(())
    }
}

impl Sink for Searcher<'_> {
    fn open(&mut self, _: &str, _: Reading) -> Result<()> {
        Ok(())
    }

    fn begin(&mut self, name: &str) -> Result<()> {
        self.batch_bases += name.len() + size_of::<(String, Vec<u8>)>();
        self.batch.push((name.to_owned(), Vec::new()));
        Ok(())
    }

    fn append(&mut self, piece: Piece<'_>) -> Result<()> {
        let (name, read) = self.batch.last_mut().expect("`begin` comes first");
        read.extend(piece.as_bytes());
        self.batch_bases += piece.as_bytes().len();
        let most = crate::MAX_TEXT_LENGTH;
        ensure!(
            read.len() <= most,
            "the read '{name}' is over the limit of {most} bases; is this a file of reads?"
        );
        Ok(())
    }

    fn end(&mut self) -> Result<()> {
        match self.batch_bases >= BATCH_BASES {
            true => self.flush(),
            false => Ok(()),
        }
    }

    fn warn(&mut self, message: String) {
        console::warn(message);
    }
}

/// For readers that only warn, and pass on no sequence.
pub struct Warnings;

impl Sink for Warnings {
    fn open(&mut self, _: &str, _: Reading) -> Result<()> {
        Ok(())
    }

    fn begin(&mut self, _: &str) -> Result<()> {
        Ok(())
    }

    fn append(&mut self, _: Piece<'_>) -> Result<()> {
        Ok(())
    }

    fn end(&mut self) -> Result<()> {
        Ok(())
    }

    fn warn(&mut self, message: String) {
        console::warn(message);
    }
}
