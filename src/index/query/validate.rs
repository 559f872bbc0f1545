//! Checks an archive when it is opened, in O(tiles).
//!
//! On an archive that passes, every query ends without a panic, and every span in an answer lies
//! within the text. The checks do not show that the answers are right. Only a checksum can detect
//! such damage.

use super::shape::{Roles, Shape};
use crate::index::archive::{ARCHIVE_LAYOUT, Archive, BorderEntry, Label, SUFFIXES};
use crate::index::linear::Linear;
use crate::{Error, MAX_TEXT_LENGTH};

/// Whether an archive of the right text length can be used as it is.
pub enum Verdict {
    Valid,
    /// It has the layout of an earlier release, so the index must be built again.
    Outdated,
}

pub fn validate(bytes: &[u8], text_length: usize) -> Result<Verdict, Error> {
    let bad = |reason: String| Error::BadArchive { reason };
    let not_an_index = || bad("it is cut short, or is no index".into());
    let label = Label::of(bytes).ok_or_else(not_an_index)?;
    let Some(indexed_length) = label.text_length else {
        return Err(bad(format!(
            "it has layout {}, and this release reads up to {ARCHIVE_LAYOUT}",
            label.layout
        )));
    };
    if indexed_length != text_length || text_length > MAX_TEXT_LENGTH {
        return Err(bad(format!(
            "it is for a text of {indexed_length} symbols, not {text_length}"
        )));
    }
    if label.layout < ARCHIVE_LAYOUT {
        return Ok(Verdict::Outdated);
    }
    let archive = &Archive::of(bytes).ok_or_else(not_an_index)?;
    if !borders_are_valid(archive) {
        return Err(bad("a border is out of range".into()));
    }
    if references_are_valid(archive) != Some(true) {
        return Err(bad("a table is out of range".into()));
    }
    Ok(Verdict::Valid)
}

fn borders_are_valid(archive: &Archive) -> bool {
    let mut longest = 0;
    let follows = |group: BorderEntry| {
        let [first, step, count] = [group.first, group.step, group.count].map(i128::from);
        let rises = first > longest && (count == 1 || count > 1 && step > 0);
        longest = first + (count - 1) * step;
        rises
            && group.one_covers <= group.count
            && (group.reference as usize) < archive.references.len()
    };
    archive.borders.iter().all(follows) && longest == i128::from(archive.text_length)
}

fn references_are_valid(archive: &Archive) -> Option<bool> {
    let text_length = archive.text_length;
    // The ranges of groups and of tiles must be consecutive. If they could overlap, this check and
    // every later pass could take more than linear time.
    let (mut next_group, mut next_tile) = (0, 0);
    for (reference, entry) in archive.references.iter().enumerate() {
        if entry.position >= text_length || entry.first_group != next_group {
            return Some(false);
        }
        next_group = entry.end_group;
        for group in archive.groups.get(entry.groups())?.iter() {
            archive.pivots.get(group.pivots())?;
            if group.period > text_length || group.first_tile != next_tile {
                return Some(false);
            }
            next_tile = group.end_tile;
            for tile in archive.tiles.get(group.tiles())?.iter() {
                let factors = [tile.band_step, tile.band_count, tile.rows, tile.end_repeat];
                let bounded = factors
                    .iter()
                    .all(|factor| (1..=text_length).contains(factor));
                if !(bounded
                    && tile.first_repeat < tile.end_repeat
                    && is_valid(&Shape::new(reference, group, tile), text_length))
                {
                    return Some(false);
                }
            }
        }
    }
    Some(text_length == 0 || archive.references.len() > SUFFIXES)
}

fn is_valid(shape: &Shape, text_length: i64) -> bool {
    let (band, partner) = (shape.lattice.band, shape.lattice.partner);
    let start = match shape.roles {
        Roles::BorderWithSubstring { start } => Linear::new(start, -1),
        _ => Linear::fixed(0),
    };
    let (last_row, width) = (shape.rows - 1, shape.to - shape.from);
    let (shortest, longest) = shape.extent(Linear::fixed(0)).into_inner();
    let (first_length, last_length) = shape.row_lengths().into_inner();
    [shape.from, shape.to]
        .iter()
        .all(|edge| (0..=1).contains(&(edge.slope + shape.length.slope)))
        && width
            .value
            .min(width.at(last_row))
            .min(shortest)
            .min(first_length)
            >= 1
        && start.at(last_row) >= 0
        && shape.extent(start).end() + partner.last() <= text_length
        && last_length + band.last() <= text_length
        && (band.count == 1 || last_length - first_length < band.step)
        && (partner.count == 1 || longest - shortest < partner.step)
}
