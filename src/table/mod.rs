//! Each question's answer as rows. TSV, JSON, Arrow and the tables for people all come from these.

pub mod alleles;
mod batch;
mod cell;
mod column;
pub mod coverage;
pub mod covers;
pub mod escape;
pub mod motifs;
pub mod parse;
mod place;
pub mod repeats;
mod sets;

use std::io;

use crate::input::Symbols;
use crate::wire::Sourced;
pub use batch::Batcher;
pub use cell::{Cell, Spelled, head, push_members, push_parted, symbol_count};
pub use column::{Column, Format};
pub use place::Place;

/// Takes rows.
pub trait Sink {
    /// One cell for each column, whatever the format.
    fn push(&mut self, cells: &[Cell<'_>]) -> io::Result<()>;

    /// Stands in the place of a sequence that has no answer, in a format that has room for that.
    fn push_error(&mut self, sequence: &str, length: u64, error: &str) -> io::Result<()>;

    /// Whether long strings should be shortened.
    fn is_for_people(&self) -> bool {
        false
    }
}

/// A question whose responses can be turned into rows with no more than the request.
pub trait Tabular: Sourced {
    /// What one response leaves to the next.
    type Unfinished: Default + Send;

    fn columns(&self) -> Vec<Column>;

    /// False if the response ends within a row, which a later one then completes.
    fn rows(
        &self,
        response: Self::Response,
        unfinished: &mut Self::Unfinished,
        symbols: Symbols,
        sink: &mut dyn Sink,
    ) -> io::Result<bool>;
}
