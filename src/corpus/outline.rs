//! The names and lengths of a block's sequences, read from the two ends of its archive.
//!
//! An archived [`TextBlock`](super::TextBlock) begins with its records and its names, and ends with
//! its root, which says where each array lies. An *outline* is that front and that root, without
//! the symbols between them. The block's checksum cannot vouch for it, so the lengths are checked
//! against each other here, and the names must be checked against the name table.

use std::ops::Range;

use super::block::{ArchivedTextBlock, Record, StoredRecord};

pub const ROOT_BYTES: u64 = size_of::<ArchivedTextBlock>() as u64;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Heading<'a> {
    pub name: &'a str,
    pub length: usize,
}

/// The root is an offset and a length for each array, in the order of the block's fields.
struct Root {
    records: Range<usize>,
    names: Range<usize>,
    /// The lengths of the arrays of symbols, by rising width.
    symbols: [u64; 3],
}

impl Root {
    fn parse(root: &[u8], archive_bytes: u64) -> Option<Self> {
        let arrays: [[u64; 2]; 7] = bytemuck::try_pod_read_unaligned(root).ok()?;
        let root_start = archive_bytes.checked_sub(ROOT_BYTES)?;
        let range = |array: usize, item_bytes: usize| {
            let [offset, length] = arrays[array];
            // An offset counts from its own place.
            let start = (root_start + 16 * array as u64).checked_add_signed(offset as i64)?;
            let end = start.checked_add(length.checked_mul(item_bytes as u64)?)?;
            (end <= root_start).then_some(start as usize..end as usize)
        };
        Some(Self {
            records: range(0, size_of::<StoredRecord>())?,
            names: range(1, 1)?,
            symbols: [2, 3, 4].map(|array| arrays[array][1]),
        })
    }
}

/// How much of the archive's start belongs to the outline.
pub fn front_bytes(root: &[u8], archive_bytes: u64) -> Option<u64> {
    Root::parse(root, archive_bytes).map(|root| root.records.end.max(root.names.end) as u64)
}

pub struct Outline {
    names: String,
    /// For each sequence, where its name is, and its length.
    sequences: Vec<(Range<usize>, usize)>,
}

impl Outline {
    /// `None` if its parts contradict each other.
    pub fn parse(outline: &[u8], archive_bytes: u64) -> Option<Self> {
        let (front, root) = outline.split_at(outline.len().checked_sub(ROOT_BYTES as usize)?);
        let root = Root::parse(root, archive_bytes)?;
        let names = String::from_utf8(front.get(root.names)?.to_vec()).ok()?;
        let (mut sequences, mut name_start, mut symbols) = (Vec::new(), 0, [0; 3]);
        for record in front.get(root.records)?.chunks(size_of::<StoredRecord>()) {
            let record = Record::from(bytemuck::pod_read_unaligned::<StoredRecord>(record));
            let end = &mut symbols[[1, 2, 4].iter().position(|&width| width == record.width)?];
            let name = name_start..record.name_end as usize;
            if u64::from(record.start) != *end || names.get(name.clone()).is_none() {
                return None;
            }
            (*end, name_start) = (*end + u64::from(record.length), name.end);
            sequences.push((name, record.length as usize));
        }
        (symbols == root.symbols && name_start == names.len()).then_some(Self { names, sequences })
    }

    pub fn heading(&self, slot: usize) -> Option<Heading<'_>> {
        let (name, length) = self.sequences.get(slot)?.clone();
        let name = &self.names[name];
        Some(Heading { name, length })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::corpus::{Packer, Piece, SizeLimits, Text};

    #[test]
    fn no_flipped_bit_changes_a_length() {
        let many: String = ('\u{100}'..'\u{300}').collect();
        let texts = [
            ("one", "abab"),
            ("é", ""),
            ("wide", "aα€𝄞"),
            ("many", &many),
            ("z", "c"),
        ];
        let mut packer = Packer::new(false, SizeLimits::WIDEST);
        let piece = |(name, text): (&str, &str)| Piece {
            name: name.into(),
            text: Some(Text::Chars(text.into())),
        };
        packer.push(texts.map(piece), false).unwrap();
        packer.finish();
        let archive =
            rkyv::to_bytes::<rkyv::rancor::Failure>(&packer.take_full_blocks()[0]).unwrap();
        let (size, root) = (
            archive.len() as u64,
            &archive[archive.len() - ROOT_BYTES as usize..],
        );
        let sound = [&archive[..front_bytes(root, size).unwrap() as usize], root].concat();

        let outline = Outline::parse(&sound, size).unwrap();
        for (slot, (name, text)) in texts.into_iter().enumerate() {
            let length = text.chars().count();
            assert_eq!(outline.heading(slot), Some(Heading { name, length }));
        }
        for bit in 0..8 * sound.len() {
            let mut damaged = sound.clone();
            damaged[bit / 8] ^= 1 << (bit % 8);
            let Some(damaged) = Outline::parse(&damaged, size) else {
                continue;
            };
            for slot in 0..texts.len() {
                let length =
                    |outline: &Outline| outline.heading(slot).map(|heading| heading.length);
                assert_eq!(length(&damaged), length(&outline), "bit {bit}");
            }
        }
    }
}
