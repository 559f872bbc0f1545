//! Applies a change to a corpus by writing one new layer on top of the layers that are kept.
//!
//! The top layers are merged into the new one, until each remaining layer is larger than all the
//! layers above it together. So the number of layers is logarithmic, and so is the number of times
//! that a byte is copied. When nearly half of the stored bytes would be unused, all layers are
//! merged.

use std::io::Write;
use std::sync::Arc;

use super::Scratch;
use super::change::{Change, Tally};
use super::format::{BlockEntry, Header, LayerEntry, Manifest, Summary};
use super::stack::{Level, Stack};
use super::writer::{Writer, sync, write_header};
use crate::corpus::{Corpus, ensure_content_id};
use crate::error::{Error, ErrorKind, Result};
use crate::work::Job;

/// A manifest remembers this many requests, so that it can recognise their retries.
const MAX_RECEIPTS: usize = 256;
/// The stored size may grow to this many tenths of the bytes in use.
const MAX_STORED_TENTHS: u64 = 18;

pub struct Plan<'a> {
    stack: &'a Stack,
    corpus: Arc<Corpus>,
    change: Option<&'a Change>,
    /// The positions that this change removes.
    newly_removed: Vec<u64>,
    /// All removed positions, old and new, sorted.
    removed: Vec<u64>,
    /// The manifest of the new version, except that it still lists the old layers.
    pub manifest: Manifest,
    pub tally: Tally,
}

/// Where the new layer goes.
#[derive(Clone, Copy)]
pub struct Target {
    /// How many layers are kept below the new one. If none, the update writes a new file.
    pub kept: usize,
    /// Where in the file the writing starts.
    pub offset: u64,
    /// The snapshot of the added sequences is already stored just before `offset`, and becomes a
    /// layer without being copied.
    pub follows_added: bool,
}

impl Target {
    pub const NEW_FILE: Self = Self {
        kept: 0,
        offset: 0,
        follows_added: false,
    };
}

impl<'a> Plan<'a> {
    pub(super) fn of_no_change(stack: &'a Stack, corpus: &Corpus) -> Self {
        Self {
            stack,
            corpus: Arc::new(corpus.clone()),
            change: None,
            newly_removed: Vec::new(),
            removed: stack.removed.to_vec(),
            manifest: stack.manifest.clone(),
            tally: Tally::default(),
        }
    }

    /// `None` if the change is empty or was already made.
    pub fn new(
        stack: &'a Stack,
        corpus: &Corpus,
        change: &'a Change,
        job: &Job,
    ) -> Result<Option<Self>> {
        let old = &stack.manifest;
        if change
            .receipt
            .is_some_and(|receipt| old.receipts.contains(&receipt))
        {
            return Ok(None);
        }
        ensure_content_id(Some(old.summary.content_id), change.if_content_id)?;
        if old.last_change == change.digest || change.adds_nothing() && change.removed.is_empty() {
            return Ok(None);
        }
        let mut plan = Self::of_no_change(stack, corpus);
        plan.change = Some(change);
        let removed_symbols = plan.find_removed(change, job)?;
        plan.manifest.summary = plan.summary_after(change, removed_symbols)?;
        let Manifest {
            update_count,
            last_change,
            receipts,
            ..
        } = &mut plan.manifest;
        (*update_count, *last_change) = (*update_count + 1, change.digest);
        receipts.extend(change.receipt);
        receipts.drain(..receipts.len().saturating_sub(MAX_RECEIPTS));
        Ok(Some(plan))
    }

    /// Finds the sequences that are removed or replaced, and gives their total length.
    fn find_removed(&mut self, change: &Change, job: &Job) -> Result<u64> {
        let (corpus, added, mut found) = (&mut self.corpus, &change.added.corpus, Vec::new());
        let mut note = |corpus: &Corpus, ordinal| {
            found.push((
                corpus.position(ordinal) as u64,
                corpus.heading(ordinal)?.length as u64,
            ));
            Ok::<_, Error>(())
        };
        for name in &change.removed {
            corpus.move_on(job)?;
            let unknown = |error: Error| error.within("nothing was changed");
            note(corpus, corpus.find(name).map_err(unknown)?)?;
        }
        for ordinal in 0..added.sequence_count() {
            corpus.move_on(job)?;
            match corpus.look_up(added.sequence(ordinal)?.name)? {
                Some(old) => note(corpus, old)?,
                None => self.tally.added += 1,
            }
        }
        corpus.ensure_untouched()?;
        found.sort_unstable();
        found.dedup();
        self.tally.replaced = added.sequence_count() as u64 - self.tally.added;
        self.tally.removed = found.len() as u64 - self.tally.replaced;
        self.newly_removed = found.iter().map(|&(position, _)| position).collect();
        self.removed.extend(&self.newly_removed);
        self.removed.sort();
        Ok(found.iter().map(|&(_, length)| length).sum())
    }

    fn summary_after(&self, change: &Change, removed_symbols: u64) -> Result<Summary> {
        let (old, added) = (self.stack.summary(), change.added.summary());
        // A corpus without sequences takes the form of its first ones.
        let form = if old.sequence_count == 0 {
            added.form
        } else {
            old.form
        };
        if !change.adds_nothing() && (added.form, added.fold_case) != (form, old.fold_case) {
            let message =
                "it now has another form or case rule than when the update began; start again";
            return Err(Error::new(ErrorKind::Stale, message));
        }
        let new = Summary {
            content_id: change.id_after(&old.content_id),
            sequence_count: old.sequence_count + self.tally.added - self.tally.removed,
            symbol_count: old.symbol_count.saturating_sub(removed_symbols) + added.symbol_count,
            form,
            ..old.clone()
        };
        if !change.adds_nothing() {
            change
                .limits
                .sequences
                .check(new.sequence_count, "sequences")?;
            change.limits.bytes.check(new.symbol_count, "bytes")?;
        }
        Ok(new)
    }

    /// About how many bytes of each layer are still in use after the change.
    fn bytes_in_use(&self) -> Vec<u64> {
        let of_level = |(at, level): (usize, &Arc<Level>)| {
            let (start, layer) = self.corpus.layer(at);
            let removed_before = |number: usize| {
                self.removed
                    .partition_point(|&position| position < (start + number) as u64)
            };
            let of_block = |(block, entry): (usize, &BlockEntry)| {
                let numbers = layer.numbers(block);
                let remaining =
                    numbers.len() - (removed_before(numbers.end) - removed_before(numbers.start));
                let bytes_each =
                    (entry.texts.length + entry.indexes.length) / numbers.len().max(1) as u64;
                remaining as u64 * (bytes_each + size_of::<u64>() as u64)
            };
            level.table.blocks.iter().enumerate().map(of_block).sum()
        };
        self.stack.levels.iter().enumerate().map(of_level).collect()
    }

    /// Chooses how many layers to keep. `end_of(kept)` is the offset at which writing would start.
    pub fn target(&self, end_of: impl Fn(usize) -> u64) -> Target {
        let added = self
            .change
            .map_or(0, |change| change.added.bytes().len() as u64);
        let new = added + size_of_val(&*self.newly_removed) as u64;
        let (mut kept, mut above) = (self.stack.levels.len(), new);
        for (at, level) in self.stack.levels.iter().enumerate().rev() {
            kept = if level.entry.length <= above {
                at
            } else {
                kept
            };
            above += level.entry.length;
        }
        let in_use = self.bytes_in_use();
        let stored =
            end_of(kept) + in_use[kept..].iter().sum::<u64>() + new + self.stack.header.root.length;
        match kept == 0 || 10 * stored > MAX_STORED_TENTHS * (in_use.iter().sum::<u64>() + added) {
            true => Target::NEW_FILE,
            false => Target {
                kept,
                offset: end_of(kept),
                follows_added: false,
            },
        }
    }

    /// A target that keeps all old layers. `None` if the update changes the corpus's form, because
    /// all layers must have the same form.
    pub fn target_on_top(&self) -> Option<Target> {
        let (kept, offset) = (self.stack.levels.len(), self.stack.header.file_length);
        let keeps_form = self.manifest.summary.form == self.stack.summary().form;
        keeps_form.then_some(Target {
            kept,
            offset,
            follows_added: false,
        })
    }

    /// Writes the new layer, the manifest and a copy of the new header. Gives that header.
    pub fn write(&self, target: Target, out: impl Write, job: &Job) -> Result<Header> {
        let (kept, merged) = self.stack.levels.split_at(target.kept);
        let mut manifest = self.manifest.clone();
        manifest.layers.truncate(target.kept);
        let mut added = self.change.map(|change| &change.added);
        if let Some(added) = added.take_if(|_| target.follows_added) {
            let entry = LayerEntry::of_whole(added.stack.header);
            manifest.layers.push(LayerEntry {
                offset: target.offset - entry.length,
                ..entry
            });
        }
        let count = |levels: &[Arc<Level>]| {
            levels
                .iter()
                .map(|level| level.table.summary.sequence_count)
                .sum::<u64>()
        };
        let names = count(merged) + added.map_or(0, |added| added.summary().sequence_count);
        // The name table grows by doubling.
        let _lease = job.lease(2 * size_of::<u64>() as u64 * names)?;

        let mut writer = Writer::new(out)?;
        writer.copy_layers(
            self.corpus.for_another_reader(),
            target.kept,
            &self.removed,
            job,
        )?;
        if let Some(added) = added {
            writer.copy_layers(added.corpus.for_another_reader(), 0, &[], job)?;
        }
        let removed = (merged.iter().flat_map(|level| &level.removed)).chain(&self.newly_removed);
        let kept_count = count(kept);
        let mut removed =
            Vec::from_iter(removed.copied().filter(|&position| position < kept_count));
        removed.sort();
        writer.finish_update(manifest, &removed, target.offset)
    }

    /// Fills `file` with the whole new version as one layer, and syncs it.
    pub fn write_file(&self, mut file: Scratch, job: &Job) -> Result<Scratch> {
        let header = self.write(Target::NEW_FILE, &mut file, job)?;
        write_header(&file, header)?;
        sync(file)
    }
}
