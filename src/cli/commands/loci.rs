//! `twocover loci`.

use std::io;

use anyhow::Result;

use crate::cli::output::bed::{self, Listing, ListingArgs};
use crate::cli::output::parse::Parsed;
use crate::cli::output::{Cell, Column, Format};
use crate::cli::source::SourceArgs;
use crate::cli::source::place::Place;
use crate::input::Symbols;
use crate::picture::shortened;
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
    let mut listing = args.listing.start(&[
        Column::new("sequence", "SEQUENCE").elastic(),
        Column::new("start", "START"),
        Column::new("length", "LENGTH"),
        Column::table("SAVED"),
        Column::new("structure", "STRUCTURE").elastic(),
        Column::only(Format::Json, "units"),
        Column::only(Format::Tsv, "units"),
        Column::data("saved"),
        args.source.locus_column(),
    ]);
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
                            args,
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
    args: &Args,
    sequence: &str,
    place: &Place,
    locus: &Locus,
    symbols: Symbols,
) -> io::Result<()> {
    let Some(parse) = &locus.parse else {
        return Ok(());
    };
    let parsed = Parsed {
        parse,
        symbols,
        is_reversed: false,
    };
    let rows = match listing {
        Listing::Rows(rows) => rows,
        Listing::Bed(out) => {
            // Some tools part the columns at spaces too.
            let name = parsed
                .structure(|parsed, unit| parsed.brief(unit, 0).replace(' ', "_"))
                .replace(' ', "");
            return bed::write(
                out,
                sequence,
                &place.absolute(),
                [locus.start, locus.length],
                shortened(&name, bed::MAX_NAME_COLUMNS),
            );
        }
    };
    let structure = match args.listing.is_table() {
        true => parsed.structure(|parsed, unit| parsed.brief(unit, 8)),
        false => parsed.structure(Parsed::whole),
    };
    rows.push(&[
        Cell::Text(sequence),
        Cell::Number(place.start(locus.start, locus.length)),
        Cell::Number(locus.length),
        Cell::Number(locus.saved),
        Cell::Shown(&structure),
        Cell::Written(&|out| parsed.push_json_units(out)),
        Cell::Written(&|out| parsed.push_list(out, Parsed::text)),
        Cell::Number(locus.saved),
        place.locus(),
    ])
}
