//! The command line: `commands/` has one file or folder a command, and the rest is what they share.

mod choice;
mod client;
mod commands;
mod console;
mod filter;
mod groups;
mod hints;
mod output;
mod pattern;
mod source;
mod tally;

use std::ffi::OsString;
use std::io;
use std::process::ExitCode;
use std::sync::LazyLock;

use clap::error::{ContextKind, ContextValue};
use clap::{CommandFactory, Parser};

use crate::snapshot::format::UPLOADED_FORMAT;

const EXAMPLES: &str = "\
Examples:
  twocover shortest --text abaababaab
  twocover report alleles.fa --max-total 12
  twocover units reads.fa --shared --plot reads.svg
  twocover units events.csv
  twocover serve &
  twocover corpus add alleles alleles.fa
  twocover count --corpus alleles --balanced";

static VERSION: LazyLock<String> = LazyLock::new(|| {
    let release = env!("CARGO_PKG_VERSION");
    format!("{release} (snapshot format {UPLOADED_FORMAT})")
});

/// Exact 2-covers of strings: pairs of strings whose occurrences together contain every position
#[derive(Parser)]
#[command(name = "twocover", version = VERSION.as_str(), after_help = EXAMPLES, max_term_width = 100)]
struct Cli {
    #[command(subcommand)]
    command: commands::Command,
}

/// Runs the `twocover` binary.
pub fn main() -> ExitCode {
    let words = client::connection::with_flags_after_command(std::env::args_os().collect());
    let cli = Cli::try_parse_from(&words).unwrap_or_else(|error| {
        // Grouping the commands takes time, so it waits until there may be help to print.
        let grouped = groups::with_groups(Cli::command()).try_get_matches_from(&words);
        with_plain_usage(grouped.err().unwrap_or(error), &words).exit()
    });
    match cli.command.run(Cli::command) {
        Err(error) if !is_closed_pipe(&error) => {
            console::error(format_args!("{error:#}"));
            ExitCode::FAILURE
        }
        _ => ExitCode::SUCCESS,
    }
}

/// Clap's usage line repeats the flags in use, so one from the environment would look required.
fn with_plain_usage(mut error: clap::Error, words: &[OsString]) -> clap::Error {
    if error.get(ContextKind::Usage).is_some() {
        let mut grammar = Cli::command();
        grammar.build();
        let command = (words.iter().skip(1)).fold(&grammar, |command, word| {
            command.find_subcommand(word).unwrap_or(command)
        });
        error.insert(
            ContextKind::Usage,
            ContextValue::StyledStr(command.clone().render_usage()),
        );
    }
    error
}

/// Only output can cause this: `client` turns the errors of its socket into plain messages.
fn is_closed_pipe(error: &anyhow::Error) -> bool {
    (error.downcast_ref::<io::Error>()).is_some_and(|io| io.kind() == io::ErrorKind::BrokenPipe)
}
