//! `twocover loci`.

use std::io;

use anyhow::Result;

use crate::cli::output::bed::{self, Listing, ListingArgs};
use crate::cli::source::SourceArgs;
use crate::input::Symbols;
use crate::picture::shortened;
use crate::table::Place;
use crate::table::parse::Parsed;
use crate::table::repeats::{loci_columns, push_locus};
use crate::wire::pb::{self, find_loci_response::Locus};

const EXAMPLES: &str = "\
Examples:
  twocover loci genome.fa.gz --region chr4
  twocover loci --corpus genome --format bed > loci.bed";

const HEADING: &str = "Search";

/// Find the tandem repeats of long sequences, errors included, each with its own units
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// A unit has at most P symbols [default: 500]
    #[arg(long, value_name = "P", help_heading = HEADING)]
    max_length: Option<u32>,

    /// A locus saves at least this many bits [default: 20 in nucleotides, 48 in other characters,
    /// 32 in tokens]
    #[arg(long, value_name = "BITS", help_heading = HEADING)]
    min_saved: Option<u64>,

    #[command(flatten)]
    listing: ListingArgs,
    #[command(flatten)]
    source: SourceArgs,
}

pub fn run(args: &Args) -> Result<()> {
    let mut listing = args
        .listing
        .start(&loci_columns(args.source.locus_column()))?;
    let request = pb::FindLociRequest {
        max_length: args.max_length,
        min_saved: args.min_saved,
        text_limit: args.listing.text_limit(),
        ..Default::default()
    };
    args.source.for_each(|target| {
        let (mut unfinished, mut searched) = (None, 0);
        for response in target.ask(request.clone())? {
            for batch in response?.batches {
                let place = target.place(&batch.sequence);
                for mut locus in batch.loci {
                    if pb::Parse::gather(&mut unfinished, &mut locus.parse) {
                        write(
                            &mut listing,
                            &batch.sequence,
                            &place,
                            &locus,
                            target.reading.symbols,
                        )?;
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

fn write(
    listing: &mut Listing,
    sequence: &str,
    place: &Place,
    locus: &Locus,
    symbols: Symbols,
) -> io::Result<()> {
    match (listing, &locus.parse) {
        (Listing::Rows(rows), _) => push_locus(&mut **rows, sequence, locus, place, symbols),
        (Listing::Bed(_), None) => Ok(()),
        (Listing::Bed(out), Some(parse)) => {
            let parsed = Parsed {
                parse,
                symbols,
                is_reversed: false,
            };
            // Some tools part the columns at spaces too.
            let name = (parsed.structure(|parsed, unit| parsed.brief(unit, 0).replace(' ', "_")))
                .replace(' ', "");
            let name = shortened(&name, bed::MAX_NAME_COLUMNS);
            bed::write(
                out,
                sequence,
                &place.absolute(),
                [locus.start, locus.length],
                name,
            )
        }
    }
}
