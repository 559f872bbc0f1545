//! What the Python client borrows from the binary: its readers and its pictures. Both commands pass
//! messages of the contract, each after its length in four bytes, high first.

use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use prost::Message;

use super::units::plot::Plot;
use crate::cli::console::Stdout;
use crate::cli::output::svg::SvgFile;
use crate::cli::source::chunks::Destination;
use crate::cli::source::labels::{self, FirstFile};
use crate::cli::source::place::Place;
use crate::cli::source::reading::{self, InputArgs};
use crate::input::{Reading, Source};
use crate::wire::pb;
use crate::wire::pb::create_corpus_request::{Begin, Chunk, Finish, Step};

/// For the Python client
#[derive(clap::Subcommand)]
pub enum Command {
    /// Write the CreateCorpusRequests that upload some files
    Read {
        /// The files
        #[arg(required = true)]
        files: Vec<PathBuf>,
        #[command(flatten)]
        input: Box<InputArgs>,
    },
    /// Draw a Corpus and then FindUnitsResponse.Results, from standard input
    Draw {
        /// Each sequence has its own units, on either strand
        #[arg(long)]
        orient: bool,
    },
}

impl Command {
    pub fn run(self) -> Result<()> {
        match self {
            Self::Read { files, input } => read(&files, &input),
            Self::Draw { orient } => draw(orient),
        }
    }
}

#[derive(Default)]
struct Steps {
    out: Stdout,
    first: FirstFile,
    has_begun: bool,
}

impl Steps {
    fn write(&mut self, step: Step) -> Result<()> {
        let bytes = pb::CreateCorpusRequest { step: Some(step) }.encode_to_vec();
        self.out
            .write_all(&u32::try_from(bytes.len())?.to_be_bytes())?;
        self.out.write_all(&bytes)?;
        Ok(self.out.flush()?)
    }
}

impl Destination for Steps {
    fn start(&mut self, file: &str, reading: Reading) -> Result<()> {
        self.first.agree(file, reading)?;
        if std::mem::replace(&mut self.has_begun, true) {
            return Ok(());
        }
        self.write(Step::Begin(Begin {
            fold_case: reading.fold_case,
            ..Default::default()
        }))
    }

    fn push(&mut self, chunk: Chunk) -> Result<()> {
        self.write(Step::Chunk(chunk))
    }
}

fn read(files: &[PathBuf], input: &InputArgs) -> Result<()> {
    let sources: Vec<_> = files.iter().map(|path| Source::from_path(path)).collect();
    let mut steps = reading::read(&sources, &input.options()?, &[], &|_| {}, Steps::default())?;
    let labels = steps.first.labels();
    steps.write(Step::Finish(Finish { labels }))
}

fn next<T: Message + Default>(bytes: &mut &[u8]) -> Result<T> {
    let split = |bytes| {
        let (length, rest) = <[u8]>::split_first_chunk(bytes)?;
        rest.split_at_checked(u32::from_be_bytes(*length) as usize)
    };
    let message;
    (message, *bytes) = split(bytes).context("the input ends inside a message")?;
    Ok(T::decode(message)?)
}

fn draw(orients: bool) -> Result<()> {
    let mut input = Vec::new();
    io::stdin().read_to_end(&mut input)?;
    let (mut rest, mut plot) = (&input[..], Plot::new(orients));
    let symbols = labels::reading(&next(&mut rest)?).symbols;
    while !rest.is_empty() {
        plot.add(next(&mut rest)?, &Place::default(), symbols);
    }
    SvgFile::new(Path::new("-"), "")?.write(&plot.svg())
}
