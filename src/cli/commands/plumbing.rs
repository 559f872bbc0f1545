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
use crate::cli::source::labels::{self, FirstFile, Joining};
use crate::cli::source::reading::{self, InputArgs};
use crate::input::{Reading, Source};
use crate::table::Place;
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
        /// Read them as the files of the Corpus on standard input were read
        #[arg(long)]
        joining: bool,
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
            Self::Read {
                files,
                joining,
                input,
            } => read(&files, joining, &input),
            Self::Draw { orient } => draw(orient),
        }
    }
}

#[derive(Default)]
struct Steps<'a> {
    out: Stdout,
    first: FirstFile,
    joining: Option<&'a Joining>,
    has_begun: bool,
}

impl Steps<'_> {
    fn write(&mut self, step: Step) -> Result<()> {
        let bytes = pb::CreateCorpusRequest { step: Some(step) }.encode_to_vec();
        self.out
            .write_all(&u32::try_from(bytes.len())?.to_be_bytes())?;
        self.out.write_all(&bytes)?;
        Ok(self.out.flush()?)
    }
}

impl Destination for Steps<'_> {
    fn start(&mut self, file: &str, reading: Reading) -> Result<()> {
        match self.joining {
            Some(joining) => joining.agree(file, reading)?,
            None => self.first.agree(file, reading)?,
        }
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

fn read(files: &[PathBuf], is_joining: bool, input: &InputArgs) -> Result<()> {
    let sources: Vec<_> = files.iter().map(|path| Source::from_path(path)).collect();
    let joining = is_joining
        .then(|| Joining::new(&next(&mut &all_input()?[..])?, input))
        .transpose()?;
    let options = (joining.as_ref())
        .map_or_else(|| input.options(), |joining| Ok(joining.options.clone()))?;
    let steps = Steps {
        joining: joining.as_ref(),
        ..Steps::default()
    };
    let mut steps = reading::read(&sources, &options, &[], &|_| {}, steps)?;
    let labels = steps.first.labels();
    steps.write(Step::Finish(Finish { labels }))
}

fn all_input() -> Result<Vec<u8>> {
    let mut input = Vec::new();
    io::stdin().read_to_end(&mut input)?;
    Ok(input)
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
    let input = all_input()?;
    let (mut rest, mut plot) = (&input[..], Plot::new(orients));
    let symbols = labels::reading(&next(&mut rest)?).symbols;
    while !rest.is_empty() {
        plot.add(next(&mut rest)?, &Place::default(), symbols);
    }
    SvgFile::new(Path::new("-"), "")?.write(&plot.svg())
}
