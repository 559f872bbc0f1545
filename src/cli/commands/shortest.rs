//! `twocover shortest`.

use anyhow::Result;

use crate::cli::filter::FilterArgs;
use crate::cli::output::{AnswerFormatArgs, Rows, TextLimitArgs};
use crate::cli::source::SourceArgs;
use crate::table::covers::{push_shortest, shortest_columns};
use crate::wire::pb;

const EXAMPLES: &str = "\
Examples:
  twocover shortest --text abaababaab
  twocover shortest alleles.fa --min-length 3 --format json
  twocover shortest genome.fa.gz --region chr4:3074877-3074966";

/// Find the 2-cover of least total length, and the shortest 1-cover, of each sequence
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    #[command(flatten)]
    filter: FilterArgs,
    #[command(flatten)]
    format: AnswerFormatArgs,
    #[command(flatten)]
    text: TextLimitArgs,
    #[command(flatten)]
    source: SourceArgs,
}

pub fn run(args: Args) -> Result<()> {
    let mut rows = Rows::of_answer(
        args.format.format,
        &shortest_columns(args.source.locus_column()),
    )?;
    args.source.for_each(|target| {
        let symbols = target.reading.symbols;
        let request = pb::FindShortestRequest {
            filter: Some(args.filter.message()),
            text_limit: args.text.text_limit,
            ..Default::default()
        };
        for response in target.ask(request)? {
            for result in response?.results {
                push_shortest(&mut rows, &result, &target.place(&result.sequence), symbols)?;
            }
            rows.flush()?;
        }
        Ok(())
    })?;
    Ok(rows.finish()?)
}
