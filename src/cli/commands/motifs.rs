//! `twocover motifs`.

use anyhow::Result;

use crate::cli::choice::SearchArgs;
use crate::cli::hints::UnitsHint;
use crate::cli::output::{AnswerFormatArgs, Rows, Spelled, TextLimitArgs};
use crate::cli::source::SourceArgs;
use crate::cli::tally::{Failures, Tally};
use crate::table::motifs;
use crate::wire::pb;

const EXAMPLES: &str = "\
Examples:
  twocover motifs alleles.fa
  twocover motifs reads.fq.gz --min-length 6 --max-length 7 --format json";

/// Find the two exact strings that cover the most (for repeat units, use `units`)
///
/// Use `twocover units` if you want the repeat unit of DNA or of a protein, which genetics calls
/// its motif. That names CAG for a pure CAG repeat and allows errors, whereas this command gives
/// two overlapping strings, CAG and AGC.
///
/// Among strings that occur at least twice, this finds exactly the two that together cover the most
/// positions; ties go to the least total length. It also gives the best single string, and the
/// tract: the longest range that the pair covers without a hole.
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    #[command(flatten)]
    search: SearchArgs,
    #[command(flatten)]
    format: AnswerFormatArgs,
    #[command(flatten)]
    text: TextLimitArgs,
    #[command(flatten)]
    source: SourceArgs,
}

pub fn run(args: &Args) -> Result<()> {
    let mut rows = Rows::of_answer(
        args.format.format,
        &motifs::columns(args.source.locus_column()),
    )?;
    let [mut without_repeat, mut with_unknown_bases, mut with_gaps] = <[Tally; 3]>::default();
    let (mut failures, mut hint) = (Failures::default(), UnitsHint::default());
    args.source.for_each(|target| {
        let symbols = target.reading.symbols;
        let request = pb::FindMotifsRequest {
            search: Some(args.search.message(symbols)?),
            text_limit: args.text.text_limit,
            keep_going: true,
            ..Default::default()
        };
        for response in target.ask(request)? {
            for found in response?.results {
                target.answered(found.sequence_length);
                motifs::push(&mut rows, &found, &target.place(&found.sequence), symbols)?;
                if !found.error.is_empty() {
                    failures.add(&found.sequence, &found.error);
                    continue;
                }
                hint.look_at(target, &found.sequence, found.sequence_length);
                if found.first.is_none() {
                    without_repeat.add(&found.sequence);
                }
                if let (Some(text), None) = (&found.ignored, &args.search.ignore) {
                    let mut ignored = String::new();
                    Spelled {
                        text: Some(text),
                        length: 0,
                        symbols,
                    }
                    .push_escaped(&mut ignored);
                    if ignored.contains(['N', 'n']) {
                        with_unknown_bases.add(&found.sequence);
                    }
                    if ignored.contains(['-', '.']) {
                        with_gaps.add(&found.sequence);
                    }
                }
            }
            rows.flush()?;
        }
        Ok(())
    })?;
    rows.finish()?;
    with_unknown_bases.note(
        "N is an unknown base and was kept out of motifs",
        "--ignore '' lets it in",
    );
    with_gaps.note(
        "the gaps of an alignment were kept out of motifs",
        "--ignore '' lets them in",
    );
    without_repeat.note(
        "no allowed string occurs twice, so there is no motif",
        "a lower --min-length may find one",
    );
    hint.tell(
        "this looks like DNA, and `motifs` finds two exact strings, which may overlap; \
         to name the repeat units, use `twocover units`",
    );
    failures.outcome()
}
