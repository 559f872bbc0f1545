//! Copies the sequences of some layers into a new one, with their indexes.

use std::io::Write;
use std::sync::Arc;

use super::writer::Writer;
use crate::corpus::{Corpus, FULL_BLOCK_BYTES, IndexBlock, Layer};
use crate::error::{Error, Result};
use crate::work::Job;

impl<W: Write> Writer<W> {
    /// Copies layer `first` and all layers above it. Skips the sequences whose positions are in
    /// `removed`, which must be sorted.
    pub fn copy_layers(
        &mut self,
        mut corpus: Arc<Corpus>,
        first: usize,
        removed: &[u64],
        job: &Job,
    ) -> Result<()> {
        for level in first..corpus.layer_count() {
            for block in 0..corpus.layer(level).1.block_count() {
                corpus.move_on(job)?;
                let (start, layer) = corpus.layer(level);
                let positions = layer.numbers(block).map(|number| (start + number) as u64);
                let remaining = (0..)
                    .zip(positions)
                    .filter(|(_, position)| removed.binary_search(position).is_err());
                let slots = Vec::from_iter(remaining.map(|(slot, _)| slot));
                if !slots.is_empty() {
                    self.copy_block(layer, block, &slots, job)?;
                }
            }
        }
        // The copies have new checksums, which would hide any change to the source since it was
        // checked.
        corpus.ensure_untouched()
    }

    fn copy_block(
        &mut self,
        layer: &Layer,
        block: usize,
        slots: &[usize],
        job: &Job,
    ) -> Result<()> {
        let ((texts, archive), rebuilt) = (layer.texts(block)?, &mut None);
        let indexes = match layer.sound_indexes(block)? {
            Some(indexes) => indexes,
            None => rebuilt.insert(IndexBlock::rebuild(texts, job)?.to_stored()),
        };
        let is_worth_keeping =
            slots.len() == texts.sequence_count() && texts.byte_count() >= FULL_BLOCK_BYTES / 2;
        if let Some(archive) = archive.filter(|_| is_worth_keeping) {
            self.flush_partial_block()?;
            return self.append_archives(archive, texts, &indexes.archive);
        }
        for &slot in slots {
            let found = texts
                .sequence(slot, Default::default(), false)
                .zip(indexes.of_slot(slot));
            let (sequence, index) =
                found.ok_or_else(|| Error::damaged("a sequence cannot be read"))?;
            self.partial_block.texts.push_copy(sequence);
            self.partial_block.indexes.push(index);
            if self.partial_block.texts.texts().byte_count() >= FULL_BLOCK_BYTES {
                self.flush_partial_block()?;
            }
        }
        Ok(())
    }
}
