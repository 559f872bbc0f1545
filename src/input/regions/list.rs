//! Regions as users write them: `NAME:START-END`, and BED files.

use anyhow::{Result, ensure};
use encoding_rs::Encoding;

use crate::input::bytes::lines::visible;
use crate::input::formats::residues::is_comment;
use crate::input::{Source, quote};

const MAX_BED_LINE_BYTES: usize = 1 << 20;
const MAX_BED_REGIONS: usize = 10_000_000;

/// A part of a named sequence.
#[derive(Clone, Debug)]
pub struct Region {
    /// The name of the sequence that it becomes.
    pub name: String,
    /// Where the user asked for it, for messages.
    pub origin: String,
    /// A sequence called exactly `name` is taken whole, in preference to `interval`.
    pub may_be_whole: bool,
    pub interval: Option<Interval>,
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
            let number = |digits: &str| digits.replace(',', "").parse::<u64>().ok();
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
            origin: format!("--region {}", quote(text)),
            may_be_whole: true,
            interval,
        }
    }

    /// The regions of a BED file, whose positions start at 0 and exclude the end.
    pub fn read_bed(source: &Source, encoding: Option<&'static Encoding>) -> Result<Vec<Self>> {
        let mut lines = source.lines(encoding, &|_| {})?;
        let mut buffer = Vec::new();
        let mut regions = Vec::new();
        while let Some(line) = lines.next_line(&mut buffer, MAX_BED_LINE_BYTES, "is this BED?")? {
            let fields = fields(visible(line.bytes));
            match fields[..] {
                [b""] | [b"track" | b"browser"] => continue,
                [b"track" | b"browser", next, ..] if number(next).is_none() => continue,
                [first, ..] if is_comment(first) => continue,
                [_, start, _] if regions.is_empty() && is_start_heading(start) => continue,
                _ => {}
            }
            let interval = interval(&fields).map_err(|fault| line.place.error(fault))?;
            if regions.len() == MAX_BED_REGIONS {
                let fault = format!("over the limit of {MAX_BED_REGIONS} regions; split the file");
                return Err(line.place.error(fault));
            }
            let (first, last) = (interval.start + 1, interval.end.unwrap_or_default());
            regions.push(Self {
                name: format!("{}:{first}-{last}", interval.sequence),
                origin: line.place.to_string(),
                may_be_whole: false,
                interval: Some(interval),
            });
        }
        ensure!(!regions.is_empty(), "no regions in {}", source.label());
        Ok(regions)
    }
}

/// The first three fields, without the quotes that a spreadsheet adds.
fn fields(line: &[u8]) -> Vec<&[u8]> {
    fn unquoted(field: &[u8]) -> &[u8] {
        match field {
            [b'"', inner @ .., b'"'] => inner,
            _ => field,
        }
    }
    // Closing up an empty cell would move the next column into its place.
    let cells = line.trim_ascii_end().split(|&byte| byte == b'\t');
    let fields = cells.flat_map(|cell| {
        let words = cell
            .split(|&byte| byte == b' ')
            .filter(|word| !word.is_empty());
        words.chain(cell.trim_ascii().is_empty().then_some(&b""[..]))
    });
    fields.map(unquoted).take(3).collect()
}

fn is_start_heading(field: &[u8]) -> bool {
    let field = field.to_ascii_lowercase();
    field.starts_with(b"start") || field.ends_with(b"start")
}

fn number(field: &[u8]) -> Option<u64> {
    let number: u64 = str::from_utf8(field).ok()?.parse().ok()?;
    (number < u64::MAX).then_some(number)
}

fn interval(fields: &[&[u8]]) -> Result<Interval, String> {
    const SHAPE: &str = "a BED line is NAME, START and END with tabs between them";
    let &[sequence, start, end] = fields else {
        return Err(format!("{SHAPE}; start a comment with `#`"));
    };
    let position = |field| {
        number(field).ok_or_else(|| {
            format!(
                "{} is not a position in plain digits; {SHAPE}",
                quote(field)
            )
        })
    };
    let (start, end) = (position(start)?, position(end)?);
    if start > end {
        return Err(format!(
            "the start {start} is after the end {end}; swap them"
        ));
    }
    // The same guess as for a FASTA header, so that the two match.
    let sequence = match str::from_utf8(sequence) {
        Ok(name) => name.into(),
        Err(_) => {
            encoding_rs::WINDOWS_1252
                .decode_without_bom_handling(sequence)
                .0
        }
    };
    Ok(Interval {
        sequence: sequence.into_owned(),
        start,
        end: Some(end),
    })
}
