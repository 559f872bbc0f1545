//! `twocover explain`.

mod lines;
mod paint;
mod table;

use std::io;

use anyhow::{Result, ensure};

use crate::cli::choice::ChoiceArgs;
use crate::cli::console;
use crate::cli::hints::PatternHint;
use crate::cli::output::{self, Rows};
use crate::cli::source::SourceArgs;
use crate::table::coverage::{Sequence, columns, spelled};
use crate::wire::pb::get_coverage_request::View;
use crate::wire::pb::get_coverage_response::{Range, Totals};

const EXAMPLES: &str = "\
Examples:
  twocover explain alleles.fa --sequence typical
  twocover explain alleles.fa --pair CAG CCG --format compact
  twocover explain alleles.fa --string CAG --string CCG --string CTG --format bed";

#[derive(Clone, Copy, Default, PartialEq, Eq, clap::ValueEnum)]
enum Format {
    /// Aligned columns, for people; on a terminal, short sequences also in colour
    #[default]
    Table,
    /// Tab-separated, with a header line
    Tsv,
    /// One object a line
    Json,
    /// An Arrow IPC stream
    Arrow,
    /// A Parquet file
    Parquet,
    /// Sequence, start, end, and the string or "hole"
    Bed,
    /// One line a sequence, such as (CAG)19 CAACAGCCGCCA (CCG)7
    Compact,
}

/// List the ranges that some strings cover in each sequence, the holes, and the totals
///
/// The strings are a cover when there is no hole, so this also checks a cover of any number of them.
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    #[command(flatten)]
    choice: ChoiceArgs,

    /// How to write the answers; their positions start at 0, and an end is excluded
    #[arg(long, value_enum, default_value_t, help_heading = output::HEADING)]
    format: Format,

    /// Leave out the ranges and holes
    #[arg(long, help_heading = output::HEADING)]
    totals: bool,

    /// Spell out at most N symbols of each string or range [default: 32; 1000 in bed and compact]
    #[arg(long, value_name = "N", help_heading = output::HEADING)]
    text_limit: Option<u32>,

    #[command(flatten)]
    source: SourceArgs,
}

/// One output format. It gets each sequence's ranges in order, and then its totals.
trait Writer {
    /// How many symbols of each range it needs, when the user wants to see `text_limit`.
    fn range_text_limit(&self, text_limit: u32) -> u32 {
        text_limit
    }
    fn range(&mut self, sequence: &Sequence, range: &Range) -> io::Result<()>;
    fn totals(&mut self, sequence: &Sequence, totals: &Totals) -> io::Result<()>;
    fn flush(&mut self) -> io::Result<()>;
    fn finish(mut self: Box<Self>) -> io::Result<()> {
        self.flush()
    }
}

impl Writer for Rows {
    fn range(&mut self, sequence: &Sequence, range: &Range) -> io::Result<()> {
        sequence.push_range(self, range)
    }

    fn totals(&mut self, sequence: &Sequence, totals: &Totals) -> io::Result<()> {
        sequence.push_totals(self, totals)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.flush()
    }

    fn finish(self: Box<Self>) -> io::Result<()> {
        Rows::finish(*self)
    }
}

pub fn run(args: &Args) -> Result<()> {
    let has_no_totals = matches!(args.format, Format::Bed | Format::Compact);
    ensure!(
        !(args.totals && has_no_totals),
        "--totals needs --format table, tsv or json, or a binary one"
    );
    let text_limit = args
        .text_limit
        .unwrap_or(if has_no_totals { 1000 } else { 32 });
    let rows =
        |format| Rows::of_answer(format, &columns(args.source.locus_column(), false)).map(Box::new);
    let mut writer: Box<dyn Writer> = match args.format {
        Format::Table => Box::new(table::Table::new(text_limit)),
        Format::Tsv => rows(output::Format::Tsv)?,
        Format::Json => rows(output::Format::Json)?,
        Format::Arrow => rows(output::Format::Arrow)?,
        Format::Parquet => rows(output::Format::Parquet)?,
        Format::Bed => Box::new(lines::Bed::default()),
        Format::Compact => Box::new(lines::Compact::default()),
    };
    let view = match args.format {
        Format::Compact => View::Decomposition,
        _ if args.totals => View::Totals,
        _ => View::Ranges,
    };

    let (mut unfinished, mut hint) = (None, PatternHint::default());
    let mut warns_of_bed = args.format == Format::Bed && !args.source.absolute;
    args.source.for_each(|target| {
        let symbols = target.reading.symbols;
        let mut request = args.choice.request(symbols)?;
        request.set_view(view);
        request.text_limit = text_limit;
        request.range_text_limit = writer.range_text_limit(text_limit);
        for response in target.ask(request.clone())? {
            for mut batch in response?.batches {
                let place = target.place(&batch.sequence);
                let sequence = unfinished.take().unwrap_or_else(|| Sequence::new(&mut batch, place, symbols));
                if warns_of_bed && sequence.place.parent().is_some() {
                    console::note("this BED counts from each region's start; --absolute makes it name the sequences, as other tools need");
                    warns_of_bed = false;
                }
                batch
                    .ranges
                    .iter()
                    .try_for_each(|range| writer.range(&sequence, range))?;
                match &batch.totals {
                    Some(totals) => {
                        writer.totals(&sequence, totals)?;
                        if totals.shares.iter().any(|share| share.occurrences == 0) {
                            hint.look_at(target, &sequence.name, sequence.length, request.patterns.iter());
                        }
                    }
                    None => unfinished = Some(sequence),
                }
            }
            writer.flush()?;
        }
        Ok(())
    })?;
    Ok(writer.finish()?)
}
