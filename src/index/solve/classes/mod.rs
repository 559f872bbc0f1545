//! Computes the tables of the later classes of a group of periodic borders, given the table of the
//! first class. For one group of partners that takes O(n log² n) time.
//!
//! A class has all the holes of the class before it (Lemma 7). So it starts from that table, and
//! applies only the clauses of its new holes. This is fast on every text that we know, but has no
//! near-linear bound, because each class may copy a large table. So it has a budget. When that runs
//! out, [`lifetimes`] solves the remaining classes all at once.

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

/// What a stored tile costs in the budget. It is high because a tile stays in memory.
const STEPS_PER_TILE: usize = 256;

/// Stores `table`, and the tables of `classes`. `table` is that of the members from `bands.next` up
/// to the start of the first class.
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
    // `spent` is the work that `sweep.work()` does not count: merging holes and storing tiles.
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
