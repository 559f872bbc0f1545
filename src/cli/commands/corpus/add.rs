//! `twocover corpus add`: uploads files while it reads them.

use std::path::PathBuf;
use std::time::Duration;

use anyhow::Result;

use super::{ConditionArgs, describe};
use crate::cli::client::{Backoff, Client, Sender};
use crate::cli::console::Progress;
use crate::cli::output::FormatArgs;
use crate::cli::source::chunks::Destination;
use crate::cli::source::labels::FirstFile;
use crate::cli::source::reading::{self, InputArgs, total_bytes};
use crate::input::{Reading, Source};
use crate::wire::pb;
use crate::wire::pb::create_corpus_request::{Begin, Chunk, Finish, Step};

const EXAMPLES: &str = "\
Examples:
  twocover corpus add alleles alleles.fa
  twocover corpus add loci genome.fa.gz --regions loci.bed --replace
  twocover corpus add traces traces.txt --symbols words --per-line";

/// Index files and store them as a corpus
#[derive(clap::Args)]
#[command(after_help = EXAMPLES, mut_arg("if_content_id", |id| id.requires("replace")))]
pub struct Args {
    /// The name to store it under: letters, digits, '.', '_' and '-'
    name: String,

    /// Sequence files, event logs, plain text or an export, compressed or not; - is standard input
    #[arg(value_name = "FILE", required = true)]
    files: Vec<PathBuf>,

    /// Replace a corpus of this name, in one step
    #[arg(long)]
    replace: bool,

    #[command(flatten)]
    condition: ConditionArgs,
    #[command(flatten)]
    format: FormatArgs,
    #[command(flatten)]
    input: InputArgs,
}

pub fn run(args: &Args, client: &Client) -> Result<()> {
    args.condition.ensure_known(client)?;
    let sources: Vec<_> = args
        .files
        .iter()
        .map(|path| Source::from_path(path))
        .collect();
    args.input.ensure_one_stdin(&sources)?;
    let options = args.input.options()?;
    let upload = || {
        let progress = Progress::start("uploading", total_bytes(&sources));
        let upload = Upload {
            args,
            first: FirstFile::default(),
            sender: Sender::new(client, request(Step::Chunk(Chunk::default()))),
        };
        // An error drops the upload before its `Finish`, so the daemon stores nothing.
        let upload = reading::read(
            &sources,
            &options,
            &[],
            &|bytes| progress.advance(bytes),
            upload,
        )?;
        progress.doing("indexing");
        upload.finish()
    };
    // A pipe cannot be read again.
    let patience = total_bytes(&sources).map_or(Duration::ZERO, |_| client.patience);
    let corpus = Backoff::new(patience, false).retry(upload)?;
    describe::list(&[corpus], args.format.format)
}

struct Upload<'a> {
    args: &'a Args,
    first: FirstFile,
    /// It begins with the first file, whose content decides whether case is folded.
    sender: Sender<'a, pb::CreateCorpusRequest>,
}

fn request(step: Step) -> pb::CreateCorpusRequest {
    pb::CreateCorpusRequest { step: Some(step) }
}

impl Upload<'_> {
    fn finish(mut self) -> Result<pb::Corpus> {
        let labels = self.first.labels();
        self.sender.send(request(Step::Finish(Finish { labels })))?;
        Ok(self.sender.finish()?.corpus.unwrap_or_default())
    }
}

impl Destination for Upload<'_> {
    fn start(&mut self, file: &str, reading: Reading) -> Result<()> {
        self.first.agree(file, reading)?;
        if self.sender.has_begun() {
            return Ok(());
        }
        self.sender.send(request(Step::Begin(Begin {
            name: self.args.name.clone(),
            replace: self.args.replace && self.args.condition.if_content_id.is_none(),
            if_content_id: self.args.condition.content_id(),
            fold_case: reading.fold_case,
        })))
    }

    fn push(&mut self, chunk: Chunk) -> Result<()> {
        self.sender.send(request(Step::Chunk(chunk)))
    }
}
