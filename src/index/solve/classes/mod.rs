//! Carries a table through the later classes of a group of periodic borders, in O(n log² n).
//!
//! Holes only grow, so each class starts from the table of the one before and takes the clauses of
//! its new holes alone. That is fast on nearly every text, but each class may copy a large table.
//! So it has a budget, and the classes that are left then are solved all at once, by [`lifetimes`].

mod bands;
mod envelope;
mod lifetimes;
mod planes;

pub use bands::Bands;

use super::gallop::Lookahead;
use super::holes::HoleReader;
use super::settings::Settings;
use super::strings::borders::Class;
use super::strings::groups::Group;
use super::strings::hole_list::HoleList;
use super::table::Table;
use super::table::sweep::Sweep;

/// Tiles take memory for good, so each counts as this many steps.
const STEPS_PER_TILE: usize = 256;

/// `table` holds for the members from `bands.next` up to the first of `classes`.
pub fn add_tiles(
    mut table: Table,
    mut classes: &[Class],
    partners: &Group,
    sweep: &mut Sweep,
    settings: &Settings,
    mut bands: Bands,
) {
    let holes: usize = classes.iter().map(|class| class.new_holes.len()).sum();
    let budget = settings
        .class_budget
        .saturating_mul(partners.cells() + holes);
    // Beside the sweep's own work.
    let (mut spent, mut lookahead) = (0, Lookahead::default());
    while !classes.is_empty() && !table.is_empty() && !settings.cancel.is_cancelled() {
        if spent + sweep.work() >= budget {
            return lifetimes::add_tiles(&table, classes, partners, bands, &settings.cancel);
        }
        let (taken, rest) = classes.split_at(lookahead.length().min(classes.len()));
        let holes = HoleList::union(taken.iter().map(|class| &class.new_holes));
        let refined = sweep.refine(&table, &mut HoleReader::new(&holes), None);
        spent += holes.len();
        if refined.table == table {
            lookahead.note_no_change(taken.len());
            classes = rest;
        } else if let [class] = taken {
            bands.store(&table, class.first_member);
            spent += STEPS_PER_TILE * table.strips.len();
            (table, classes, lookahead) = (refined.table, rest, Lookahead::default());
        } else {
            lookahead.note_change_within(taken.len());
        }
    }
    bands.store_last(&table);
}
