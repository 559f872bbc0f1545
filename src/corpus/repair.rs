//! Finds damaged or outdated index data, and writes the snapshot anew from its texts.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Weak, mpsc};
use std::thread;
use std::time::Duration;

use super::catalogue::Catalogue;
use super::error::{ErrorKind, Result};
use super::indexes::{AnyIndex, IndexBlock};
use super::name::Name;
use super::snapshot::Snapshot;
use super::work::{Job, lower_priority};
use super::writer::Writer;

/// For a repair that found no room on the disk or among the builds.
const RETRY_AFTER: Duration = Duration::from_secs(60);

/// Checks every part. Damaged text is an error.
pub fn indexes_are_sound(snapshot: &Snapshot, job: &Job) -> Result<bool> {
    let mut sound = snapshot.name_table().is_some();
    for block in 0..snapshot.sequence_ends().count() {
        job.ensure_wanted()?;
        snapshot.ensure_untouched()?;
        let (texts, _) = snapshot.texts(block)?;
        sound &= texts.sequences().enumerate().all(|(slot, sequence)| {
            let archive = snapshot.index_archive(block, slot);
            archive.is_some_and(|archive| AnyIndex::open(sequence.symbols, archive).is_ok())
        });
    }
    Ok(sound)
}

/// Replaces the file of `name`, if it is still `snapshot`, by one with fresh indexes.
pub fn rewrite(catalogue: &Catalogue, name: &Name, snapshot: &Snapshot, job: &Job) -> Result<()> {
    let mut writer = Writer::new(catalogue.directory.temporary_file()?)?;
    for block in 0..snapshot.sequence_ends().count() {
        snapshot.ensure_untouched()?;
        let (texts, archive) = snapshot.texts(block)?;
        writer.copy(archive, texts, &IndexBlock::rebuild(texts, job)?)?;
    }
    // The copies got new checksums, which must not bless bytes that changed since their check.
    snapshot.ensure_untouched()?;
    let file = writer.finish(snapshot.summary().clone())?;
    let change = catalogue.directory.change();
    if catalogue.directory.stamp(name)? == snapshot.stamp() {
        change.install(name, file)?;
        catalogue.forget(name);
        tracing::warn!(
            corpus = name.as_str(),
            "rebuilt the index from the stored text"
        );
    }
    Ok(())
}

/// A thread that mends, one at a time, the files in which queries met unusable index data.
pub struct Repairs(mpsc::Sender<Name>);

impl Repairs {
    pub fn start(catalogue: Weak<Catalogue>, job: Job) -> Self {
        let (requests, queue) = mpsc::channel::<Name>();
        thread::spawn(move || {
            lower_priority();
            let mut postponed = Vec::new();
            loop {
                let due = match queue.recv_timeout(RETRY_AFTER) {
                    Ok(name) => vec![name],
                    Err(mpsc::RecvTimeoutError::Timeout) => std::mem::take(&mut postponed),
                    Err(mpsc::RecvTimeoutError::Disconnected) => return,
                };
                let Some(catalogue) = catalogue.upgrade() else {
                    return;
                };
                for name in due {
                    let mend = AssertUnwindSafe(|| catalogue.verify(&name, &job));
                    if let Ok(Err(error)) = catch_unwind(mend) {
                        tracing::warn!(corpus = name.as_str(), "cannot mend the snapshot: {error}");
                        if error.kind == ErrorKind::Exhausted && !postponed.contains(&name) {
                            postponed.push(name);
                        }
                    }
                }
            }
        });
        Self(requests)
    }

    /// A function that asks for the repair of `name`, the first time that it is called.
    pub fn requester(&self, name: &Name) -> impl Fn() + Send + Sync + 'static {
        let (requests, name, asked) = (self.0.clone(), name.clone(), AtomicBool::new(false));
        move || {
            if !asked.swap(true, Relaxed) {
                // The thread is gone only when the catalogue is.
                let _ = requests.send(name.clone());
            }
        }
    }
}
