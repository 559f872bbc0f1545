//! The SOURCE arguments, and the walk over whatever they name.

pub mod chunks;
mod files;
pub mod labels;
pub mod reading;
mod stored;
pub mod target;

use std::ffi::OsString;
use std::ops::Range;
use std::path::PathBuf;

use anyhow::Result;
use encoding_rs::Encoding;

use super::client::connection::ConnectionArgs;
use super::output::Column;
use crate::input::Source;
use crate::wire::pb;
use reading::InputArgs;
use target::Target;

type Ask<'a> = dyn FnMut(&Target<'_>) -> Result<()> + 'a;

/// What a question is about.
#[derive(clap::Args)]
#[command(next_help_heading = "Source")]
#[command(group = clap::ArgGroup::new("origin").args(["files", "text", "corpus"]).required(true))]
pub struct SourceArgs {
    /// FASTA, FASTQ, BAM, CRAM, GenBank, an event log or plain text, compressed or not; - is standard input
    #[arg(value_name = "FILE")]
    files: Vec<PathBuf>,

    /// A text given here, taken literally
    #[arg(long, value_name = "STRING", allow_hyphen_values = true)]
    text: Option<OsString>,

    /// A corpus that the daemon stores
    #[arg(long, value_name = "NAME")]
    #[arg(conflicts_with_all = ["per_line", "keep_case", "input_format", "case_column", "event_column", "time_column", "date_order", "lifecycle", "reference"])]
    corpus: Option<String>,

    /// Only the sequence of this name; may be repeated
    #[arg(long, value_name = "NAME", allow_hyphen_values = true)]
    sequence: Vec<String>,

    /// Only slice I of N of the sequences or regions, with I from 0
    #[arg(long, value_name = "I/N", value_parser = parse_shard)]
    shard: Option<pb::Shard>,

    /// Fail unless the corpus has this content id, so that shards cannot mix two versions
    #[arg(long, visible_alias = "if-content-id", value_name = "ID")]
    #[arg(requires = "corpus", conflicts_with_all = ["files", "text"])]
    content_id: Option<String>,

    /// Count positions from the start of a region's sequence, not from the region's
    #[arg(long, help_heading = "Regions")]
    pub absolute: bool,

    /// All sequences must be in one target.
    #[arg(skip)]
    pub is_undivided: bool,

    #[command(flatten)]
    input: InputArgs,
    #[command(flatten)]
    connection: ConnectionArgs,
}

pub fn parse_shard(typed: &str) -> Result<pb::Shard, &'static str> {
    let parse = || {
        let (index, count) = typed.split_once('/')?;
        let (index, count) = (index.parse().ok()?, count.parse().ok()?);
        (index < count).then_some(pb::Shard { index, count })
    };
    parse().ok_or("write I/N with I from 0 to N - 1, such as 0/4")
}

impl SourceArgs {
    /// Calls `ask` until every sequence has been in one target, in order.
    ///
    /// A whole corpus is one target. Files and regions come a few megabytes at a time.
    pub fn for_each(&self, mut ask: impl FnMut(&Target<'_>) -> Result<()>) -> Result<()> {
        match &self.corpus {
            Some(corpus) => stored::for_each(self, corpus, &mut ask),
            None => files::for_each(self, &mut ask),
        }
    }

    /// The last column of every row, which only regions have.
    pub fn locus_column(&self) -> Column {
        Column::text("locus")
            .headed("LOCUS")
            .sparse()
            .elastic()
            .when(self.input.has_regions())
    }

    pub fn reads_stdin(&self) -> bool {
        let files = self.files.iter().map(|path| Source::from_path(path));
        files
            .chain(self.input.regions_file())
            .any(|source| source == Source::Stdin)
    }

    pub fn encoding(&self) -> Option<&'static Encoding> {
        self.input.encoding
    }
}

/// Follows a shard through the targets of one source.
struct Slicer {
    /// Counted from the next target's first sequence.
    left: Range<u64>,
}

impl Slicer {
    const WHOLE: Self = Self { left: 0..u64::MAX };

    fn new(shard: pb::Shard, total: u64) -> Result<Self> {
        Ok(Self {
            left: shard.slice(total)?,
        })
    }

    /// The shard's part of the next `count` sequences.
    fn next(&mut self, count: usize) -> Range<usize> {
        let Range { start, end } = self.left;
        let count = count as u64;
        self.left = start.saturating_sub(count)..end.saturating_sub(count);
        start.min(count) as usize..end.min(count) as usize
    }
}
