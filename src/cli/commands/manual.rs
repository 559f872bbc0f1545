//! `twocover completions` and `twocover man`, both made from the definitions of the flags.

use std::fs;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use clap::Command;
use clap_mangen::Man;

use crate::cli::console::Stdout;

const COMPLETIONS_EXAMPLES: &str = "\
Examples:
  source <(twocover completions bash)
  twocover completions fish > ~/.config/fish/completions/twocover.fish";

const MAN_EXAMPLES: &str = "\
Examples:
  twocover man corpus add | man -l -
  twocover man --out-dir ~/.local/share/man/man1";

/// Print a script that makes a shell complete commands and flags
#[derive(clap::Args)]
#[command(after_help = COMPLETIONS_EXAMPLES)]
pub struct CompletionsArgs {
    /// The shell to write it for
    shell: clap_complete::Shell,
}

/// Print a manual page, or write them all
#[derive(clap::Args)]
#[command(after_help = MAN_EXAMPLES)]
pub struct ManArgs {
    /// The command whose page to print [default: twocover itself]
    command: Vec<String>,

    /// Write the page of every command into this directory
    #[arg(long, value_name = "DIR", conflicts_with = "command")]
    out_dir: Option<PathBuf>,
}

pub fn completions(args: &CompletionsArgs, mut root: Command) -> Result<()> {
    // The generator panics when it cannot write, so it writes to memory.
    let mut script = Vec::new();
    clap_complete::generate(args.shell, &mut root, "twocover", &mut script);
    print(&script)
}

pub fn man(args: &ManArgs, root: Command) -> Result<()> {
    let mut root = root.disable_help_subcommand(true);
    root.build();
    if let Some(directory) = &args.out_dir {
        return fs::create_dir_all(directory)
            .and_then(|()| write_pages(&root, directory))
            .with_context(|| format!("cannot write to {}", directory.display()));
    }
    let command = args.command.iter().try_fold(&root, |parent, name| {
        (parent.find_subcommand(name))
            .with_context(|| format!("there is no command '{name}'; see `twocover --help`"))
    })?;
    print(page(command)?.as_bytes())
}

fn write_pages(command: &Command, directory: &Path) -> io::Result<()> {
    let name = Man::new(command.clone()).get_filename();
    fs::write(directory.join(name), page(command)?)?;
    (command
        .get_subcommands()
        .filter(|below| !below.is_hide_set()))
    .try_for_each(|below| write_pages(below, directory))
}

fn page(command: &Command) -> io::Result<String> {
    let source = concat!("twocover ", env!("CARGO_PKG_VERSION"));
    let mut roff = Vec::new();
    Man::new(command.clone()).source(source).render(&mut roff)?;
    // The generator has no other name for the text after the flags.
    Ok(String::from_utf8_lossy(&roff).replace(".SH EXTRA\nExamples:\n", ".SH EXAMPLES\n"))
}

fn print(bytes: &[u8]) -> Result<()> {
    let mut out = Stdout::default();
    out.write_all(bytes)?;
    Ok(out.flush()?)
}
