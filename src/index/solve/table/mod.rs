//! A 2CNF structure (Lemma 31) in solved form: the free points of all its rows. It has O(n)
//! strips, and appending a slab takes time linear in its own.

pub mod candidates;
mod clause;
pub mod free;
pub mod sieve;
pub mod sweep;
mod window;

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
    /// One slab, less its first `rows`.
    pub fn rest_of(strips: &[Strip], rows: i64) -> Self {
        let rest = |&Strip { slab, piece }: &Strip| Strip {
            slab: Slab {
                first_row: slab.first_row + rows,
                rows: slab.rows - rows,
                ..slab
            },
            piece: piece.starting_at(rows),
        };
        Self {
            strips: strips.iter().map(rest).collect(),
        }
    }

    pub fn is_empty(&self) -> bool {
        self.strips.is_empty()
    }

    /// The same table, with `row` as its row 0.
    pub fn counted_from(mut self, row: i64) -> Self {
        (self.strips.iter_mut()).for_each(|strip| strip.slab.first_row -= row);
        self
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
