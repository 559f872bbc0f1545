//! The flags that say which strings a command is about.

use std::ffi::OsString;

use anyhow::Result;

use super::pattern;
use crate::input::Symbols;
use crate::wire::pb;

#[derive(clap::Args)]
#[command(next_help_heading = "Motif search")]
pub struct SearchArgs {
    /// A motif has at least K symbols [default: 3, or --max-length if that is less]
    #[arg(long, value_name = "K")]
    min_length: Option<u64>,

    /// A motif has at most K symbols [default: 32, or --min-length if that is more]
    #[arg(long, value_name = "K")]
    max_length: Option<u64>,

    /// Keep these symbols out of motifs; '' keeps none out [default: N in nucleotides, and gaps]
    #[arg(long, value_name = "SYMBOLS", allow_hyphen_values = true)]
    pub ignore: Option<OsString>,
}

impl SearchArgs {
    pub fn message(&self, symbols: Symbols) -> Result<pb::MotifSearch> {
        let ignore = self
            .ignore
            .as_ref()
            .map(|typed| pattern::text(typed.as_encoded_bytes(), symbols));
        Ok(pb::MotifSearch {
            min_length: self.min_length,
            max_length: self.max_length,
            ignore: ignore.transpose()?,
        })
    }
}

#[derive(clap::Args)]
#[command(
    next_help_heading = "Strings (by default, the pair that covers the most of each sequence)"
)]
#[command(group = clap::ArgGroup::new("given")
    .args(["pair", "string", "shortest"])
    .conflicts_with_all(["min_length", "max_length", "ignore"]))]
pub struct ChoiceArgs {
    /// These two strings, taken literally
    #[arg(long, num_args = 2, value_names = ["X", "Y"], allow_hyphen_values = true)]
    #[arg(action = clap::ArgAction::Set)]
    pair: Vec<OsString>,

    /// This string, taken literally; may be repeated
    #[arg(long, value_name = "X", allow_hyphen_values = true)]
    pub string: Vec<OsString>,

    /// The shortest exact 2-cover of each sequence
    #[arg(long)]
    shortest: bool,

    #[command(flatten)]
    search: SearchArgs,
}

impl ChoiceArgs {
    /// A request for the ranges of the chosen strings, with nothing spelled out.
    pub fn request(&self, symbols: Symbols) -> Result<pb::GetCoverageRequest> {
        let typed = self.pair.iter().chain(&self.string);
        let patterns: Vec<_> = typed
            .map(|typed| pattern::spelled(typed.as_encoded_bytes(), symbols))
            .collect::<Result<_>>()?;
        let searches = patterns.is_empty() && !self.shortest;
        Ok(pb::GetCoverageRequest {
            patterns,
            best_pair: searches.then(|| self.search.message(symbols)).transpose()?,
            shortest: self.shortest,
            ..Default::default()
        })
    }
}
