//! `twocover corpus add`: uploads files while it reads them.

use std::path::PathBuf;
use std::time::Duration;

use anyhow::{Result, anyhow};
use tokio::sync::mpsc;
use tokio::task::JoinHandle;
use tokio_stream::StreamExt;
use tokio_stream::wrappers::ReceiverStream;

use super::describe;
use crate::cli::client::{self, Backoff, Client, Opened};
use crate::cli::console::Progress;
use crate::cli::output::FormatArgs;
use crate::cli::source::chunks::Destination;
use crate::cli::source::labels::FirstFile;
use crate::cli::source::reading::{self, InputArgs, total_bytes};
use crate::input::{Reading, Source};
use crate::wire::pb::create_corpus_request::{Begin, Chunk, Finish, Step};
use crate::wire::{Rpc, pb};

const EXAMPLES: &str = "\
Examples:
  twocover corpus add alleles alleles.fa
  twocover corpus add loci genome.fa.gz --regions loci.bed --replace
  twocover corpus add traces traces.txt --symbols words --per-line";

/// While the input is silent, an empty chunk this often tells the daemon that the upload is alive.
const KEEP_ALIVE: Duration = Duration::from_secs(2);

/// Index files and store them as a corpus
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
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
    format: FormatArgs,
    #[command(flatten)]
    input: InputArgs,
}

pub fn run(args: &Args, client: &Client) -> Result<()> {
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
            client,
            first: FirstFile::default(),
            call: None,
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
    let corpus = Backoff::new(patience, false).outlast(upload)?;
    describe::list(&[corpus], args.format.format)
}

struct Upload<'a> {
    args: &'a Args,
    client: &'a Client,
    first: FirstFile,
    /// Starts with the first file, whose content decides whether case is folded.
    call: Option<Call>,
}

struct Call {
    steps: mpsc::Sender<Step>,
    outcome: JoinHandle<Opened>,
}

impl Upload<'_> {
    fn begin(&mut self, reading: Reading) -> Result<()> {
        let (steps, receiver) = mpsc::channel(4);
        let begin = Step::Begin(Begin {
            name: self.args.name.clone(),
            replace: self.args.replace,
            fold_case: reading.fold_case,
        });
        steps.blocking_send(begin)?;
        let ticks = {
            let _inside = self.client.runtime.enter();
            tokio::time::interval(KEEP_ALIVE)
        };
        let requests = ReceiverStream::new(receiver)
            .timeout_repeating(ticks)
            .map(|step| {
                let step = Some(step.unwrap_or_else(|_| Step::Chunk(Chunk::default())));
                Box::new(pb::CreateCorpusRequest { step }) as _
            });
        let call = (self.client).open(pb::CreateCorpusRequest::PATH, Box::pin(requests), false);
        let outcome = self.client.runtime.spawn(call);
        self.call = Some(Call { steps, outcome });
        Ok(())
    }

    fn finish(mut self) -> Result<pb::Corpus> {
        if let Some(call) = &self.call {
            let labels = self.first.labels();
            // If this cannot be sent, the outcome says why.
            let _ = call.steps.blocking_send(Step::Finish(Finish { labels }));
        }
        self.outcome()
    }

    fn outcome(&mut self) -> Result<pb::Corpus> {
        let Call { steps, outcome, .. } = self.call.take().expect("every reading opens a file");
        drop(steps);
        let outcome = self.client.runtime.block_on(outcome)?;
        let responses = self.client.responses::<pb::CreateCorpusRequest>(outcome)?;
        Ok(client::last(responses)?.corpus.unwrap_or_default())
    }
}

impl Destination for Upload<'_> {
    fn start(&mut self, file: &str, reading: Reading) -> Result<()> {
        self.first.agree(file, reading)?;
        if self.call.is_none() {
            self.begin(reading)
        } else {
            Ok(())
        }
    }

    fn push(&mut self, chunk: Chunk) -> Result<()> {
        let Call { steps, outcome, .. } = self.call.as_ref().expect("`start` comes first");
        if !outcome.is_finished() && steps.blocking_send(Step::Chunk(chunk)).is_ok() {
            return Ok(());
        }
        self.outcome()?;
        Err(anyhow!("the daemon ended the upload early"))
    }
}
