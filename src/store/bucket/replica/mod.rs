//! The catalogue of a bucket. By default each call reads its corpus's pointer, so it sees every
//! earlier change.

mod cache;
mod names;
mod object;
mod remote;
mod single_flight;
mod update;
mod view;

use std::path::Path;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Mutex};
use std::thread;
use std::time::{Duration, Instant};

use super::{Bucket, BucketUrl, Editor, Pointer, Traffic, block_on};
use crate::corpus::{ContentId, Corpus, Packer};
use crate::error::Result;
use crate::locks::lock;
use crate::snapshot::{Change, Finished, Snapshot, Tally, Upload};
use crate::store::name_locks::NameLocks;
use crate::store::{Catalogue, Census, DataDir, Description, Name, Overwrite};
use crate::work::Job;
use cache::Cache;
pub(super) use names::NameCache;
use names::Version;
use object::CachedBucket;
use remote::RemoteSnapshot;

const CENSUS_TTL: Duration = Duration::from_secs(300);

pub struct Replica {
    source: Arc<CachedBucket>,
    names: NameCache,
    /// Runs this replica's updates of a corpus one at a time, because they would only conflict.
    updates: NameLocks,
    census: Mutex<Option<(Instant, Census)>>,
}

impl Replica {
    pub fn open(
        url: BucketUrl,
        data_dir: &Path,
        cache_size: u64,
        max_staleness: Duration,
    ) -> Result<Self> {
        let directory = DataDir::open(&data_dir.join("cache"))?;
        Ok(Self::with_bucket(
            Bucket::open(url)?,
            directory,
            cache_size,
            max_staleness,
        ))
    }

    pub(super) fn with_bucket(
        bucket: Bucket,
        directory: DataDir,
        cache_size: u64,
        max_staleness: Duration,
    ) -> Self {
        let cache = Cache::new(directory, cache_size);
        let counted = cache.clone();
        thread::spawn(move || counted.scan_existing_files());
        Self {
            source: Arc::new(CachedBucket { bucket, cache }),
            names: NameCache::new(max_staleness),
            updates: NameLocks::default(),
            census: Mutex::default(),
        }
    }

    fn edit<T>(
        &self,
        name: &Name,
        job: &Job,
        change: impl AsyncFnOnce(&mut Editor<'_>) -> Result<T>,
    ) -> Result<T> {
        let mut editor = Editor::new(&self.source.bucket, name, job);
        let outcome = block_on(change(&mut editor));
        self.names.record_edit(editor);
        outcome
    }

    fn open_version(
        &self,
        name: &Name,
        version: &Arc<Version>,
        job: &Job,
    ) -> Result<(Arc<RemoteSnapshot>, Arc<Corpus>)> {
        version.describe(name).problem.map_or(Ok(()), Err)?;
        let known = lock(&version.remote).clone();
        let on_error = {
            let (version, name) = (version.clone(), name.clone());
            move |error: &_| _ = version.note_damage(&name, error)
        };
        let remote = match known {
            Some(remote) => remote,
            None => {
                let opened =
                    RemoteSnapshot::open(&self.source, name, &version.pointer.clone()?, job);
                let remote = Arc::new(opened.inspect_err(&on_error)?);
                lock(&version.remote).insert(remote).clone()
            }
        };
        let corpus = Arc::new(remote.corpus(job, Arc::new(on_error)));
        Ok((remote, corpus))
    }

    /// Checks the snapshot, and replaces it if its indexes are damaged or of an older layout.
    /// Returns whether it did. A snapshot with a newer layout is left for the newer release.
    fn mend(&self, name: &Name, pointer: &Pointer, job: &Job) -> Result<bool> {
        let CachedBucket { bucket, cache } = &*self.source;
        let copy = block_on(bucket.download(name, pointer, &cache.directory, job))?;
        if copy.is_sound || copy.snapshot.stack.index_layout() > crate::ARCHIVE_LAYOUT.into() {
            return Ok(false);
        }
        let mended = copy.snapshot.rewrite(cache.directory.scratch()?, job)?;
        let snapshot = Snapshot::open(mended.location())?;
        self.edit(name, job, async |editor| {
            editor.mend(pointer, &snapshot).await
        })
    }
}

impl Catalogue for Replica {
    fn get(&self, name: &Name, job: &Job) -> Result<(Arc<Corpus>, Description)> {
        let version = block_on(self.names.resolve(&self.source.bucket, name, job))?;
        Ok((
            self.open_version(name, &version, job)?.1,
            version.describe(name),
        ))
    }

    fn superseded(
        &self,
        name: &Name,
        content_id: ContentId,
        job: &Job,
    ) -> Result<Option<(Arc<Corpus>, Description)>> {
        let open = |version| {
            Ok((
                self.open_version(name, &version, job)?.1,
                version.describe(name),
            ))
        };
        self.names
            .superseded
            .get(name, content_id)
            .map(open)
            .transpose()
    }

    fn describe(&self, name: &Name, job: &Job) -> Result<Description> {
        Ok(block_on(self.names.resolve(&self.source.bucket, name, job))?.describe(name))
    }

    fn list(
        &self,
        after: Option<&Name>,
        count: usize,
        job: &Job,
    ) -> Result<(Vec<Description>, bool)> {
        let (corpora, has_more) = block_on(self.source.bucket.corpora(after, count, job))?;
        let described = (corpora.iter()).map(|(name, pointer)| self.names.describe(name, pointer));
        Ok((described.collect(), has_more))
    }

    fn begin_upload(&self, packer: Packer, job: Job) -> Result<Upload> {
        block_on(self.source.bucket.ensure_writable(&job))?;
        self.source.cache.directory.begin_upload(packer, job)
    }

    fn commit(
        &self,
        name: &Name,
        new: Finished,
        overwrite: Overwrite,
        job: &Job,
    ) -> Result<Description> {
        let (snapshot, directory) = (
            Snapshot::open(new.file.location())?,
            &self.source.cache.directory,
        );
        self.edit(name, job, async |editor| {
            editor.publish(&snapshot, overwrite, directory).await
        })
    }

    fn update(&self, name: &Name, change: &Change, job: &Job) -> Result<(Description, Tally)> {
        self.updates
            .with_lock(name, job, || self.apply(name, change, job))
    }

    fn delete(&self, name: &Name, if_content_id: Option<ContentId>, job: &Job) -> Result<()> {
        self.edit(name, job, async |editor| editor.remove(if_content_id).await)
    }

    fn verify(&self, name: &Name, job: &Job) -> Result<(Description, bool)> {
        let refresh = || block_on(self.names.refresh(&self.source.bucket, name, job));
        let version = refresh()?;
        if let Ok(pointer) = &version.pointer {
            match self.mend(name, pointer, job) {
                Ok(true) => return Ok((refresh()?.describe(name), true)),
                Ok(false) => version.forget_damage(),
                Err(error) if version.note_damage(name, &error) => {}
                Err(error) => return Err(error),
            }
        }
        Ok((version.describe(name), false))
    }

    /// The counts are cached, because they cost a listing of the whole bucket.
    fn census(&self) -> Result<Census> {
        let earlier = *lock(&self.census);
        if let Some((_, census)) = earlier.filter(|(time, _)| time.elapsed() < CENSUS_TTL) {
            return Ok(census);
        }
        // Renew the time first, so that concurrent scrapes get the old counts and do not list too.
        let old = earlier.map(|(_, census)| census).unwrap_or_default();
        *lock(&self.census) = Some((Instant::now(), old));
        let census = Census::of(self)?;
        *lock(&self.census) = Some((Instant::now(), census));
        Ok(census)
    }

    fn tend(&self) -> Result<()> {
        self.names.superseded.expire(None);
        self.source.cache.trim();
        self.source.cache.directory.ensure_in_place()
    }

    fn traffic(&self) -> Option<&Traffic> {
        let traffic = self.source.bucket.client.traffic();
        traffic
            .cache_bytes
            .store(self.source.cache.bytes(), Relaxed);
        Some(traffic)
    }
}
