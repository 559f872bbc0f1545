//! The commands. `groups.rs` says where the help lists each.

mod alleles;
mod calls;
mod check;
mod corpus;
mod count;
mod explain;
mod loci;
mod manual;
mod motifs;
mod plot;
mod plumbing;
mod report;
mod runs;
mod serve;
mod shortest;
mod store;
mod units;

use anyhow::Result;

#[derive(clap::Subcommand)]
pub enum Command {
    Shortest(shortest::Args),
    Report(report::Args),
    Count(count::Args),
    Check(check::Args),
    Units(units::Args),
    Alleles(alleles::Args),
    Loci(loci::Args),
    Runs(runs::Args),
    Motifs(motifs::Args),
    Explain(explain::Args),
    Plot(plot::Args),
    Corpus(corpus::Args),
    Calls(calls::Args),
    Serve(serve::ServeArgs),
    Store(store::Args),
    Completions(manual::CompletionsArgs),
    Man(manual::ManArgs),
    #[command(subcommand, hide = true)]
    Plumbing(plumbing::Command),
}

impl Command {
    /// `grammar` describes the whole command line.
    pub fn run(self, grammar: fn() -> clap::Command) -> Result<()> {
        match self {
            Self::Shortest(args) => shortest::run(args),
            Self::Report(args) => report::run(args),
            Self::Count(args) => count::run(args),
            Self::Check(args) => check::run(args),
            Self::Units(args) => units::run(&args),
            Self::Alleles(args) => alleles::run(&args),
            Self::Loci(args) => loci::run(&args),
            Self::Runs(args) => runs::run(&args),
            Self::Plumbing(command) => command.run(),
            Self::Motifs(args) => motifs::run(&args),
            Self::Explain(args) => explain::run(&args),
            Self::Plot(args) => plot::run(&args),
            Self::Corpus(args) => corpus::run(args),
            Self::Calls(args) => calls::run(args),
            Self::Serve(args) => serve::run(args),
            Self::Store(args) => store::run(args),
            Self::Completions(args) => manual::completions(&args, grammar()),
            Self::Man(args) => manual::man(&args, grammar()),
        }
    }
}
