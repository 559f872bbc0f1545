//! Carries a table through the later classes of a group of periodic borders, in O(n log² n).
//!
//! Holes only grow, so each class starts from the table of the one before and takes the clauses of
//! its new holes alone. That is fast on nearly every text, but each class may copy a large table.
//! So it has a budget, and the classes that are left then are solved all at once, by [`lifetimes`].

mod envelope;
mod lifetimes;
mod planes;

use super::Settings;
use super::gallop::Stride;
use super::holes::HoleList;
use super::strings::borders::{Class, Member};
use super::strings::groups::Group;
use super::table::Table;
use super::table::sweep::Sweep;
use super::tiles::{Band, GroupId, Tiles};
use crate::Lengths;

/// Tiles take memory for good, so each counts as this many steps.
const STEPS_A_TILE: usize = 256;

/// Stores the tables of consecutive members of a group of borders.
pub struct Bands<'a> {
    pub borders: Lengths,
    /// The first member whose table is not stored yet.
    pub next: Member,
    pub partners: GroupId,
    pub tiles: &'a mut Tiles,
}

impl Bands<'_> {
    /// The members from the next up to but not including `end`.
    fn until(&self, end: Member) -> Band {
        let Lengths { first, step, .. } = self.borders;
        Band {
            first: (first + self.next.index() * step) as i64,
            step: step.max(1) as i64,
            count: i64::from(end.0 - self.next.0),
        }
    }

    fn end(&self) -> Member {
        Member(self.borders.count as u32)
    }

    pub fn store(&mut self, table: &Table, end: Member) {
        self.tiles.add(self.partners, self.until(end), table);
        self.next = end;
    }

    pub fn store_last(mut self, table: &Table) {
        self.store(table, self.end());
    }
}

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
        .class_effort
        .saturating_mul(partners.cells() + holes);
    // Beside the sweep's own work.
    let (mut spent, mut stride) = (0, Stride::default());
    while !classes.is_empty() && !table.is_empty() && !settings.cancel.is_cancelled() {
        if spent + sweep.work() >= budget {
            return lifetimes::add_tiles(&table, classes, partners, bands, &settings.cancel);
        }
        let (taken, rest) = classes.split_at(stride.length().min(classes.len()));
        let holes = HoleList::union(taken.iter().map(|class| &class.new_holes));
        let refined = sweep.refine(&table, &mut holes.reader(), None);
        spent += holes.len();
        if refined.table == table {
            stride.note_no_change(taken.len());
            classes = rest;
        } else if let [class] = taken {
            bands.store(&table, class.first_member);
            spent += STEPS_A_TILE * table.strips.len();
            (table, classes, stride) = (refined.table, rest, Stride::default());
        } else {
            stride.note_change_within(taken.len());
        }
    }
    bands.store_last(&table);
}
