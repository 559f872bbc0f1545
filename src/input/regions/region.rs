//! One region as users write it: `NAME:START-END`, or a line of BED as any tool saves it.

use super::cells::{MAX_POSITION, SHAPE, cells, position};
use super::headings::Headings;
use crate::input::formats::residues::is_comment;

/// A part of a named sequence.
#[derive(Clone, Debug)]
pub struct Region {
    /// The name of the sequence that it becomes.
    pub name: String,
    /// Its line in the file of regions. `None` if it was typed.
    pub line: Option<u64>,
    /// If it was typed, a sequence called exactly `name` is taken whole in preference to this.
    pub interval: Option<Interval>,
    pub locus: Option<String>,
    pub is_on_minus_strand: bool,
    /// The repeat units that a catalogue gives for it.
    pub motifs: Vec<String>,
}

/// Positions from 0, with the end excluded.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Interval {
    pub sequence: String,
    pub start: u64,
    /// `None` is the end of the sequence.
    pub end: Option<u64>,
}

impl Region {
    /// As samtools takes it, from 1 and inclusive: `NAME`, `NAME:START`, `NAME:-END` or `NAME:START-END`.
    /// A name may stand in braces, and a number may be like `1,500` or `1.5k`.
    ///
    /// This cannot fail, since whatever is no interval may yet be the name of a sequence.
    pub fn parse(text: &str) -> Self {
        let braced = text
            .strip_prefix('{')
            .and_then(|rest| match rest.strip_suffix('}') {
                Some(name) => Some((name, "1")),
                None => rest.rsplit_once("}:"),
            });
        let interval = braced
            .or_else(|| text.rsplit_once(':'))
            .and_then(|(sequence, range)| {
                let (first, last) = range.split_once('-').unwrap_or((range, ""));
                let start = match first.is_empty() && !last.is_empty() {
                    true => 0,
                    false => typed_number(first)?.checked_sub(1)?,
                };
                let end = match last {
                    "" => None,
                    _ => Some(typed_number(last).filter(|&end| end > start)?),
                };
                Some(Interval {
                    sequence: sequence.to_owned(),
                    start,
                    end,
                })
            });
        Self {
            name: text.to_owned(),
            line: None,
            interval,
            locus: None,
            is_on_minus_strand: false,
            motifs: Vec::new(),
        }
    }

    /// One that was not typed, so that its name is never taken for that of a whole sequence.
    pub fn exactly(sequence: &str, start: u64, end: u64) -> Self {
        Self {
            name: format!("{sequence}:{}-{end}", start + 1),
            line: Some(0),
            interval: Some(Interval {
                sequence: sequence.to_owned(),
                start,
                end: Some(end),
            }),
            locus: None,
            is_on_minus_strand: false,
            motifs: Vec::new(),
        }
    }

    pub(super) fn checked(sequence: &str, start: u64, end: u64) -> Result<Self, String> {
        match start <= end {
            true => Ok(Self::exactly(sequence, start, end)),
            false => Err(format!(
                "the start {start} is after the end {end}; swap them"
            )),
        }
    }

    /// The region on a line of a file, or `None` for a blank line, a comment or headings.
    pub(super) fn of_line(
        line: &[u8],
        headings: &mut Option<Headings>,
    ) -> Result<Option<Self>, String> {
        // The same guess as for a FASTA header, so that the two match.
        let line = match str::from_utf8(line) {
            Ok(line) => line.into(),
            Err(_) => {
                encoding_rs::WINDOWS_1252
                    .decode_without_bom_handling(line)
                    .0
            }
        };
        let cells = cells(&line);
        let is_number = |cell: &str| position(cell).is_ok();
        let first = cells.first().copied().unwrap_or_default();
        let typed = Self::parse(first);
        Ok(Some(match cells[..] {
            ["track" | "browser"] => return Ok(None),
            ["track" | "browser", next, ..] if !is_number(next) => return Ok(None),
            _ if typed.interval.is_none()
                && let Some(found) = Headings::of_line(&line)
                && headings
                    .clone()
                    .is_none_or(|mut above| above.region(&line).is_err()) =>
            {
                *headings = Some(found);
                return Ok(None);
            }
            _ if cells.iter().all(|cell| cell.is_empty()) || is_comment(first.as_bytes()) => {
                return Ok(None);
            }
            [_, ref rest @ ..] if typed.interval.is_some() && rest.len() < 2 => Self {
                locus: rest.first().and_then(|name| locus(name)),
                motifs: rest.first().map_or(Vec::new(), |name| motifs(name)),
                ..typed
            },
            _ if let Some(headings) = headings => headings.region(&line)?,
            // R writes the row's number first.
            [row, sequence, start, end, ref rest @ ..]
                if is_number(row) && !is_number(sequence) && is_number(start) && is_number(end) =>
            {
                Self::of_bed([sequence, start, end], rest)?
            }
            [sequence, start, end, ref rest @ ..] => Self::of_bed([sequence, start, end], rest)?,
            _ => return Err(format!("{SHAPE}; start a comment with `#`")),
        }))
    }

    fn of_bed([sequence, start, end]: [&str; 3], rest: &[&str]) -> Result<Self, String> {
        // Many files of four columns have the strand where BED has the name.
        let (name, strand) = match rest {
            [strand @ ("+" | "-" | "−")] => (None, Some(strand)),
            _ => (rest.first(), rest.get(2)),
        };
        Ok(Self {
            locus: name.and_then(|name| locus(name)),
            motifs: name.map_or(Vec::new(), |name| motifs(name)),
            is_on_minus_strand: strand.is_some_and(|strand| is_minus(strand)),
            ..Self::checked(sequence, position(start)?, position(end)?)?
        })
    }
}

/// A whole number, perhaps with commas, or with k, M or G for its zeros.
fn typed_number(text: &str) -> Option<u64> {
    let text = text.replace(',', "").to_ascii_lowercase();
    let scaled = [('k', 3), ('m', 6), ('g', 9)]
        .into_iter()
        .find_map(|(suffix, zeros)| Some((text.strip_suffix(suffix)?, zeros)));
    let digits = match scaled {
        None => text.clone(),
        Some((number, zeros)) => {
            let (whole, fraction) = number.split_once('.').unwrap_or((number, ""));
            (!whole.is_empty() && fraction.len() <= zeros)
                .then(|| format!("{whole}{fraction:0<zeros$}"))?
        }
    };
    digits.parse().ok().filter(|&number| number <= MAX_POSITION)
}

/// Ensembl writes -1.
pub(super) fn is_minus(strand: &str) -> bool {
    ["-", "−", "'-", "-1", "minus", "reverse"].contains(&strand)
}

/// TRGT's catalogues write `ID=NAME;MOTIFS=...`.
pub(super) fn locus(cell: &str) -> Option<String> {
    let name = (cell.split(';').find_map(|entry| entry.strip_prefix("ID="))).unwrap_or(cell);
    (!["", "."].contains(&name)).then(|| name.to_owned())
}

/// The motifs in a locus's cell: `MOTIFS=CAG,CCG` as TRGT writes them, `CAG,CCG` alone, or `(CAG)7(CCG)9`.
pub fn motifs(cell: &str) -> Vec<String> {
    let are_bases =
        |motif: &&str| !motif.is_empty() && motif.bytes().all(|byte| b"ACGTNacgtn".contains(&byte));
    if let Some(listed) = cell
        .split(';')
        .find_map(|entry| entry.strip_prefix("MOTIFS="))
    {
        return listed_motifs(listed);
    }
    if cell.starts_with('(') {
        let mut found = Vec::new();
        for motif in cell.split(['(', ')']).filter(are_bases) {
            if !found.iter().any(|known| known == motif) {
                found.push(motif.to_owned());
            }
        }
        return found;
    }
    match cell.split(',').all(|motif| are_bases(&motif.trim())) {
        true => listed_motifs(cell),
        false => Vec::new(),
    }
}

/// For a cell that is known to list motifs.
pub(super) fn listed_motifs(cell: &str) -> Vec<String> {
    let motifs = cell
        .split(',')
        .map(str::trim)
        .filter(|motif| !["", "."].contains(motif));
    motifs.map(String::from).collect()
}
