//! `twocover loci`.

use std::io;
use std::path::PathBuf;

use anyhow::Result;

use crate::cli::console;
use crate::cli::output::bed::{self, Listing, ListingArgs};
use crate::cli::output::svg::{Origin, SvgFile};
use crate::cli::output::{self, escape};
use crate::cli::source::SourceArgs;
use crate::cli::tally::Failures;
use crate::input::Symbols;
use crate::picture::{LociPicture, LociTrack, Sample, shortened};
use crate::table::Place;
use crate::table::parse::Parsed;
use crate::table::repeats::{loci_columns, push_locus};
use crate::wire::pb::{self, find_loci_response::Batch, find_loci_response::Locus};

const EXAMPLES: &str = "\
Examples:
  twocover loci genome.fa.gz --region chr4 --plot chr4.svg
  twocover loci --corpus genome --format bed > loci.bed";

const HEADING: &str = "Search";

/// Find the tandem repeats of long sequences, errors included, each with its own units
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// A unit has at most P symbols [default: 500]
    #[arg(long, visible_alias = "max-period", value_name = "P", help_heading = HEADING)]
    max_length: Option<u32>,

    /// A locus saves at least this many bits [default: 20 in nucleotides, 48 in other characters,
    /// 32 in tokens]
    #[arg(long, value_name = "BITS", help_heading = HEADING)]
    min_saved: Option<u64>,

    #[command(flatten)]
    listing: ListingArgs,

    /// Also draw the loci; - writes only the picture, to standard output
    #[arg(long, value_name = "FILE.svg", help_heading = output::HEADING)]
    plot: Option<PathBuf>,

    #[command(flatten)]
    source: SourceArgs,
}

pub fn run(args: &Args) -> Result<()> {
    let file = (args.plot.as_deref())
        .map(|path| SvgFile::new(path, "--plot"))
        .transpose()?;
    let is_silent = file.as_ref().is_some_and(SvgFile::is_stdout);
    let columns = loci_columns(args.source.locus_column(), false);
    let mut listing = (!is_silent)
        .then(|| args.listing.start(&columns))
        .transpose()?;
    let mut plot = file.as_ref().map(|_| Plot::default());
    let request = pb::FindLociRequest {
        max_length: args.max_length,
        min_saved: args.min_saved,
        text_limit: args.listing.text_limit(),
        keep_going: true,
        ..Default::default()
    };
    let mut failures = Failures::default();
    args.source.for_each(|target| {
        let (mut unfinished, mut searched) = (None, 0);
        for response in target.ask(request.clone())? {
            for mut batch in response?.batches {
                let (place, symbols) = (target.place(&batch.sequence), target.reading.symbols);
                (batch.loci)
                    .retain_mut(|locus| pb::Parse::gather(&mut unfinished, &mut locus.parse));
                if let Some(listing) = &mut listing {
                    (batch.loci.iter()).try_for_each(|locus| {
                        write(listing, &batch.sequence, &place, locus, symbols)
                    })?;
                }
                if let Some(plot) = &mut plot {
                    plot.add(&batch, &place, symbols);
                }
                if !batch.error.is_empty() {
                    failures.add(&batch.sequence, &batch.error);
                }
                target.searched(&mut searched, batch.searched, batch.sequence_length);
            }
            listing.iter_mut().try_for_each(Listing::flush)?;
        }
        Ok(())
    })?;
    if let (Some(file), Some(plot)) = (file, plot) {
        file.write(&plot.svg())?;
    }
    listing.map_or(Ok(()), Listing::finish)?;
    failures.outcome()
}

#[derive(Default)]
struct Plot {
    tracks: Sample<LociTrack>,
    /// The sequence whose last batch has not come yet.
    open: Option<LociTrack>,
    origin: Origin,
}

impl Plot {
    fn add(&mut self, batch: &Batch, place: &Place, symbols: Symbols) {
        let mut track = self.open.take().unwrap_or_else(|| {
            self.origin.add(place, false);
            LociTrack::new(escape::message(&batch.sequence), batch.sequence_length)
        });
        for locus in &batch.loci {
            let Some(parse) = &locus.parse else { continue };
            let parsed = Parsed::forward(parse, symbols);
            let notation = parsed.notation(|parsed, unit| parsed.brief(unit, 0));
            let period = parse.units.first().map_or(0, |best| best.length);
            track.add(
                locus.start..locus.start + locus.length,
                period,
                &notation.text,
                notation.main,
            );
        }
        match batch.searched == batch.sequence_length {
            true => self.tracks.add(track.length, track),
            false => self.open = Some(track),
        }
    }

    fn svg(self) -> String {
        self.tracks.note().into_iter().for_each(console::note);
        LociPicture::new(&self.tracks.into_tracks(), self.origin.position()).to_string()
    }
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
            let parsed = Parsed::forward(parse, symbols);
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
