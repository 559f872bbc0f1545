//! Applies an update to a corpus in the bucket. If another write comes first, the update is planned
//! again on top of it.

use super::Replica;
use crate::error::{Error, ErrorKind, Result};
use crate::snapshot::{Change, Mapping, Plan, Tally, Target};
use crate::store::bucket::pointer::{Piece, Pointer};
use crate::store::bucket::write::{PendingVersion, too_contended};
use crate::store::bucket::{Editor, block_on};
use crate::store::{Description, Name};
use crate::work::Job;

/// This can be high, because each conflict means that another write has succeeded.
const MAX_CONFLICTS: usize = 200;
/// After its first conflict, a change of this size uploads its sequences once, as a separate piece.
/// Its retries are then quick. Otherwise smaller updates could starve it.
const LARGE_CHANGE_BYTES: usize = 1 << 20;

impl Replica {
    pub(super) fn apply(
        &self,
        name: &Name,
        change: &Change,
        job: &Job,
    ) -> Result<(Description, Tally)> {
        let mut editor = Editor::new(&self.source.bucket, name, job);
        let outcome = self.retry_on_conflict(&mut editor, change);
        block_on(editor.release_staged());
        self.names.record_edit(editor);
        outcome
    }

    fn retry_on_conflict(
        &self,
        editor: &mut Editor<'_>,
        change: &Change,
    ) -> Result<(Description, Tally)> {
        for conflicts in 0..MAX_CONFLICTS {
            match self.try_once(editor, change, conflicts > 0) {
                Ok(Some(done)) => return Ok(done),
                Ok(None) => {}
                // Another update merged the layers that this one was reading, and `clean` deleted
                // them.
                Err(error) if error.kind == ErrorKind::Overwritten => {}
                Err(error) => return Err(error),
            }
        }
        Err(too_contended())
    }

    fn try_once(
        &self,
        editor: &mut Editor<'_>,
        change: &Change,
        had_conflict: bool,
    ) -> Result<Option<(Description, Tally)>> {
        let (name, job) = (editor.name, editor.job);
        let version = block_on(self.names.refresh(editor.bucket, name, job))?;
        let (remote, corpus) = self.open_version(name, &version, job)?;
        let old = &remote.pointer;
        let Some(plan) = Plan::new(&remote.stack, &corpus, change, job)? else {
            return Ok(Some((old.describe(name), Tally::default())));
        };
        let pieces_below = |kept: usize| {
            let end = kept
                .checked_sub(1)
                .map_or(0, |top| remote.stack.levels[top].entry.end());
            Vec::from_iter(
                old.pieces()
                    .filter(|(start, _)| *start < end)
                    .map(|(_, piece)| piece),
            )
        };
        let end_of = |pieces: &[Piece]| pieces.iter().map(|piece| piece.bytes).sum();
        let is_large = had_conflict && change.added.bytes().len() >= LARGE_CHANGE_BYTES;
        let on_top = plan.target_on_top();
        let target = on_top
            .filter(|_| is_large)
            .unwrap_or_else(|| plan.target(|kept| end_of(&pieces_below(kept))));
        let mut write = |target: Target| {
            let mut earlier = pieces_below(target.kept);
            let follows_added = is_large && target.kept > 0;
            if follows_added {
                earlier.push(block_on(editor.upload_staged(&change.added))?);
            }
            let target = Target {
                offset: end_of(&earlier),
                follows_added,
                ..target
            };
            self.write(editor, old, &plan, target, earlier)
        };
        let new = match write(target) {
            // There is no room to merge layers, so only add one. A later update will merge.
            Err(error) if error.is_lack_of_room() && target.kept < corpus.layer_count() => {
                write(on_top.ok_or(error)?)
            }
            outcome => outcome,
        };
        Ok(new?.map(|new| (new.describe(name), plan.tally)))
    }

    /// Returns the new pointer, or `None` if the update must be planned again.
    fn write(
        &self,
        editor: &mut Editor<'_>,
        old: &Pointer,
        plan: &Plan<'_>,
        target: Target,
        earlier: Vec<Piece>,
    ) -> Result<Option<Pointer>> {
        let (failed, mut file) = (
            |cause| Error::io("write the update", &cause),
            self.source.cache.directory.scratch()?,
        );
        let header = plan.write(target, &mut file, editor.job)?;
        if target.kept == 0 {
            file.write_all_at(&header.to_bytes(), 0).map_err(failed)?;
        }
        let (folder, file_name) = file.location();
        let piece = Mapping::open(folder, file_name).map_err(failed)?;
        let ensure_untouched = &|| piece.ensure_untouched(|| false);
        let pending = PendingVersion {
            bytes: &piece,
            manifest: &plan.manifest,
            earlier,
            ensure_untouched,
        };
        block_on(editor.commit_update(old, &pending))
    }
}
