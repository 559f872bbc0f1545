//! A table: for each row, the partner lengths that complete a cover. It is the solved form of the
//! paper's 2CNF structure (Lemma 31).
//!
//! ```text
//!     length ▲  ┌─────┐
//!            │  │strip│┌───────┐
//!            │  └─────┘│ strip │
//!            │  ┌─────┐└───────┘
//!            │  │strip│
//!            │  └─────┘
//!            └───slab─────slab───▶ row
//! ```
//!
//! A table has O(n) strips (Lemma C), and each becomes one tile. Appending a slab takes one search,
//! and time linear in the strips of that slab.

pub mod candidates;
mod clause;
pub mod free;
pub mod sieve;
pub mod sweep;
mod window;

use smallvec::SmallVec;

use free::Piece;

/// One interval of free lengths, followed through all rows of a slab.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Strip {
    pub slab: Slab,
    pub piece: Piece,
}

/// Consecutive rows of a table that share one solution.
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
    /// The table of one slab, given as its `strips`, without the first `rows` rows.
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

    /// Appends a slab. A horizon is often shorter than it has to be, so the new slab may simply
    /// continue the last one. In that case the two are joined.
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
