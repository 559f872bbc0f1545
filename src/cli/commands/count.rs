//! `twocover count`.

use anyhow::Result;

use crate::cli::filter::ListFilterArgs;
use crate::cli::output::{AnswerFormatArgs, Rows};
use crate::cli::source::SourceArgs;
use crate::table::covers::{count_columns, push_count};
use crate::wire::pb;

const EXAMPLES: &str = "\
Examples:
  twocover count --text abaababaab
  twocover count alleles.fa --max-total 100 --balanced
  twocover count --text abaababaab --max-strings 1 --overhang";

/// Count the 2-covers of each sequence without listing them
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    #[command(flatten)]
    filter: ListFilterArgs,
    #[command(flatten)]
    format: AnswerFormatArgs,
    #[command(flatten)]
    source: SourceArgs,
}

pub fn run(args: Args) -> Result<()> {
    let mut rows = Rows::of_answer(
        args.format.format,
        &count_columns(args.source.locus_column()),
    )?;
    args.source.for_each(|target| {
        target.ensure_knows_sets(args.filter.message().is_about_sets())?;
        let request = pb::CountCoversRequest {
            filter: Some(args.filter.message()),
            ..Default::default()
        };
        for response in target.ask(request)? {
            for result in response?.results {
                push_count(&mut rows, &result, &target.place(&result.sequence))?;
            }
            rows.flush()?;
        }
        Ok(())
    })?;
    Ok(rows.finish()?)
}
