//! Stores a table once for a whole band: the consecutive members of a group of borders that share
//! it. That takes time linear in the table, however many members the band has.

use crate::Lengths;
use crate::index::solve::strings::borders::Member;
use crate::index::solve::table::Table;
use crate::index::solve::tiles::{Band, GroupId, Tiles};

/// Stores the tables of consecutive members of a group of borders.
pub struct Bands<'a> {
    pub borders: Lengths,
    /// The first member whose table is not stored yet.
    pub next: Member,
    pub partners: GroupId,
    pub tiles: &'a mut Tiles,
}

impl Bands<'_> {
    /// The band of the members from `self.next` up to but not including `end`.
    pub(super) fn until(&self, end: Member) -> Band {
        let Lengths { first, step, .. } = self.borders;
        Band {
            first: (first + self.next.index() * step) as i64,
            step: step.max(1) as i64,
            count: i64::from(end.0 - self.next.0),
        }
    }

    pub(super) fn end(&self) -> Member {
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
