//! Reads the `--pairs` file of `check`: two strings a line, with the escapes of TSV output.

use anyhow::{Result, ensure};
use encoding_rs::Encoding;

use super::bytes::lines::{Part, visible};
use super::formats::residues::{has_only_base_letters, is_residue};
use super::{Reading, Source, Symbols, quote};

const MAX_LINE_BYTES: usize = 1 << 28;

/// One line of the file.
pub struct Pair<'a> {
    /// The two strings, without escapes. They are UTF-8 unless the symbols are bytes.
    pub strings: [Vec<u8>; 2],
    pub file: &'a str,
    pub line: u64,
    /// Why the line may not mean what it was read as.
    pub doubt: Option<&'static str>,
}

/// Passes each pair of `source` to `each`. `reading` is that of the sequences they are for.
pub fn read(
    source: &Source,
    encoding: Option<&'static Encoding>,
    reading: Reading,
    mut each: impl FnMut(Pair<'_>) -> Result<()>,
) -> Result<()> {
    const ADVICE: &str = "give long strings with --by-position";
    let mut lines = source.lines(encoding)?;
    let mut buffer = Vec::new();
    let mut is_first = true;
    while let Some(line) = lines.next_line(&mut buffer, MAX_LINE_BYTES, ADVICE)? {
        let Some(fields) = split(line, reading)? else {
            continue;
        };
        if is_first && is_heading(fields) {
            continue;
        }
        if reading.symbols != Symbols::Bytes {
            line.text()?;
        }
        let doubt = doubt(line.bytes, fields, reading, is_first);
        is_first = false;
        let [first, second] = fields.map(|field| unescape(field).map_err(|e| line.place.error(e)));
        each(Pair {
            strings: [first?, second?],
            file: line.place.file,
            line: line.place.line,
            doubt,
        })?;
    }
    ensure!(!is_first, "no pairs in {}", source.label());
    Ok(())
}

fn is_heading([first, second]: [&[u8]; 2]) -> bool {
    let is = |field: &[u8], word: &[u8]| field.trim_ascii().eq_ignore_ascii_case(word);
    is(first, b"first") && is(second, b"second")
}

fn doubt(
    line: &[u8],
    fields: [&[u8]; 2],
    reading: Reading,
    is_first: bool,
) -> Option<&'static str> {
    let any = |test: fn(&[u8]) -> bool| fields.into_iter().any(test);
    if reading.sequence_file {
        let is_word = |field: &[u8]| {
            field.iter().any(u8::is_ascii_lowercase) && !has_only_base_letters(field)
        };
        (is_first && any(is_word))
            .then_some("this is read as a pair; if it is a title or a heading, start it with `#`")
    } else if !line.contains(&b'\t') && line.iter().any(|byte| b",;".contains(byte)) {
        Some("the line is split at its space; if a comma or semicolon parts the strings, use a tab")
    } else if any(|field| field.starts_with(b"\"")) {
        Some(r"the quote is read as a symbol; write it as \x22 if that is meant")
    } else if !reading.symbols.are_tokens() && any(|field| field.trim_ascii().len() < field.len()) {
        Some(r"the spaces around a string are read as symbols; write them as \x20 if that is meant")
    } else {
        None
    }
}

/// The two fields of a line, or `None` for a blank line or a comment.
fn split<'a>(line: Part<'a>, reading: Reading) -> Result<Option<[&'a [u8]; 2]>> {
    let bytes = line.bytes;
    let has_tab = bytes.contains(&b'\t');
    let fields = if reading.sequence_file {
        // No sequence holds any of these, so however a spreadsheet saved the line, it is clear.
        if matches!(visible(bytes), [b'#', ..] | [b';', ..]) || bytes.starts_with(b"\"#") {
            return Ok(None);
        }
        let separates = |byte: &u8| byte.is_ascii_whitespace() || b",;\"\x1a".contains(byte);
        let ends_cell = |byte: &u8| {
            if has_tab {
                *byte == b'\t'
            } else {
                b",;".contains(byte)
            }
        };
        let mut fields = two_cells(bytes, ends_cell)
            .split(separates)
            .filter(|field| !field.is_empty())
            .peekable();
        if fields.peek().is_none() {
            return Ok(None);
        }
        exactly_two(fields)
    } else if has_tab {
        // In a text, spaces are symbols. Only empty cells at the end of the row mean nothing.
        let Some(last) = bytes.iter().rposition(|&byte| byte != b'\t') else {
            return Ok(None);
        };
        exactly_two(two_cells(&bytes[..=last], |&byte| byte == b'\t').split(|&byte| byte == b'\t'))
    } else if matches!(visible(bytes), [] | [b'#', ..]) {
        return Ok(None);
    } else {
        let words = bytes
            .split(|&byte| byte == b' ')
            .filter(|word| !word.is_empty());
        exactly_two(words)
    };

    let Some(fields) = fields else {
        return Err(line.place.error(format_args!(
            "expected two strings with a tab between them, found {}; start a comment with `#`",
            quote(bytes)
        )));
    };
    for field in fields {
        let is_letters_or_span =
            |&b: &u8| is_residue(b) || b.is_ascii_digit() || b":\\".contains(&b);
        let fault = match field {
            [] => "is empty, and a pattern needs a symbol",
            _ if reading.sequence_file && !field.iter().all(is_letters_or_span) => {
                "has something other than sequence letters; correct it, or start a comment with `#`"
            }
            [b'"', .., b'"'] => {
                r"is in quotes; remove them, or write the first as \x22 to keep them"
            }
            _ if field.contains(&0) && reading.symbols != Symbols::Bytes => {
                r"has a zero byte; write it as \x00, or name the file's encoding with --encoding"
            }
            _ => continue,
        };
        return Err(line.place.error(format_args!("{} {fault}", quote(field))));
    }
    Ok(Some(fields))
}

/// Without the columns after the second that has anything in it.
fn two_cells(line: &[u8], ends_cell: impl Fn(&u8) -> bool) -> &[u8] {
    let mut ends = (1..line.len()).filter(|&at| ends_cell(&line[at]) && !ends_cell(&line[at - 1]));
    &line[..ends.nth(1).unwrap_or(line.len())]
}

fn exactly_two<'a>(mut fields: impl Iterator<Item = &'a [u8]>) -> Option<[&'a [u8]; 2]> {
    let two = [fields.next()?, fields.next()?];
    fields.next().is_none().then_some(two)
}

/// Undoes `\\`, `\t`, `\n`, `\r`, `\xHH` (a byte) and `\u{H…}` (a code point).
fn unescape(mut field: &[u8]) -> Result<Vec<u8>, String> {
    let hex = |digits: &[u8]| u32::from_str_radix(str::from_utf8(digits).ok()?, 16).ok();
    let mut plain = Vec::with_capacity(field.len());
    while let Some(at) = memchr::memchr(b'\\', field) {
        plain.extend_from_slice(&field[..at]);
        let escape = &field[at..];
        let unknown = || {
            let shown = quote(&escape[..escape.len().min(4)]);
            format!(r"{shown} is not an escape; write a backslash as \\")
        };
        let (byte, width) = match escape[1..] {
            [b'\\', ..] => (b'\\', 2),
            [b't', ..] => (b'\t', 2),
            [b'n', ..] => (b'\n', 2),
            [b'r', ..] => (b'\r', 2),
            [b'x', high, low, ..] => (hex(&[high, low]).ok_or_else(unknown)? as u8, 4),
            [b'u', b'{', ..] => {
                let close = memchr::memchr(b'}', escape).ok_or_else(unknown)?;
                let character = hex(&escape[3..close]).and_then(char::from_u32);
                plain.extend(
                    character
                        .ok_or_else(unknown)?
                        .encode_utf8(&mut [0; 4])
                        .bytes(),
                );
                field = &escape[close + 1..];
                continue;
            }
            _ => return Err(unknown()),
        };
        plain.push(byte);
        field = &escape[width..];
    }
    plain.extend_from_slice(field);
    Ok(plain)
}
