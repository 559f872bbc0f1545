//! `twocover shortest`.

use anyhow::Result;

use crate::cli::console;
use crate::cli::filter::{self, FilterArgs};
use crate::cli::output::{AnswerFormatArgs, Rows, TextLimitArgs};
use crate::cli::source::SourceArgs;
use crate::cli::tally::{Failures, Tally};
use crate::table::covers::{push_shortest, shortest_columns};
use crate::wire::pb;

const EXAMPLES: &str = "\
Examples:
  twocover shortest --text abaababaab
  twocover shortest alleles.fa --min-length 3 --format json
  twocover shortest genome.fa.gz --region chr4:3074877-3074966
  twocover shortest --text GCAGCAGCAGCA --max-strings 1 --overhang
  twocover shortest alleles.fa --max-strings 3 --min-length 3 --max-total 30 --together";

/// What notes and errors call the one row of `--together`.
const ALL: &str = "all together";

/// Find the 2-cover of least total length, and the shortest 1-cover, of each sequence
///
/// With --max-strings, --overhang or --together it finds the shortest set of strings instead. One
/// string needs no bound, and nor do two on one sequence without overhang. The rest needs --max-total.
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    #[command(flatten)]
    filter: FilterArgs,

    /// Find one set that covers all the sequences
    #[arg(long, conflicts_with = "shard", help_heading = filter::HEADING)]
    together: bool,

    /// Give a row for each prefix; with --max-strings 1 that is the cover array
    #[arg(long, help_heading = filter::HEADING)]
    prefixes: bool,

    /// Leave out the pairs in which one string covers the sequence alone
    #[arg(long, help_heading = filter::HEADING)]
    proper: bool,

    #[command(flatten)]
    format: AnswerFormatArgs,
    #[command(flatten)]
    text: TextLimitArgs,
    #[command(flatten)]
    source: SourceArgs,
}

pub fn run(mut args: Args) -> Result<()> {
    let mut request = pb::FindShortestRequest {
        filter: Some(args.filter.message()),
        text_limit: args.text.text_limit,
        together: args.together,
        prefixes: args.prefixes,
        proper: args.proper,
        ..Default::default()
    };
    let is_about_sets = request.is_about_sets();
    request.keep_going = is_about_sets;
    args.source.is_undivided = args.together;
    let mut rows = Rows::of_answer(
        args.format.format,
        &shortest_columns(&request, args.source.locus_column()),
    )?;
    let (mut failures, mut without_set) = (Failures::default(), Tally::default());
    args.source.for_each(|target| {
        target.ensure_knows_sets(is_about_sets || args.prefixes || args.proper)?;
        for response in target.ask(request.clone())? {
            for result in response?.results {
                push_shortest(
                    &mut rows,
                    &request,
                    &result,
                    |name| target.place(name),
                    target.reading.symbols,
                )?;
                let name = if args.together { ALL } else { &result.sequence };
                if !result.error.is_empty() {
                    failures.add(name, &result.error);
                } else if is_about_sets
                    && !args.prefixes
                    && result.strings.is_empty()
                    && result.sequence_length > 0
                {
                    without_set.add(name);
                }
            }
            rows.flush()?;
        }
        Ok(())
    })?;
    rows.finish()?;
    let fact = match args.filter.message().max_total_length {
        Some(most) => format!("no set with a total of at most {most} exists"),
        None => "no set passes the filter".into(),
    };
    match args.together {
        true if without_set.has_any() => {
            console::note(format_args!("{fact} for all sequences together"))
        }
        _ => without_set.note(&fact, "wider bounds or a higher --max-strings may find one"),
    }
    failures.outcome()
}
