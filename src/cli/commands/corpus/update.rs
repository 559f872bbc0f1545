//! `twocover corpus update`: adds, replaces and removes sequences.

use std::hash::{BuildHasher, RandomState};
use std::path::PathBuf;
use std::time::Duration;

use anyhow::{Result, ensure};

use super::{ConditionArgs, describe};
use crate::cli::client::{Backoff, Client, Sender};
use crate::cli::console::{self, Progress};
use crate::cli::output::FormatArgs;
use crate::cli::source::chunks::Destination;
use crate::cli::source::labels::Joining;
use crate::cli::source::reading::{self, InputArgs, total_bytes};
use crate::input::{self, Reading, Source};
use crate::wire::pb;
use crate::wire::pb::create_corpus_request::Chunk;
use crate::wire::pb::update_corpus_request::{Begin, Finish, Remove, Step};

const EXAMPLES: &str = "\
Examples:
  twocover corpus update reads today.fa
  twocover corpus update reads --remove read7 --remove-from failed.txt";

/// Even the longest names then fit a message.
const NAMES_A_REQUEST: usize = 256;

/// Add, replace and remove sequences of a corpus, all in one step
///
/// Files are read as the corpus's own were. Their sequences go to its end, and each replaces any
/// sequence of the same name.
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
#[command(group = clap::ArgGroup::new("change").args(["files", "remove", "remove_from"]).required(true).multiple(true))]
pub struct Args {
    /// The corpus
    name: String,

    /// Files of the same kind as the corpus's own; - is standard input
    #[arg(value_name = "FILE")]
    files: Vec<PathBuf>,

    /// Remove the sequence of this name; may be repeated
    #[arg(long, value_name = "SEQUENCE", allow_hyphen_values = true)]
    remove: Vec<String>,

    /// Remove the sequences that this file names, one on each line
    #[arg(long, value_name = "FILE")]
    remove_from: Option<PathBuf>,

    #[command(flatten)]
    condition: ConditionArgs,
    #[command(flatten)]
    format: FormatArgs,
    #[command(flatten)]
    input: InputArgs,
}

pub fn run(args: &Args, client: &Client) -> Result<()> {
    let sources = Vec::from_iter(args.files.iter().map(|path| Source::from_path(path)));
    let list = args.remove_from.as_deref().map(Source::from_path);
    args.input
        .ensure_one_stdin(&Vec::from_iter(sources.iter().chain(&list).cloned()))?;
    let mut removed = args.remove.clone();
    if let Some(list) = &list {
        removed.extend(input::read_names(list, args.input.encoding)?);
    }
    let corpus = client.get_corpus(&args.name)?;
    ensure!(
        corpus.problem.is_empty(),
        "corpus '{}': {}",
        args.name,
        corpus.problem
    );
    let joining = &Joining::new(&corpus, &args.input)?;
    let [high, low] = [(); 2].map(|()| RandomState::new().hash_one(()));
    let begin = Begin {
        name: args.name.clone(),
        if_content_id: args.condition.content_id(),
        request_id: format!("{high:016x}{low:016x}"),
    };
    let update = || {
        let progress = Progress::start("uploading", total_bytes(&sources));
        let mut update = Update {
            joining,
            sender: Sender::new(client, request(Step::Chunk(Chunk::default()))),
        };
        update.send(Step::Begin(begin.clone()))?;
        for names in removed.chunks(NAMES_A_REQUEST) {
            update.send(Step::Remove(Remove {
                sequences: names.to_vec(),
            }))?;
        }
        if !sources.is_empty() {
            // An error drops the update before its `Finish`, so the daemon changes nothing.
            update = reading::read(
                &sources,
                &joining.options,
                &[],
                &|bytes| progress.advance(bytes),
                update,
            )?;
        }
        progress.doing("storing");
        update.send(Step::Finish(Finish {}))?;
        update.sender.finish()
    };
    // A pipe cannot be read again.
    let patience = total_bytes(&sources).map_or(Duration::ZERO, |_| client.patience);
    let pb::UpdateCorpusResponse {
        corpus,
        added,
        replaced,
        removed,
    } = Backoff::new(patience, false).retry(update)?;
    match added + replaced + removed {
        0 => console::note("the corpus already has this change"),
        _ => console::note(format_args!(
            "sequences added: {added}, replaced: {replaced}, removed: {removed}"
        )),
    }
    describe::list(&[corpus.unwrap_or_default()], args.format.format)
}

fn request(step: Step) -> pb::UpdateCorpusRequest {
    pb::UpdateCorpusRequest { step: Some(step) }
}

struct Update<'a> {
    joining: &'a Joining,
    sender: Sender<'a, pb::UpdateCorpusRequest>,
}

impl Update<'_> {
    fn send(&mut self, step: Step) -> Result<()> {
        self.sender.send(request(step))
    }
}

impl Destination for Update<'_> {
    fn start(&mut self, file: &str, reading: Reading) -> Result<()> {
        self.joining.agree(file, reading)
    }

    fn push(&mut self, chunk: Chunk) -> Result<()> {
        self.send(Step::Chunk(chunk))
    }
}
