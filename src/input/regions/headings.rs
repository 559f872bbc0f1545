//! The row of headings of a table of regions, which says what each column holds.

use super::Region;
use super::cells::{cells, position, split};
use super::region::{is_minus, listed_motifs, locus, motifs};
use crate::input::formats::residues::is_comment;

/// In lower case and without punctuation, the best first. R calls nameless columns V1, V2 and so on.
const SEQUENCE: &[&str] = &[
    "chrom",
    "chr",
    "chromosome",
    "seqnames",
    "seqname",
    "seqid",
    "contig",
    "genoname",
    "chromosomename",
    "chromosomescaffoldname",
    "chrname",
    "scaffold",
    "rname",
    "v1",
];
/// These may as well hold bases, so they count only if no column stands just before the start.
const PERHAPS_SEQUENCE: &[&str] = &["sequence", "reference", "ref"];
const START: &[&str] = &["start", "chromstart", "genostart", "begin", "v2"];
const END: &[&str] = &["end", "chromend", "genoend", "stop", "v3"];
const LENGTH: &[&str] = &["width", "length"];
const LOCUS: &[&str] = &[
    "name", "locus", "locusid", "id", "gene", "genename", "repname",
];
const MOTIFS: &[&str] = &["motifs", "motif", "repeatunit", "unit"];
const STRAND: &[&str] = &["strand"];

/// Columns count from 0.
#[derive(Clone, Debug)]
pub struct Headings {
    /// `None` is white space.
    separator: Option<char>,
    width: usize,
    sequence: usize,
    start: usize,
    end: Option<usize>,
    length: Option<usize>,
    locus: Option<usize>,
    motifs: Option<usize>,
    strand: Option<usize>,
    /// Whether each row starts with a name of R's, which has no heading. The first row tells.
    has_row_names: Option<bool>,
}

impl Headings {
    pub fn of_line(line: &str) -> Option<Self> {
        // This spares nearly every row the work below.
        let may_be = |word: &[u8]| {
            line.as_bytes()
                .windows(word.len())
                .any(|part| part.eq_ignore_ascii_case(word))
        };
        if !(may_be(b"start") || may_be(b"begin") || may_be(b"v2")) {
            return None;
        }
        [Some('\t'), Some(';'), Some(','), None]
            .into_iter()
            .find_map(|separator| Self::with(line, separator))
    }

    fn with(line: &str, separator: Option<char>) -> Option<Self> {
        let is_commented = is_comment(line.trim_start().as_bytes());
        let line = line.trim_start_matches(['#', ' ']);
        let cells = separator.map_or_else(
            || line.split_whitespace().collect(),
            |separator| split(line, separator),
        );
        let normal = |cell: &&str| {
            cell.to_lowercase()
                .replace(|c: char| !c.is_alphanumeric(), "")
        };
        let names = Vec::from_iter(cells.iter().map(normal));
        let exact = |usual: &[&str]| {
            usual
                .iter()
                .find_map(|usual| names.iter().position(|name| name == usual))
        };
        let loose = |word: &str| {
            let has_word = |name: &String| {
                name.starts_with(word)
                    || name.ends_with(word)
                    || name.ends_with(&format!("{word}bp"))
            };
            names.iter().position(has_word).filter(|_| !is_commented)
        };
        let start = exact(START).or_else(|| loose("start"))?;
        let (named, length) = (exact(SEQUENCE), exact(LENGTH));
        let end = exact(END)
            .or_else(|| loose("end"))
            .or_else(|| loose("stop"));
        // A comment can be prose, and a row can have a locus that is called "start".
        let is_prose = is_commented
            && (named.is_none() || end.is_none() || separator.is_none() && named != Some(0));
        if is_prose
            || names.len() < 3
            || cells[..cells.len().min(start + 3)]
                .iter()
                .any(|cell| position(cell).is_ok())
        {
            return None;
        }
        let end = end.or((length.is_none() && start <= 2).then_some(start + 1));
        let sequence = named
            .or(exact(PERHAPS_SEQUENCE).filter(|&at| at < start || start == 0))
            .or(start.checked_sub(1))?;
        let (strand, is_bed) = (
            exact(STRAND),
            start == sequence + 1 && end == Some(sequence + 2),
        );
        let unless_taken =
            |at: usize| Some(at).filter(|_| is_bed && ![strand, length].contains(&Some(at)));
        end.or(length).map(|_| Self {
            separator,
            width: names.len(),
            sequence,
            start,
            end,
            length,
            locus: exact(LOCUS)
                .filter(|&at| at != sequence)
                .or(unless_taken(sequence + 3)),
            motifs: exact(MOTIFS),
            strand: strand.or(unless_taken(sequence + 5)),
            has_row_names: None,
        })
    }

    pub fn region(&mut self, line: &str) -> Result<Region, String> {
        let parted = self.separator.map(|separator| split(line, separator));
        let row = parted
            .filter(|row| row.len() >= 3)
            .unwrap_or_else(|| cells(line));
        let has_row_names = self.has_row_names.unwrap_or_else(|| {
            // A row that starts with a word and reads as it stands is BED with a column more.
            let may_be_name = || position(row[0]).is_ok() || self.of_row(&row).is_err();
            row.len() == self.width + 1 && may_be_name() && self.of_row(&row[1..]).is_ok()
        });
        self.has_row_names = Some(has_row_names);
        self.of_row(row.get(usize::from(has_row_names)..).unwrap_or_default())
    }

    fn of_row(&self, row: &[&str]) -> Result<Region, String> {
        let cell = |at: usize| row.get(at).copied().unwrap_or_default();
        let (mut start, length) = (
            position(cell(self.start))?,
            self.length.map(|at| position(cell(at))),
        );
        let end = match self.end {
            Some(at) => position(cell(at))?,
            None => start + length.clone().expect("there is an end or a length")?,
        };
        // Bioconductor counts from 1 and includes the end, which its column of widths shows.
        if length
            .is_some_and(|length| length.is_ok_and(|length| start > 0 && start + length == end + 1))
        {
            start -= 1;
        }
        Ok(Region {
            locus: self.locus.and_then(|at| locus(cell(at))),
            motifs: match (self.motifs, self.locus) {
                (Some(at), _) => listed_motifs(cell(at)),
                (None, at) => at.map_or(Vec::new(), |at| motifs(cell(at))),
            },
            is_on_minus_strand: self.strand.is_some_and(|at| is_minus(cell(at))),
            ..Region::checked(cell(self.sequence), start, end)?
        })
    }
}
