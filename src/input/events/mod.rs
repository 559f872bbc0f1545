//! Event logs: each case is a sequence of tokens.

mod columns;
mod lifecycle;
mod log;
pub mod table;
mod time;
pub mod xes;
mod zone;

pub use columns::{Columns, looks_like_table};
pub use time::DateOrder;

use super::{Options, Reading};

fn reading(options: &Options) -> Reading {
    Reading {
        symbols: options.symbols.of_events(),
        ..Reading::default()
    }
}
