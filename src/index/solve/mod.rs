//! Computes the tables of a text. A table holds the covers that pair one group of strings with
//! another. It is the solved form of one of the paper's 2CNF structures (Section 4).
//!
//! There are O(log² n) tables, and each takes O(n log² n) time at worst (the theorem of
//! `docs/algorithm.md`).

mod border_substring;
mod bounds;
mod classes;
mod direct;
mod direction;
mod gallop;
mod holes;
mod once;
mod prefix_suffix;
mod settings;
mod strings;
mod table;
mod tiles;

use border_substring::{BorderGroup, Partners};
use direction::Direction;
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

/// All tables of `text`. They are incomplete if the build was cancelled.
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
    // The prefixes are scanned even if no long string is wanted, because the 1-covers are found
    // among them.
    let wants_long = settings.wants(settings.first_level);
    let (prefixes, suffixes) = &settings.join(
        || Reference::new(text, 0, settings),
        || match wants_long {
            true => Reference::of_suffixes(text, settings),
            false => Reference::without_groups(0),
        },
    );
    let mut copies = Copies::default();
    if wants_long {
        copies = copies.with(text, &prefixes.groups, Direction::Forward);
        copies = copies.with(text, &suffixes.groups, Direction::Reversed);
    }
    let copies = &copies;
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

    let numbered = borders.into_iter().enumerate().collect();
    let groups = settings.map(numbered, |(index, borders)| {
        BorderGroup::new(blocks, index, borders)
    });
    add_borders(groups, blocks, copies, settings, &mut tables);
    tables
}

/// Adds the border-substring tables, one reference position at a time.
fn add_borders(
    mut waiting: Vec<BorderGroup>,
    blocks: &Blocks,
    copies: &Copies,
    settings: &Settings,
    tables: &mut Tables,
) {
    let entry = |group: &BorderGroup| BorderEntry::new(group.lengths, group.one_covers);
    tables.borders = waiting.iter().map(entry).collect();
    waiting.retain(|group| group.one_covers < group.lengths.count);
    while let Some(position) = most_shared_hole(&waiting, blocks) {
        if settings.cancel.is_cancelled() {
            return;
        }
        let sharing =
            Vec::from_iter(waiting.extract_if(.., |group| group.has_hole(blocks, position)));
        if !settings.wants(sharing[0].lengths.first) {
            continue;
        }
        for group in &sharing {
            tables.borders[group.index].reference = tables.references.len() as i64;
        }
        let reference = &match settings.wants(settings.first_level) {
            true => Reference::new(blocks.text, position as usize, settings),
            false => Reference::without_groups(position),
        };
        let partners = Partners {
            settings,
            blocks,
            reference,
            copies: &copies.with(blocks.text, &reference.groups, Direction::Forward),
            borders: &tables.borders,
        };
        partners
            .tiles(&sharing)
            .store(reference, false, settings, tables);
    }
}

/// Chooses the next reference: among the first holes of the groups, the one that is a hole of the
/// most groups. Each reference costs a scan of the text, so sharing them saves time.
fn most_shared_hole(groups: &[BorderGroup], blocks: &Blocks) -> Option<i64> {
    let mut first_holes = Vec::from_iter(groups.iter().filter_map(|group| group.first_hole));
    first_holes.dedup();
    let sharers = |&hole: &i64| {
        groups
            .iter()
            .filter(|group| group.has_hole(blocks, hole))
            .count()
    };
    first_holes.into_iter().max_by_key(sharers)
}
