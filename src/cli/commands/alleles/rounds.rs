//! Calls a catalogue on all cores, in bounded memory.
//!
//! The loci go in rounds, and a round in batches. Each core reads and calls a batch of one sample,
//! while the calling thread writes the round before.

use anyhow::{Context, Result, ensure};
use rayon::prelude::*;

use super::plot;
use super::samples::Sample;
use crate::Cancel;
use crate::cli::console::Progress;
use crate::input::{Catalogue, Site};
use crate::picture::Panel;
use crate::wire::genotype::Pile;
use crate::wire::pb::call_alleles_response::Result as Called;
use crate::work::Job;

/// The least and the most loci of a batch. Each batch reads the reads at its start again.
const BATCH: [usize; 2] = [4, 128];
/// With so many tasks for each core, few cores wait at the end of a round.
const TASKS_A_CORE: usize = 8;

pub struct Call {
    pub message: Called,
    pub panel: Option<Panel>,
}

pub struct Plan<'a> {
    pub samples: &'a [Sample],
    pub is_haploid: &'a (dyn Fn(&Site) -> bool + Sync),
    /// How many of the first loci get a panel.
    pub drawn_loci: usize,
}

/// Takes a locus, and the call of each sample.
type Write<'a> = dyn FnMut(&Site, &mut [Call]) -> Result<()> + 'a;
type Round = Vec<(Site, Vec<Call>)>;

impl Plan<'_> {
    pub fn call_all(&self, catalogue: &mut Catalogue, write: &mut Write) -> Result<()> {
        let (job, count) = (Job::unlimited(), catalogue.count);
        let batches = (TASKS_A_CORE * job.cores()).div_ceil(self.samples.len());
        let batch = (count as usize).div_ceil(batches).clamp(BATCH[0], BATCH[1]);
        let progress = Progress::start("calling", None);
        let stage = progress.stage_of(count, count);
        let mut write_all = |round: Round| {
            stage.advance(round.len() as u64, count);
            (round.into_iter()).try_for_each(|(site, mut calls)| write(&site, &mut calls))
        };

        let (mut sites, mut first, mut last_round) = (Vec::new(), 0, Round::new());
        catalogue.for_each(&mut |mut site| {
            if (self.is_haploid)(&site) {
                site.locus = site.locus.haploid();
            }
            sites.push(site);
            if sites.len() == batch * batches || (first + sites.len()) as u64 == count {
                let (sites, start) = (std::mem::take(&mut sites), first);
                first += sites.len();
                last_round = std::thread::scope(|scope| {
                    let round =
                        scope.spawn(|| job.on_all_cores(|| Ok(self.round(start, sites, batch)))?);
                    write_all(std::mem::take(&mut last_round))?;
                    round
                        .join()
                        .unwrap_or_else(|panic| std::panic::resume_unwind(panic))
                })?;
            }
            Ok(())
        })?;
        ensure!(
            first as u64 == count,
            "the loci changed while they were read"
        );
        write_all(last_round)
    }

    /// `first` is the place of the first of `sites` in the catalogue.
    fn round(&self, first: usize, sites: Vec<Site>, batch: usize) -> Result<Round> {
        let batches = (first..).step_by(batch).zip(sites.chunks(batch));
        let tasks: Vec<_> = batches
            .flat_map(|batch| self.samples.iter().map(move |sample| (sample, batch)))
            .collect();
        let done = tasks
            .into_par_iter()
            .with_max_len(1)
            .map(|(sample, (first, sites))| self.batch(sample, first, sites));
        let mut calls: Vec<_> = sites.iter().map(|_| Vec::new()).collect();
        for (task, done) in done.collect::<Result<Vec<_>>>()?.into_iter().enumerate() {
            let calls = &mut calls[task / self.samples.len() * batch..];
            calls
                .iter_mut()
                .zip(done)
                .for_each(|(calls, call)| calls.push(call));
        }
        Ok(sites.into_iter().zip(calls).collect())
    }

    fn batch(&self, sample: &Sample, first: usize, sites: &[Site]) -> Result<Vec<Call>> {
        let (piles, cancel) = (sample.piles(first, sites)?, Cancel::new());
        let call = |(place, (site, pile)): (usize, (&Site, Pile))| {
            let genotype = (site.locus.call(&pile.tracts, &cancel))
                .with_context(|| format!("the locus '{}'", site.name))?;
            let message = pile.message(&site.name, &genotype);
            let panel = (place < self.drawn_loci)
                .then(|| plot::panel(&sample.name, &message, &genotype, &pile));
            Ok(Call {
                panel: panel.transpose()?,
                message,
            })
        };
        (first..).zip(sites.iter().zip(piles)).map(call).collect()
    }
}
