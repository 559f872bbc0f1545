//! The free lengths of one row: those that no clause has forbidden yet. They are the paper's free
//! points (Definition 32). They are kept as a sorted list of intervals, called pieces, and a cut
//! removes a range of lengths from them.
//!
//! A row nearly always has only a few pieces, and a cut changes them in place. But it can have
//! Θ(√n). In such a row the cuts are collected until they are as many as the pieces, and are then
//! made in one sorted pass. Either way a cut costs O(log n), amortised.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::ops::Range;

use smallvec::SmallVec;

use crate::index::linear::{Horizon, Linear};
use crate::steps::{Step, count};

/// The lengths `from..to`, each plus k whole periods for every k in `first_repeat..end_repeat`.
///
/// In a periodic group, `from..to` lies in the level's first period. A plain piece has only repeat
/// 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Piece {
    pub from: Linear,
    pub to: Linear,
    pub first_repeat: i64,
    pub end_repeat: i64,
}

impl Piece {
    pub fn new(from: Linear, to: Linear, repeats: i64) -> Self {
        Self {
            from,
            to,
            first_repeat: 0,
            end_repeat: repeats,
        }
    }

    fn repeats(self) -> Range<i64> {
        self.first_repeat..self.end_repeat
    }

    pub fn starting_at(self, row: i64) -> Self {
        Self {
            from: self.from.starting_at(row),
            to: self.to.starting_at(row),
            ..self
        }
    }
}

/// Two pieces are stored inline. A row seldom has more, and on short texts allocating them would
/// take a fifth of the build.
pub type Pieces = SmallVec<[Piece; 2]>;

/// Forbids the repeats from `end_repeat` on, for the lengths `from..to`.
#[derive(Clone, Copy)]
struct Cut {
    from: Linear,
    to: Linear,
    end_repeat: i64,
}

/// The free lengths of one row.
pub struct Free {
    /// Disjoint, in rising order, and none of them empty in any row within the horizon.
    pieces: Pieces,
    /// From this many pieces on, cuts are collected in `waiting` and made in batches.
    batch_cuts_from: usize,
    waiting: Vec<Cut>,
    /// Set whenever a length is forbidden that was free.
    pub shrunk: bool,
}

impl Free {
    pub fn new(batch_cuts_from: usize) -> Self {
        Self {
            pieces: Pieces::new(),
            batch_cuts_from,
            waiting: Vec::new(),
            shrunk: false,
        }
    }

    pub fn clear(&mut self) {
        self.pieces.clear();
        self.waiting.clear();
    }

    pub fn reset(&mut self, pieces: impl IntoIterator<Item = Piece>) {
        self.clear();
        self.pieces.extend(pieces);
        count(Step::Interval, self.pieces.len());
    }

    /// The pieces after every cut so far.
    pub fn pieces(&mut self, horizon: &mut Horizon) -> &[Piece] {
        if !self.waiting.is_empty() {
            self.make_waiting_cuts(horizon);
        }
        &self.pieces
    }

    /// Whether no length is free. Waiting cuts are not counted, so it can still be false for a row
    /// that they will empty.
    pub fn is_empty(&self) -> bool {
        self.pieces.is_empty()
    }

    /// For a plain group: an upper bound (exclusive) on the free lengths. `None` if the row is
    /// empty.
    pub fn ceiling(&self) -> Option<Linear> {
        self.pieces.last().map(|piece| piece.to)
    }

    /// Forbids the plain lengths `from..to`.
    pub fn forbid(&mut self, from: Linear, to: Linear, horizon: &mut Horizon) {
        self.cut(from, to, 0, horizon);
    }

    /// For a periodic group: forbids every length from `least` on. `period` is the range of lengths
    /// in the level's first period.
    pub fn forbid_from(&mut self, period: Range<i64>, least: Linear, horizon: &mut Horizon) {
        let (repeats, split) = horizon.divide(least - period.start, period.end - period.start);
        let (start, end) = (Linear::fixed(period.start), Linear::fixed(period.end));
        self.cut(start, end, repeats + 1, horizon);
        self.cut(split + period.start, end, repeats, horizon);
    }

    /// For a periodic group: forbids the lengths from `least` on that are congruent to one of
    /// `first..first + residues` modulo the period.
    pub fn forbid_residues(
        &mut self,
        period: Range<i64>,
        first: Linear,
        residues: Linear,
        least: Linear,
        horizon: &mut Horizon,
    ) {
        let size = period.end - period.start;
        let from = horizon.divide(first - period.start, size).1 + period.start;
        let (repeats, split) = horizon.divide(least - period.start, size);
        // The second turn takes the residues that wrap past the end of the period.
        for wrap in [0, size] {
            let (from, to) = (from - wrap, from + residues - wrap);
            self.cut(from, to, repeats + 1, horizon);
            let from = horizon.max(from, split + period.start);
            self.cut(from, to, repeats, horizon);
        }
    }

    #[inline]
    fn cut(&mut self, from: Linear, to: Linear, end_repeat: i64, horizon: &mut Horizon) {
        if self.pieces.len() < self.batch_cuts_from {
            self.keep_repeats(from, to, 0..end_repeat, horizon);
        } else if horizon.less(from, to) {
            self.waiting.push(Cut {
                from,
                to,
                end_repeat,
            });
            if self.waiting.len() >= self.pieces.len() {
                self.make_waiting_cuts(horizon);
            }
        }
    }

    /// Makes all waiting cuts in one pass over the sorted ends of the pieces and the cuts. Between
    /// two neighbouring ends the same cuts apply, and the one that keeps the fewest repeats
    /// decides.
    #[cold]
    fn make_waiting_cuts(&mut self, horizon: &mut Horizon) {
        let (pieces, mut cuts) = (
            std::mem::take(&mut self.pieces),
            std::mem::take(&mut self.waiting),
        );
        count(Step::Interval, pieces.len() + cuts.len());
        let mut edges = Vec::with_capacity(2 * (pieces.len() + cuts.len()));
        edges.extend(pieces.iter().flat_map(|piece| [piece.from, piece.to]));
        edges.extend(cuts.iter().flat_map(|cut| [cut.from, cut.to]));
        edges.sort_unstable();
        edges.dedup();
        cuts.sort_unstable_by_key(|cut| Reverse(cut.from));

        let (mut open, mut next) = (BinaryHeap::new(), 0);
        for &[from, to] in edges.array_windows() {
            if from.value == to.value {
                // The two edges are equal in this row but have different slopes, so the result
                // holds for this row only.
                horizon.limit(1);
                continue;
            }
            horizon.keep_order(from, to);
            while let Some(cut) = cuts.pop_if(|cut| cut.from.value <= from.value) {
                open.push(Reverse((cut.end_repeat, cut.to.value)));
            }
            while open
                .peek()
                .is_some_and(|&Reverse((_, end))| end <= from.value)
            {
                open.pop();
            }
            next += pieces[next..]
                .iter()
                .take_while(|piece| piece.to.value <= from.value)
                .count();
            let Some(&piece) = pieces
                .get(next)
                .filter(|piece| piece.from.value <= from.value)
            else {
                continue;
            };
            let deepest = open
                .peek()
                .map_or(i64::MAX, |&Reverse((end_repeat, _))| end_repeat);
            let kept = Piece {
                from,
                to,
                end_repeat: piece.end_repeat.min(deepest),
                ..piece
            };
            self.shrunk |= kept.end_repeat < piece.end_repeat;
            match self.pieces.last_mut() {
                Some(last) if last.to.value == from.value && last.repeats() == kept.repeats() => {
                    last.to = to
                }
                _ if kept.repeats().is_empty() => {}
                _ => self.pieces.push(kept),
            }
        }
    }

    /// Forbids all but the given `repeats` of the lengths `from..to`, in time linear in the number
    /// of pieces.
    #[inline(always)] // Most cuts end below the first piece, and should cost no call.
    pub fn keep_repeats(
        &mut self,
        from: Linear,
        to: Linear,
        repeats: Range<i64>,
        horizon: &mut Horizon,
    ) {
        if (self.pieces.first()).is_some_and(|first| horizon.less(first.from, to)) {
            self.keep_reached_repeats(from, to, repeats, horizon);
        }
    }

    fn keep_reached_repeats(
        &mut self,
        from: Linear,
        to: Linear,
        repeats: Range<i64>,
        horizon: &mut Horizon,
    ) {
        let mut index = self
            .pieces
            .partition_point(|piece| piece.to.value <= from.value);
        if index > 0 {
            horizon.keep_order(from, self.pieces[index - 1].to);
        }
        let first_changed = index;
        while let Some(&piece) = self
            .pieces
            .get(index)
            .filter(|piece| horizon.less(piece.from, to))
        {
            count(Step::Interval, 1);
            let mut kept = Piece {
                first_repeat: piece.first_repeat.max(repeats.start),
                end_repeat: piece.end_repeat.min(repeats.end),
                ..piece
            };
            if kept == piece || !horizon.less(from, piece.to) {
                index += 1;
                continue;
            }
            if !horizon.less(from, to) {
                return;
            }
            self.shrunk = true;
            count(Step::Interval, self.pieces.len() - index);
            if horizon.less(piece.from, from) {
                self.pieces.insert(index, Piece { to: from, ..piece });
                kept.from = from;
                index += 1;
            }
            if horizon.less(to, piece.to) {
                self.pieces.insert(index + 1, Piece { from: to, ..piece });
                kept.to = to;
            }
            if kept.first_repeat < kept.end_repeat {
                self.pieces[index] = kept;
                index += 1;
            } else {
                self.pieces.remove(index);
            }
        }
        self.join(first_changed.max(1)..index + 1);
    }

    /// Joins each of these pieces to the one before, where they touch and repeat alike.
    fn join(&mut self, indices: Range<usize>) {
        for index in (indices.start..indices.end.min(self.pieces.len())).rev() {
            let (before, piece) = (self.pieces[index - 1], self.pieces[index]);
            if before.to == piece.from && before.repeats() == piece.repeats() {
                self.pieces[index - 1].to = piece.to;
                self.pieces.remove(index);
            }
        }
    }
}
