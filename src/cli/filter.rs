//! What `shortest`, `report` and `count` share: the FILTER flags, and the columns of a cover.

use super::output::{Cell, Column};
use crate::input::Symbols;
use crate::wire::pb;
use crate::wire::pb::cover::Kind;

pub const HEADING: &str = "Filter";

#[derive(clap::Args)]
#[command(next_help_heading = HEADING)]
pub struct FilterArgs {
    /// Only pairs whose two lengths add up to at most M
    #[arg(long, value_name = "M")]
    max_total: Option<u64>,

    /// Only pairs in which each string has at least K symbols
    #[arg(long, value_name = "K")]
    min_length: Option<u64>,

    /// Only pairs in which each string has at most K symbols
    #[arg(long, value_name = "K")]
    max_length: Option<u64>,

    /// Only pairs of equal length
    #[arg(long)]
    balanced: bool,
}

impl FilterArgs {
    pub fn message(&self) -> pb::Filter {
        pb::Filter {
            max_total_length: self.max_total,
            min_string_length: self.min_length,
            max_string_length: self.max_length,
            balanced: self.balanced,
            expand_one_covers: false,
        }
    }
}

/// The filter of the commands that leave out pairs with a 1-cover unless asked.
#[derive(clap::Args)]
pub struct ListFilterArgs {
    #[command(flatten)]
    filter: FilterArgs,

    /// Include the pairs in which one string covers the sequence alone
    #[arg(long, help_heading = HEADING)]
    expand_one_covers: bool,
}

impl ListFilterArgs {
    pub fn message(&self) -> pb::Filter {
        pb::Filter {
            expand_one_covers: self.expand_one_covers,
            ..self.filter.message()
        }
    }
}

pub const COVER_COLUMNS: [Column; 8] = [
    Column::new("total_length", "TOTAL"),
    Column::new("first.start", "START"),
    Column::new("first.length", "LEN"),
    Column::new("first.text", "FIRST"),
    Column::new("second.start", "START"),
    Column::new("second.length", "LEN"),
    Column::new("second.text", "SECOND"),
    Column::new("kind", "KIND"),
];

pub fn total_length(cover: &pb::Cover) -> u64 {
    (cover.first.iter().chain(&cover.second))
        .map(|string| string.length)
        .sum()
}

/// The cells for [`COVER_COLUMNS`].
pub fn cover_cells(cover: &pb::Cover, symbols: Symbols) -> [Cell<'_>; 8] {
    let mut cells = [Cell::Null; 8];
    cells[0] = Cell::Number(total_length(cover));
    cells[1..4].copy_from_slice(&Cell::substring(cover.first.as_ref(), symbols));
    cells[4..7].copy_from_slice(&Cell::substring(cover.second.as_ref(), symbols));
    cells[7] = match cover.kind() {
        Kind::PrefixSuffix => Cell::Text("prefix_suffix"),
        Kind::BorderSubstring => Cell::Text("border_substring"),
        Kind::OneCover => Cell::Text("one_cover"),
        Kind::Unspecified => Cell::Null,
    };
    cells
}
