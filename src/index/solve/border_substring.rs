//! The border-substring tables: covers in which one string is a border.
//!
//! The partner has to cover a hole of the border, so that hole serves as its reference position.
//! Along a group of periodic borders the holes only grow. Each class therefore starts from the
//! table of the class before and takes the clauses of its new holes alone.

use super::Settings;
use super::holes::HoleList;
use super::holes::short::{Direction, ShortHoles};
use super::strings::borders::{self, Borders, Class};
use super::strings::copies::Copies;
use super::strings::groups::Reference;
use super::table::Table;
use super::table::candidates::candidates;
use super::table::sieve::Sieve;
use super::table::sweep::{Rows, Sweep};
use super::tiles::{Band, GroupId, Tiles};
use crate::index::scan::Blocks;
use crate::{Lengths, Symbol};

/// A group of borders, split into the 1-covers and those that need a partner.
pub struct BorderGroup<'a, S> {
    pub lengths: Lengths,
    /// How many of the shortest members cover the text alone.
    pub one_covers: usize,
    /// The holes of the first member that has any.
    holes: FirstHoles<'a, S>,
    /// The first position that every member but the 1-covers leaves uncovered.
    pub first_hole: Option<i64>,
    later_classes: Vec<Class>,
}

enum FirstHoles<'a, S> {
    Short(ShortHoles<'a, S>),
    Long(HoleList),
}

impl<'a, S: Symbol> BorderGroup<'a, S> {
    pub fn new(blocks: &'a Blocks<'a, S>, Borders { lengths, group }: Borders) -> Self {
        let (holes, later_classes) = match group {
            None => {
                let border = &blocks.text[..lengths.first];
                (
                    FirstHoles::Short(ShortHoles::new(blocks, border, Direction::Forward)),
                    Vec::new(),
                )
            }
            Some(group) => (
                FirstHoles::Long(borders::holes(group, lengths.first as i64)),
                borders::later_classes(group, lengths),
            ),
        };
        let first_hole = match &holes {
            FirstHoles::Short(holes) => holes.first(),
            FirstHoles::Long(holes) => holes.first(),
        };
        let mut this = Self {
            lengths,
            one_covers: 0,
            holes,
            first_hole,
            later_classes,
        };
        if first_hole.is_none() {
            this.one_covers = lengths.count;
            if !this.later_classes.is_empty() {
                let Class {
                    first_member,
                    new_holes,
                } = this.later_classes.remove(0);
                (this.one_covers, this.first_hole) = (first_member, new_holes.first());
                this.holes = FirstHoles::Long(new_holes);
            }
        }
        this
    }

    /// Whether every member but the 1-covers leaves `position` uncovered.
    pub fn has_hole(&mut self, position: i64) -> bool {
        match &mut self.holes {
            FirstHoles::Short(holes) => holes.contains(position),
            FirstHoles::Long(holes) => holes.contains(position),
        }
    }

    /// The tiles of all members with the strings about `reference`, but for `excluded` borders.
    pub fn add_tiles(&mut self, about: &Partners<S>, excluded: &[Lengths], tiles: &mut Tiles) {
        let Partners {
            settings,
            blocks,
            reference,
            copies,
        } = *about;
        let text_length = blocks.text.len() as i64;

        let mut sieve = Sieve::new(
            blocks,
            reference.position as usize,
            settings.first_level,
            excluded,
        );
        match &self.holes {
            FirstHoles::Short(holes) => sieve.refine(holes.masks(), &settings.cancel),
            FirstHoles::Long(holes) => sieve.refine(holes.masks(), &settings.cancel),
        }
        self.add_classes(GroupId::Short, sieve.table(), tiles, |_, holes| {
            sieve.refine(holes.masks(), &settings.cancel);
            sieve.table()
        });

        for (index, group) in reference.groups.iter().enumerate() {
            let repeats = copies.repeats((group.lengths.end - 1).max(self.lengths.last() as i64));
            let mut sweep = Sweep::new(settings, group, Rows::Arms, text_length, repeats);
            let table = candidates(reference, group, text_length, excluded);
            let table = match &mut self.holes {
                FirstHoles::Short(holes) => sweep.refine(&table, holes, self.first_hole),
                FirstHoles::Long(holes) => sweep.refine(&table, holes, self.first_hole),
            };
            self.add_classes(GroupId::Long(index), table, tiles, |table, holes| {
                sweep.refine(table, holes, None)
            });
        }
    }

    /// Carries the first class's `table` through the later ones, and stores each version once.
    fn add_classes(
        &mut self,
        id: GroupId,
        mut table: Table,
        tiles: &mut Tiles,
        mut refine: impl FnMut(&Table, &mut HoleList) -> Table,
    ) {
        let Lengths { first, step, count } = self.lengths;
        let band = |from: usize, to: usize| Band {
            first: (first + from * step) as i64,
            step: step.max(1) as i64,
            count: (to - from) as i64,
        };
        let mut unchanged_from = self.one_covers;
        for class in &mut self.later_classes {
            if table.is_empty() {
                return;
            }
            let refined = refine(&table, &mut class.new_holes);
            if refined != table {
                tiles.add(id, band(unchanged_from, class.first_member), 0, &table);
                (table, unchanged_from) = (refined, class.first_member);
            }
        }
        tiles.add(id, band(unchanged_from, count), 0, &table);
    }
}

/// The strings about one reference position, which several groups of borders may share.
#[derive(Clone, Copy)]
pub struct Partners<'a, S> {
    pub settings: &'a Settings,
    pub blocks: &'a Blocks<'a, S>,
    pub reference: &'a Reference,
    pub copies: &'a Copies,
}
