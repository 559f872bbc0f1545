//! `twocover count`.

use anyhow::Result;

use crate::cli::filter::ListFilterArgs;
use crate::cli::output::{Cell, Column, FormatArgs, Rows};
use crate::cli::source::SourceArgs;
use crate::wire::pb;

const EXAMPLES: &str = "\
Examples:
  twocover count --text abaababaab
  twocover count alleles.fa --max-total 100 --balanced";

const COLUMNS: [Column; 2] = [
    Column::new("sequence", "SEQUENCE"),
    Column::new("count", "COUNT"),
];

/// Count the 2-covers of each sequence without listing them
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    #[command(flatten)]
    filter: ListFilterArgs,
    #[command(flatten)]
    format: FormatArgs,
    #[command(flatten)]
    source: SourceArgs,
}

pub fn run(args: Args) -> Result<()> {
    let mut rows = Rows::new(
        args.format.format,
        &[&COLUMNS[..], &[args.source.locus_column()]].concat(),
    );
    args.source.for_each(|target| {
        let request = pb::CountCoversRequest {
            filter: Some(args.filter.message()),
            ..Default::default()
        };
        for response in target.ask(request)? {
            for result in response?.results {
                let place = target.place(&result.sequence);
                rows.push(&[
                    Cell::Text(&result.sequence),
                    Cell::Decimal(&result.count),
                    place.locus(),
                ])?;
            }
            rows.flush()?;
        }
        Ok(())
    })?;
    Ok(rows.finish()?)
}
