//! Builds the tables of a text: one solved 2CNF structure for each pair of groups.

mod border_substring;
mod gallop;
mod holes;
mod prefix_suffix;
mod settings;
mod strings;
mod table;
mod tiles;

use border_substring::{BorderGroup, Partners};
use holes::short::Direction;
use prefix_suffix::Side;
pub(super) use settings::Settings;
use strings::borders;
use strings::copies::Copies;
use strings::groups::Reference;

use super::archive::{BorderEntry, Tables};
use super::scan::Blocks;
use crate::{Lengths, Symbol};

/// The tables of `text`. They are incomplete if the settings' flag was cancelled.
pub(super) fn tables<S: Symbol>(text: &[S], settings: &Settings) -> Tables {
    let mut tables = Tables {
        text_length: text.len(),
        placed_from: settings.placed_from,
        ..Tables::default()
    };
    if text.is_empty() {
        return tables;
    }
    let blocks = &Blocks::new(text);
    let (prefixes, suffixes) = &settings.join(
        || Reference::new(text, 0, settings),
        || Reference::of_suffixes(text, settings),
    );
    let copies = &Copies::new(prefixes);
    let borders = borders::borders(text, prefixes, settings.first_level);
    let lengths: Vec<_> = borders.iter().map(|borders| borders.lengths).collect();

    let forward = Side {
        settings,
        blocks,
        direction: Direction::Forward,
        prefixes,
        suffixes,
        copies,
        borders: &lengths,
    };
    let reversed = Side {
        direction: Direction::Reversed,
        prefixes: suffixes,
        suffixes: prefixes,
        copies: &Copies::new(suffixes),
        ..forward
    };
    let (forward, reversed) = settings.join(|| forward.tiles(), || reversed.tiles());
    forward.store(prefixes, true, settings, &mut tables);
    reversed.store(suffixes, true, settings, &mut tables);

    let groups = settings.map(borders, |borders| BorderGroup::new(blocks, borders));
    add_borders(groups, blocks, copies, settings, &mut tables);
    tables
}

fn add_borders<S: Symbol>(
    groups: Vec<BorderGroup<S>>,
    blocks: &Blocks<S>,
    copies: &Copies,
    settings: &Settings,
    tables: &mut Tables,
) {
    tables.borders = groups
        .iter()
        .map(|group| BorderEntry::new(group.lengths, group.one_covers))
        .collect();
    let borders: Vec<_> = groups
        .iter()
        .map(|group| (group.lengths, group.one_covers))
        .collect();
    // A pair of borders belongs to the shorter one, and a 1-cover is in no proper cover.
    let excluded = |index: usize| -> Vec<Lengths> {
        let excluded = borders
            .iter()
            .enumerate()
            .map(|(other, &(lengths, one_covers))| Lengths {
                count: if other < index {
                    lengths.count
                } else {
                    one_covers
                },
                ..lengths
            });
        excluded.filter(|lengths| lengths.count > 0).collect()
    };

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
            copies,
        };
        let tiles = settings.collect(sharing, |(index, mut group), tiles| {
            group.add_tiles(&partners, &excluded(index), tiles);
        });
        tiles.store(reference, false, settings, tables);
    }
}

/// The first hole of some group that the most groups have too. Each reference costs a scan.
fn most_shared_hole<S: Symbol>(groups: &mut [(usize, BorderGroup<S>)]) -> Option<i64> {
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
