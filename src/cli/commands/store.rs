//! `twocover store`: work on a bucket that needs no daemon.

use std::path::PathBuf;
use std::time::Duration;

use anyhow::{Result, ensure};

use crate::cli::console::{self, Progress};
use crate::cli::output::{Cell, Column, FormatArgs, Rows};
use crate::daemon::parse_seconds;
use crate::store::{Bucket, BucketUrl, DataDir, Editor, Name, Overwrite, block_on};
use crate::work::Job;

/// Move corpora into a bucket or out of it, or clean it
///
/// Credentials, region and endpoint come from the AWS_* variables.
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  twocover store push --store s3://genomes/twocover --data-dir /var/lib/twocover"
)]
pub struct Args {
    #[command(subcommand)]
    command: Command,
}

#[derive(clap::Subcommand)]
enum Command {
    /// Copy every corpus of a data directory into a bucket
    #[command(
        after_help = "Examples:\n  twocover store push --store s3://genomes/twocover --data-dir /var/lib/twocover"
    )]
    Push(CopyArgs),

    /// Copy every corpus of a bucket into a data directory
    #[command(
        after_help = "Examples:\n  twocover store pull --store s3://genomes/twocover --data-dir backup"
    )]
    Pull(CopyArgs),

    /// Mark the snapshots that no corpus names, and delete those that an earlier run marked
    #[command(after_help = "Examples:\n  twocover store clean --store s3://genomes/twocover")]
    Clean {
        #[command(flatten)]
        store: StoreArgs,

        /// Delete only what was marked this long ago, so that open calls can finish reading it
        #[arg(long, value_name = "SECONDS", default_value = "86400", value_parser = parse_seconds)]
        grace: Duration,

        #[command(flatten)]
        format: FormatArgs,
    },
}

#[derive(clap::Args)]
struct StoreArgs {
    /// The bucket
    #[arg(long, env = "TWOCOVER_STORE", value_name = "s3://BUCKET/PREFIX")]
    store: BucketUrl,
}

#[derive(clap::Args)]
struct CopyArgs {
    #[command(flatten)]
    store: StoreArgs,

    /// The data directory; no daemon may be using it
    #[arg(long, env = "TWOCOVER_DATA_DIR", value_name = "DIR")]
    data_dir: PathBuf,

    /// Overwrite a corpus of the same name and other content
    #[arg(long)]
    replace: bool,
}

pub fn run(args: Args) -> Result<()> {
    let job = &Job::unlimited();
    match args.command {
        Command::Push(args) => {
            ensure!(
                args.data_dir.is_dir(),
                "there is no data directory at '{}'",
                args.data_dir.display()
            );
            let (bucket, directory) = (
                Bucket::open(args.store.store)?,
                DataDir::open(&args.data_dir)?,
            );
            copy_each(directory.names()?, |name| {
                let snapshot = directory.snapshot(name)?;
                // Replicas can rebuild indexes, but damaged text must not be passed on.
                snapshot.indexes_are_sound(job)?;
                let mut editor = Editor::new(&bucket, name, job);
                block_on(editor.publish(&snapshot, Overwrite::when(args.replace), &directory))
                    .map(drop)
            })
        }
        Command::Pull(args) => {
            let (bucket, directory) = (
                Bucket::open(args.store.store)?,
                DataDir::open(&args.data_dir)?,
            );
            copy_each(block_on(bucket.names(job))?, |name| {
                block_on(bucket.copy_out(name, &directory, args.replace, job))
            })
        }
        Command::Clean {
            store,
            grace,
            format,
        } => {
            let cleaned = block_on(Bucket::open(store.store)?.clean(grace, job))?;
            let columns = [
                ("named", "NAMED"),
                ("waiting", "WAITING"),
                ("deleted", "DELETED"),
                ("deleted_bytes", "BYTES FREED"),
            ];
            let mut rows = Rows::new(
                format.format,
                &columns.map(|(key, heading)| Column::new(key, heading)),
            );
            rows.push(
                &[
                    cleaned.named,
                    cleaned.waiting,
                    cleaned.deleted,
                    cleaned.deleted_bytes,
                ]
                .map(Cell::Number),
            )?;
            Ok(rows.finish()?)
        }
    }
}

/// One corpus that fails does not hold up the others.
fn copy_each(names: Vec<Name>, copy: impl Fn(&Name) -> crate::error::Result<()>) -> Result<()> {
    let (_progress, mut failed) = (Progress::start("copying", None), 0);
    for name in &names {
        if let Err(error) = copy(name) {
            console::error(error.within(name));
            failed += 1;
        }
    }
    ensure!(
        failed == 0,
        "{failed} of {} corpora were not copied; it is safe to run this again",
        names.len()
    );
    console::note(format_args!("corpora copied: {}", names.len()));
    Ok(())
}
