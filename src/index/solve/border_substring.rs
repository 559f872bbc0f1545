//! Computes the border-substring tables (Appendix D.2): the covers in which one string is a border.
//!
//! The partner must cover every hole of the border, so one hole serves as its reference position.
//! Each of the O(log n) groups of borders has a table for each of O(log n) groups of partners. The
//! first class of a group is solved here, in O(n log n) steps for each table (Lemma C). The later
//! classes are solved in [`classes`].
//!
//! A border that is at least half as long as the next border covers it. The longer one then has all
//! the holes of the shorter. A sequence of such borders is a *chain*. Along a chain each table
//! starts from the one before, and if two borders have the same table, those between them are not
//! solved.

use super::bounds;
use super::classes::{self, Bands};
use super::direction::Direction;
use super::gallop::Lookahead;
use super::holes::HoleReader;
use super::holes::short::ShortHoles;
use super::once::Excluded;
use super::settings::Settings;
use super::strings::borders::{self, Borders, Class, Member};
use super::strings::copies::Copies;
use super::strings::groups::{Group, Reference};
use super::strings::hole_list::HoleList;
use super::table::Table;
use super::table::candidates::candidates;
use super::table::sieve::Sieve;
use super::table::sweep::{Rows, Sweep};
use super::tiles::{GroupId, Tiles};
use crate::Lengths;
use crate::index::archive::BorderEntry;
use crate::index::scan::Blocks;
use crate::steps::Meter;

/// A group of borders, split into the 1-covers and those that need a partner.
pub struct BorderGroup {
    /// Its index among all groups of borders.
    pub index: usize,
    pub lengths: Lengths,
    /// How many of the shortest members cover the text alone.
    pub one_covers: usize,
    /// The holes of the shortest member that is not a 1-cover. `None` for a short border, whose
    /// holes are read from the text when needed.
    holes: Option<HoleList>,
    /// The first position that every member but the 1-covers leaves uncovered.
    pub first_hole: Option<i64>,
    later_classes: Vec<Class>,
}

/// Reads the holes of the shortest member that is not a 1-cover.
enum FirstHoles<'a> {
    Short(ShortHoles<'a>),
    Long(HoleReader<'a>),
}

impl BorderGroup {
    pub fn new(blocks: &Blocks, index: usize, Borders { lengths, group }: Borders) -> Self {
        let mut this = Self {
            index,
            lengths,
            one_covers: 0,
            holes: group.map(|group| borders::holes(group, lengths.first as i64)),
            first_hole: None,
            later_classes: Vec::new(),
        };
        if let Some(group) = group {
            this.later_classes = borders::later_classes(group, lengths);
            bounds::check_classes(&this.later_classes, group, blocks.text.len());
        }
        this.first_hole = match &this.holes {
            None => this.short_holes(blocks).first(),
            Some(holes) => holes.first(),
        };
        if this.first_hole.is_none() {
            this.one_covers = lengths.count;
            if !this.later_classes.is_empty() {
                let class = this.later_classes.remove(0);
                this.one_covers = class.first_member.index();
                this.first_hole = class.new_holes.first();
                this.holes = Some(class.new_holes);
            }
        }
        this
    }

    fn short_holes<'a>(&self, blocks: &'a Blocks<'a>) -> ShortHoles<'a> {
        ShortHoles::new(
            blocks,
            blocks.text.before(self.lengths.first),
            Direction::Forward,
        )
    }

    fn first_holes<'a>(&'a self, blocks: &'a Blocks<'a>) -> FirstHoles<'a> {
        match &self.holes {
            None => FirstHoles::Short(self.short_holes(blocks)),
            Some(holes) => FirstHoles::Long(HoleReader::new(holes)),
        }
    }

    /// Whether every member but the 1-covers leaves `position` uncovered.
    pub fn has_hole(&self, blocks: &Blocks, position: i64) -> bool {
        match &self.holes {
            None => ShortHoles::is_hole(blocks, blocks.text.before(self.lengths.first), position),
            Some(holes) => holes.contains(position),
        }
    }

    /// Whether `next` continues a chain. A chain never mixes short and long borders, because the
    /// two kinds are divided among threads in different ways.
    fn is_chained_to(&self, next: &Self) -> bool {
        self.index + 1 == next.index
            && 2 * self.lengths.last() >= next.lengths.first
            && self.holes.is_some() == next.holes.is_some()
    }

    fn bands<'t>(&self, partners: GroupId, tiles: &'t mut Tiles) -> Bands<'t> {
        Bands {
            borders: self.lengths,
            next: Member(self.one_covers as u32),
            partners,
            tiles,
        }
    }
}

/// The strings about one reference position, which several groups of borders may share.
#[derive(Clone, Copy)]
pub struct Partners<'a> {
    pub settings: &'a Settings,
    pub blocks: &'a Blocks<'a>,
    pub reference: &'a Reference,
    pub copies: &'a Copies,
    /// All groups of borders of the text.
    pub borders: &'a [BorderEntry],
}

/// Work that one thread does.
enum Task<'a> {
    ShortPartners(&'a BorderGroup),
    /// A chain of borders, and the indices of the groups of partners to solve it with.
    LongPartners(&'a [BorderGroup], std::ops::Range<usize>),
}

impl Partners<'_> {
    /// The tiles of `groups`, which all leave the reference uncovered.
    pub fn tiles(&self, groups: &[BorderGroup]) -> Tiles {
        let is_wanted = |group: &BorderGroup| self.settings.wants(group.lengths.first);
        let mut tasks = Vec::from_iter(
            groups
                .iter()
                .filter(|group| is_wanted(group))
                .map(Task::ShortPartners),
        );
        let count = (self.reference.groups)
            .partition_point(|group| self.settings.wants(group.lengths.start));
        for chain in groups
            .chunk_by(BorderGroup::is_chained_to)
            .filter(|chain| is_wanted(&chain[0]))
        {
            match chain[0].holes {
                // Short borders take all groups of partners in one task, so that the holes that
                // were read for one group are reused for the next.
                None => tasks.push(Task::LongPartners(chain, 0..count)),
                Some(_) => tasks
                    .extend((0..count).map(|index| Task::LongPartners(chain, index..index + 1))),
            }
        }
        Tiles::collect(self.settings, tasks, |task, tiles| match task {
            Task::ShortPartners(group) => self.add_short_partners(group, tiles),
            Task::LongPartners(chain, indices) => {
                let mut holes =
                    Vec::from_iter(chain.iter().map(|group| group.first_holes(self.blocks)));
                indices.for_each(|index| self.add_long_partners(chain, &mut holes, index, tiles));
            }
        })
    }

    fn add_short_partners(&self, group: &BorderGroup, tiles: &mut Tiles) {
        let (meter, cancel) = (Meter::start(), &self.settings.cancel);
        let excluded = &Excluded::from_partners_of(self.borders, group.index);
        let position = self.reference.position as usize;
        let mut sieve = Sieve::new(self.blocks, position, self.settings.first_level, excluded);
        match &group.holes {
            None => sieve.refine(group.short_holes(self.blocks).masks(), cancel),
            Some(holes) => sieve.refine(holes.masks(), cancel),
        }
        let mut stretches = group.holes.as_ref().map_or(0, HoleList::len);
        let (mut table, mut bands) = (sieve.table(), group.bands(GroupId::Short, tiles));
        for class in &group.later_classes {
            if table.is_empty() {
                break;
            }
            stretches += class.new_holes.len();
            sieve.refine(class.new_holes.masks(), cancel);
            let refined = sieve.table();
            if refined != table {
                bands.store(&std::mem::replace(&mut table, refined), class.first_member);
            }
        }
        bands.store_last(&table);
        bounds::check_sieve(meter.read(), self.blocks.count(), stretches);
    }

    fn sweep<'s>(&'s self, borders: &BorderGroup, partners: &'s Group) -> Sweep<'s> {
        let longest = (partners.lengths.end - 1).max(borders.lengths.last() as i64);
        let (text_length, skippable) = (
            self.blocks.text.len() as i64,
            self.copies.skippable(longest),
        );
        Sweep::new(self.settings, partners, Rows::Arms, text_length, skippable)
    }

    /// Adds the tables of a chain with the group of partners at `index`.
    ///
    /// Two borders of one chain are never a proper cover, so no later border has to exclude an
    /// earlier one. The candidates of the first border therefore serve the whole chain.
    fn add_long_partners(
        &self,
        chain: &[BorderGroup],
        holes: &mut [FirstHoles],
        index: usize,
        tiles: &mut Tiles,
    ) {
        let (partners, text_length) = (&self.reference.groups[index], self.blocks.text.len());
        let mut solve = |place: usize, table: &Table| {
            let (meter, first_hole) = (Meter::start(), chain[place].first_hole);
            let mut sweep = self.sweep(&chain[place], partners);
            let refined = match &mut holes[place] {
                FirstHoles::Short(holes) => sweep.refine(table, holes, first_hole),
                FirstHoles::Long(holes) => sweep.refine(table, holes, first_hole),
            };
            bounds::check_table(meter.read(), partners, text_length);
            refined.table
        };
        let excluded = &Excluded::from_partners_of(self.borders, chain[0].index);
        let mut table = solve(
            0,
            &candidates(self.reference, partners, text_length as i64, excluded),
        );
        let (id, mut place, mut lookahead) = (GroupId::Long(index), 0, Lookahead::default());
        // The nearest later table that is known to differ from `table`, with its index in the
        // chain. It is kept so that it is not solved twice.
        let mut differing: Option<(usize, Table)> = None;
        while !table.is_empty() && self.settings.wants(chain[place].lengths.first) {
            let ahead = (place + lookahead.length()).min(chain.len() - 1);
            let known = differing
                .take_if(|(at, _)| *at == ahead)
                .map(|(_, table)| table);
            let next = known.or_else(|| (ahead > place).then(|| solve(ahead, &table)));
            if next.as_ref() == Some(&table) {
                (chain[place..ahead].iter())
                    .for_each(|group| group.bands(id, tiles).store_last(&table));
                lookahead.note_no_change(ahead - place);
            } else if ahead > place + 1 {
                lookahead.note_change_within(ahead - place);
                differing = next.map(|table| (ahead, table));
                continue;
            } else {
                let (group, rest) = (&chain[place], next.unwrap_or_default());
                let (sweep, bands) = (&mut self.sweep(group, partners), group.bands(id, tiles));
                let table = std::mem::replace(&mut table, rest);
                classes::add_tiles(
                    table,
                    &group.later_classes,
                    partners,
                    sweep,
                    self.settings,
                    bands,
                );
                lookahead = Lookahead::default();
            }
            place = ahead;
        }
    }
}
