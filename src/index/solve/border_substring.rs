//! The border-substring tables (Appendix D.2): covers in which one string is a border.
//!
//! The partner has to cover a hole of the border, so that hole serves as its reference position.
//! Along a group of periodic borders the holes only grow. Each class therefore starts from the
//! table of the class before and takes the clauses of its new holes alone.

use super::holes::HoleList;
use super::holes::short::{Direction, ShortHoles};
use super::once::Excluded;
use super::strings::borders::{self, Borders, Class};
use super::strings::copies::Copies;
use super::strings::groups::Reference;
use super::table::Table;
use super::table::candidates::candidates;
use super::table::sieve::Sieve;
use super::table::sweep::{Rows, Sweep};
use super::tiles::{Band, GroupId, Tiles};
use super::{Settings, bounds};
use crate::Lengths;
use crate::index::scan::Blocks;
use crate::steps::Meter;

/// A group of borders, split into the 1-covers and those that need a partner.
pub struct BorderGroup<'a> {
    pub lengths: Lengths,
    /// How many of the shortest members cover the text alone.
    pub one_covers: usize,
    /// The holes of the first member that has any.
    holes: FirstHoles<'a>,
    /// The first position that every member but the 1-covers leaves uncovered.
    pub first_hole: Option<i64>,
    later_classes: Vec<Class>,
}

enum FirstHoles<'a> {
    Short(ShortHoles<'a>),
    Long(HoleList),
}

impl<'a> BorderGroup<'a> {
    pub fn new(blocks: &'a Blocks<'a>, Borders { lengths, group }: Borders) -> Self {
        let (holes, later_classes) = match group {
            None => {
                let border = blocks.text.before(lengths.first);
                (
                    FirstHoles::Short(ShortHoles::new(blocks, border, Direction::Forward)),
                    Vec::new(),
                )
            }
            Some(group) => {
                let classes = borders::later_classes(group, lengths);
                bounds::check_classes(&classes, group, blocks.text.len());
                (
                    FirstHoles::Long(borders::holes(group, lengths.first as i64)),
                    classes,
                )
            }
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
    pub fn add_tiles(&mut self, about: &Partners, excluded: &Excluded, tiles: &mut Tiles) {
        self.add_short_partners(about, excluded, tiles);
        for index in 0..about.reference.groups.len() {
            self.add_long_partners(about, index, excluded, tiles);
        }
    }

    fn add_short_partners(&mut self, about: &Partners, excluded: &Excluded, tiles: &mut Tiles) {
        let Partners {
            settings,
            blocks,
            reference,
            ..
        } = *about;
        let meter = Meter::start();
        let mut sieve = Sieve::new(
            blocks,
            reference.position as usize,
            settings.first_level,
            excluded,
        );
        let mut stretches = 0;
        match &self.holes {
            FirstHoles::Short(holes) => sieve.refine(holes.masks(), &settings.cancel),
            FirstHoles::Long(holes) => {
                stretches += holes.len();
                sieve.refine(holes.masks(), &settings.cancel);
            }
        }
        self.add_classes(GroupId::Short, sieve.table(), tiles, &mut |_, holes| {
            stretches += holes.len();
            sieve.refine(holes.masks(), &settings.cancel);
            sieve.table()
        });
        bounds::check_sieve(meter.read(), blocks.count(), stretches);
    }

    fn add_long_partners(
        &mut self,
        about: &Partners,
        index: usize,
        excluded: &Excluded,
        tiles: &mut Tiles,
    ) {
        let (group, text_length) = (&about.reference.groups[index], about.blocks.text.len());
        let repeats =
            (about.copies).repeats((group.lengths.end - 1).max(self.lengths.last() as i64));
        let mut sweep = Sweep::new(
            about.settings,
            group,
            Rows::Arms,
            text_length as i64,
            repeats,
        );
        let table = candidates(about.reference, group, text_length as i64, excluded);

        let meter = Meter::start();
        let refined = match &mut self.holes {
            FirstHoles::Short(holes) => sweep.refine(&table, holes, self.first_hole),
            FirstHoles::Long(holes) => sweep.refine(&table, holes, self.first_hole),
        };
        bounds::check_table(meter.read(), group, text_length);

        let all_classes = Meter::start();
        self.add_classes(
            GroupId::Long(index),
            refined.table,
            tiles,
            &mut |table, holes| {
                let meter = Meter::start();
                let refined = sweep.refine(table, holes, None);
                bounds::check_table(meter.read(), group, text_length);
                refined.table
            },
        );
        bounds::check_later_classes(all_classes.read(), group, self.lengths.last(), text_length);
    }

    /// Carries the first class's `table` through the later ones, and stores each version once.
    fn add_classes(
        &mut self,
        id: GroupId,
        mut table: Table,
        tiles: &mut Tiles,
        refine: &mut dyn FnMut(&Table, &mut HoleList) -> Table,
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
pub struct Partners<'a> {
    pub settings: &'a Settings,
    pub blocks: &'a Blocks<'a>,
    pub reference: &'a Reference,
    pub copies: &'a Copies,
}
