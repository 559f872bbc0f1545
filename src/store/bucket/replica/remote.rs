//! One version of a corpus in the bucket. Opening it reads its header and the tables of its layers.

use std::sync::Arc;
use std::thread;

use bytes::Bytes;

use super::object::{CachedBucket, Object};
use super::view::{OnDamage, View};
use crate::corpus::Corpus;
use crate::error::{Error, ErrorKind, Result};
use crate::snapshot::Stack;
use crate::snapshot::format::{HEADER_BYTES, Header, Part};
use crate::store::Name;
use crate::store::bucket::Pointer;
use crate::work::Job;

pub struct RemoteSnapshot {
    pub pointer: Pointer,
    pub stack: Stack,
    /// In the order of the file.
    objects: Vec<Object>,
}

fn object_at(objects: &[Object], offset: u64) -> &Object {
    &objects[objects.partition_point(|object| object.start <= offset) - 1]
}

/// Reads `parts`. If there are more than two, those that are not cached are fetched in parallel.
fn read_parts(objects: &[Object], parts: &[Part], job: &Job) -> Result<Vec<Option<Bytes>>> {
    let read =
        |part: Part| match part.length {
            0 => Ok(Some(Bytes::new())),
            _ => Ok((object_at(objects, part.offset).part(part, Vec::new, job)?)
                .map(|part| part.share())),
        };
    thread::scope(|scope| {
        let needs_thread = |part: &Part| {
            parts.len() > 2 && part.length > 0 && !object_at(objects, part.offset).has(*part)
        };
        let fetch = |&part| {
            thread::Builder::new()
                .spawn_scoped(scope, move || read(part))
                .ok()
        };
        let fetching = Vec::from_iter(
            parts
                .iter()
                .map(|part| Some(part).filter(|part| needs_thread(part)).and_then(fetch)),
        );
        let finish = |(&part, fetching): (_, Option<thread::ScopedJoinHandle<'_, _>>)| {
            (fetching.and_then(|thread| thread.join().ok())).unwrap_or_else(|| read(part))
        };
        parts.iter().zip(fetching).map(finish).collect()
    })
}

impl RemoteSnapshot {
    pub fn open(
        source: &Arc<CachedBucket>,
        name: &Name,
        pointer: &Pointer,
        job: &Job,
    ) -> Result<Self> {
        let object = |(start, piece)| Object {
            source: source.clone(),
            name: name.clone(),
            piece,
            start,
        };
        let objects = Vec::from_iter(pointer.pieces().map(object));
        let parse = |bytes: &[u8]| Header::parse(bytes)?.ensure_length(pointer.snapshot_bytes);
        let (start, is_sound) = (pointer.header_offset(), |bytes: &[u8]| {
            // Also cache a valid header of a newer format, so that the error names that format.
            bytes.len() == HEADER_BYTES
                && !Header::parse(bytes).is_err_and(|error| error.kind == ErrorKind::Damaged)
        });
        let header = object_at(&objects, start).cached_range(
            start..start + HEADER_BYTES as u64,
            &is_sound,
            job,
        )?;
        let header =
            parse(&header.ok_or_else(|| Error::damaged("its header fails its checksum"))?)?;
        let stack = Stack::read(header, &|parts| read_parts(&objects, parts, job))?;
        pointer.ensure_content_matches(stack.summary())?;
        Ok(Self {
            pointer: pointer.clone(),
            stack,
            objects,
        })
    }

    /// The corpus as one call reads it.
    pub fn corpus(&self, job: &Job, on_damage: OnDamage) -> Corpus {
        self.stack.corpus(|level| {
            let object = object_at(&self.objects, level.entry.offset).clone();
            let view = View::new(object, level.clone(), job.clone(), on_damage.clone());
            self.stack.layer(level, Arc::new(view))
        })
    }
}
