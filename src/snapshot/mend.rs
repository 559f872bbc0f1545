//! Finds damaged or outdated index data, and writes the snapshot anew from its texts.

use std::sync::Arc;

use super::Scratch;
use super::format::UPDATED_FORMAT;
use super::mapped::Snapshot;
use super::update::Plan;
use super::writer::{Writer, sync};
use crate::error::Result;
use crate::work::Job;

impl Snapshot {
    /// Checks every part. Damaged text is an error.
    pub fn indexes_are_sound(&self, job: &Job) -> Result<bool> {
        let mut sound = self.has_sound_header;
        for (_, layer) in (0..self.corpus.layer_count()).map(|level| self.corpus.layer(level)) {
            sound &= layer.stored_name_table()?.is_some();
            for block in 0..layer.block_count() {
                job.take_turn()?;
                self.corpus.ensure_untouched()?;
                sound &= layer.sound_indexes(block)?.is_some();
            }
        }
        Ok(sound)
    }

    /// Fills `file` with a copy that has sound indexes, and syncs it.
    pub fn rewrite(&self, file: Scratch, job: &Job) -> Result<Scratch> {
        if self.stack.header.format == UPDATED_FORMAT {
            return Plan::of_no_change(&self.stack, &self.corpus).write_file(file, job);
        }
        let mut writer = Writer::new(file)?;
        writer.copy_layers(Arc::new(self.corpus.clone()), 0, &[], job)?;
        sync(writer.finish(self.summary().clone())?)
    }
}
