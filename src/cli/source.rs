//! The SOURCE arguments, and the walk over whatever they name.

use std::ffi::OsString;
use std::path::PathBuf;

use anyhow::Result;
use encoding_rs::Encoding;

use super::chunks::Destination;
use super::client::Client;
use super::connection::ConnectionArgs;
use super::console::Progress;
use super::reading::{InputArgs, total_bytes};
use super::target::Target;
use crate::input::{Reading, Source};
use crate::query::embedded::{Batch, Loader};
use crate::wire::pb::create_corpus_request::Chunk;

/// What a question is about.
#[derive(clap::Args)]
#[command(next_help_heading = "Source")]
#[command(group = clap::ArgGroup::new("origin").args(["files", "text", "corpus"]).required(true))]
pub struct SourceArgs {
    /// FASTA, FASTQ or plain text, compressed or not; - is standard input
    #[arg(value_name = "FILE")]
    files: Vec<PathBuf>,

    /// A text given here, taken literally
    #[arg(long, value_name = "STRING", allow_hyphen_values = true)]
    text: Option<OsString>,

    /// A corpus that the daemon stores
    #[arg(long, value_name = "NAME")]
    #[arg(conflicts_with_all = ["region", "regions", "per_line", "keep_case", "input_format"])]
    corpus: Option<String>,

    /// Only the sequence of this name; may be repeated
    #[arg(long, value_name = "NAME", allow_hyphen_values = true)]
    sequence: Vec<String>,

    #[command(flatten)]
    input: InputArgs,
    #[command(flatten)]
    connection: ConnectionArgs,
}

impl SourceArgs {
    /// Calls `ask` until every sequence has been in one target, in order.
    ///
    /// A corpus is one target. Files come a few megabytes of sequences at a time.
    pub fn for_each(&self, mut ask: impl FnMut(&Target) -> Result<()>) -> Result<()> {
        if let Some(corpus) = &self.corpus {
            let _progress = Progress::start("asking the daemon", None);
            let client = Client::connect(&self.connection)?;
            let wanted = self.sequence.clone();
            return ask(&Target::stored(client, corpus, wanted, self.input.symbols)?);
        }
        let sources: Vec<_> = match &self.text {
            Some(text) => vec![Source::Text(text.as_encoded_bytes().into())],
            None => self
                .files
                .iter()
                .map(|path| Source::from_path(path))
                .collect(),
        };
        let progress = Progress::start("reading", total_bytes(&sources));
        let embedded = Embedded {
            ask: &mut ask,
            progress: &progress,
            loading: None,
        };
        (self
            .input
            .read(&sources, &self.sequence, &progress, embedded)?)
        .finish(true)
    }

    pub fn reads_stdin(&self) -> bool {
        (self.files.iter().chain(&self.input.regions))
            .any(|path| Source::from_path(path) == Source::Stdin)
    }

    pub fn encoding(&self) -> Option<&'static Encoding> {
        self.input.encoding
    }
}

/// Asks the question of each batch as soon as it is read.
struct Embedded<'a> {
    ask: &'a mut dyn FnMut(&Target) -> Result<()>,
    progress: &'a Progress,
    loading: Option<(Loader, Reading)>,
}

impl Embedded<'_> {
    fn answer(&mut self, batch: Batch, reading: Reading, is_last: bool) -> Result<()> {
        if batch.sequence_count() > 0 {
            self.progress.doing("computing");
            (self.ask)(&Target::embedded(batch, reading, is_last))?;
            self.progress.doing("reading");
        }
        Ok(())
    }

    fn finish(&mut self, is_last: bool) -> Result<()> {
        match self.loading.take() {
            Some((loader, reading)) => self.answer(loader.finish(), reading, is_last),
            None => Ok(()),
        }
    }
}

impl Destination for Embedded<'_> {
    fn start(&mut self, _: &str, reading: Reading) -> Result<()> {
        self.finish(false)?;
        self.loading = Some((Loader::new(reading.fold_case), reading));
        Ok(())
    }

    fn push(&mut self, chunk: Chunk) -> Result<()> {
        let (loader, reading) = self.loading.as_mut().expect("`start` comes first");
        let reading = *reading;
        loader.push(chunk)?;
        match loader.take_batch() {
            Some(batch) => self.answer(batch, reading, false),
            None => Ok(()),
        }
    }
}
