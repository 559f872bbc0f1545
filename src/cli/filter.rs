//! The FILTER flags of `shortest`, `report` and `count`.

use crate::wire::pb;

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

    /// Sets of at most K strings, from 1 to 8, in place of pairs; `report` and `count` take only 1
    #[arg(long, value_name = "K")]
    max_strings: Option<u32>,

    /// An occurrence may hang over either end of the sequence; one such string is a seed
    #[arg(long)]
    overhang: bool,
}

impl FilterArgs {
    pub fn message(&self) -> pb::Filter {
        pb::Filter {
            max_total_length: self.max_total,
            min_string_length: self.min_length,
            max_string_length: self.max_length,
            balanced: self.balanced,
            expand_one_covers: false,
            max_strings: self.max_strings,
            overhang: self.overhang,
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
