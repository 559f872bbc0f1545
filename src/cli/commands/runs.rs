//! `twocover runs`.

use anyhow::Result;

use crate::cli::filter::HEADING;
use crate::cli::output::bed::{self, Listing, ListingArgs};
use crate::cli::source::SourceArgs;
use crate::table::repeats::{push_run, runs_columns, unit_of};
use crate::wire::pb;

const EXAMPLES: &str = "\
Examples:
  twocover runs --text abaababaab
  twocover runs genome.fa.gz --max-period 6 --min-length 12 --format bed";

/// List the maximal exact repetitions of each sequence, by start and then period
///
/// A run is at least two copies of its least period long, and cannot be extended on either side.
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// Only runs of at least L symbols
    #[arg(long, value_name = "L", help_heading = HEADING)]
    min_length: Option<u64>,

    /// Only runs whose period is at least P
    #[arg(long, value_name = "P", help_heading = HEADING)]
    min_period: Option<u64>,

    /// Only runs whose period is at most P
    #[arg(long, value_name = "P", help_heading = HEADING)]
    max_period: Option<u64>,

    /// Only runs of at least C copies, such as 2.5
    #[arg(long, value_name = "C", help_heading = HEADING)]
    min_copies: Option<f64>,

    #[command(flatten)]
    listing: ListingArgs,
    #[command(flatten)]
    source: SourceArgs,
}

pub fn run(args: &Args) -> Result<()> {
    let mut listing = args
        .listing
        .start(&runs_columns(args.source.locus_column()))?;
    let is_bed = matches!(listing, Listing::Bed(_));
    let request = pb::FindRunsRequest {
        min_length: args.min_length,
        min_period: args.min_period,
        max_period: args.max_period,
        min_copies: args.min_copies,
        text_limit: args.listing.text_limit().min(if is_bed {
            bed::MAX_NAME_COLUMNS as u32 - 1
        } else {
            u32::MAX
        }),
        ..Default::default()
    };
    args.source.for_each(|target| {
        let (mut searched, symbols) = (0, target.reading.symbols);
        for response in target.ask(request.clone())? {
            for batch in response?.batches {
                let place = target.place(&batch.sequence);
                for run in &batch.runs {
                    match &mut listing {
                        Listing::Bed(out) => bed::write(
                            out,
                            &batch.sequence,
                            &place.absolute(),
                            [run.start, run.length],
                            unit_of(run, symbols).for_table(),
                        )?,
                        Listing::Rows(rows) => {
                            push_run(&mut **rows, &batch.sequence, run, &place, symbols)?
                        }
                    }
                }
                target.searched(&mut searched, batch.searched, batch.sequence_length);
            }
            listing.flush()?;
        }
        Ok(())
    })?;
    Ok(listing.finish()?)
}
