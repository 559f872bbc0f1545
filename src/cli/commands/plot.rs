//! `twocover plot`.

use std::io::{self, IsTerminal};
use std::path::PathBuf;

use anyhow::{Result, ensure};

use crate::cli::choice::ChoiceArgs;
use crate::cli::hints::{PatternHint, UnitsHint};
use crate::cli::output::svg::{Origin, SvgFile};
use crate::cli::output::{self, Cell, escape};
use crate::cli::source::SourceArgs;
use crate::input::Symbols;
use crate::picture::{MAX_TRACKS, PALETTE, Picture, Profile, Track, TrackString};
use crate::table::coverage::spelled;
use crate::wire::pb::get_coverage_response::{Batch, Subject};

const EXAMPLES: &str = "\
Examples:
  twocover plot alleles.fa -o alleles.svg
  twocover plot --corpus alleles --pair CAG CCG -o alleles.svg";

/// The key gives the length of a string that is longer than this.
const SHORT_STRING: u64 = 32;

/// Draw which string covers each position, one track per sequence, as SVG
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// The file to write; - is standard output
    #[arg(short, long, visible_alias = "plot", value_name = "FILE.svg")]
    #[arg(help_heading = output::HEADING)]
    output: PathBuf,

    #[command(flatten)]
    choice: ChoiceArgs,
    #[command(flatten)]
    source: SourceArgs,
}

pub fn run(args: &Args) -> Result<()> {
    let file = SvgFile::new(&args.output, "-o")?;
    ensure!(
        args.choice.string.len() <= PALETTE.len(),
        "plot has colours for {} strings; give fewer, or use explain",
        PALETTE.len()
    );
    let (mut tracks, mut origin) = (Vec::new(), Origin::default());
    let (mut units_hint, mut pattern_hint) = (UnitsHint::default(), PatternHint::default());
    let mut unfinished = None;
    args.source.for_each(|target| {
        let symbols = target.reading.symbols;
        let mut request = args.choice.request(symbols)?;
        // Strings are told apart by their text, so ask for as much as a message safely holds.
        request.text_limit = match symbols {
            Symbols::Lines => 1 << 8,
            Symbols::Words | Symbols::Separated(_) => 1 << 12,
            Symbols::Chars | Symbols::Bytes => 1 << 16,
        };
        for response in target.ask(request.clone())? {
            for batch in response?.batches {
                ensure!(
                    tracks.len() < MAX_TRACKS,
                    "a picture holds at most {MAX_TRACKS} sequences; choose some with --sequence"
                );
                let mut track = unfinished
                    .take()
                    .unwrap_or_else(|| start_track(&batch, symbols));
                extend_track(&mut track, &batch);
                let Some(totals) = batch.totals else {
                    unfinished = Some(track);
                    continue;
                };
                tracks.push(track);
                origin.add(&target.place(&batch.sequence), false);
                if io::stderr().is_terminal() {
                    units_hint.look_at(target, &batch.sequence, batch.sequence_length);
                }
                if totals.shares.iter().any(|share| share.occurrences == 0) {
                    pattern_hint.look_at(
                        target,
                        &batch.sequence,
                        batch.sequence_length,
                        request.patterns.iter(),
                    );
                }
            }
        }
        Ok(())
    })?;
    file.write(&Picture::new(&tracks, origin.position()).to_string())?;
    units_hint.tell(
        "these strings match exactly; `twocover units` names the repeat units of sequences with errors",
    );
    Ok(())
}

fn start_track(batch: &Batch, symbols: Symbols) -> Track {
    let string = |subject: &Subject| {
        let text = Cell::Spelled(spelled(subject, symbols)).for_table();
        let label = if subject.length > SHORT_STRING {
            format!("{text} ({})", subject.length)
        } else {
            text
        };
        TrackString { label, covered: 0 }
    };
    Track {
        name: escape::message(&batch.sequence),
        strings: batch.subjects.iter().map(string).collect(),
        profile: Profile::new(batch.sequence_length, batch.subjects.len()),
        covered: 0,
        tract: None,
    }
}

fn extend_track(track: &mut Track, batch: &Batch) {
    for range in &batch.ranges {
        if let Some(subject) = range.subject {
            track
                .profile
                .add(subject as usize, range.start..range.start + range.length);
        }
    }
    if let Some(totals) = &batch.totals {
        track.profile.finish();
        track.covered = totals.covered;
        track.tract = totals
            .tract
            .map(|tract| tract.start..tract.start + tract.length);
        for (string, share) in track.strings.iter_mut().zip(&totals.shares) {
            string.covered = share.covered;
        }
    }
}
