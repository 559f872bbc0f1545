//! The catalogue of a bucket. Each call reads its corpus's pointer, so it sees every earlier change.

use std::collections::HashMap;
use std::path::Path;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::thread;
use std::time::{Duration, Instant};

use super::cache::Cache;
use super::client::RUNTIME;
use super::pointer::{Pointer, Seen};
use super::remote::{Remote, Supply};
use super::view::View;
use super::{Bucket, BucketUrl, Traffic};
use crate::admission::Job;
use crate::corpus::{Corpus, Packer};
use crate::error::{Error, ErrorKind, Result};
use crate::snapshot::{Finished, Snapshot, Upload};
use crate::store::catalogue::not_found;
use crate::store::{Catalogue, Census, DataDir, Description, Name};

const MOST_REMEMBERED: usize = 16_384;
/// Someone may mend the bucket without this replica's knowing, so damage is looked at again.
const DAMAGE_MEMORY: Duration = Duration::from_secs(10);
const CENSUS_MEMORY: Duration = Duration::from_secs(300);

pub struct Replica {
    supply: Arc<Supply>,
    max_staleness: Duration,
    resolved: Mutex<HashMap<Name, Resolved>>,
    census: Mutex<Option<(Instant, Census)>>,
}

/// The latest that is known of a name.
#[derive(Clone)]
struct Resolved {
    /// When the request that told it began.
    asked: Instant,
    /// `None` if there was no such corpus.
    version: Option<Arc<Version>>,
}

/// What one pointer leads to.
struct Version {
    seen: Seen,
    remote: Mutex<Option<Arc<Remote>>>,
    damage: Mutex<Option<(Instant, Error)>>,
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Version {
    fn describe(&self, name: &Name) -> Description {
        let mut description = self.seen.describe(name);
        let damage = lock(&self.damage)
            .clone()
            .filter(|(time, _)| time.elapsed() < DAMAGE_MEMORY);
        description.problem = description.problem.or(damage.map(|(_, error)| error));
        description
    }

    fn note(&self, name: &Name, error: &Error) {
        if matches!(error.kind, ErrorKind::Damaged | ErrorKind::Unsupported) {
            tracing::error!(corpus = name.as_str(), "{error}");
            *lock(&self.damage) = Some((Instant::now(), error.clone()));
        }
    }
}

impl Replica {
    pub fn open(
        url: BucketUrl,
        data_dir: &Path,
        cache_size: u64,
        max_staleness: Duration,
    ) -> Result<Self> {
        let cache = Cache::new(DataDir::open(&data_dir.join("cache"))?, cache_size);
        let supply = Arc::new(Supply {
            bucket: Bucket::open(url)?,
            cache,
        });
        let counted = supply.clone();
        thread::spawn(move || counted.cache.take_stock());
        Ok(Self {
            supply,
            max_staleness,
            resolved: Mutex::default(),
            census: Mutex::default(),
        })
    }

    /// While the bucket is out of reach, the last known pointer serves.
    fn resolve(&self, name: &Name) -> Result<Arc<Version>> {
        let known = || {
            lock(&self.resolved)
                .get(name)
                .and_then(|resolved| Some((resolved.asked, resolved.version.clone()?)))
        };
        if let Some((_, version)) =
            known().filter(|(asked, _)| asked.elapsed() < self.max_staleness)
        {
            return Ok(version);
        }
        let is_down = || self.supply.bucket.client.traffic.is_down.load(Relaxed);
        match self.refresh(name) {
            Err(error) if error.kind == ErrorKind::Unavailable && is_down() => {
                known().map(|(_, version)| version).ok_or(error)
            }
            outcome => outcome,
        }
    }

    fn refresh(&self, name: &Name) -> Result<Arc<Version>> {
        let known = lock(&self.resolved)
            .get(name)
            .and_then(|resolved| resolved.version.clone());
        let asked = Instant::now();
        let seen = RUNTIME.block_on(
            self.supply
                .bucket
                .read_pointer(name, known.as_ref().map(|known| &known.seen)),
        )?;
        let version = seen.map(|seen| match known {
            Some(known) if known.seen.etag == seen.etag => known,
            _ => Arc::new(Version {
                seen,
                remote: Mutex::default(),
                damage: Mutex::default(),
            }),
        });
        self.remember(
            name,
            Resolved {
                asked,
                version: version.clone(),
            },
        );
        version.ok_or_else(not_found)
    }

    fn remember(&self, name: &Name, new: Resolved) {
        let mut resolved = lock(&self.resolved);
        if resolved.get(name).is_none_or(|old| old.asked <= new.asked) {
            resolved.insert(name.clone(), new);
        }
        if resolved.len() > MOST_REMEMBERED {
            let mut times: Vec<_> = resolved.values().map(|resolved| resolved.asked).collect();
            let (_, &mut median, _) = times.select_nth_unstable(MOST_REMEMBERED / 2);
            resolved.retain(|_, resolved| resolved.asked > median);
        }
    }

    /// After a write from here, whatever came of it, what was known must not serve again.
    fn changed<T>(&self, name: &Name, outcome: Result<T>) -> Result<T> {
        if !outcome
            .as_ref()
            .is_err_and(|error| error.kind == ErrorKind::Unavailable)
        {
            self.remember(
                name,
                Resolved {
                    asked: Instant::now(),
                    version: None,
                },
            );
        }
        outcome
    }

    /// Says whether it put a copy with fresh indexes in the place of `seen`.
    fn mend(&self, name: &Name, seen: &Seen, pointer: &Pointer, job: &Job) -> Result<bool> {
        let Supply { bucket, cache } = &*self.supply;
        let (_copy, snapshot, is_sound) = bucket.download(name, pointer, &cache.directory, job)?;
        if is_sound || snapshot.index_layout() > crate::ARCHIVE_LAYOUT {
            return Ok(false);
        }
        let mended = snapshot.rewrite(cache.directory.scratch()?, job)?;
        let new = bucket.upload(&Snapshot::open(mended.location())?, job)?;
        Ok(bucket.swap(name, Some(seen), &new)?.is_ok())
    }
}

impl Catalogue for Replica {
    fn get(&self, name: &Name, _: &Job) -> Result<(Arc<Corpus>, Description)> {
        let version = self.resolve(name)?;
        let description = version.describe(name);
        description.problem.clone().map_or(Ok(()), Err)?;
        let known = lock(&version.remote).clone();
        let remote = match known {
            Some(remote) => remote,
            None => {
                let opened = Remote::open(&self.supply, name, &version.seen.pointer.clone()?);
                let remote = Arc::new(opened.inspect_err(|error| version.note(name, error))?);
                lock(&version.remote).insert(remote).clone()
            }
        };
        let name = name.clone();
        let view = View::new(remote, move |error| version.note(&name, error));
        Ok((Arc::new(Corpus::stored(Box::new(view), || {})), description))
    }

    fn describe(&self, name: &Name, _: &Job) -> Result<Description> {
        Ok(self.resolve(name)?.describe(name))
    }

    fn list(
        &self,
        after: Option<&Name>,
        count: usize,
        _: &Job,
    ) -> Result<(Vec<Description>, bool)> {
        let (pointers, has_more) = self.supply.bucket.pointers(after, count)?;
        let resolved = lock(&self.resolved);
        let describe = |(name, seen): &(Name, Seen)| {
            let version = resolved
                .get(name)
                .and_then(|resolved| resolved.version.as_ref());
            version
                .filter(|version| version.seen.etag == seen.etag)
                .map_or_else(|| seen.describe(name), |version| version.describe(name))
        };
        Ok((pointers.iter().map(describe).collect(), has_more))
    }

    fn begin_upload(&self, packer: Packer, job: Job) -> Result<Upload> {
        self.supply.bucket.ensure_conditions()?;
        self.supply.cache.directory.begin_upload(packer, job)
    }

    fn commit(&self, name: &Name, new: Finished, replace: bool, job: &Job) -> Result<Description> {
        let Supply { bucket, cache } = &*self.supply;
        let snapshot = Snapshot::open(new.file.location())?;
        self.changed(
            name,
            bucket.publish(name, &snapshot, replace, &cache.directory, job),
        )
    }

    fn delete(&self, name: &Name, job: &Job) -> Result<()> {
        self.changed(name, self.supply.bucket.remove(name, job))
    }

    fn verify(&self, name: &Name, job: &Job) -> Result<(Description, bool)> {
        let version = self.refresh(name)?;
        let Ok(pointer) = &version.seen.pointer else {
            return Ok((version.describe(name), false));
        };
        match self.mend(name, &version.seen, pointer, job) {
            Ok(true) => return Ok((self.refresh(name)?.describe(name), true)),
            Ok(false) => *lock(&version.damage) = None,
            Err(error) if matches!(error.kind, ErrorKind::Damaged | ErrorKind::Unsupported) => {
                version.note(name, &error)
            }
            Err(error) => return Err(error),
        }
        Ok((version.describe(name), false))
    }

    /// It costs a listing of the whole bucket, so it is taken seldom.
    fn census(&self) -> Result<Census> {
        let earlier = *lock(&self.census);
        if let Some((_, census)) = earlier.filter(|(time, _)| time.elapsed() < CENSUS_MEMORY) {
            return Ok(census);
        }
        // Other scrapes meanwhile get the old one.
        *lock(&self.census) = Some((
            Instant::now(),
            earlier.map(|(_, census)| census).unwrap_or_default(),
        ));
        let (mut census, (corpora, _)) = (
            Census::default(),
            self.list(None, usize::MAX, &Job::unlimited())?,
        );
        corpora
            .iter()
            .for_each(|corpus| census.add(corpus.problem.as_ref()));
        *lock(&self.census) = Some((Instant::now(), census));
        Ok(census)
    }

    fn tend(&self) -> Result<()> {
        self.supply.cache.trim();
        self.supply.cache.directory.ensure_in_place()
    }

    fn traffic(&self) -> Option<&Traffic> {
        let traffic = &self.supply.bucket.client.traffic;
        traffic
            .cache_bytes
            .store(self.supply.cache.bytes(), Relaxed);
        Some(traffic)
    }
}
