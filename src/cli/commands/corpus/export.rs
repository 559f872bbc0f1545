//! `twocover corpus export`.

use std::fs::{self, File};
use std::io::{BufWriter, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};

use crate::cli::client::Client;
use crate::cli::console;
use crate::cli::console::{Progress, Stdout};
use crate::cli::source::{chunks, labels};
use crate::input::{Sink, Symbols};
use crate::input::{export, fasta};
use crate::wire::pb;

const EXAMPLES: &str = "\
Examples:
  twocover corpus export alleles -o alleles.jsonl
  twocover corpus export alleles | twocover corpus add copy -
  twocover corpus export alleles --fasta";

/// Write out a corpus in a form that `corpus add` takes back unchanged
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// The corpus
    name: String,

    /// Write to this file, whole or not at all [default: standard output]
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,

    /// Write FASTA instead of JSON lines, if it can hold the names and symbols
    #[arg(long)]
    fasta: bool,

    #[command(flatten)]
    part: super::PartArgs,
}

pub fn run(args: &Args, client: &Client) -> Result<()> {
    match args
        .output
        .as_deref()
        .filter(|&path| path != Path::new("-"))
    {
        None => write(args, client, &mut Stdout::default()),
        Some(path) => write_whole(path, |file| write(args, client, &mut BufWriter::new(file))),
    }
}

fn write(args: &Args, client: &Client, out: &mut dyn Write) -> Result<()> {
    let pb::Source {
        shard, content_id, ..
    } = args.part.source(client)?;
    let request = pb::ExportCorpusRequest {
        name: args.name.clone(),
        shard,
        content_id,
        ..Default::default()
    };
    let _progress = Progress::start("exporting", None);
    let mut responses = client.resuming(request, false);
    let first = responses.next().transpose()?;
    let corpus = first
        .and_then(|first| first.corpus)
        .context("the daemon sent no corpus")?;
    let reading = labels::reading(&corpus);
    let chunks = responses.map(|response| Ok(response?.chunk.unwrap_or_default()));
    let copy = |sink: &mut dyn Sink| {
        sink.open(&corpus.name, reading)?;
        chunks::unpack(chunks, sink)
    };
    if args.fasta {
        copy(&mut fasta::Writer::new(&mut *out))?;
        if reading.symbols == Symbols::Bytes {
            console::note(
                "this corpus is bytes; add the file again with --symbols bytes --input-format fasta",
            );
        }
        if !reading.fold_case {
            console::note("this corpus keeps its case; add the file again with --keep-case");
        }
    } else {
        let mut writer = export::Writer::new(&mut *out);
        copy(&mut writer)?;
        writer.finish()?;
    }
    Ok(out.flush()?)
}

/// Leaves an earlier file at `path` alone unless `write` succeeds.
fn write_whole(path: &Path, write: impl FnOnce(&File) -> Result<()>) -> Result<()> {
    let failed = || format!("cannot write {}", path.display());
    // Renaming would replace a link, a pipe or a device instead of writing to it.
    let path = &fs::canonicalize(path).unwrap_or_else(|_| path.to_owned());
    if fs::symlink_metadata(path).is_ok_and(|metadata| !metadata.is_file()) {
        return write(&File::create(path).with_context(failed)?);
    }
    let directory = path
        .parent()
        .filter(|parent| !parent.as_os_str().is_empty());
    let draft = tempfile::Builder::new()
        .make_in(directory.unwrap_or(Path::new(".")), |path| {
            File::create_new(path)
        })
        .with_context(failed)?;
    write(draft.as_file())?;
    draft.as_file().sync_all().with_context(failed)?;
    draft.persist(path).with_context(failed)?;
    Ok(())
}
