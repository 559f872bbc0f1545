//! `twocover report`.

use anyhow::Result;

use crate::cli::filter::ListFilterArgs;
use crate::cli::output::{AnswerFormatArgs, Rows, TextLimitArgs};
use crate::cli::source::SourceArgs;
use crate::cli::{console, filter};
use crate::table::covers::{push_report, report_columns, total_length};
use crate::wire::pb;
use crate::wire::pb::report_covers_response::Batch;

const EXAMPLES: &str = "\
Examples:
  twocover report --text abaababaab --max-total 6
  twocover report --corpus alleles --limit 1000 --format tsv
  twocover report --text abaababaab --max-strings 1 --overhang";

/// List the 2-covers of each sequence by rising total length
///
/// A sequence can have trillions, so give --max-total, --limit or both. With --max-strings 1 it
/// lists the 1-covers instead, or with --overhang the seeds.
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
#[command(group = clap::ArgGroup::new("bound").args(["max_total", "limit", "max_strings"]).multiple(true).required(true))]
pub struct Args {
    #[command(flatten)]
    filter: ListFilterArgs,

    /// At most N covers of each sequence
    #[arg(long, value_name = "N", help_heading = filter::HEADING)]
    limit: Option<u64>,

    #[command(flatten)]
    format: AnswerFormatArgs,
    #[command(flatten)]
    text: TextLimitArgs,
    #[command(flatten)]
    source: SourceArgs,
}

pub fn run(args: Args) -> Result<()> {
    let request = pb::ReportCoversRequest {
        filter: Some(args.filter.message()),
        text_limit: args.text.text_limit,
        limit: args.limit,
        ..Default::default()
    };
    let mut rows = Rows::of_answer(
        args.format.format,
        &report_columns(&request, args.source.locus_column()),
    )?;
    let mut omissions = Omissions::new(args.filter.message(), args.limit);
    args.source.for_each(|target| {
        target.ensure_knows_sets(args.filter.message().is_about_sets())?;
        for response in target.ask(request.clone())? {
            for batch in response?.batches {
                push_report(
                    &mut rows,
                    &batch,
                    &target.place(&batch.sequence),
                    target.reading.symbols,
                )?;
                omissions.watch(&batch);
            }
        }
        Ok(rows.flush()?)
    })?;
    rows.finish()?;
    omissions.tell();
    Ok(())
}

/// Finds the sequences whose report lacks pairs with a 1-cover that would have been in it.
struct Omissions {
    filter: pb::Filter,
    limit: Option<u64>,
    current: Option<Watched>,
    first: Option<Watched>,
    count: u64,
}

/// A sequence with a 1-cover that passes the filter.
struct Watched {
    sequence: String,
    one_cover: u64,
    least_total: u64,
    sent: u64,
    last_total: u64,
}

impl Omissions {
    fn new(filter: pb::Filter, limit: Option<u64>) -> Self {
        Self {
            filter,
            limit,
            current: None,
            first: None,
            count: 0,
        }
    }

    fn watch(&mut self, batch: &Batch) {
        // Only a sequence's first batch has 1-covers, and only an empty sequence has none.
        if !batch.one_covers.is_empty() {
            self.settle();
            self.current = self.least_pair(batch);
        }
        if let (Some(current), Some(last)) = (&mut self.current, batch.covers.last()) {
            current.sent += batch.covers.len() as u64;
            current.last_total = total_length(last);
        }
    }

    fn least_pair(&self, batch: &Batch) -> Option<Watched> {
        let filter = &self.filter;
        let least = filter.min_string_length.unwrap_or(0).max(1);
        let one_cover = batch.one_covers.iter().find_map(|lengths| {
            let steps = least
                .saturating_sub(lengths.first)
                .div_ceil(lengths.step.max(1));
            (steps < lengths.count).then(|| lengths.first + steps * lengths.step)
        })?;
        let least_total = one_cover + if filter.balanced { one_cover } else { least };
        let is_omitted = !filter.expand_one_covers
            && filter
                .max_string_length
                .is_none_or(|most| one_cover <= most)
            && filter
                .max_total_length
                .is_none_or(|most| least_total <= most);
        is_omitted.then(|| Watched {
            sequence: batch.sequence.clone(),
            one_cover,
            least_total,
            sent: 0,
            last_total: 0,
        })
    }

    /// A report that the limit cut short lacks nothing longer than its last cover.
    fn settle(&mut self) {
        if let Some(watched) = self.current.take()
            && (Some(watched.sent) != self.limit || watched.least_total <= watched.last_total)
        {
            self.count += 1;
            self.first.get_or_insert(watched);
        }
    }

    fn tell(mut self) {
        self.settle();
        let Some(Watched {
            sequence,
            one_cover,
            ..
        }) = self.first
        else {
            return;
        };
        let others = match self.count - 1 {
            0 => String::new(),
            more => format!(" (and {more} more of the sequences have one)"),
        };
        console::note(format_args!(
            "'{sequence}' has a 1-cover of length {one_cover}{others}, which makes a 2-cover with \
             any string; --expand-one-covers lists those pairs too"
        ));
    }
}
