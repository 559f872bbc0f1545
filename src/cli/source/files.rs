//! Targets from files: each batch is asked as soon as it is read.

use std::cell::Cell;
use std::collections::VecDeque;
use std::mem;
use std::sync::Arc;

use anyhow::{Result, ensure};

use super::chunks::Destination;
use super::reading::{read, total_bytes};
use super::target::{Backend, EMPTY_SHARD, Target, embedded};
use super::{Ask, Slicer, SourceArgs};
use crate::cli::console::Progress;
use crate::input::{Placement, Reading, Source};
use crate::query::embedded::{Batch, Loader};
use crate::wire::pb::{self, create_corpus_request::Chunk};

pub fn for_each(args: &SourceArgs, ask: &mut Ask<'_>) -> Result<()> {
    let sources: Vec<_> = match &args.text {
        Some(text) => vec![Source::Text(text.as_encoded_bytes().into())],
        None => args
            .files
            .iter()
            .map(|path| Source::from_path(path))
            .collect(),
    };
    args.input.ensure_one_stdin(&sources)?;
    let (options, size) = (args.input.options()?, total_bytes(&sources));
    let progress = Progress::start("reading", size);
    let slicer = match args.shard {
        None => Slicer::WHOLE,
        Some(shard) => {
            sources.iter().try_for_each(Source::check)?;
            ensure!(
                size.is_some() || args.text.is_some(),
                "--shard reads its files twice, to count the sequences; save the pipe to a file"
            );
            Slicer::new(
                shard,
                read(&sources, &options, &args.sequence, &|_| {}, Counter(0))?.0,
            )?
        }
    };
    let bytes_read = Cell::new(0);
    let batches = Batches {
        ask,
        is_absolute: args.absolute,
        is_undivided: args.is_undivided,
        slicer,
        progress: &progress,
        bytes_read: &bytes_read,
        loading: None,
        placements: VecDeque::new(),
        starts_group: true,
    };
    let on_read = |bytes| bytes_read.update(|sum| sum + bytes as u64);
    read(&sources, &options, &args.sequence, &on_read, batches)?.finish(true)
}

struct Counter(u64);

impl Destination for Counter {
    fn start(&mut self, _: &str, _: Reading) -> Result<()> {
        Ok(())
    }

    fn push(&mut self, chunk: Chunk) -> Result<()> {
        self.0 += chunk.sequences.len() as u64 - u64::from(chunk.continues);
        Ok(())
    }

    fn divide(&mut self) -> Result<bool> {
        Ok(true)
    }

    fn is_quiet(&self) -> bool {
        true
    }
}

struct Batches<'a, 'ask> {
    ask: &'a mut Ask<'ask>,
    is_absolute: bool,
    is_undivided: bool,
    slicer: Slicer,
    progress: &'a Progress,
    bytes_read: &'a Cell<u64>,
    loading: Option<(Loader, Reading)>,
    /// Of the sequences that are not yet asked about, if they were cut from others.
    placements: VecDeque<Placement>,
    starts_group: bool,
}

impl Batches<'_, '_> {
    fn answer(&mut self, batch: Batch, reading: Reading, is_last: bool) -> Result<()> {
        let count = batch.sequence_count();
        if count == 0 {
            return Ok(());
        }
        let slice = self.slicer.next(count);
        let is_cut = slice.len() < count;
        let mut names = Vec::new();
        if is_cut || !self.placements.is_empty() {
            for response in embedded(&batch, pb::ListSequencesRequest::default())? {
                names.extend(response?.sequences.into_iter().map(|entry| entry.name));
            }
        }
        let source = pb::Source {
            sequences: if is_cut {
                names[slice.clone()].to_vec()
            } else {
                Vec::new()
            },
            shard: slice.is_empty().then_some(EMPTY_SHARD),
            ..Default::default()
        };
        let placements: Vec<_> = self
            .placements
            .drain(..count.min(self.placements.len()))
            .collect();
        ensure!(
            !self.is_absolute
                || placements
                    .iter()
                    .all(|placement| placement.parent.is_some()),
            "a read's positions are its own, not the reference's; drop --absolute"
        );
        self.progress.doing("computing");
        (self.ask)(&Target {
            reading,
            starts_group: mem::take(&mut self.starts_group),
            is_last,
            backend: Backend::Embedded(batch),
            source,
            unsharded: is_cut.then(pb::Source::default),
            placements: names
                .into_iter()
                .zip(placements.into_iter().map(Arc::new))
                .collect(),
            is_absolute: self.is_absolute,
            stage: self.progress.stage(self.bytes_read.get()),
            symbol_count: Cell::new(None),
        })?;
        self.progress.doing("reading");
        Ok(())
    }

    fn finish(&mut self, is_last: bool) -> Result<()> {
        match self.loading.take() {
            Some((loader, reading)) => self.answer(loader.finish(), reading, is_last),
            None => Ok(()),
        }
    }
}

impl Destination for Batches<'_, '_> {
    fn start(&mut self, file: &str, reading: Reading) -> Result<()> {
        ensure!(
            !self.is_undivided || self.loading.is_none(),
            "{file} is read with other symbols or another case rule than the files before it, \
             and --together needs them alike; give --symbols and --keep-case"
        );
        self.finish(false)?;
        self.loading = Some((Loader::new(reading.fold_case), reading));
        Ok(())
    }

    fn push(&mut self, chunk: Chunk) -> Result<()> {
        let (loader, reading) = self.loading.as_mut().expect("`start` comes first");
        let reading = *reading;
        loader.push(chunk)?;
        match (!self.is_undivided).then(|| loader.take_batch()).flatten() {
            Some(batch) => self.answer(batch, reading, false),
            None => Ok(()),
        }
    }

    fn place(&mut self, placement: Placement) {
        self.placements.push_back(placement);
    }

    fn divide(&mut self) -> Result<bool> {
        if self.is_undivided {
            return Ok(false);
        }
        if let Some(&(_, reading)) = self.loading.as_ref() {
            self.start("", reading)?;
        }
        self.starts_group = true;
        Ok(true)
    }
}
