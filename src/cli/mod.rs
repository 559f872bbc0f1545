//! The command line: `commands/` has one file or folder a command, and the rest is what they share.

mod choice;
mod chunks;
mod client;
mod commands;
mod connection;
mod console;
mod filter;
mod labels;
mod output;
mod pattern;
mod reading;
mod source;
mod target;

use std::io;
use std::process::ExitCode;
use std::sync::LazyLock;

use clap::{CommandFactory, Parser};

use crate::snapshot::format::VERSION as SNAPSHOT_FORMAT;

const EXAMPLES: &str = "\
Examples:
  twocover shortest --text abaababaab
  twocover report alleles.fa --max-total 12
  twocover serve &
  twocover corpus add alleles alleles.fa
  twocover count --corpus alleles --balanced";

static VERSION: LazyLock<String> = LazyLock::new(|| {
    let release = env!("CARGO_PKG_VERSION");
    format!("{release} (snapshot format {SNAPSHOT_FORMAT})")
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
    let words = connection::with_flags_after_command(std::env::args_os().collect());
    match Cli::parse_from(words).command.run(Cli::command) {
        Err(error) if !is_closed_pipe(&error) => {
            console::error(format_args!("{error:#}"));
            ExitCode::FAILURE
        }
        _ => ExitCode::SUCCESS,
    }
}

/// Only output can cause this: `client` turns the errors of its socket into plain messages.
fn is_closed_pipe(error: &anyhow::Error) -> bool {
    (error.downcast_ref::<io::Error>()).is_some_and(|io| io.kind() == io::ErrorKind::BrokenPipe)
}
