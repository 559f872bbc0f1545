//! `twocover explain`.

mod lines;
mod paint;
mod records;
mod table;

use std::io;

use anyhow::{Result, ensure};

use crate::cli::choice::{ChoiceArgs, spelled};
use crate::cli::console;
use crate::cli::hints::PatternHint;
use crate::cli::output::{self, Spelled};
use crate::cli::source::SourceArgs;
use crate::cli::source::place::Place;
use crate::input::Symbols;
use crate::wire::pb::get_coverage_request::View;
use crate::wire::pb::get_coverage_response::{Range, Subject, Totals};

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

/// The sequence whose ranges are streaming past.
struct Sequence {
    name: String,
    length: u64,
    subjects: Vec<Subject>,
    symbols: Symbols,
    place: Place,
}

impl Sequence {
    /// The string that accounts for a range.
    fn string(&self, range: &Range) -> Option<Spelled<'_>> {
        Some(spelled(
            self.subjects.get(range.subject? as usize)?,
            self.symbols,
        ))
    }

    fn text<'a>(&self, range: &'a Range) -> Spelled<'a> {
        Spelled {
            text: range.text.as_ref(),
            length: range.length,
            symbols: self.symbols,
        }
    }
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
}

pub fn run(args: &Args) -> Result<()> {
    let has_no_totals = matches!(args.format, Format::Bed | Format::Compact);
    ensure!(
        !(args.totals && has_no_totals),
        "--totals needs --format table, tsv or json"
    );
    let text_limit = args
        .text_limit
        .unwrap_or(if has_no_totals { 1000 } else { 32 });
    let locus = args.source.locus_column();
    let mut writer: Box<dyn Writer> = match args.format {
        Format::Table => Box::new(table::Table::new(text_limit)),
        Format::Tsv => Box::new(records::Records::new(output::Format::Tsv, locus)),
        Format::Json => Box::new(records::Records::new(output::Format::Json, locus)),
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
            for batch in response?.batches {
                let sequence = unfinished.take().unwrap_or(Sequence {
                    place: target.place(&batch.sequence),
                    name: batch.sequence,
                    length: batch.sequence_length,
                    subjects: batch.subjects,
                    symbols,
                });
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
    })
}
