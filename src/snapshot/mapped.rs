//! A mapped snapshot file. Each part's checksum is checked before its first use.

use std::io;
use std::sync::{Arc, Mutex};

use bytes::Bytes;

use super::format::{Header, Part, Summary};
use super::stack::{Level, Stack};
use super::{Folder, Mapping, Stamp};
use crate::corpus::{Corpus, Storage, Wanted};
use crate::error::{Error, ErrorKind, Result};
use crate::locks::lock;

pub struct Snapshot {
    map: Arc<Mapping>,
    layers: Vec<Arc<MappedLayer>>,
    pub stack: Stack,
    pub corpus: Corpus,
    /// False if the header at the start is damaged, and the copy at the end of the file was used.
    pub has_sound_header: bool,
}

/// One layer of the file.
struct MappedLayer {
    map: Arc<Mapping>,
    level: Arc<Level>,
    /// The parts that have passed their checksums.
    passed: Mutex<Vec<Part>>,
}

fn checked(map: &Arc<Mapping>, part: Part) -> Option<Bytes> {
    part.checked(map).map(|bytes| map.share().slice_ref(bytes))
}

fn map(folder: &Folder, file: &str) -> Result<Mapping> {
    Mapping::open(folder, file).map_err(|cause| match cause.kind() {
        io::ErrorKind::NotFound => Error::new(ErrorKind::NotFound, "it was just deleted"),
        _ => Error::io("open the snapshot", &cause),
    })
}

impl Snapshot {
    /// Reads only the header and the tables.
    pub fn open((folder, file): (&Folder, &str)) -> Result<Self> {
        Self::new(map(folder, file)?, None)
    }

    /// Opens the file again after an append. The layers that remain need no new checks.
    pub fn reopen(&self, (folder, file): (&Folder, &str)) -> Result<Self> {
        let map = map(folder, file)?;
        let identity = |stamp: Option<Stamp>| stamp.map(|stamp| stamp.identity);
        let is_same_file = identity(map.stamp()) == identity(self.stamp());
        Self::new(map, Some(self).filter(|_| is_same_file))
    }

    pub(super) fn new(map: Mapping, earlier: Option<&Self>) -> Result<Self> {
        let (header, map) = (Header::of_file(&map)?, Arc::new(map));
        let stack = Stack::read(header, &|parts| {
            Ok(parts.iter().map(|&part| checked(&map, part)).collect())
        })?;
        let mut layers = Vec::new();
        let corpus = stack.corpus(|level| {
            let known = earlier.and_then(|earlier| {
                let at = (earlier.stack.levels.iter()).position(|old| old.entry == level.entry)?;
                Some((
                    earlier.layers[at].clone(),
                    earlier.corpus.layer(at).1.clone(),
                ))
            });
            let (mapped, layer) = known.unwrap_or_else(|| {
                let table = level.entry.table_of_contents.after(level.entry.offset);
                let (map, level, passed) = (map.clone(), level.clone(), Mutex::new(vec![table]));
                let mapped = Arc::new(MappedLayer { map, level, passed });
                (mapped.clone(), stack.layer(&mapped.level, mapped.clone()))
            });
            layers.push(mapped);
            layer
        });
        let guarded = layers.clone();
        let corpus = corpus.guarded_by(move || {
            let now = guarded[0].map.stamp_now();
            guarded
                .iter()
                .try_for_each(|layer| layer.map.ensure_untouched_at(now, || layer.is_intact()))
        });
        let has_sound_header = Header::parse(&map).is_ok();
        Ok(Self {
            map,
            layers,
            stack,
            corpus,
            has_sound_header,
        })
    }

    /// The file, without what an unfinished update may have left at its end.
    pub fn bytes(&self) -> &[u8] {
        &self.map[..self.stack.header.file_length as usize]
    }

    pub fn summary(&self) -> &Summary {
        self.stack.summary()
    }

    pub fn stamp(&self) -> Option<Stamp> {
        self.map.stamp()
    }
}

impl Storage for MappedLayer {
    fn read(&self, wanted: Wanted) -> Result<Option<Bytes>> {
        let read = |part| checked(&self.map, part).inspect(|_| lock(&self.passed).push(part));
        Ok(self.level.part(wanted).and_then(read))
    }
}

impl MappedLayer {
    fn is_intact(&self) -> bool {
        let passed = lock(&self.passed).clone();
        passed.iter().all(|part| part.checked(&self.map).is_some())
    }
}
