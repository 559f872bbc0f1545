//! The cells of a line of regions, and the positions in them, as any tool saves those.

use super::Region;
use crate::input::quote;

/// Past every sequence, and far from overflow.
pub const MAX_POSITION: u64 = 1 << 53;

pub const SHAPE: &str =
    "a line is NAME:START-END, or as in BED NAME, START and END with tabs between them";

/// Without the quotes that a spreadsheet adds.
pub fn cells(line: &str) -> Vec<&str> {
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
        [name, _, _, ..] => Region::parse(name).interval.is_none() && !name.contains(' '),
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

/// A quote counts only if it opens a cell and another closes it. Tabs always part cells.
pub fn split(mut line: &str, separator: char) -> Vec<&str> {
    let mut cells = Vec::new();
    loop {
        let mut ends = line
            .match_indices(separator)
            .map(|(at, _)| at)
            .chain([line.len()]);
        let first_end = ends.clone().next().unwrap_or_default();
        let is_closed = |&end: &usize| {
            line[..end]
                .trim()
                .strip_prefix('"')
                .is_some_and(|rest| rest.ends_with('"'))
        };
        let is_quoted = separator != '\t' && line.trim_start().starts_with('"');
        // Looking only so far keeps a line of many open quotes from taking quadratic time.
        let end = ends
            .by_ref()
            .take(if is_quoted { 64 } else { 0 })
            .find(is_closed)
            .unwrap_or(first_end);
        let cell = line[..end].trim();
        cells.push(if cell.starts_with('"') && cell.ends_with('"') {
            cell.trim_matches('"').trim()
        } else {
            cell
        });
        match line.get(end + separator.len_utf8()..) {
            Some(rest) => line = rest,
            None => return cells,
        }
    }
}

/// Plain digits, or a whole number as R and spreadsheets write it: `1e+05`, `100.0`, `1,000`.
pub fn position(cell: &str) -> Result<u64, String> {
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
