//! `twocover runs`.

use anyhow::Result;

use crate::cli::filter::HEADING;
use crate::cli::output::bed::{self, Listing, ListingArgs};
use crate::cli::output::{Cell, Column, Spelled};
use crate::cli::source::SourceArgs;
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
    let mut listing = args.listing.start(&[
        Column::new("sequence", "SEQUENCE").elastic(),
        Column::new("start", "START"),
        Column::new("length", "LENGTH"),
        Column::new("period", "PERIOD"),
        Column::new("unit", "UNIT").elastic(),
        args.source.locus_column(),
    ]);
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
        let mut searched = 0;
        for response in target.ask(request.clone())? {
            for batch in response?.batches {
                let place = target.place(&batch.sequence);
                for run in &batch.runs {
                    let unit = Cell::Spelled(Spelled {
                        text: run.unit.as_ref(),
                        length: run.period,
                        symbols: target.reading.symbols,
                    });
                    match &mut listing {
                        Listing::Bed(out) => bed::write(
                            out,
                            &batch.sequence,
                            &place.absolute(),
                            [run.start, run.length],
                            unit.for_table(),
                        )?,
                        Listing::Rows(rows) => rows.push(&[
                            Cell::Text(&batch.sequence),
                            Cell::Number(place.start(run.start, run.length)),
                            Cell::Number(run.length),
                            Cell::Number(run.period),
                            unit,
                            place.locus(),
                        ])?,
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
