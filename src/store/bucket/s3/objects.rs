//! Reading, writing and listing small objects by key.

use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

use bytes::Bytes;
use futures_util::FutureExt;
use object_store::list::{PaginatedListOptions, PaginatedListStore};
use object_store::{GetOptions, ObjectMeta, ObjectStore, ObjectStoreExt, PutMode, UpdateVersion};

use super::client::{Answer, Client, RequestOptions};
use super::failure::{Failure, NO_SUCH_BUCKET, Refusal};
use super::traffic::Operation;
use crate::error::Result;
use crate::work::Job;

/// The most keys that S3 gives in one page of a listing.
const PAGE_KEYS: usize = 1000;

#[derive(Clone, Copy)]
pub enum Condition<'a> {
    None,
    Absent,
    Is(&'a str),
}

/// An object as a listing or a read describes it.
pub struct Listed {
    /// The key without its folder.
    pub name: String,
    pub etag: String,
    pub bytes: u64,
    /// Seconds since the Unix epoch, by the bucket's clock.
    pub modified: i64,
}

/// Normalises an entity tag. Servers differ in whether they quote it, and some quote it differently
/// in a listing and in a read.
fn quoted(etag: Option<String>) -> String {
    let is_plain = |char: &char| char.is_ascii_graphic() && *char != '"';
    let etag = etag.unwrap_or_default();
    // A proxy that compresses answers marks their tags as weak, which no condition would match.
    let plain = etag.trim_start_matches("W/").chars().filter(is_plain);
    format!("\"{}\"", plain.collect::<String>())
}

impl From<ObjectMeta> for Listed {
    fn from(meta: ObjectMeta) -> Self {
        Self {
            name: meta.location.filename().unwrap_or_default().to_owned(),
            etag: quoted(meta.e_tag),
            bytes: meta.size,
            modified: meta.last_modified.timestamp(),
        }
    }
}

/// How far a listing has come.
pub enum Cursor {
    Start,
    After(String),
    Token(String),
    End,
}

impl RequestOptions {
    /// Allows extra time in proportion to the size, because the end of an upload waits in socket
    /// buffers, where we cannot see its progress.
    pub(super) fn upload(bytes: usize) -> Self {
        const SLOWEST_BYTES_PER_SECOND: f64 = (32 << 10) as f64;
        Self {
            extra_timeout: Duration::from_secs_f64(bytes as f64 / SLOWEST_BYTES_PER_SECOND),
            ..Operation::Put.into()
        }
    }
}

impl Client {
    fn if_match<'a>(&self, etag: &'a str) -> &'a str {
        match self.strips_quotes.load(Relaxed) {
            true => etag.trim_matches('"'),
            false => etag,
        }
    }

    /// A whole object, unless it still has the entity tag `known`.
    pub async fn get_changed(
        &self,
        key: &str,
        known: Option<&str>,
        job: &Job,
    ) -> Result<Result<(Bytes, Listed), Refusal>> {
        let path = self.path(key);
        let request = async || {
            let options = GetOptions::new().with_if_none_match(known);
            let response = self.store.get_opts(&path, options).await?;
            let listed = response.meta.clone().into();
            let bytes = response.bytes().await?;
            (self.traffic().bytes_read).fetch_add(bytes.len() as u64, Relaxed);
            Ok((bytes, listed))
        };
        let answer = self.send(Operation::Get, job, || request().boxed_local());
        Ok(answer.await?.outcome)
    }

    pub async fn get(&self, key: &str, job: &Job) -> Result<Option<(Bytes, Listed)>> {
        present(self.get_changed(key, None, job).await?)
    }

    pub async fn head(&self, key: &str, job: &Job) -> Result<Option<Listed>> {
        let path = self.path(key);
        let answer = self.send(Operation::Get, job, || self.store.head(&path).boxed_local());
        Ok(present(answer.await?.outcome)?.map(Listed::from))
    }

    async fn put_once(
        &self,
        key: &str,
        bytes: Bytes,
        mode: PutMode,
    ) -> object_store::Result<String> {
        let (path, length) = (self.path(key), bytes.len() as u64);
        let stored = self
            .store
            .put_opts(&path, bytes.into(), mode.into())
            .await?;
        self.traffic().bytes_written.fetch_add(length, Relaxed);
        Ok(quoted(stored.e_tag))
    }

    /// Returns the new entity tag.
    pub async fn put(
        &self,
        key: &str,
        bytes: impl Into<Bytes>,
        condition: Condition<'_>,
        job: &Job,
    ) -> Result<Answer<String>> {
        let bytes = bytes.into();
        let mode = match condition {
            Condition::None => PutMode::Overwrite,
            Condition::Absent => PutMode::Create,
            Condition::Is(etag) => PutMode::Update(UpdateVersion {
                e_tag: Some(self.if_match(etag).into()),
                version: None,
            }),
        };
        let request = || {
            self.put_once(key, bytes.clone(), mode.clone())
                .boxed_local()
        };
        self.send(RequestOptions::upload(bytes.len()), job, request)
            .await
    }

    /// Creates a small object with the key and content that `make` returns. Returns the entity tag,
    /// and the third value from the last call of `make`.
    ///
    /// Each attempt calls `make` again. Otherwise a delayed attempt could recreate the very object
    /// that was since used and deleted.
    pub async fn create_unique<T>(
        &self,
        make: impl Fn() -> (String, Vec<u8>, T),
        job: &Job,
    ) -> Result<Answer<(String, T)>> {
        let request = async || {
            let (key, bytes, made) = make();
            Ok((
                self.put_once(&key, bytes.into(), PutMode::Create).await?,
                made,
            ))
        };
        self.send(Operation::Put, job, || request().boxed_local())
            .await
    }

    pub async fn overwrite(&self, key: &str, bytes: impl Into<Bytes>, job: &Job) -> Result<String> {
        self.put(key, bytes, Condition::None, job).await?.expected()
    }

    /// With an entity tag, it asks the server to delete only that version. Not every server obeys.
    pub async fn delete(&self, key: &str, etag: Option<&str>, job: &Job) -> Result<()> {
        let path = self.path(key);
        let condition = |etag| self.if_match(etag).parse().expect("tags are plain ASCII");
        let options = RequestOptions {
            delete_if: etag.map(condition),
            ..Operation::Delete.into()
        };
        let request = || self.store.delete(&path).boxed_local();
        self.send(options, job, request).await.map(drop)
    }

    /// Up to `most` more objects of a folder, in order. A page before the end may be empty.
    pub async fn list_page(
        &self,
        folder: &str,
        cursor: &mut Cursor,
        most: usize,
        job: &Job,
    ) -> Result<Vec<Listed>> {
        let prefix = format!("{}/", self.path(folder));
        let mut options = PaginatedListOptions {
            max_keys: Some(most.min(PAGE_KEYS)),
            delimiter: Some("/".into()),
            ..Default::default()
        };
        match cursor {
            Cursor::Start => {}
            Cursor::After(name) => options.offset = Some(format!("{prefix}{name}")),
            Cursor::Token(token) => options.page_token = Some(token.clone()),
            Cursor::End => return Ok(Vec::new()),
        }
        let request = || (self.store.list_paginated(Some(&prefix), options.clone())).boxed_local();
        let page = (self.send(Operation::List, job, request).await?.outcome)
            .map_err(|_| self.unavailable(&Failure::permanent(NO_SUCH_BUCKET)))?;
        *cursor =
            (page.page_token.filter(|token| !token.is_empty())).map_or(Cursor::End, Cursor::Token);
        // Web consoles create an empty object whose key is the folder itself. Skip it.
        let is_inside = |object: &ObjectMeta| object.location.as_ref().starts_with(&prefix);
        let objects = page.result.objects.into_iter().filter(is_inside);
        Ok(objects.map(Listed::from).collect())
    }

    pub async fn list(&self, folder: &str, job: &Job) -> Result<Vec<Listed>> {
        let (mut listed, mut cursor) = (Vec::new(), Cursor::Start);
        while !matches!(cursor, Cursor::End) {
            listed.extend(self.list_page(folder, &mut cursor, PAGE_KEYS, job).await?);
        }
        Ok(listed)
    }
}

fn present<T>(outcome: Result<T, Refusal>) -> Result<Option<T>> {
    match outcome {
        Ok(found) => Ok(Some(found)),
        Err(Refusal::Absent) => Ok(None),
        Err(refusal) => Err(refusal.unexpected()),
    }
}
