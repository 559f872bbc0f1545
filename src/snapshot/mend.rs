//! Finds damaged or outdated index data, and writes the snapshot anew from its texts.

use super::Scratch;
use super::mapped::Snapshot;
use super::writer::Writer;
use crate::corpus::{AnyIndex, IndexBlock, Stored};
use crate::error::Result;
use crate::work::Job;

impl Snapshot {
    /// Checks every part. Damaged text is an error.
    pub fn indexes_are_sound(&self, job: &Job) -> Result<bool> {
        let mut sound = self.name_table()?.is_some();
        for block in 0..self.block_count() {
            job.take_turn()?;
            self.ensure_untouched()?;
            sound &= self
                .texts(block)?
                .sequences()
                .enumerate()
                .all(|(slot, sequence)| {
                    let archive = self.index_archive(block, slot).ok().flatten();
                    archive.is_some_and(|archive| AnyIndex::open(sequence.symbols, archive).is_ok())
                });
        }
        Ok(sound)
    }

    /// Fills `file` with a copy that has fresh indexes, and syncs it.
    pub fn rewrite(&self, file: Scratch, job: &Job) -> Result<Scratch> {
        let mut writer = Writer::new(file)?;
        for block in 0..self.block_count() {
            self.ensure_untouched()?;
            let (texts, archive) = self.archived_texts(block)?;
            writer.copy(archive, texts, &IndexBlock::rebuild(texts, job)?)?;
        }
        // The copies got new checksums, which must not bless bytes that changed since their check.
        self.ensure_untouched()?;
        writer.finish(self.summary().clone())
    }
}
