//! The list of a snapshot's layers, and of the sequences that were removed from them. Opening a
//! snapshot reads only this, whether from a file or from a bucket.

use std::sync::Arc;

use bytes::Bytes;
use rkyv::rancor::Failure;

use super::format::{Header, LayerEntry, Manifest, Part, Summary, TableOfContents, UPDATED_FORMAT};
use crate::corpus::{Corpus, Form, Layer, Storage, Wanted};
use crate::error::{Error, Result};

/// Gives the bytes of each part, or `None` for one that fails its checksum.
pub type ReadParts<'a> = &'a dyn Fn(&[Part]) -> Result<Vec<Option<Bytes>>>;

/// The table of one layer. All its offsets count from the start of the file.
pub struct Level {
    pub entry: LayerEntry,
    pub table: TableOfContents,
    /// The positions in earlier layers that this one removes.
    pub(super) removed: Vec<u64>,
}

impl Level {
    pub fn has_current_indexes(&self) -> bool {
        self.entry.index_layout == u64::from(crate::ARCHIVE_LAYOUT)
    }

    /// Where the wanted data is. `None` for indexes of another layout, which we cannot use.
    pub fn part(&self, wanted: Wanted) -> Option<Part> {
        match wanted {
            Wanted::Texts(block) => Some(self.table.blocks[block].texts),
            Wanted::Indexes(block) => self
                .has_current_indexes()
                .then(|| self.table.blocks[block].indexes),
            Wanted::NameTable => Some(self.table.name_table),
        }
    }

    fn parse(entry: LayerEntry, table: Option<Bytes>, removed: Option<Bytes>) -> Result<Self> {
        let table = (table.and_then(|table| TableOfContents::parse(&table, entry)))
            .ok_or_else(|| Error::damaged("its table of contents fails its check"))?;
        let removed = removed
            .ok_or_else(|| Error::damaged("its list of removed sequences fails its check"))?;
        let removed = removed
            .as_chunks()
            .0
            .iter()
            .copied()
            .map(u64::from_le_bytes)
            .collect();
        Ok(Self {
            entry,
            table,
            removed,
        })
    }
}

pub struct Stack {
    pub header: Header,
    /// Format 1 has no manifest, so we make one that lists the whole file as its only layer.
    pub manifest: Manifest,
    pub form: Form,
    pub levels: Vec<Arc<Level>>,
    /// The removed positions of all levels, sorted.
    pub(super) removed: Arc<[u64]>,
}

impl Stack {
    pub fn read(header: Header, read: ReadParts<'_>) -> Result<Self> {
        let root = read(&[header.root])?.pop().flatten();
        let (manifest, levels) = match header.format {
            UPDATED_FORMAT => read_levels(root, header, read)?,
            _ => {
                let level = Level::parse(LayerEntry::of_whole(header), root, Some(Bytes::new()))?;
                (
                    Manifest::of_upload(level.table.summary.clone(), level.entry),
                    vec![level],
                )
            }
        };
        let form =
            (manifest.summary.form()).ok_or_else(|| Error::damaged("its form is unknown"))?;
        let (mut removed, mut end, mut is_consistent) = (Vec::new(), 0, !levels.is_empty());
        for level in &levels {
            is_consistent &= level.removed.iter().all(|&position| position < end);
            removed.extend(&level.removed);
            end += level.table.summary.sequence_count;
        }
        // Each level's list is already sorted, and the stable sort merges such runs quickly.
        removed.sort();
        is_consistent &= removed.is_sorted_by(|one, next| one < next)
            && end - removed.len() as u64 == manifest.summary.sequence_count;
        if !is_consistent {
            return Err(Error::damaged("its layers contradict each other"));
        }
        let levels = levels.into_iter().map(Arc::new).collect();
        Ok(Self {
            header,
            manifest,
            form,
            levels,
            removed: removed.into(),
        })
    }

    pub fn summary(&self) -> &Summary {
        &self.manifest.summary
    }

    /// The newest layout among its indexes.
    pub fn index_layout(&self) -> u64 {
        self.levels
            .iter()
            .map(|level| level.entry.index_layout)
            .max()
            .unwrap_or(0)
    }

    pub fn layer(&self, level: &Level, storage: Arc<dyn Storage>) -> Arc<Layer> {
        let ends = (level.table.blocks.iter()).map(|block| block.sequences_end as usize);
        Arc::new(Layer::stored(
            storage,
            self.form,
            self.summary().fold_case != 0,
            ends.collect(),
        ))
    }

    /// Builds the corpus, calling `layer` to open each level.
    pub fn corpus(&self, layer: impl FnMut(&Arc<Level>) -> Arc<Layer>) -> Corpus {
        let layers = self.levels.iter().map(layer);
        Corpus::stored(layers, self.removed.clone(), self.summary().content_id)
    }
}

fn read_levels(
    root: Option<Bytes>,
    header: Header,
    read: ReadParts<'_>,
) -> Result<(Manifest, Vec<Level>)> {
    let manifest = (root.and_then(|root| rkyv::from_bytes::<Manifest, Failure>(&root).ok()))
        .filter(|manifest| manifest.is_consistent(header.file_length))
        .ok_or_else(|| Error::damaged("its list of layers fails its check"))?;
    let parts_of = |entry: &LayerEntry| {
        [entry.table_of_contents, entry.removed].map(|part| part.after(entry.offset))
    };
    let mut parts = read(&Vec::from_iter(manifest.layers.iter().flat_map(parts_of)))?.into_iter();
    let mut next = || parts.next().flatten();
    let levels = (manifest.layers.iter()).map(|&entry| Level::parse(entry, next(), next()));
    let levels = levels.collect::<Result<_>>()?;
    Ok((manifest, levels))
}
