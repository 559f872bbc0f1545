//! The free points of one row: the partner lengths that no clause has forbidden yet.

use std::ops::Range;

use smallvec::SmallVec;

use crate::index::linear::{Horizon, Linear};

/// The lengths `from..to`, each moved up by `first_repeat..end_repeat` whole periods.
///
/// In a periodic group `from..to` lies in the level's first period. A plain piece has repeat 0 only.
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

    pub fn starting_at(self, row: i64) -> Self {
        Self {
            from: self.from.starting_at(row),
            to: self.to.starting_at(row),
            ..self
        }
    }
}

/// A row seldom has more than two, and on short texts allocation would be a fifth of the build.
pub type Pieces = SmallVec<[Piece; 2]>;

/// Disjoint pieces in rising order, none of them empty in any row within the horizon.
#[derive(Default)]
pub struct Free {
    pub pieces: Pieces,
    /// Set whenever a length is forbidden that was free.
    pub shrunk: bool,
}

impl Free {
    pub fn is_empty(&self) -> bool {
        self.pieces.is_empty()
    }

    /// Forbids the plain lengths `from..to`.
    pub fn forbid(&mut self, from: Linear, to: Linear, horizon: &mut Horizon) {
        self.keep_repeats(from, to, 0..0, horizon);
    }

    /// Forbids, from the length `least` on, the `count` residues that start with that of `first`.
    pub fn forbid_residues(
        &mut self,
        period: Range<i64>,
        first: Linear,
        count: Linear,
        least: Linear,
        horizon: &mut Horizon,
    ) {
        let size = period.end - period.start;
        let from = horizon.divide(first - period.start, size).1 + period.start;
        let (repeats, split) = horizon.divide(least - period.start, size);
        // The second turn takes the residues that wrap past the end of the period.
        for wrap in [0, size] {
            let (from, to) = (from - wrap, from + count - wrap);
            self.keep_repeats(from, to, 0..repeats + 1, horizon);
            let from = horizon.max(from, split + period.start);
            self.keep_repeats(from, to, 0..repeats, horizon);
        }
    }

    /// Leaves the lengths `from..to` only the given repeats.
    pub fn keep_repeats(
        &mut self,
        from: Linear,
        to: Linear,
        repeats: Range<i64>,
        horizon: &mut Horizon,
    ) {
        if self
            .pieces
            .first()
            .is_none_or(|first| !horizon.less(first.from, to))
        {
            return;
        }
        let mut index = self
            .pieces
            .partition_point(|piece| piece.to.value <= from.value);
        if index > 0 {
            horizon.less(from, self.pieces[index - 1].to);
        }
        let first_changed = index;
        while let Some(&piece) = self
            .pieces
            .get(index)
            .filter(|piece| horizon.less(piece.from, to))
        {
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
            if before.to == piece.from
                && piece
                    == (Piece {
                        from: piece.from,
                        to: piece.to,
                        ..before
                    })
            {
                self.pieces[index - 1].to = piece.to;
                self.pieces.remove(index);
            }
        }
    }
}
