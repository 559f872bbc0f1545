//! `twocover calls`: the calls that are open on a daemon.

use anyhow::Result;

use crate::cli::client::Client;
use crate::cli::client::connection::ConnectionArgs;
use crate::cli::console;
use crate::cli::output::{Cell, Column, Format, FormatArgs, Rows};
use crate::wire::pb;

const COLUMNS: [Column; 11] = [
    Column::new("id", "ID"),
    Column::new("method", "METHOD"),
    Column::new("corpus", "CORPUS"),
    Column::new("token_name", "TOKEN"),
    Column::new("peer", "PEER"),
    Column::new("age_seconds", "AGE (S)"),
    Column::new("processor_seconds", "PROCESSOR (S)"),
    Column::new("memory_bytes", "MEMORY"),
    Column::new("sequences_done", "DONE"),
    Column::new("sequence_count", "OF"),
    Column::data("progress"),
];

/// List or cancel the calls that are open on the daemon
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  twocover calls list\n  twocover calls cancel 1a2b3c4d5e6f")]
pub struct Args {
    #[command(subcommand)]
    command: Command,
    #[command(flatten)]
    connection: ConnectionArgs,
}

#[derive(clap::Subcommand)]
enum Command {
    /// List the open calls, oldest first, with what each has used and how many sequences it has done
    #[command(after_help = "Examples:\n  twocover calls list --format json")]
    List {
        #[command(flatten)]
        format: FormatArgs,
    },

    /// End a call; its client fails and does not resume
    #[command(after_help = "Examples:\n  twocover calls cancel 1a2b3c4d5e6f")]
    Cancel {
        /// The call's id, from `calls list`
        id: String,
    },
}

pub fn run(args: Args) -> Result<()> {
    let client = Client::connect(&args.connection)?;
    match args.command {
        Command::List { format } => {
            list(&client.call(pb::ListCallsRequest {})?.calls, format.format)
        }
        Command::Cancel { id } => {
            client.call_once(pb::CancelCallRequest { id })?;
            console::note("the call is cancelled");
            Ok(())
        }
    }
}

fn list(calls: &[pb::Call], format: Format) -> Result<()> {
    let seconds = |time: Option<prost_types::Duration>| {
        let milliseconds = time.map_or(0, |time| {
            1000 * time.seconds + i64::from(time.nanos) / 1_000_000
        });
        Cell::Real(milliseconds as f64 / 1000.0)
    };
    let mut rows = Rows::new(format, &COLUMNS);
    for call in calls {
        let share = |count: u64| Cell::Real(call.sequences_done as f64 / count.max(1) as f64);
        rows.push(&[
            Cell::Text(&call.id),
            Cell::Text(&call.method),
            Cell::unless_empty(&call.corpus),
            Cell::unless_empty(&call.token_name),
            Cell::unless_empty(&call.peer),
            seconds(call.age),
            seconds(call.processor_time),
            Cell::Number(call.memory_bytes),
            Cell::Number(call.sequences_done),
            call.sequence_count.map_or(Cell::Null, Cell::Number),
            call.sequence_count.map_or(Cell::Null, share),
        ])?;
    }
    Ok(rows.finish()?)
}
