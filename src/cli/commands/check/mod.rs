//! `twocover check`.

mod pairs;

use std::collections::HashMap;
use std::ffi::OsString;
use std::path::PathBuf;

use anyhow::{Result, ensure};
use prost::Message;

use crate::cli::hints::PatternHint;
use crate::cli::output::{AnswerFormatArgs, Cell, Column, Format, Rows, Spelled};
use crate::cli::source::SourceArgs;
use crate::cli::source::target::Target;
use crate::input::{Source, Symbols};
use crate::table::covers::{Checked, check_columns, push_check};
use crate::wire::pb;
use crate::wire::pb::check_covers_request::Pair;
use crate::wire::pb::check_sequences_response::Result as Answered;
use crate::wire::pb::list_sequences_response::Entry;
use crate::wire::pb::pattern::Given;
use pairs::{BATCH_BYTES, BATCH_PAIRS, Batch, Origin, Pairs};

const EXAMPLES: &str = "\
Examples:
  twocover check alleles.fa --pair CAG CCG
  twocover check --text abaababaab --by-position --pair 0:2 0:3
  twocover check --corpus alleles --pairs pairs.tsv --format json";

/// The characters of a pattern that the table repeats.
const SHOWN_CHARS: usize = 32;

/// Say whether given pairs are 2-covers of each sequence
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
#[command(group = clap::ArgGroup::new("given").args(["pair", "pairs"]).required(true))]
pub struct Args {
    /// The two strings, taken literally
    #[arg(long, num_args = 2, value_names = ["X", "Y"], allow_hyphen_values = true)]
    #[arg(action = clap::ArgAction::Set)]
    pair: Vec<OsString>,

    /// A file of pairs, one a line with a tab between the strings; - is standard input
    #[arg(long, value_name = "FILE")]
    pairs: Option<PathBuf>,

    /// Each string is given as START:LENGTH, with START from 0
    #[arg(long)]
    by_position: bool,

    /// An occurrence may hang over either end of the sequence
    #[arg(long)]
    overhang: bool,

    #[command(flatten)]
    format: AnswerFormatArgs,
    #[command(flatten)]
    source: SourceArgs,
}

pub fn run(args: Args) -> Result<()> {
    let origin = match (args.pair.try_into(), args.pairs) {
        (Ok(pair), _) => Origin::Arguments(pair),
        (_, path) => {
            let file = Source::from_path(&path.unwrap_or_default());
            ensure!(
                !(file == Source::Stdin && args.source.reads_stdin()),
                "standard input cannot give both the sequences and the pairs; name a file for one"
            );
            Origin::File(file, args.source.encoding())
        }
    };
    let mut answers = Answers::new(
        args.format.format,
        matches!(origin, Origin::Arguments(_)),
        args.overhang,
        args.source.locus_column(),
    )?;
    let mut pairs = Pairs::new(origin, args.by_position);
    args.source.for_each(|target| {
        target.ensure_knows_sets(args.overhang)?;
        // One sequence can take its pairs as they are read.
        if !target.has_one_sequence() {
            pairs.load(target.reading)?;
        }
        let is_alike_for_all = |batch: &&Batch| {
            let fits = |end| {
                target
                    .sequences()
                    .is_ok_and(|all| all.iter().all(|entry| end <= entry.length))
            };
            target.can_check_sequences()
                && batch
                    .reach()
                    .is_none_or(|end| !args.source.absolute && fits(end))
        };
        if let Some(batch) = pairs.held().filter(is_alike_for_all) {
            return answers.write_all(target, batch);
        }
        let sequences = target.sequences()?;
        let mut rest = &sequences[..];
        while !rest.is_empty() {
            // A short list of pairs goes to many sequences in one call.
            let fitting = pairs.held().map_or(1, |batch| {
                (BATCH_PAIRS / batch.pairs.len()).min(BATCH_BYTES / batch.encoded_len())
            });
            let group;
            (group, rest) = rest.split_at(fitting.clamp(1, 512).min(rest.len()));
            let is_last = target.is_last && rest.is_empty();
            pairs.for_each(target.reading, is_last, |batch| {
                answers.write(target, group, batch)
            })?;
        }
        Ok(())
    })?;
    Ok(answers.rows.finish()?)
}

struct Answers {
    rows: Rows,
    is_table: bool,
    shows_holes: bool,
    overhang: bool,
    hint: PatternHint,
}

impl Answers {
    fn new(format: Format, is_single_pair: bool, overhang: bool, locus: Column) -> Result<Self> {
        let is_table = format == Format::Table;
        Ok(Self {
            rows: Rows::of_answer(format, &check_columns(is_single_pair, locus))?,
            is_table,
            shows_holes: is_table && is_single_pair,
            overhang,
            hint: PatternHint::default(),
        })
    }

    /// Asks about all sequences in one call.
    fn write_all(&mut self, target: &Target<'_>, batch: &Batch) -> Result<()> {
        let request = pb::CheckSequencesRequest {
            pairs: batch.pairs.clone(),
            find_uncovered: self.shows_holes,
            overhang: self.overhang,
            ..Default::default()
        };
        for response in target.ask(request)? {
            (response?.results.iter()).try_for_each(|result| self.push(target, batch, result))?;
            self.rows.flush()?;
        }
        Ok(())
    }

    fn write(&mut self, target: &Target<'_>, group: &[Entry], batch: &Batch) -> Result<()> {
        let mut requests = Vec::new();
        for Entry { name, length } in group {
            requests.push(pb::CheckCoversRequest {
                source: Some(target.source_of(vec![name.clone()])),
                pairs: batch.located(name, *length, &target.place(name))?,
                overhang: self.overhang,
            });
        }
        let firsts: Vec<_> = requests
            .iter()
            .filter(|_| self.shows_holes)
            .map(|request| request.pairs[0].clone())
            .collect();
        let responses = target.check_covers(requests)?;
        let answered = || group.iter().zip(&responses);
        let failed: Vec<_> = answered()
            .zip(&firsts)
            .filter(|((_, response), _)| response.is_cover == [false])
            .collect();
        let mut holes = HashMap::new();
        for alike in failed.chunk_by(|a, b| a.1 == b.1) {
            let names = alike.iter().map(|((entry, _), _)| entry.name.clone());
            holes.extend(first_holes(
                target,
                names.collect(),
                alike[0].1,
                self.overhang,
            )?);
        }

        for (Entry { name, length }, response) in answered() {
            let result = Answered {
                sequence: name.clone(),
                sequence_length: *length,
                is_cover: response.is_cover.clone(),
                first_uncovered: holes.get(name).copied(),
            };
            self.push(target, batch, &result)?;
        }
        Ok(self.rows.flush()?)
    }

    fn push(&mut self, target: &Target<'_>, batch: &Batch, result: &Answered) -> Result<()> {
        let (sequence, place) = (&result.sequence, target.place(&result.sequence));
        for (index, (pair, &is_cover)) in batch.pairs.iter().zip(&result.is_cover).enumerate() {
            let [first, second] = [&pair.first, &pair.second].map(|pattern| {
                show(
                    pattern.as_ref().filter(|_| self.is_table),
                    target.reading.symbols,
                )
            });
            let checked = Checked {
                sequence,
                is_cover,
                line: batch.lines.get(index).copied(),
                shown: [&first, &second],
                first_uncovered: result.first_uncovered,
            };
            push_check(&mut self.rows, &checked, &place)?;
        }
        if let Some(index) = result.is_cover.iter().position(|is_cover| !is_cover) {
            let pair = &batch.pairs[index];
            (self.hint).look_at(
                target,
                sequence,
                result.sequence_length,
                pair.first.iter().chain(&pair.second),
            );
        }
        Ok(())
    }
}

/// The first position that `pair` leaves uncovered, by sequence.
fn first_holes(
    target: &Target<'_>,
    names: Vec<String>,
    pair: &Pair,
    overhang: bool,
) -> Result<HashMap<String, u64>> {
    let mut holes = HashMap::new();
    if target.can_check_sequences() {
        let request = pb::CheckSequencesRequest {
            source: Some(target.source_of(names)),
            pairs: vec![pair.clone()],
            find_uncovered: true,
            overhang,
            ..Default::default()
        };
        for response in target.ask(request)? {
            let results = response?.results.into_iter();
            holes.extend(
                results.filter_map(|result| Some((result.sequence, result.first_uncovered?))),
            );
        }
        return Ok(holes);
    }
    let request = pb::GetCoverageRequest {
        source: Some(target.source_of(names)),
        patterns: pair.first.iter().chain(&pair.second).cloned().collect(),
        view: pb::get_coverage_request::View::Totals.into(),
        ..Default::default()
    };
    for response in target.ask(request)? {
        for batch in response?.batches {
            if let Some(hole) = batch.totals.and_then(|totals| totals.first_hole) {
                holes.insert(batch.sequence, hole.start);
            }
        }
    }
    Ok(holes)
}

fn show(pattern: Option<&pb::Pattern>, symbols: Symbols) -> String {
    match pattern.and_then(|pattern| pattern.given.as_ref()) {
        None => String::new(),
        Some(Given::Span(span)) => format!("{}:{}", span.start, span.length),
        Some(Given::Text(text)) => {
            let spelled = Spelled {
                text: Some(text),
                length: 0,
                symbols,
            };
            let shown = Cell::Spelled(spelled).for_table();
            match shown.char_indices().nth(SHOWN_CHARS) {
                Some((end, _)) => format!("{}…", &shown[..end]),
                None => shown,
            }
        }
    }
}
