//! The fallback method, which solves all remaining classes of a group of borders at once.
//!
//! The *birth* of a position is the first member of the group that leaves it uncovered. The
//! *lifetime* of a partner is the least birth among the holes that it misses. A partner makes a
//! cover with exactly the members before its lifetime, so the lifetimes describe the tables of all
//! classes.
//!
//! The sweep goes through a plane of partners one arm at a time. Each hole labels the reaches that
//! miss it with its birth, and an [`Envelope`] turns the least labels into blocks. With P pivots
//! and partners shorter than M, there are O(PM log n) blocks (Lemma G), and PM is O(n). The time is
//! O(n log² n) (Lemma H).

use std::ops::Range;

use smallvec::SmallVec;

use super::bands::Bands;
use super::envelope::{Block, Envelope};
use super::planes::{Plane, Stretch, holes, planes};
use crate::Cancel;
use crate::index::linear::Linear;
use crate::index::solve::bounds;
use crate::index::solve::gallop::gallop;
use crate::index::solve::strings::borders::{Class, Member};
use crate::index::solve::strings::groups::Group;
use crate::index::solve::table::{Strip, Table};
use crate::index::solve::tiles::Rectangle;
use crate::steps::{Meter, Step, count};

type Reaches = SmallVec<[Range<i64>; 1]>;

/// Adds the tiles of all members from `bands.next` on. `table` is that of the members up to the
/// start of the first of `classes`, and must not be empty.
pub fn add_tiles(
    table: &Table,
    classes: &[Class],
    partners: &Group,
    bands: Bands,
    cancel: &Cancel,
) {
    let (meter, holes) = (Meter::start(), holes(classes, partners));
    let period = partners.period.unwrap_or(0);
    let extents = table.strips.iter().map(|strip| reaches_of(strip, period));
    let reaches = extents.reduce(|all, one| all.start.min(one.start)..all.end.max(one.end));
    let slabs: Vec<_> = table.slabs().collect();
    for plane in planes(partners, reaches.unwrap_or_default()) {
        let mut sweep = PlaneSweep::new(&plane, &holes, slabs[0][0].slab.first_row, &bands);
        // A tile has a single origin, so all blocks end where the origin changes.
        for alike in slabs.chunk_by(|one, next| one[0].slab.origin == next[0].slab.origin) {
            let origin = alike[0][0].slab.origin;
            let store = &mut |block: Block| {
                if block.value > bands.next {
                    let band = bands.until(block.value);
                    let partners = Rectangle {
                        arms: block.rows,
                        reaches: block.columns,
                    };
                    (bands.tiles).add_block(bands.partners, band, partners, origin);
                }
            };
            for strips in alike {
                sweep.pass(strips, period, cancel, store);
            }
            sweep.envelope.end_all(sweep.arm, store);
        }
    }
    bounds::check_lifetimes(meter.read(), partners, classes);
}

/// The least range that holds the reach of every partner in a strip.
fn reaches_of(&Strip { slab, piece }: &Strip, period: i64) -> Range<i64> {
    let arm = Linear::new(slab.first_row, 1);
    let (from, to) = (piece.from - arm, piece.to - arm);
    let start = from.value.min(from.at(slab.rows - 1)) + piece.first_repeat * period;
    start..to.value.max(to.at(slab.rows - 1)) + (piece.end_repeat - 1) * period
}

/// A position in a hole, with the reaches that miss it.
#[derive(Clone)]
struct Clause {
    birth: Member,
    missing: Reaches,
}

struct PlaneSweep<'a> {
    plane: &'a Plane,
    holes: &'a [Stretch],
    envelope: Envelope,
    /// The next row.
    arm: i64,
    /// One clause for each stretch of holes, and in `of_sites` one for each site. Between two
    /// occurrences, only the last position of a stretch needs a clause. That is either the last
    /// position of the whole stretch, or the position just before an occurrence.
    of_holes: Vec<Clause>,
    of_sites: Vec<Clause>,
    /// The reaches that the table lacks in this row. They make a cover with no member.
    outside: Clause,
    /// The sites that the arm still fits. Each is given as its index, and the number of stretches
    /// of holes that end before its occurrence.
    open_sites: Vec<(usize, usize)>,
}

impl<'a> PlaneSweep<'a> {
    fn new(plane: &'a Plane, holes: &'a [Stretch], first_arm: i64, bands: &Bands) -> Self {
        let nothing = Clause {
            birth: bands.next,
            missing: Reaches::new(),
        };
        let mut sweep = Self {
            plane,
            holes,
            envelope: Envelope::new(plane.reaches.clone(), bands.end()),
            arm: first_arm,
            of_holes: vec![nothing.clone(); holes.len()],
            of_sites: vec![nothing.clone(); plane.sites.len()],
            outside: nothing,
            open_sites: (0..plane.sites.len()).map(|index| (index, 0)).collect(),
        };
        (0..holes.len()).for_each(|hole| sweep.renew_hole(hole));
        sweep
    }

    /// Processes every row up to the end of the slab that `strips` belong to.
    fn pass(
        &mut self,
        strips: &[Strip],
        period: i64,
        cancel: &Cancel,
        store: &mut impl FnMut(Block),
    ) {
        let slab = strips[0].slab;
        while self.arm < slab.first_row + slab.rows && !cancel.is_cancelled() {
            let in_row = if self.arm < slab.first_row {
                &[]
            } else {
                strips
            };
            let outside = Clause {
                birth: self.outside.birth,
                missing: self.outside_of(in_row, period),
            };
            self.outside.change_to(outside, &mut self.envelope);
            self.move_sites();
            self.envelope.commit_row(self.arm, store);
            self.arm += 1;
        }
    }

    fn outside_of(&self, strips: &[Strip], period: i64) -> Reaches {
        let Range { start, end } = self.plane.reaches;
        let mut inside = Vec::new();
        for &Strip { slab, piece } in strips {
            let piece = piece.starting_at(self.arm - slab.first_row);
            let (from, to) = (piece.from.value - self.arm, piece.to.value - self.arm);
            // A plane is at most a period wide, so two repeats at most meet it.
            let first = (start - from).checked_div_euclid(period).unwrap_or(0);
            let repeats = first.max(piece.first_repeat)..piece.end_repeat.min(first + 2);
            let parts = repeats
                .map(|repeat| start.max(from + repeat * period)..end.min(to + repeat * period));
            inside.extend(parts.filter(|part| !part.is_empty()));
        }
        count(Step::Interval, 1 + strips.len());
        inside.sort_unstable_by_key(|part| part.start);
        let starts = [start]
            .into_iter()
            .chain(inside.iter().map(|part| part.end));
        let ends = inside
            .iter()
            .map(|part| part.start)
            .chain([self.envelope.columns().end]);
        starts.zip(ends).map(|(start, end)| start..end).collect()
    }

    /// Updates the clauses for a new row. Each occurrence starts one position earlier than in the
    /// row before, or disappears because the arm has outgrown its site.
    fn move_sites(&mut self) {
        let (holes, mut open_sites) = (self.holes, std::mem::take(&mut self.open_sites));
        open_sites.retain_mut(|(index, before)| {
            count(Step::Pivot, 1);
            let site = self.plane.sites[*index];
            let (start, is_open) = (site.first - self.arm, self.arm <= site.longest_arm);
            *before = gallop(holes, *before, |hole| hole.positions.end <= start);
            // Renew the stretches whose last position this site has just begun or just ceased to
            // cover.
            let end = if is_open {
                start + 1
            } else {
                site.last + self.plane.reaches.end
            };
            for hole in (*before..holes.len()).take_while(|&hole| holes[hole].positions.end <= end)
            {
                self.renew_hole(hole);
            }
            let around = holes
                .get(*before)
                .filter(|hole| is_open && hole.positions.start < start);
            if around.is_some() || !self.of_sites[*index].missing.is_empty() {
                let clause = match around {
                    Some(hole) => self.clause(start - 1, hole.birth),
                    None => Clause {
                        birth: self.of_sites[*index].birth,
                        missing: Reaches::new(),
                    },
                };
                self.of_sites[*index].change_to(clause, &mut self.envelope);
            }
            is_open
        });
        self.open_sites = open_sites;
    }

    fn renew_hole(&mut self, index: usize) {
        let Stretch { positions, birth } = &self.holes[index];
        let clause = self.clause(positions.end - 1, *birth);
        self.of_holes[index].change_to(clause, &mut self.envelope);
    }

    /// The reaches that miss `position`. Only O(1) sites are near enough to cover it (Lemma A).
    /// They are taken from the nearest on, because a nearer site needs a smaller reach.
    fn clause(&self, position: i64, birth: Member) -> Clause {
        count(Step::Clause, 1);
        let Plane { reaches, sites } = self.plane;
        let earlier = &sites[..sites.partition_point(|site| site.first - self.arm <= position)];
        let (mut missing, mut unsettled) = (Reaches::new(), reaches.start);
        for site in earlier.iter().rev() {
            let needed = position + 1 - site.last;
            if needed.max(unsettled) >= reaches.end {
                break;
            }
            if self.arm <= site.longest_arm && needed.max(unsettled) <= site.longest_reach {
                missing.extend((unsettled < needed).then_some(unsettled..needed));
                unsettled = site.longest_reach + 1;
            }
        }
        missing.extend((unsettled < reaches.end).then_some(unsettled..reaches.end));
        Clause { birth, missing }
    }
}

impl Clause {
    fn change_to(&mut self, new: Self, envelope: &mut Envelope) {
        if self.birth == new.birth {
            envelope.replace(&self.missing, &new.missing, new.birth);
        } else {
            envelope.replace(&self.missing, &[], self.birth);
            envelope.replace(&[], &new.missing, new.birth);
        }
        *self = new;
    }
}
