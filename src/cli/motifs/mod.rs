//! The commands on partial covers: `motifs`, `explain` and `plot`.

mod choice;
mod explain;
mod find;
mod percent;
mod picture;
mod plot;

use anyhow::Result;

#[derive(clap::Subcommand)]
pub enum Command {
    Motifs(find::Args),
    Explain(explain::Args),
    Plot(plot::Args),
}

impl Command {
    pub fn run(self) -> Result<()> {
        match self {
            Self::Motifs(args) => find::run(&args),
            Self::Explain(args) => explain::run(&args),
            Self::Plot(args) => plot::run(&args),
        }
    }
}
