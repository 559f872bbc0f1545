//! A 2CNF structure (Lemma 31) in solved form: the free points of all its rows.

pub mod candidates;
mod clause;
pub mod free;
pub mod sieve;
pub mod sweep;

use smallvec::SmallVec;

use free::Piece;

/// One piece through a slab: consecutive rows that the same comparisons solve.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Strip {
    pub slab: Slab,
    pub piece: Piece,
}

/// Consecutive rows of a table.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Slab {
    pub first_row: i64,
    pub rows: i64,
    /// A partner with arm `a` in these rows occurs at `origin - a`.
    pub origin: i64,
}

/// Strips, by row and then by length.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Table {
    pub strips: SmallVec<[Strip; 2]>,
}

impl Table {
    pub fn is_empty(&self) -> bool {
        self.strips.is_empty()
    }

    /// Each slab, as its strips.
    pub fn slabs(&self) -> impl Iterator<Item = &[Strip]> {
        self.strips.chunk_by(|a, b| a.slab == b.slab)
    }

    /// Appends a slab. Horizons err on the short side, so it often just carries on the last one.
    pub fn push(&mut self, slab: Slab, pieces: &[Piece]) {
        if let Some(last) = self.strips.last().map(|strip| strip.slab)
            && last.first_row + last.rows == slab.first_row
            && last.origin == slab.origin
        {
            let start = self
                .strips
                .partition_point(|strip| strip.slab.first_row < last.first_row);
            let strips = &mut self.strips[start..];
            if strips
                .iter()
                .map(|strip| strip.piece.starting_at(last.rows))
                .eq(pieces.iter().copied())
            {
                strips
                    .iter_mut()
                    .for_each(|strip| strip.slab.rows += slab.rows);
                return;
            }
        }
        self.strips
            .extend(pieces.iter().map(|&piece| Strip { slab, piece }));
    }
}
