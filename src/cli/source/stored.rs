//! Targets from a stored corpus: all of it at once, or its regions a window at a time.

use std::cell::Cell;
use std::collections::{HashMap, HashSet};
use std::io::{IsTerminal, stderr};
use std::mem;
use std::sync::Arc;

use anyhow::{Result, bail, ensure};

use super::chunks::no_such_region;
use super::target::{Backend, Target, region};
use super::{Ask, Slicer, SourceArgs, labels};
use crate::cli::client::Client;
use crate::cli::console::{self, Progress};
use crate::input::{Known, Located, Names, Reading, Regions};
use crate::wire::pb::{self, source::Origin};

/// A window ends at either: enough for many cores, in a request of modest size.
const WINDOW_SYMBOLS: u64 = 4 << 20;
const WINDOW_BYTES: usize = 1 << 20;

struct Stored<'a> {
    args: &'a SourceArgs,
    client: &'a Client,
    corpus: &'a pb::Corpus,
    reading: Reading,
    progress: &'a Progress,
}

pub fn for_each(args: &SourceArgs, name: &str, ask: &mut Ask<'_>) -> Result<()> {
    let regions = args.input.regions()?;
    let progress = &Progress::start("asking the daemon", None);
    let client = &Client::connect(&args.connection)?;
    let corpus = &client.get_corpus(name)?;
    ensure!(
        corpus.problem.is_empty(),
        "corpus '{name}': {}",
        corpus.problem
    );
    // A script that asks about a corpus that never changes has no use for this.
    if args.content_id.is_none() && (corpus.update_count > 0 || stderr().is_terminal()) {
        console::note(format_args!(
            "corpus '{name}' has content id {}",
            corpus.content_id
        ));
    }
    let mut reading = labels::reading(corpus);
    // The user may say how patterns of tokens are typed.
    if let Some(symbols) = args.input.symbols()? {
        ensure!(
            symbols == reading.symbols || symbols.are_tokens() && reading.symbols.are_tokens(),
            "corpus '{name}' was added with other symbols; drop --symbols and --separator, or add it again"
        );
        reading.symbols = symbols;
    }
    let stored = Stored {
        args,
        client,
        corpus,
        reading,
        progress,
    };
    match regions
        .map(Ok)
        .or_else(|| args.input.ends().are_given().then(|| stored.ends()))
        .transpose()?
    {
        Some(regions) => stored.ask_regions(&regions, ask),
        None => {
            let mut target = stored.target(corpus.symbol_count, corpus.symbol_count);
            (target.source.sequences, target.source.shard) = (args.sequence.clone(), args.shard);
            ask(&target)
        }
    }
}

impl Stored<'_> {
    /// Every call asks for this version, so that one run never mixes two.
    fn source(&self) -> pb::Source {
        let given = self.args.content_id.clone().filter(|id| !id.is_empty());
        pb::Source {
            origin: Some(Origin::Corpus(self.corpus.name.clone())),
            allow_superseded: given.is_none(),
            content_id: given.unwrap_or_else(|| self.corpus.content_id.clone()),
            ..Default::default()
        }
    }

    /// One that brings the work to `done` of `total`.
    fn target(&self, done: u64, total: u64) -> Target<'_> {
        Target {
            reading: self.reading,
            starts_group: true,
            is_last: true,
            backend: Backend::Stored {
                client: self.client,
                corpus: &self.corpus.name,
                sequence_count: self.corpus.sequence_count,
                is_pinned_by_user: self.args.content_id.is_some(),
            },
            source: self.source(),
            unsharded: None,
            placements: HashMap::new(),
            is_absolute: self.args.absolute,
            stage: self.progress.stage_of(done, total),
            symbol_count: Cell::new(None),
        }
    }

    fn ends(&self) -> Result<Regions> {
        let (ends, mut regions) = (self.args.input.ends(), Vec::new());
        for response in self
            .client
            .list_sequences(&self.corpus.name, &self.source(), Vec::new())
        {
            for entry in response?.sequences {
                regions.extend(ends.regions(&entry.name, entry.length));
            }
        }
        Ok(Regions::listed(regions))
    }

    /// The regions that `--sequence` lets through, with names of their own. Returns a warning.
    fn walk(
        &self,
        known: &Known<'_>,
        mut each: impl FnMut(Located) -> Result<()>,
    ) -> Result<Option<String>> {
        let mut names = Names::default();
        let mut unseen: HashSet<_> = self.args.sequence.iter().collect();
        known.for_each(&mut |mut located| {
            located.name = names.unique(&located.name)?.into_owned();
            let is_wanted = self.args.sequence.is_empty() || unseen.remove(&located.name);
            if is_wanted { each(located) } else { Ok(()) }
        })?;
        if let Some(name) = unseen.iter().min() {
            bail!(no_such_region(name, "NAME:START-END"));
        }
        Ok(names.warning())
    }

    fn ask_regions(&self, regions: &Regions, ask: &mut Ask<'_>) -> Result<()> {
        let mut known = Known::new(regions)?;
        let learn = |known: &mut Known<'_>, names, responses| {
            for response in self
                .client
                .list_sequences(&self.corpus.name, &self.source(), names)
                .take(responses)
            {
                (response?.sequences.iter()).for_each(|entry| known.add(&entry.name, entry.length));
            }
            anyhow::Ok(())
        };
        let names = known.names();
        learn(&mut known, names, usize::MAX)?;
        if !known.has_examples() {
            learn(&mut known, Vec::new(), 1)?;
        }
        let survey = known.survey()?;
        survey.warning.into_iter().for_each(console::warn);
        let mut count = survey.count;
        if !self.args.sequence.is_empty() {
            count = 0;
            self.walk(&known, |_| {
                count += 1;
                Ok(())
            })?;
        }
        let mut slicer = self
            .args
            .shard
            .map_or(Ok(Slicer::WHOLE), |shard| Slicer::new(shard, count))?;

        let (mut window, mut symbols, mut bytes, mut done) = (Vec::new(), 0, 0, 0);
        let warning = self.walk(&known, |located| {
            symbols += located.frame.length;
            bytes += located.name.len() + located.parent.len() + 24;
            window.push(located);
            done += 1;
            let has_room =
                self.args.is_undivided || symbols < WINDOW_SYMBOLS && bytes < WINDOW_BYTES;
            if has_room && done < count {
                return Ok(());
            }
            (symbols, bytes) = (0, 0);
            let mut target = self.target(done, count);
            (target.starts_group, target.is_last) = (done == window.len() as u64, done == count);
            self.fill(&mut target, mem::take(&mut window), &mut slicer);
            if target.source.regions.is_empty() {
                // The first is asked all the same, since it chooses a shared set.
                let Some(empty) = target.unsharded().filter(|_| target.starts_group) else {
                    return Ok(());
                };
                target.source = empty;
            }
            ask(&target)
        })?;
        warning.into_iter().for_each(console::warn);
        Ok(())
    }

    fn fill(&self, target: &mut Target<'_>, window: Vec<Located>, slicer: &mut Slicer) {
        for located in window {
            target.source.regions.push(region(
                located.name.clone(),
                &located.parent,
                located.frame,
            ));
            let placement = Arc::new(located.placement());
            target.placements.insert(located.name, placement);
        }
        let slice = slicer.next(target.source.regions.len());
        if slice.len() < target.source.regions.len() {
            target.unsharded = Some(target.source.clone());
            target.source.regions = target.source.regions.drain(slice).collect();
        }
    }
}
