//! Reading, writing and listing objects by key.

use std::fs::File;
use std::ops::Range;
use std::os::unix::fs::FileExt;
use std::sync::atomic::Ordering::Relaxed;

use bytes::Bytes;
use futures_util::stream::{self, StreamExt, TryStreamExt};
use object_store::list::{PaginatedListOptions, PaginatedListStore};
use object_store::multipart::MultipartStore;
use object_store::{GetOptions, ObjectMeta, ObjectStore, ObjectStoreExt, PutMode, UpdateVersion};

use super::client::{Answer, Client, Operation, RUNTIME};
use super::failure::Refusal;
use crate::admission::Job;
use crate::error::{Error, ErrorKind, Result};
use crate::faults::{self, Step};

/// Large objects move in pieces, a few at a time.
const READ_BYTES: u64 = 2 << 20;
const WRITE_BYTES: usize = 8 << 20;
const READS_AT_ONCE: usize = 8;
const WRITES_AT_ONCE: usize = 4;
/// S3 allows an upload 10,000 pieces.
const MOST_PIECES: usize = 9000;
/// What a page of a listing is taken to weigh.
const LISTING_BYTES: u64 = 3 << 20;

pub enum Condition<'a> {
    None,
    Absent,
    /// Unlike a tag, absence can come back, so a second try could write a second time.
    AbsentOnce,
    Is(&'a str),
}

/// One entry of a listing.
pub struct Listed {
    /// Without its folder.
    pub name: String,
    pub etag: String,
    pub bytes: u64,
    /// Seconds since the Unix epoch, by the bucket's clock.
    pub modified: i64,
}

impl From<ObjectMeta> for Listed {
    fn from(meta: ObjectMeta) -> Self {
        Self {
            name: meta.location.filename().unwrap_or_default().to_owned(),
            // Servers differ in whether a listing quotes it.
            etag: format!("\"{}\"", meta.e_tag.unwrap_or_default().trim_matches('"')),
            bytes: meta.size,
            modified: meta.last_modified.timestamp(),
        }
    }
}

pub fn unexpected(refusal: Refusal) -> Error {
    Error::new(
        ErrorKind::Unavailable,
        format!("the bucket refused a request ({refusal:?}); try again"),
    )
}

impl Client {
    async fn fetch(
        &self,
        key: &str,
        options: GetOptions,
        bytes: u64,
    ) -> Result<Result<(Bytes, Listed), Refusal>> {
        let path = self.path(key);
        let request = || {
            Box::pin(async {
                let response = self.store.get_opts(&path, options.clone()).await?;
                let listed = response.meta.clone().into();
                Ok((response.bytes().await?, listed))
            }) as _
        };
        let outcome: Result<(Bytes, Listed), _> =
            self.send(Operation::Get, bytes, request).await?.outcome;
        let read = outcome.as_ref().map_or(0, |(bytes, _)| bytes.len());
        self.traffic.bytes_read.fetch_add(read as u64, Relaxed);
        Ok(outcome)
    }

    /// A whole object of about `bytes`, unless it still has the entity tag `known`.
    pub async fn get(
        &self,
        key: &str,
        known: Option<&str>,
        bytes: u64,
    ) -> Result<Result<(Bytes, Listed), Refusal>> {
        let options = GetOptions {
            if_none_match: known.map(String::from),
            ..GetOptions::default()
        };
        self.fetch(key, options, bytes).await
    }

    /// `None` if the object is missing or too short.
    pub async fn get_range(&self, key: &str, range: Range<u64>) -> Result<Option<Bytes>> {
        let bytes = range.end - range.start;
        let options = GetOptions {
            range: Some(range.into()),
            ..GetOptions::default()
        };
        let found = self.fetch(key, options, bytes).await?.ok();
        Ok(found
            .map(|(found, _)| found)
            .filter(|found| found.len() as u64 == bytes))
    }

    /// Copies ranges of an object to files, each to the position given. False if the object is
    /// missing or too short.
    pub fn download(
        &self,
        key: &str,
        wanted: &[(Range<u64>, &File, u64)],
        job: Option<&Job>,
    ) -> Result<bool> {
        let pieces = wanted.iter().flat_map(|&(ref range, file, position)| {
            let piece = move |start: u64| {
                (
                    start..range.end.min(start + READ_BYTES),
                    file,
                    position + start - range.start,
                )
            };
            range.clone().step_by(READ_BYTES as usize).map(piece)
        });
        let copy = async |(range, file, position): (_, &File, _)| {
            job.map_or(Ok(()), Job::ensure_wanted)?;
            let Some(bytes) = self.get_range(key, range).await? else {
                return Ok(false);
            };
            file.write_all_at(&bytes, position)
                .map_err(|cause| Error::io("write to the cache", &cause))?;
            Ok(true)
        };
        RUNTIME.block_on(
            stream::iter(pieces)
                .map(copy)
                .buffer_unordered(READS_AT_ONCE)
                .try_all(async |is_there| is_there),
        )
    }

    pub fn head(&self, key: &str) -> Result<Option<Listed>> {
        let path = self.path(key);
        let answer =
            RUNTIME.block_on(self.send(Operation::Get, 0, || Box::pin(self.store.head(&path))))?;
        Ok(answer.outcome.ok().map(Listed::from))
    }

    /// Gives the new entity tag.
    pub fn put(&self, key: &str, bytes: Bytes, condition: Condition<'_>) -> Result<Answer<String>> {
        let operation = if matches!(condition, Condition::AbsentOnce) {
            Operation::PutOnce
        } else {
            Operation::Put
        };
        let mode = match condition {
            Condition::None => PutMode::Overwrite,
            Condition::Absent | Condition::AbsentOnce => PutMode::Create,
            Condition::Is(etag) => PutMode::Update(UpdateVersion {
                e_tag: Some(etag.into()),
                version: None,
            }),
        };
        let (path, size) = (self.path(key), bytes.len() as u64);
        let request = || {
            Box::pin(async {
                Ok(self
                    .store
                    .put_opts(&path, bytes.clone().into(), mode.clone().into())
                    .await?
                    .e_tag
                    .unwrap_or_default())
            }) as _
        };
        let answer = RUNTIME.block_on(self.send(operation, size, request))?;
        self.traffic.bytes_written.fetch_add(size, Relaxed);
        Ok(answer)
    }

    /// Stores a large object under a key that nothing else writes to.
    pub fn upload(&self, key: &str, bytes: &[u8], job: &Job) -> Result<()> {
        let fault =
            |step| faults::reach(step).map_err(|cause| Error::io("upload the snapshot", &cause));
        fault(Step::UploadSnapshot)?;
        if bytes.len() <= WRITE_BYTES {
            fault(Step::CompleteSnapshot)?;
            return self
                .put(key, Bytes::copy_from_slice(bytes), Condition::None)?
                .outcome
                .map(drop)
                .map_err(unexpected);
        }
        let (store, path) = (&self.store, &self.path(key));
        let id = &RUNTIME
            .block_on(self.send(Operation::Put, 0, || store.create_multipart(path)))?
            .outcome
            .map_err(unexpected)?;
        let put = async |(number, piece): (usize, &[u8])| {
            job.ensure_wanted()?;
            let (size, piece) = (piece.len() as u64, Bytes::copy_from_slice(piece));
            let answer = self
                .send(Operation::Put, size, || {
                    store.put_part(path, id, number, piece.clone().into())
                })
                .await?;
            self.traffic.bytes_written.fetch_add(size, Relaxed);
            answer.outcome.map_err(unexpected)
        };
        let pieces = bytes
            .chunks(WRITE_BYTES.max(bytes.len() / MOST_PIECES))
            .enumerate();
        let outcome = RUNTIME.block_on(async {
            let pieces: Vec<_> = stream::iter(pieces)
                .map(put)
                .buffered(WRITES_AT_ONCE)
                .try_collect()
                .await?;
            fault(Step::CompleteSnapshot)?;
            // Some servers copy the whole object at this point.
            let weight = bytes.len() as u64 / 16 + WRITE_BYTES as u64;
            self.send(Operation::Put, weight, || {
                store.complete_multipart(path, id, pieces.clone())
            })
            .await?
            .outcome
            .map_err(unexpected)
        });
        let Err(error) = outcome else { return Ok(()) };
        // Only the reply may have been lost.
        if self
            .head(key)?
            .is_some_and(|found| found.bytes == bytes.len() as u64)
        {
            return Ok(());
        }
        // If this fails too, the bucket's own rule for unfinished uploads must see to it.
        let _ =
            RUNTIME.block_on(self.send(Operation::Delete, 0, || store.abort_multipart(path, id)));
        Err(error)
    }

    pub fn delete(&self, key: &str) -> Result<()> {
        let path = self.path(key);
        RUNTIME
            .block_on(self.send(Operation::Delete, 0, || Box::pin(self.store.delete(&path))))
            .map(drop)
    }

    /// Deletes an object unless it has another entity tag by now, however late the request arrives.
    pub fn delete_if(&self, key: &str, etag: &str) -> Result<Answer<()>> {
        let (store, path) = (self.store_if_match(etag)?, self.path(key));
        let request = || {
            Box::pin(async {
                match store.delete(&path).await {
                    Err(error) if error.to_string().contains("NotImplemented") => {
                        self.store.delete(&path).await
                    }
                    outcome => outcome,
                }
            }) as _
        };
        RUNTIME.block_on(self.send(Operation::Delete, 0, request))
    }

    /// The objects of a folder whose names follow `after`, in order: `count` of them, or all there are.
    pub fn list(&self, folder: &str, after: Option<&str>, count: usize) -> Result<Vec<Listed>> {
        let prefix = format!("{}/", self.path(folder));
        let (mut listed, mut page_token) = (Vec::new(), None);
        loop {
            let options = PaginatedListOptions {
                offset: after
                    .filter(|_| page_token.is_none())
                    .map(|after| format!("{prefix}{after}")),
                max_keys: Some((count - listed.len()).min(1000)),
                delimiter: Some("/".into()),
                page_token,
                ..Default::default()
            };
            let request = || self.store.list_paginated(Some(&prefix), options.clone());
            let page = RUNTIME
                .block_on(self.send(Operation::List, LISTING_BYTES, request))?
                .outcome
                .map_err(unexpected)?;
            listed.extend(page.result.objects.into_iter().map(Listed::from));
            page_token = page.page_token;
            if page_token.is_none() || listed.len() >= count {
                return Ok(listed);
            }
        }
    }
}
