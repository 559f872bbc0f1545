//! Sorts the strings that cover a reference position into groups, like those of the paper's Section
//! 4.
//!
//! Level L holds the lengths L to 2L - 1. A string of that level is periodic if it lies in a run
//! whose period is at most L / 3, and plain otherwise. A group at level L has O(n / L) pivots
//! (Lemma A). The pivots of each level are filtered from those of the level before, so all levels
//! together take linear time.

use std::ops::Range;

use crate::compare::Text;
use crate::index::linear::{Horizon, Linear};
use crate::index::scan::{Pivot, Root, pivots_about, roots_through};
use crate::index::solve::settings::Settings;
use crate::steps::{COUNTING, assert_at_most};

/// The constant of Lemma A: a group has at most this many pivots in a stretch of text that is as
/// long as its longest string.
pub const DENSITY: usize = 32;

/// How many powers of two there are up to `length`.
pub fn levels(length: usize) -> usize {
    length.ilog2() as usize + 1
}

/// A position, with the groups of the long strings that cover it.
pub struct Reference {
    pub position: i64,
    /// By rising level; within a level the plain group comes last.
    pub groups: Vec<Group>,
}

/// Strings of similar length that cover the reference. A string is named by its length and its arm,
/// which is the number of its symbols before the reference. In a periodic group the arm is taken
/// modulo the period, and is also called the phase.
pub struct Group {
    pub lengths: Range<i64>,
    /// `None` for plain strings.
    pub period: Option<i64>,
    /// The pivots of a plain group, or the siblings of a periodic one.
    pub pivots: Vec<Pivot>,
}

/// Where the strings of one row occur at a pivot. They have the same arm, so they share a start.
#[derive(Clone, Copy)]
pub struct Occurrence {
    pub start: Linear,
    /// The length of the longest of them that occurs there.
    pub longest: Linear,
}

impl Group {
    /// The number of pivots times the end of the lengths: PM in `docs/algorithm.md`. It is O(n) by
    /// Lemma A, and is about the work of solving every row separately.
    pub fn cells(&self) -> usize {
        self.pivots.len() * self.lengths.end as usize
    }

    /// The first occurrence at `pivot` of the strings with this arm. In a plain group the arm must
    /// be at most `pivot.left`.
    #[inline(always)]
    pub fn occurrence(&self, pivot: Pivot, arm: Linear, horizon: &mut Horizon) -> Occurrence {
        let mut offset = Linear::fixed(pivot.left) - arm;
        if let Some(period) = self.period {
            offset = horizon.divide(offset, period).1;
        }
        let start = offset + pivot.start();
        Occurrence {
            start,
            longest: Linear::fixed(pivot.end()) - start,
        }
    }

    /// The siblings that contain `position`. There are two where siblings overlap.
    pub fn runs_through(&self, position: i64) -> &[Pivot] {
        let first = self.pivots.partition_point(|run| run.end() <= position);
        let count = self.pivots[first..].partition_point(|run| run.start() <= position);
        &self.pivots[first..first + count]
    }

    /// The end (exclusive) of the stretch that the prefix of `length` covers at `pivot`. It is only
    /// for a group of prefixes.
    #[inline(always)]
    pub fn covered_end(&self, pivot: Pivot, length: Linear, horizon: &mut Horizon) -> Linear {
        let Some(period) = self.period else {
            return length + i64::from(pivot.position);
        };
        let (_, spare) = horizon.divide(Linear::fixed(pivot.right) - length, period);
        Linear::fixed(pivot.end()) - spare
    }
}

impl Reference {
    pub fn without_groups(position: i64) -> Self {
        let groups = Vec::new();
        Self { position, groups }
    }

    /// Finds the groups of the strings that cover `position`, from the first level up.
    pub fn new(text: Text, position: usize, settings: &Settings) -> Self {
        let first_level = settings.first_level;
        let pivots = pivots_about(text, position, first_level, settings.parallel);
        let roots = roots_through(text, position, first_level, &pivots);
        let mut reference = Self::without_groups(position as i64);
        reference.add_levels(first_level as i64..text.len() as i64 + 1, pivots, roots);
        reference.check_bounds(text.len());
        reference
    }

    /// A reference has O(log n) groups, and a group with lengths below M has O(n / M) pivots.
    fn check_bounds(&self, text_length: usize) {
        assert_at_most!("groups", self.groups.len(), 5 * levels(text_length));
        for group in self.groups.iter().filter(|_| COUNTING) {
            let stretches = text_length.div_ceil(group.lengths.end as usize);
            assert_at_most!("pivots", group.pivots.len(), DENSITY * stretches);
        }
    }

    /// The groups of the suffixes, as the prefixes of the reversed text.
    pub fn of_suffixes(text: Text, settings: &Settings) -> Self {
        let mut reference = Self::new(text, text.len() - 1, settings);
        reference.position = 0;
        for group in &mut reference.groups {
            group.pivots.reverse();
            for pivot in &mut group.pivots {
                // A sibling is stored at its first position in phase. In the reversed text, that is
                // the position in phase nearest to the sibling's old end.
                let left = (pivot.right - 1) % group.period.map_or(1, |period| period as u32);
                *pivot = Pivot {
                    position: (text.len() as i64 - pivot.end()) as u32 + left,
                    left,
                    right: pivot.left + pivot.right - left,
                };
            }
        }
        reference
    }

    fn add_levels(
        &mut self,
        lengths: Range<i64>,
        mut first_pivots: Vec<Pivot>,
        mut roots: Vec<Root>,
    ) {
        let mut level = lengths.start;
        let mut last_was_all_plain = false;
        while level < lengths.end {
            let level_lengths = level..lengths.end.min(2 * level);
            for root in roots
                .iter_mut()
                .filter(|root| 3 * root.period as i64 <= level)
            {
                root.siblings.retain(|run| run.length() >= level);
                let mut group = Group {
                    lengths: level_lengths.clone(),
                    period: Some(root.period as i64),
                    pivots: std::mem::take(&mut root.siblings),
                };
                if !group.runs_through(self.position).is_empty() {
                    root.siblings.clone_from(&group.pivots);
                    group.pivots.shrink_to_fit();
                    self.groups.push(group);
                }
            }
            let runs: Vec<Pivot> = self.runs_at(level).collect();
            let is_plain = |pivot: &Pivot| {
                let start = self.position - i64::from(pivot.left);
                let end = self.position + i64::from(pivot.right);
                end - start >= level
                    && !runs
                        .iter()
                        .any(|run| run.start() <= start && end <= run.end())
            };
            match self.groups.iter_mut().rfind(|group| group.period.is_none()) {
                // Consecutive levels with the same pivots are merged into one group. On ordinary
                // text that is nearly all of them.
                Some(last)
                    if last_was_all_plain
                        && runs.is_empty()
                        && last.pivots.iter().all(is_plain) =>
                {
                    last.lengths.end = level_lengths.end;
                }
                last => {
                    let mut pivots = std::mem::take(&mut first_pivots);
                    match last {
                        None => pivots.retain(is_plain),
                        Some(last) => {
                            pivots.reserve_exact(last.pivots.len());
                            pivots.extend(last.pivots.iter().copied().filter(is_plain));
                        }
                    }
                    self.groups.push(Group {
                        lengths: level_lengths,
                        period: None,
                        pivots,
                    });
                }
            }
            last_was_all_plain = runs.is_empty();
            level *= 2;
        }
    }

    /// The runs through the reference that make strings periodic at this level.
    pub fn runs_at(&self, level: i64) -> impl Iterator<Item = Pivot> {
        let periodic = move |group: &&Group| group.lengths.start == level && group.period.is_some();
        let groups = self.groups.iter().filter(periodic);
        groups
            .flat_map(|group| group.runs_through(self.position))
            .copied()
    }

    /// For the reference at 0: the lengths of the prefixes that belong to `group`.
    pub fn prefix_lengths(&self, group: &Group) -> Range<i64> {
        let Range { start, end } = group.lengths;
        let first_plain = self
            .runs_at(start)
            .next()
            .map_or(start, |run| end.min(run.end() + 1));
        if group.period.is_some() {
            start..first_plain
        } else {
            first_plain..end
        }
    }
}
