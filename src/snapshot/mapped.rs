//! A mapped snapshot file. Each part's checksum is checked before its first use.

use std::io;
use std::sync::OnceLock;

use super::format::{Header, Summary, TableOfContents, damaged_texts};
use super::{Folder, Mapping, Stamp};
use crate::corpus::{Form, IndexLayout, Stored, TextLayout, Texts};
use crate::error::{Error, ErrorKind, Result};

/// What checking a block's parts found: `None` for damage.
#[derive(Default)]
struct Checked {
    texts: OnceLock<Option<TextLayout>>,
    indexes: OnceLock<Option<IndexLayout>>,
}

pub struct Snapshot {
    map: Mapping,
    header: Header,
    table: TableOfContents,
    form: Form,
    blocks: Vec<Checked>,
    name_table_is_sound: OnceLock<bool>,
}

impl Snapshot {
    /// Reads only the header and the table of contents.
    pub fn open((folder, file): (&Folder, &str)) -> Result<Self> {
        Self::new(
            Mapping::open(folder, file).map_err(|cause| match cause.kind() {
                io::ErrorKind::NotFound => Error::new(ErrorKind::NotFound, "it was just deleted"),
                _ => Error::io("open the snapshot", &cause),
            })?,
        )
    }

    pub fn new(map: Mapping) -> Result<Self> {
        let header = Header::parse(&map, map.len() as u64)?;
        let (table, form) = TableOfContents::parse(&header, header.table_of_contents.of(&map))?;
        Ok(Self {
            map,
            header,
            form,
            blocks: table.blocks.iter().map(|_| Checked::default()).collect(),
            name_table_is_sound: OnceLock::new(),
            table,
        })
    }

    pub fn bytes(&self) -> &[u8] {
        &self.map
    }

    pub fn index_layout(&self) -> u32 {
        self.header.index_layout
    }

    /// Whether every part that has passed its checksum still does.
    fn is_intact(&self) -> bool {
        let parts = self
            .blocks
            .iter()
            .zip(&self.table.blocks)
            .flat_map(|(checked, entry)| {
                [
                    (matches!(checked.texts.get(), Some(Some(_))), entry.texts),
                    (
                        matches!(checked.indexes.get(), Some(Some(_))),
                        entry.indexes,
                    ),
                ]
            });
        let others = [
            (true, self.header.table_of_contents),
            (
                self.name_table_is_sound.get() == Some(&true),
                self.table.name_table,
            ),
        ];
        (others.into_iter().chain(parts))
            .all(|(has_passed, part)| !has_passed || part.checked(&self.map).is_some())
    }

    pub fn summary(&self) -> &Summary {
        &self.table.summary
    }

    pub fn stamp(&self) -> Option<Stamp> {
        self.map.stamp()
    }

    pub(super) fn block_count(&self) -> usize {
        self.blocks.len()
    }

    /// The texts of a block, with the archive that they lie in.
    pub(super) fn archived_texts(&self, block: usize) -> Result<(Texts<'_>, &[u8])> {
        let entry = self.table.blocks[block];
        let layout = (self.blocks[block].texts).get_or_init(|| {
            self.table
                .text_layout(block, entry.texts.checked(&self.map)?)
        });
        (layout.as_ref().zip(entry.texts.of(&self.map)))
            .and_then(|(layout, archive)| Some((layout.texts(archive)?, archive)))
            .ok_or_else(|| damaged_texts(block))
    }
}

impl Stored for Snapshot {
    fn content_id(&self) -> [u8; 32] {
        self.table.summary.content_id
    }

    fn form(&self) -> Form {
        self.form
    }

    fn fold_case(&self) -> bool {
        self.table.summary.fold_case != 0
    }

    fn sequence_ends(&self) -> Vec<usize> {
        self.table.sequence_ends()
    }

    fn texts(&self, block: usize) -> Result<Texts<'_>> {
        Ok(self.archived_texts(block)?.0)
    }

    fn index_archive(&self, block: usize, slot: usize) -> Result<Option<&[u8]>> {
        let part = self.table.blocks[block].indexes;
        let is_current = self.header.index_layout == crate::ARCHIVE_LAYOUT;
        let layout = (self.blocks[block].indexes)
            .get_or_init(|| is_current.then(|| IndexLayout::of(part.checked(&self.map)?))?);
        Ok((layout.as_ref()).and_then(|layout| layout.archive(part.of(&self.map)?, slot)))
    }

    fn name_table(&self) -> Result<Option<&[u64]>> {
        let part = self.table.name_table;
        let sound = (self.name_table_is_sound).get_or_init(|| part.checked(&self.map).is_some());
        Ok((part.of(&self.map).filter(|_| *sound))
            .and_then(|bytes| bytemuck::try_cast_slice(bytes).ok()))
    }

    fn ensure_untouched(&self) -> Result<()> {
        self.map.ensure_untouched(|| self.is_intact())
    }
}
