//! `twocover shortest`.

use anyhow::Result;

use crate::cli::filter::{COVER_COLUMNS, FilterArgs, cover_cells};
use crate::cli::output::{Cell, Column, FormatArgs, Rows, TextLimitArgs};
use crate::cli::source::SourceArgs;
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
    format: FormatArgs,
    #[command(flatten)]
    text: TextLimitArgs,
    #[command(flatten)]
    source: SourceArgs,
}

pub fn run(args: Args) -> Result<()> {
    let columns = [
        &[
            Column::new("sequence", "SEQUENCE"),
            Column::new("length", "LENGTH"),
        ][..],
        &COVER_COLUMNS,
        &[
            Column::data("one_cover.start"),
            Column::new("one_cover.length", "1-COVER"),
            Column::data("one_cover.text"),
            args.source.locus_column(),
        ],
    ];
    let mut rows = Rows::new(args.format.format, &columns.concat());
    args.source.for_each(|target| {
        let symbols = target.reading.symbols;
        let request = pb::FindShortestRequest {
            filter: Some(args.filter.message()),
            text_limit: args.text.text_limit,
            ..Default::default()
        };
        for response in target.ask(request)? {
            for mut result in response?.results {
                let place = target.place(&result.sequence);
                place.shift(&mut result.one_cover);
                result
                    .cover
                    .iter_mut()
                    .for_each(|cover| place.shift_cover(cover));
                let cover = result.cover.as_ref();
                let cells = [
                    &[
                        Cell::Text(&result.sequence),
                        Cell::Number(result.sequence_length),
                    ][..],
                    &cover.map_or([Cell::Null; 8], |cover| cover_cells(cover, symbols)),
                    &Cell::substring(result.one_cover.as_ref(), symbols),
                    &[place.locus()],
                ];
                rows.push(&cells.concat())?;
            }
            rows.flush()?;
        }
        Ok(())
    })?;
    Ok(rows.finish()?)
}
