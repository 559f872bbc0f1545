//! Builds the tables of a text: one solved 2CNF structure for each pair of groups, as in
//! the paper's Section 4.

mod border_substring;
mod bounds;
mod direct;
mod gallop;
mod holes;
mod once;
mod prefix_suffix;
mod settings;
mod strings;
mod table;
mod tiles;

use border_substring::{BorderGroup, Partners};
use holes::short::Direction;
use once::Excluded;
use prefix_suffix::Side;
pub(super) use settings::Settings;
use strings::borders;
use strings::copies::Copies;
use strings::groups::Reference;

use super::archive::{BorderEntry, Tables};
use super::scan::Blocks;
use crate::compare::Text;
use crate::{Error, MAX_TEXT_LENGTH};

/// The bytes of the archive of `text`.
pub(super) fn archive(text: Text, settings: &Settings) -> Result<Vec<u8>, Error> {
    if text.len() > MAX_TEXT_LENGTH {
        return Err(Error::TextTooLong { length: text.len() });
    }
    let tables = tables(text, settings);
    if settings.cancel.is_cancelled() {
        return Err(Error::Cancelled);
    }
    Ok(tables.to_bytes())
}

/// They are incomplete if the settings' flag was cancelled.
fn tables(text: Text, settings: &Settings) -> Tables {
    if settings.direct
        && let Some(tables) = direct::tables(text, settings.placed_from)
    {
        return tables;
    }
    let mut tables = Tables {
        text_length: text.len(),
        placed_from: settings.placed_from,
        ..Tables::default()
    };
    if text.len() == 0 {
        return tables;
    }
    let blocks = &Blocks::new(text);
    let (prefixes, suffixes) = &settings.join(
        || Reference::new(text, 0, settings),
        || Reference::of_suffixes(text, settings),
    );
    let copies = Copies::default().with(text, &prefixes.groups, Direction::Forward);
    let copies = &copies.with(text, &suffixes.groups, Direction::Reversed);
    let borders = borders::borders(text, prefixes, settings.first_level);
    bounds::check_borders(borders.len(), settings.first_level, text.len());

    let forward = Side {
        settings,
        blocks,
        direction: Direction::Forward,
        prefixes,
        suffixes,
        copies,
        borders: &Excluded::from_prefix_suffix_tables(borders.iter().map(|group| group.lengths)),
    };
    let reversed = Side {
        direction: Direction::Reversed,
        prefixes: suffixes,
        suffixes: prefixes,
        copies: &copies.mirrored(text.len()),
        ..forward
    };
    let (forward, reversed) = settings.join(|| forward.tiles(), || reversed.tiles());
    forward.store(prefixes, true, settings, &mut tables);
    reversed.store(suffixes, true, settings, &mut tables);

    let groups = settings.map(borders, |borders| BorderGroup::new(blocks, borders));
    add_borders(groups, blocks, copies, settings, &mut tables);
    tables
}

fn add_borders(
    groups: Vec<BorderGroup>,
    blocks: &Blocks,
    copies: &Copies,
    settings: &Settings,
    tables: &mut Tables,
) {
    tables.borders = groups
        .iter()
        .map(|group| BorderEntry::new(group.lengths, group.one_covers))
        .collect();

    let mut waiting: Vec<_> = groups.into_iter().enumerate().collect();
    waiting.retain(|(_, group)| group.one_covers < group.lengths.count);
    while let Some(position) = most_shared_hole(&mut waiting) {
        if settings.cancel.is_cancelled() {
            return;
        }
        let sharing: Vec<_> = waiting
            .extract_if(.., |(_, group)| group.has_hole(position))
            .collect();
        for (index, _) in &sharing {
            tables.borders[*index].reference = tables.references.len() as i64;
        }
        let reference = &Reference::new(blocks.text, position as usize, settings);
        let partners = Partners {
            settings,
            blocks,
            reference,
            copies: &copies.with(blocks.text, &reference.groups, Direction::Forward),
        };
        let tiles = settings.collect(sharing, |(index, mut group), tiles| {
            group.add_tiles(
                &partners,
                &Excluded::from_partners_of(&tables.borders, index),
                tiles,
            );
        });
        tiles.store(reference, false, settings, tables);
    }
}

/// The first hole of some group that the most groups have too. Each reference costs a scan.
fn most_shared_hole(groups: &mut [(usize, BorderGroup)]) -> Option<i64> {
    let mut first_holes: Vec<_> = groups
        .iter()
        .filter_map(|(_, group)| group.first_hole)
        .collect();
    first_holes.dedup();
    first_holes.into_iter().max_by_key(|&hole| {
        groups
            .iter_mut()
            .map(|(_, group)| usize::from(group.has_hole(hole)))
            .sum::<usize>()
    })
}
