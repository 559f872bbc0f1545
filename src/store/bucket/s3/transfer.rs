//! Transfers large objects in chunks, a few at a time. A retry never repeats a finished chunk.

use std::cell::{Cell, RefCell};
use std::ops::Range;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

use bytes::Bytes;
use futures_util::FutureExt;
use futures_util::stream::{self, StreamExt, TryStreamExt};
use object_store::multipart::MultipartStore;
use object_store::path::Path;
use object_store::{GetOptions, MultipartId, ObjectStore};

use super::client::{Client, RequestOptions, while_wanted};
use super::traffic::Operation;
use crate::error::{Error, Result};
use crate::faults::{self, Step};
use crate::snapshot::Scratch;
use crate::work::Job;

const READ_BYTES: u64 = 2 << 20;
const WRITE_BYTES: usize = 8 << 20;
/// These limits are for one call. The client also has limits for all calls together.
const READS_AT_ONCE: usize = 8;
const WRITES_AT_ONCE: usize = 4;
/// A transfer this small does not queue behind the large ones.
const SMALL_BYTES: u64 = 64 << 10;
/// S3 allows a multipart upload 10,000 parts.
const MAX_CHUNKS: usize = 9000;
/// Some servers copy the whole object when a multipart upload is completed, and send nothing
/// meanwhile.
const COMPLETION_TIME: Duration = Duration::from_secs(15 * 60);

/// The download of a range of an object into a file. It can be resumed after a failure.
pub struct Download {
    pub file: Scratch,
    start: u64,
    /// Where in the file the range goes.
    offset: u64,
    /// For each chunk, the offset of its first missing byte and the offset of its end.
    chunks: Vec<(Cell<u64>, u64)>,
}

impl Download {
    pub fn new(range: Range<u64>, file: Scratch) -> Self {
        let starts = range.clone().step_by(READ_BYTES as usize);
        let chunk = |start: u64| {
            (
                Cell::new(start),
                range.end.min(start.saturating_add(READ_BYTES)),
            )
        };
        Self {
            file,
            start: range.start,
            offset: 0,
            chunks: starts.map(chunk).collect(),
        }
    }

    pub fn into_offset(self, offset: u64) -> Self {
        Self { offset, ..self }
    }

    pub fn fetched_bytes(&self) -> u64 {
        let starts = (self.start..).step_by(READ_BYTES as usize);
        (self.chunks.iter().zip(starts))
            .map(|((next, _), start)| next.get() - start)
            .sum()
    }

    pub fn is_complete(&self) -> bool {
        self.chunks.iter().all(|(next, end)| next.get() == *end)
    }
}

impl Client {
    /// Passes the bytes from `next` to `end` to `sink` with their offsets, and advances `next`.
    /// Returns false if the object is missing or too short.
    async fn read(
        &self,
        key: &str,
        (next, end): (&Cell<u64>, u64),
        sink: &dyn Fn(u64, &[u8]) -> Result<()>,
        job: &Job,
    ) -> Result<bool> {
        let _permit = match end - next.get() > SMALL_BYTES {
            true => Some(while_wanted(job, self.reads.acquire()).await?),
            false => None,
        };
        let path = self.path(key);
        let request = async || {
            if next.get() < end {
                let options = GetOptions::new().with_range(Some(next.get()..end));
                let mut body = self.store.get_opts(&path, options).await?.into_stream();
                while let Some(bytes) = body.try_next().await? {
                    let bytes = &bytes[..bytes.len().min((end - next.get()) as usize)];
                    (self.traffic().bytes_read).fetch_add(bytes.len() as u64, Relaxed);
                    if let Err(error) = sink(next.get(), bytes) {
                        return Ok(Err(error));
                    }
                    next.set(next.get() + bytes.len() as u64);
                }
            }
            Ok(Ok(next.get() == end))
        };
        let send_options = RequestOptions {
            resumes: true,
            ..Operation::Get.into()
        };
        let answer = self
            .send(send_options, job, || request().boxed_local())
            .await?;
        answer.outcome.unwrap_or(Ok(false))
    }

    /// `None` if the object is missing or too short.
    pub async fn get_range(
        &self,
        key: &str,
        range: Range<u64>,
        job: &Job,
    ) -> Result<Option<Vec<u8>>> {
        let found = RefCell::new(Vec::new());
        let keep = |_, bytes: &[u8]| {
            found.borrow_mut().extend_from_slice(bytes);
            Ok(())
        };
        let is_whole = self
            .read(key, (&range.start.into(), range.end), &keep, job)
            .await?;
        Ok(is_whole.then(|| found.take()))
    }

    /// False if the object is missing or too short.
    pub async fn download(&self, key: &str, downloads: &[Download], job: &Job) -> Result<bool> {
        let chunks = downloads.iter().flat_map(|download| {
            let unfinished = download
                .chunks
                .iter()
                .filter(|(next, end)| next.get() < *end);
            unfinished.map(move |(next, end)| (download, (next, *end)))
        });
        let copy = async |(download, chunk): (&Download, _)| {
            let write = |offset: u64, bytes: &[u8]| {
                (download
                    .file
                    .write_all_at(bytes, download.offset + offset - download.start))
                .map_err(|cause| Error::io("write what was fetched", &cause))
            };
            self.read(key, chunk, &write, job).await
        };
        let copies = stream::iter(chunks)
            .map(copy)
            .buffer_unordered(READS_AT_ONCE);
        copies.try_all(async |is_there| is_there).await
    }

    /// Stores a large object under a key that nothing else writes to.
    pub async fn upload(&self, key: &str, bytes: &[u8], job: &Job) -> Result<()> {
        reach(Step::UploadSnapshot)?;
        if bytes.len() <= WRITE_BYTES {
            reach(Step::CompleteSnapshot)?;
            let _permit = match bytes.len() as u64 > SMALL_BYTES {
                true => Some(while_wanted(job, self.writes.acquire()).await?),
                false => None,
            };
            return self.overwrite(key, bytes.to_vec(), job).await.map(drop);
        }
        let path = self.path(key);
        let begin = || self.store.create_multipart(&path).boxed_local();
        let id = self.send(Operation::Put, job, begin).await?.expected()?;
        let Err(error) = self.upload_chunks(&path, &id, bytes, job).await else {
            return Ok(());
        };
        // The upload may have succeeded, with only the reply to its completion lost.
        let stored = self.head(key, job).await.ok().flatten();
        if stored.is_some_and(|stored| stored.bytes == bytes.len() as u64) {
            return Ok(());
        }
        // If the abort fails too, only the bucket's lifecycle rule can remove the uploaded chunks.
        let abort = || self.store.abort_multipart(&path, &id).boxed_local();
        self.best_effort(async |job| self.send(Operation::Delete, job, abort).await.map(drop))
            .await;
        Err(error)
    }

    async fn upload_chunks(
        &self,
        path: &Path,
        id: &MultipartId,
        bytes: &[u8],
        job: &Job,
    ) -> Result<()> {
        let put = async |(number, chunk): (usize, &[u8])| {
            let _permit = while_wanted(job, self.writes.acquire()).await?;
            let chunk = Bytes::copy_from_slice(chunk);
            let request =
                || (self.store.put_part(path, id, number, chunk.clone().into())).boxed_local();
            let stored = self
                .send(RequestOptions::upload(chunk.len()), job, request)
                .await?
                .expected()?;
            (self.traffic().bytes_written).fetch_add(chunk.len() as u64, Relaxed);
            Ok::<_, Error>((number, stored))
        };
        let chunks = bytes
            .chunks(WRITE_BYTES.max(bytes.len() / MAX_CHUNKS))
            .enumerate();
        let puts = stream::iter(chunks)
            .map(put)
            .buffer_unordered(WRITES_AT_ONCE);
        let mut stored: Vec<_> = puts.try_collect().await?;
        stored.sort_unstable_by_key(|&(number, _)| number);
        let chunks: Vec<_> = stored.into_iter().map(|(_, chunk)| chunk).collect();
        reach(Step::CompleteSnapshot)?;
        let send_options = RequestOptions {
            extra_timeout: COMPLETION_TIME,
            ..Operation::Put.into()
        };
        let complete = || (self.store.complete_multipart(path, id, chunks.clone())).boxed_local();
        self.send(send_options, job, complete)
            .await?
            .expected()
            .map(drop)
    }
}

fn reach(step: Step) -> Result<()> {
    faults::reach(step).map_err(|cause| Error::io("upload the snapshot", &cause))
}
