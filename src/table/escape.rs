//! Keeps users' text from breaking a row, acting in a terminal or running in a spreadsheet.
//!
//! `input::pairs` undoes these escapes.

use std::fmt::Write;

/// Controls, line separators, and the marks that reorder text on the screen.
fn is_hazard(character: char) -> bool {
    character.is_control()
        || matches!(character, '\u{61c}' | '\u{200e}' | '\u{200f}' | '\u{2028}'..='\u{202e}'
            | '\u{2066}'..='\u{2069}' | '\u{feff}')
}

/// Needs no escape anywhere. No early exit, so that the compiler uses vector instructions.
fn is_plain(text: &[u8]) -> bool {
    let plain = |byte: u8| (b' '..=b'~').contains(&byte) & (byte != b'\\') & (byte != b'"');
    text.iter().fold(true, |all, &byte| all & plain(byte))
}

fn push_visible(out: &mut String, character: char) {
    let code = u32::from(character);
    let _ = match character {
        '\t' => out.write_str("\\t"),
        '\n' => out.write_str("\\n"),
        '\r' => out.write_str("\\r"),
        _ if !is_hazard(character) => out.write_char(character),
        _ if character.is_ascii() => write!(out, "\\x{code:02x}"),
        _ => write!(out, "\\u{{{code:x}}}"),
    };
}

/// A message for the terminal. Its backslashes stay, since no program reads it back.
pub fn message(text: &str) -> String {
    let mut out = String::with_capacity(text.len());
    text.chars()
        .for_each(|character| push_visible(&mut out, character));
    out
}

/// Appends `text` as part of a field.
pub fn push_str(out: &mut String, text: &str) {
    if is_plain(text.as_bytes()) {
        return out.push_str(text);
    }
    for character in text.chars() {
        match character {
            '\\' => out.push_str("\\\\"),
            _ => push_visible(out, character),
        }
    }
}

/// Appends `text`, which need not be UTF-8, as part of a field.
pub fn push_text(out: &mut String, text: &[u8]) {
    for chunk in text.utf8_chunks() {
        push_str(out, chunk.valid());
        for byte in chunk.invalid() {
            let _ = write!(out, "\\x{byte:02x}");
        }
    }
}

/// Escapes the first character of the field `out[start..]` if a spreadsheet would act on it.
pub fn guard_field(out: &mut String, start: usize) {
    if (out[start..].trim_start_matches(' ')).starts_with(['=', '+', '-', '@', '"']) {
        let escaped = format!("\\x{:02x}", out.as_bytes()[start]);
        out.replace_range(start..=start, &escaped);
    }
}

/// Appends `text` as a whole field of a table, TSV or BED.
pub fn push_field(out: &mut String, text: &str) {
    let start = out.len();
    push_str(out, text);
    guard_field(out, start);
}

/// Appends `text` as a JSON string: exact, and with nothing in it that a terminal acts on.
pub fn push_json(out: &mut String, text: &str) {
    out.push('"');
    if is_plain(text.as_bytes()) {
        out.push_str(text);
    } else {
        for character in text.chars() {
            match character {
                '"' | '\\' => out.extend(['\\', character]),
                '\t' | '\n' | '\r' => push_visible(out, character),
                _ if is_hazard(character) => {
                    let _ = write!(out, "\\u{:04x}", u32::from(character));
                }
                _ => out.push(character),
            }
        }
    }
    out.push('"');
}
