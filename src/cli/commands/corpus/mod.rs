//! `twocover corpus`: the daemon's stored corpora.

mod add;
mod describe;
mod export;
mod update;

use anyhow::{Result, ensure};
use clap::builder::NonEmptyStringValueParser;

use crate::cli::client::connection::ConnectionArgs;
use crate::cli::client::{Backoff, Busy, Client, Interrupted, NotFound};
use crate::cli::console::{self, Progress};
use crate::cli::output::{Cell, Column, FormatArgs, Rows};
use crate::cli::source::parse_shard;
use crate::wire::{KNOWS_UPDATES, pb};

const EXAMPLES: &str = "\
Examples:
  twocover corpus add alleles alleles.fa
  twocover corpus list --server 127.0.0.1:7420";

const VERIFY_COLUMNS: [Column; 4] = [
    Column::new("name", "NAME"),
    Column::new("state", "STATE"),
    Column::new("index_rebuilt", "INDEX REBUILT"),
    Column::new("problem", "PROBLEM"),
];

/// Manage the corpora that the daemon stores
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    #[command(subcommand)]
    command: Command,
    #[command(flatten)]
    connection: ConnectionArgs,
}

#[derive(clap::Args)]
struct ConditionArgs {
    /// Change nothing unless the corpus has this content id
    // An empty id, as from a variable that was never set, must not lift the condition.
    #[arg(long, visible_alias = "content-id", value_name = "ID")]
    #[arg(value_parser = NonEmptyStringValueParser::new())]
    if_content_id: Option<String>,
}

impl ConditionArgs {
    fn ensure_known(&self, client: &Client) -> Result<()> {
        match self.if_content_id {
            Some(_) => client.require(KNOWS_UPDATES, "--if-content-id"),
            None => Ok(()),
        }
    }

    /// Empty if there is no condition.
    fn content_id(&self) -> String {
        self.if_content_id.clone().unwrap_or_default()
    }
}

/// Which sequences to list or export.
#[derive(clap::Args)]
struct PartArgs {
    /// Only slice I of N of the sequences, with I from 0
    #[arg(long, value_name = "I/N", value_parser = parse_shard)]
    shard: Option<pb::Shard>,

    /// Fail unless the corpus has this content id, so that shards cannot mix two versions
    #[arg(long, visible_alias = "if-content-id", value_name = "ID")]
    content_id: Option<String>,
}

impl PartArgs {
    fn source(&self, client: &Client) -> Result<pb::Source> {
        if self.shard.is_some() || self.content_id.is_some() {
            client.require(KNOWS_UPDATES, "--shard and --content-id")?;
        }
        let content_id = self.content_id.clone().unwrap_or_default();
        Ok(pb::Source {
            shard: self.shard,
            content_id,
            ..Default::default()
        })
    }
}

#[derive(clap::Subcommand)]
enum Command {
    Add(add::Args),

    Update(update::Args),

    /// List the corpora by name
    #[command(after_help = "Examples:\n  twocover corpus list --format json")]
    List {
        #[command(flatten)]
        format: FormatArgs,
    },

    /// Describe a corpus
    #[command(after_help = "Examples:\n  twocover corpus show alleles\n  \
                            twocover corpus show alleles --sequences --format tsv")]
    #[command(mut_arg("shard", |arg| arg.requires("sequences")), mut_arg("content_id", |arg| arg.requires("sequences")))]
    Show {
        /// The corpus
        name: String,
        /// List the name and length of every sequence instead
        #[arg(long)]
        sequences: bool,
        #[command(flatten)]
        part: PartArgs,
        #[command(flatten)]
        format: FormatArgs,
    },

    /// Delete a corpus
    #[command(after_help = "Examples:\n  twocover corpus remove alleles")]
    Remove {
        /// The corpus
        name: String,
        #[command(flatten)]
        condition: ConditionArgs,
    },

    /// Check every checksum of corpora now, and rebuild a damaged index
    ///
    /// The exit status is 1 if a corpus cannot be mended.
    #[command(after_help = "Examples:\n  twocover corpus verify\n  twocover corpus verify alleles")]
    Verify {
        /// The corpora [default: all]
        #[arg(value_name = "NAME")]
        names: Vec<String>,
        #[command(flatten)]
        format: FormatArgs,
    },

    Export(export::Args),
}

pub fn run(args: Args) -> Result<()> {
    let client = &Client::connect(&args.connection)?;
    match args.command {
        Command::Add(args) => add::run(&args, client),
        Command::Update(args) => update::run(&args, client),
        Command::List { format } => describe::list(&list(client)?, format.format),
        Command::Show {
            name,
            sequences: true,
            part,
            format,
        } => describe::sequences(
            client,
            &name,
            &part.source(client)?,
            format.format,
            usize::MAX,
        ),
        Command::Show { name, format, .. } => describe::show(client, &name, format.format),
        Command::Remove { name, condition } => remove(client, &name, &condition),
        Command::Verify { names, format } => verify(client, names, &format),
        Command::Export(args) => export::run(&args, client),
    }
}

fn list(client: &Client) -> Result<Vec<pb::Corpus>> {
    let mut corpora = Vec::new();
    let mut page_token = String::new();
    loop {
        let request = pb::ListCorporaRequest {
            page_size: 500,
            page_token,
        };
        let page = client.call(request)?;
        corpora.extend(page.corpora);
        page_token = page.next_page_token;
        if page_token.is_empty() {
            return Ok(corpora);
        }
    }
}

fn remove(client: &Client, name: &str, condition: &ConditionArgs) -> Result<()> {
    condition.ensure_known(client)?;
    let mut may_be_done = false;
    Backoff::new(client.patience, false).retry(|| {
        let outcome = client.call_once(pb::DeleteCorpusRequest {
            name: name.into(),
            if_content_id: condition.content_id(),
        });
        let was_refused = outcome.as_ref().is_err_and(|error| error.is::<Busy>());
        let is_repeat = may_be_done;
        may_be_done |= !was_refused;
        match (outcome, is_repeat) {
            // The try whose answer was lost may have done it.
            (Err(error), true) if error.is::<NotFound>() => Ok(()),
            (outcome, _) => outcome.map(drop),
        }
    })?;
    console::note(format_args!("removed corpus '{name}'"));
    Ok(())
}

fn verify(client: &Client, mut names: Vec<String>, format: &FormatArgs) -> Result<()> {
    if names.is_empty() {
        names.extend(list(client)?.into_iter().map(|corpus| corpus.name));
    }
    let _progress = Progress::start("verifying", None);
    let mut rows = Rows::new(format.format, &VERIFY_COLUMNS);
    let mut failed = Vec::new();
    for name in names {
        let request = pb::VerifyCorpusRequest { name: name.clone() };
        let response = match client.call(request) {
            Ok(response) => response,
            Err(error) if error.is::<Interrupted>() => return Err(error),
            // One corpus that cannot be checked must not leave the later ones unchecked.
            Err(error) => {
                console::error(format_args!("{error:#}"));
                failed.push(name);
                continue;
            }
        };
        let corpus = response.corpus.unwrap_or_default();
        rows.push(&[
            Cell::Text(&corpus.name),
            describe::state(&corpus),
            Cell::Flag(response.index_rebuilt),
            Cell::unless_empty(&corpus.problem),
        ])?;
        if corpus.state() != pb::corpus::State::Ready {
            failed.push(corpus.name);
        }
    }
    let written = rows.finish();
    ensure!(failed.is_empty(), "not usable: {}", failed.join(", "));
    Ok(written?)
}
