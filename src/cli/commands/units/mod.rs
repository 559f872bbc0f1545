//! `twocover units`.

mod given;
mod notes;
pub mod plot;
mod write;

use std::ffi::OsString;
use std::path::PathBuf;

use anyhow::{Result, ensure};

use crate::cli::output;
use crate::cli::output::svg::SvgFile;
use crate::cli::source::SourceArgs;
use crate::cli::source::target::Target;
use crate::cli::tally::Failures;
use crate::table::parse::WHOLE_UNIT;
use crate::wire::pb;
use given::Given;
use notes::Notes;
use plot::Plot;
use write::{Format, Writer};

const EXAMPLES: &str = "\
Examples:
  twocover units reads.fa
  twocover units reads.fa --shared --plot reads.svg
  twocover units alleles.fa --unit CAG --unit CCG --format compact
  twocover units read.fa --copies --units-from monomers.fa
  twocover units sample.bam --region chr4:3074877-3074966 --shared";

const HEADING: &str = "Units (by default, each sequence gets its own)";

/// Name the repeat units of each sequence, errors and flanks allowed
///
/// A sequence is cut into background and segments, each of which repeats one unit with few edits.
/// The units are those that describe it in the fewest bits.
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// Find one set for all the sequences, as for the reads of one locus
    #[arg(long, help_heading = HEADING)]
    shared: bool,

    /// Parse with this unit and search for none; may be repeated, and may hold IUPAC codes
    #[arg(long, visible_aliases = ["motif", "string"], value_name = "U")]
    #[arg(allow_hyphen_values = true, help_heading = HEADING)]
    #[arg(conflicts_with_all = ["shared", "max_units", "max_length"])]
    unit: Vec<OsString>,

    /// Parse with the units of a FASTA file, and call them by their names: up to 32, or 256 with --copies
    #[arg(long, value_name = "FILE", help_heading = HEADING)]
    #[arg(conflicts_with_all = ["unit", "shared", "max_units", "max_length"])]
    units_from: Option<PathBuf>,

    /// Let any whole copy follow any other, and find the variants of the units unless they are given
    #[arg(long, help_heading = HEADING)]
    copies: bool,

    /// Find at most K units [default: 6]
    #[arg(long, value_name = "K", help_heading = HEADING)]
    max_units: Option<u32>,

    /// A unit has at most P symbols [default: 1000]
    #[arg(long, visible_alias = "max-period", value_name = "P", help_heading = HEADING)]
    max_length: Option<u32>,

    /// Never read the reverse strand
    #[arg(long, help_heading = HEADING)]
    forward_only: bool,

    /// How to write the answers; their positions start at 0
    #[arg(long, value_enum, default_value_t, help_heading = output::HEADING)]
    format: Format,

    /// Also draw the sequences; - writes only the picture, to standard output
    #[arg(long, value_name = "FILE.svg", help_heading = output::HEADING)]
    plot: Option<PathBuf>,

    /// Give the position and kind of every edit; not in table, bed or compact
    #[arg(long, help_heading = output::HEADING)]
    edits: bool,

    /// Spell out at most N symbols of each unit or interruption
    #[arg(long, value_name = "N", default_value_t = WHOLE_UNIT, help_heading = output::HEADING)]
    text_limit: u32,

    #[command(flatten)]
    source: SourceArgs,
}

pub fn run(args: &Args) -> Result<()> {
    ensure!(
        !args.edits || !matches!(args.format, Format::Table | Format::Bed | Format::Compact),
        "--edits needs --format tsv, json, arrow or parquet"
    );
    let file = args
        .plot
        .as_deref()
        .map(|path| SvgFile::new(path, "--plot"))
        .transpose()?;
    let given = match &args.units_from {
        Some(path) => {
            ensure!(
                path.as_os_str() != "-" || !args.source.reads_stdin(),
                "standard input can be read only once; give - once"
            );
            Given::read(path)?
        }
        None => Given::typed(&args.unit),
    };
    let has_set = args.shared || !given.is_empty();
    let is_silent = file.as_ref().is_some_and(SvgFile::is_stdout);
    let mut writer = (!is_silent)
        .then(|| Writer::new(args, has_set))
        .transpose()?;
    let mut plot = file
        .as_ref()
        .map(|_| Plot::new(!has_set && !args.forward_only));
    let (mut failures, mut shared_units) = (Failures::default(), None);
    let mut notes = Notes::default();
    args.source.for_each(|target| {
        target.ensure_knows_copies(args.copies || args.units_from.is_some())?;
        if target.starts_group {
            shared_units = None;
            plot.iter_mut().for_each(Plot::start_group);
        }
        let (mut unfinished, symbols) = (None, target.reading.symbols);
        for response in target.ask(request(args, &given, target, &mut shared_units)?)? {
            let response = response?;
            shared_units = response.shared_units.or(shared_units.take());
            for mut found in response.results {
                if !pb::Parse::gather(&mut unfinished, &mut found.parse) {
                    continue;
                }
                notes.add(&found);
                let place = target.place(&found.sequence);
                target.answered(found.sequence_length);
                writer
                    .iter_mut()
                    .try_for_each(|writer| writer.push(&found, &place, symbols))?;
                match (&*found.error, &mut plot) {
                    ("", Some(plot)) => plot.add(found, &place, symbols),
                    ("", None) => {}
                    (error, _) => failures.add(&found.sequence, error),
                }
            }
            writer.iter_mut().try_for_each(Writer::flush)?;
        }
        Ok(())
    })?;
    if let (Some(file), Some(plot)) = (file, plot) {
        file.write(&plot.svg())?;
    }
    writer.map_or(Ok(()), Writer::finish)?;
    notes.tell(args.units_from.is_none() && matches!(args.format, Format::Table | Format::Bed));
    failures.outcome()
}

/// `shared_units` is the set that an earlier target chose.
fn request(
    args: &Args,
    given: &Given,
    target: &Target<'_>,
    shared_units: &mut Option<pb::SharedUnits>,
) -> Result<pb::FindUnitsRequest> {
    let mut request = pb::FindUnitsRequest {
        max_units: args.max_units,
        max_length: args.max_length,
        forward_only: args.forward_only,
        shared: args.shared,
        units: given.texts(target.reading.symbols)?,
        unit_names: given.names.clone(),
        copies: args.copies,
        text_limit: args.text_limit,
        edits: args.edits || args.plot.is_some(),
        compact: args.format == Format::Compact,
        ..Default::default()
    };
    if args.shared
        && shared_units.is_none()
        && let source @ Some(_) = target.unsharded()
    {
        for response in target.ask(pb::FindUnitsRequest {
            source,
            ..request.clone()
        })? {
            *shared_units = response?.shared_units.or(shared_units.take());
        }
    }
    request.shared &= shared_units.is_none();
    request.shared_units.clone_from(shared_units);
    Ok(request)
}
