//! One region as users write it: `NAME:START-END`, or a line of BED as any tool saves it.

use crate::input::formats::residues::is_comment;
use crate::input::quote;

/// Past every sequence, and far from overflow.
const MAX_POSITION: u64 = 1 << 53;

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
    /// `NAME`, `NAME:START` or `NAME:START-END`, from 1 and inclusive.
    ///
    /// This cannot fail, since whatever is no interval may yet be the name of a sequence.
    pub fn parse(text: &str) -> Self {
        let interval = text.rsplit_once(':').and_then(|(sequence, range)| {
            let number = |digits: &str| {
                digits
                    .replace(',', "")
                    .parse::<u64>()
                    .ok()
                    .filter(|&number| number <= MAX_POSITION)
            };
            let (first, last) = range.split_once('-').unwrap_or((range, ""));
            let start = number(first)?.checked_sub(1)?;
            let end = match last {
                "" => None,
                _ => Some(number(last).filter(|&end| end > start)?),
            };
            let sequence = sequence.to_owned();
            Some(Interval {
                sequence,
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
        }
    }

    /// The region on a line of a file, or `None` for a blank line, a comment or, `above_all`, headings.
    pub fn of_line(line: &[u8], number: u64, above_all: bool) -> Result<Option<Self>, String> {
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
        let region = match cells[..] {
            _ if cells.iter().all(|cell| cell.is_empty()) || is_comment(first.as_bytes()) => {
                return Ok(None);
            }
            ["track" | "browser"] => return Ok(None),
            ["track" | "browser", next, ..] if !is_number(next) => return Ok(None),
            [_, start, _, ..] if above_all && is_start_heading(start) => return Ok(None),
            [_, _, start, _, ..] if above_all && is_start_heading(start) => return Ok(None),
            // R writes the row's number first.
            [row, sequence, start, end, ref rest @ ..]
                if is_number(row) && !is_number(sequence) && is_number(start) && is_number(end) =>
            {
                Self::of_bed([sequence, start, end], rest)?
            }
            [_, ref rest @ ..] if typed.interval.is_some() && rest.len() < 2 => Self {
                locus: rest.first().and_then(|name| locus(name)),
                ..typed
            },
            [sequence, start, end, ref rest @ ..] => Self::of_bed([sequence, start, end], rest)?,
            _ => return Err(format!("{SHAPE}; start a comment with `#`")),
        };
        Ok(Some(Self {
            line: Some(number),
            ..region
        }))
    }

    fn of_bed([sequence, start, end]: [&str; 3], rest: &[&str]) -> Result<Self, String> {
        let (start, end) = (position(start)?, position(end)?);
        if start > end {
            return Err(format!(
                "the start {start} is after the end {end}; swap them"
            ));
        }
        Ok(Self {
            name: format!("{sequence}:{}-{end}", start + 1),
            line: None,
            interval: Some(Interval {
                sequence: sequence.to_owned(),
                start,
                end: Some(end),
            }),
            locus: rest.first().and_then(|name| locus(name)),
            is_on_minus_strand: rest
                .get(2)
                .is_some_and(|strand| ["-", "−"].contains(strand)),
        })
    }
}

const SHAPE: &str =
    "a line is NAME:START-END, or as in BED NAME, START and END with tabs between them";

/// Without the quotes that a spreadsheet adds.
fn cells(line: &str) -> Vec<&str> {
    let line = line.trim_end();
    if line.contains('\t') {
        let cells = split(line, '\t');
        // Some files have spaces between the first three. Closing up an empty cell would shift the next.
        let (first, rest) = cells.split_at(cells.len().min(3));
        let words = first
            .iter()
            .flat_map(|cell| cell.split_whitespace().chain(cell.is_empty().then_some("")));
        return words.chain(rest.iter().copied()).collect();
    }
    let is_bed = |cells: &Vec<&str>| match cells[..] {
        [name, start, _, ..] => {
            is_start_heading(start) || Region::parse(name).interval.is_none() && !name.contains(' ')
        }
        _ => false,
    };
    let mut separated = [';', ',']
        .into_iter()
        .map(|separator| split(line, separator));
    separated.find(is_bed).unwrap_or_else(|| {
        let words = line
            .trim_end_matches([',', ';'])
            .split_whitespace()
            .map(|word| word.trim_matches('"'));
        words.collect()
    })
}

fn split(line: &str, separator: char) -> Vec<&str> {
    let mut is_quoted = false;
    let ends_cell = |character| {
        is_quoted ^= character == '"';
        character == separator && !is_quoted
    };
    line.split(ends_cell)
        .map(|cell| cell.trim().trim_matches('"').trim())
        .collect()
}

fn is_start_heading(cell: &str) -> bool {
    let cell = cell.to_ascii_lowercase();
    cell.starts_with("start") || cell.ends_with("start") || cell == "v2"
}

/// TRGT's catalogues write `ID=NAME;MOTIFS=...`.
fn locus(cell: &str) -> Option<String> {
    let name = (cell.split(';').find_map(|entry| entry.strip_prefix("ID="))).unwrap_or(cell);
    (!["", "."].contains(&name)).then(|| name.to_owned())
}

/// Plain digits, or a whole number as R and spreadsheets write it: `1e+05`, `100.0`, `1,000`.
fn position(cell: &str) -> Result<u64, String> {
    let is_digits = |text: &str| !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit());
    let groups: Vec<_> = cell.split([',', '\u{a0}', '\u{202f}', '\'']).collect();
    let is_grouped = groups[1..].iter().all(|group| group.len() == 3)
        && groups.iter().all(|group| is_digits(group));
    let (digits, exponent) = cell.split_once(['e', 'E']).unwrap_or((cell, ""));
    let (whole, fraction) = digits.split_once(['.', ',']).unwrap_or((digits, ""));
    let number = match is_grouped {
        true => groups.concat().parse::<f64>(),
        false => cell.replace(',', ".").parse(),
    };
    let fault = match number {
        // Where a point groups thousands, this is no fraction.
        Ok(_) if !is_grouped && exponent.is_empty() && fraction.len() == 3 && whole.len() <= 3 => {
            "may be a thousand times as much"
        }
        // Excel shows 123456789 as 1.23E+08, and saves what it shows.
        Ok(number)
            if cell.contains('E')
                && !fraction.is_empty()
                && number >= 10f64.powi(fraction.len() as i32 + 1) =>
        {
            "has lost its last digits"
        }
        Ok(number)
            if is_digits(whole) && number.fract() == 0.0 && number <= MAX_POSITION as f64 =>
        {
            return Ok(number as u64);
        }
        _ => return Err(format!("{} is not a position; {SHAPE}", quote(cell))),
    };
    Err(format!(
        "the position {} {fault}; save the file with positions in plain digits",
        quote(cell)
    ))
}
