//! The command line: a client of `server`, in this process or over a socket.

mod check;
mod chunks;
mod client;
mod connection;
mod console;
mod corpus;
mod count;
mod filter;
mod manual;
mod motifs;
mod output;
mod pattern;
mod report;
mod serve;
mod shortest;
mod source;
mod target;

use std::io;
use std::process::ExitCode;
use std::sync::LazyLock;

use anyhow::Result;
use clap::{CommandFactory, Parser, Subcommand};

use crate::server::SNAPSHOT_FORMAT;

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
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    Shortest(shortest::Args),
    Report(report::Args),
    Count(count::Args),
    Check(check::Args),
    #[command(flatten)]
    Motifs(motifs::Command),
    Corpus(corpus::Args),
    Serve(serve::ServeArgs),
    Completions(manual::CompletionsArgs),
    Man(manual::ManArgs),
}

impl Command {
    fn run(self) -> Result<()> {
        match self {
            Self::Shortest(args) => shortest::run(args),
            Self::Report(args) => report::run(args),
            Self::Count(args) => count::run(args),
            Self::Check(args) => check::run(args),
            Self::Motifs(command) => command.run(),
            Self::Corpus(args) => corpus::run(args),
            Self::Serve(args) => serve::run(args),
            Self::Completions(args) => manual::completions(&args, Cli::command()),
            Self::Man(args) => manual::man(&args, Cli::command()),
        }
    }
}

/// Runs the `twocover` binary.
pub fn main() -> ExitCode {
    let words = connection::with_flags_after_command(std::env::args_os().collect());
    match Cli::parse_from(words).command.run() {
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
