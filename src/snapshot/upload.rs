//! Turns arriving text into a snapshot, indexing earlier blocks while later ones arrive.

use std::collections::VecDeque;
use std::sync::Arc;
use std::time::SystemTime;

use super::format::{Label, Labels, Summary};
use super::writer::{Writer, sync};
use super::{Scratch, Snapshot};
use crate::corpus::{ContentDigest, IndexBlock, Packer, Piece, TextBlock};
use crate::error::{Error, Result};
use crate::faults::{self, Step};
use crate::work::{Job, Lease, Progress, Slot, Task, Threads};

const MAX_LABELS: usize = 64;
const MAX_LABEL_BYTES: usize = 4096;

/// A block that a thread is indexing.
struct Indexing {
    block: Arc<TextBlock>,
    /// The task owns its memory lease, so the memory stays reserved even if the upload is dropped
    /// first.
    task: Task<(Result<IndexBlock>, Lease)>,
}

/// An upload in progress. Dropping it removes its temporary file.
pub struct Upload {
    packer: Packer,
    writer: Writer<Scratch>,
    digest: ContentDigest,
    sequence_count: u64,
    symbol_count: u64,
    /// Oldest first, the order in which they are written.
    indexing: VecDeque<Indexing>,
    threads: Arc<Threads>,
    /// The memory reserved for the text that the packer holds.
    lease: Lease,
    job: Job,
    _slot: Slot,
}

/// A complete, synced snapshot that is still a temporary file.
pub struct Finished {
    pub file: Scratch,
    pub summary: Summary,
}

impl Upload {
    pub fn new(packer: Packer, file: Scratch, slot: Slot, job: Job) -> Result<Self> {
        Ok(Self {
            packer,
            writer: Writer::new(file)?,
            digest: ContentDigest::default(),
            sequence_count: 0,
            symbol_count: 0,
            indexing: VecDeque::new(),
            threads: job.threads()?,
            lease: job.empty_lease(),
            job,
            _slot: slot,
        })
    }

    /// Waits while every core is busy with this upload, so the sender cannot outrun the indexing.
    pub fn push(&mut self, pieces: impl IntoIterator<Item = Piece>, continues: bool) -> Result<()> {
        self.packer.push(pieces, continues)?;
        self.advance()
    }

    /// How large the snapshot is so far.
    pub fn written_bytes(&self) -> u64 {
        self.writer.length()
    }

    fn advance(&mut self) -> Result<()> {
        for block in self.packer.take_full_blocks() {
            while self.indexing.len() > self.job.cores() {
                self.write_oldest()?;
            }
            let memory = block.texts().build_memory();
            let mut lease = self.lease.split_off(memory);
            self.reserve(&mut lease, memory)?;
            self.start(block, lease);
        }
        let mut lease = self.lease.split_off(u64::MAX);
        self.reserve(&mut lease, self.packer.build_memory())?;
        self.lease = lease;
        while (self.indexing.front_mut()).is_some_and(|oldest| oldest.task.is_finished()) {
            self.write_oldest()?;
        }
        self.job.note_progress(Progress {
            sequences_done: self.sequence_count,
            sequences: None,
        });
        self.job.take_turn()
    }

    /// Reserves memory. If there is too little, it first writes out earlier blocks to free theirs.
    fn reserve(&mut self, lease: &mut Lease, bytes: u64) -> Result<()> {
        while !lease.try_resize(bytes) {
            if !self.write_oldest()? {
                return lease.resize(bytes);
            }
        }
        Ok(())
    }

    fn start(&mut self, block: TextBlock, lease: Lease) {
        let block = Arc::new(block);
        let texts = block.texts();
        let (shared, cancel) = (block.clone(), self.job.cancel.clone());
        let task = self.threads.spawn(move || {
            let indexes = faults::reach(Step::BuildBlock)
                .map_err(|cause| Error::io("build an index", &cause))
                .and_then(|()| IndexBlock::build(shared.texts(), &cancel));
            (indexes, lease)
        });
        self.digest.add(texts);
        self.sequence_count += texts.sequence_count() as u64;
        self.symbol_count += texts.symbol_count() as u64;
        self.indexing.push_back(Indexing { block, task });
    }

    /// Waits for the oldest block and writes it. False if there is none.
    fn write_oldest(&mut self) -> Result<bool> {
        let Some(Indexing { block, task }) = self.indexing.pop_front() else {
            return Ok(false);
        };
        let (indexes, _lease) = task.join();
        self.writer.append(&block, &indexes?)?;
        Ok(true)
    }

    pub fn finish(self, labels: Labels) -> Result<Finished> {
        let label_bytes = labels.iter().map(|(key, value)| key.len() + value.len());
        if labels.len() > MAX_LABELS || label_bytes.sum::<usize>() > MAX_LABEL_BYTES {
            let message = format!(
                "labels: they pass the limit of {MAX_LABELS}, or of {MAX_LABEL_BYTES} bytes"
            );
            return Err(Error::invalid(message));
        }
        let job = self.job.clone();
        let Finished { file, summary } = self.complete(labels)?;
        let file = sync(file)?;
        job.ensure_wanted()?;
        Ok(Finished { file, summary })
    }

    /// Finishes the added sequences of an update. The update copies them, so their temporary file
    /// is not synced, and is unlinked once it is mapped.
    pub fn stage(self) -> Result<Snapshot> {
        Snapshot::open(self.complete(Labels::new())?.file.location())
    }

    fn complete(mut self, labels: Labels) -> Result<Finished> {
        self.packer.finish();
        self.advance()?;
        while self.write_oldest()? {}
        let (form, fold_case) = (self.packer.form(), self.packer.fold_case());
        let since_epoch = SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default();
        let labels = labels.into_iter().map(|(key, value)| Label {
            key: key.into_bytes(),
            value: value.into_bytes(),
        });
        let summary = Summary {
            content_id: self.digest.finish(form, fold_case),
            sequence_count: self.sequence_count,
            symbol_count: self.symbol_count,
            create_nanoseconds: since_epoch.as_nanos() as u64,
            form: form as u32,
            fold_case: fold_case.into(),
            labels: labels.collect(),
        };
        let file = self.writer.finish(summary.clone())?;
        Ok(Finished { file, summary })
    }
}
