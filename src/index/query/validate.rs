//! The checks on opening an archive, in O(tiles). They make every query on it safe and finite, and
//! every span in an answer lie within the text. Only a checksum can tell that it is also right.

use super::shape::{Roles, Shape};
use crate::index::archive::{ARCHIVE_LAYOUT, ArchivedBorderEntry, ArchivedTables, SUFFIXES, wide};
use crate::index::linear::Linear;
use crate::{Error, MAX_TEXT_LENGTH};

pub fn validate(tables: &ArchivedTables, text_length: usize) -> Result<(), Error> {
    let bad = |reason: String| Err(Error::BadArchive { reason });
    if tables.layout != ARCHIVE_LAYOUT {
        return bad(format!(
            "it has layout {}, and this release reads {ARCHIVE_LAYOUT}",
            tables.layout
        ));
    }
    if wide(tables.text_length) != text_length as i64 || text_length > MAX_TEXT_LENGTH {
        return bad(format!(
            "it is for a text of {} symbols, not {text_length}",
            tables.text_length
        ));
    }
    if !borders_are_sound(tables) {
        return bad("a border is out of range".into());
    }
    if references_are_sound(tables) != Some(true) {
        return bad("a table is out of range".into());
    }
    Ok(())
}

fn borders_are_sound(tables: &ArchivedTables) -> bool {
    let mut longest = 0;
    let follows = |group: &ArchivedBorderEntry| {
        let [first, step, count] =
            [group.first, group.step, group.count].map(|number| i128::from(wide(number)));
        let rises = first > longest && (count == 1 || count > 1 && step > 0);
        longest = first + (count - 1) * step;
        rises
            && group.one_covers <= group.count
            && (wide(group.reference) as usize) < tables.references.len()
    };
    tables.borders.iter().all(follows) && longest == i128::from(wide(tables.text_length))
}

fn references_are_sound(tables: &ArchivedTables) -> Option<bool> {
    let text_length = wide(tables.text_length);
    // Ranges that follow one another keep this check, and every later walk, linear.
    let (mut next_group, mut next_tile) = (0, 0);
    for (reference, entry) in tables.references.iter().enumerate() {
        if wide(entry.position) >= text_length || entry.groups.range().start != next_group {
            return Some(false);
        }
        next_group = entry.groups.range().end;
        for group in tables.groups.get(entry.groups.range())? {
            tables.pivots.get(group.pivots.range())?;
            if wide(group.period) > text_length || group.tiles.range().start != next_tile {
                return Some(false);
            }
            next_tile = group.tiles.range().end;
            for tile in tables.tiles.get(group.tiles.range())? {
                let factors = [tile.band_step, tile.band_count, tile.rows, tile.end_repeat];
                let bounded = factors
                    .iter()
                    .all(|&factor| (1..=text_length).contains(&wide(factor)));
                if !(bounded
                    && tile.first_repeat < tile.end_repeat
                    && is_sound(&Shape::new(reference, group, tile), text_length))
                {
                    return Some(false);
                }
            }
        }
    }
    Some(text_length == 0 || tables.references.len() > SUFFIXES)
}

fn is_sound(shape: &Shape, text_length: i64) -> bool {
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
