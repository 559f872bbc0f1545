//! Users' text inside SVG: cut to a width, and escaped so that it stays text.

use std::fmt::{self, Display, Formatter, Write};
use std::ops::Range;

use unicode_width::UnicodeWidthChar;

use super::WIDTH;
use super::colours::INK;

pub const MAX_TOOLTIP_COLUMNS: usize = 400;

/// Attributes for text whose width must be known, and whose spaces count.
pub const MONOSPACE: &str =
    r#" font-family="Menlo,Consolas,'DejaVu Sans Mono',monospace" xml:space="preserve""#;

/// The advance of a monospace character at the picture's font size, with a little to spare.
const COLUMN_WIDTH: f64 = 7.3;

pub struct Label(String);

/// A text wider than `max_columns` loses its middle, since names often differ at either end.
pub fn shortened(text: &str, max_columns: usize) -> String {
    if text.chars().map(columns).sum::<usize>() <= max_columns {
        return text.to_owned();
    }
    let head = fitting(text.chars(), max_columns / 2);
    let tail = fitting(text.chars().rev(), (max_columns - 1) / 2);
    head.into_iter()
        .chain(['…'])
        .chain(tail.into_iter().rev())
        .collect()
}

/// A structure wider than `max_columns` loses whole terms at its ends, but never the `kept` bytes.
pub fn shortened_around(text: &str, mut kept: Range<usize>, max_columns: usize) -> String {
    let cut = |kept: &Range<usize>| {
        let before = if kept.start > 0 { "… " } else { "" };
        let after = if kept.end < text.len() { " …" } else { "" };
        [before, &text[kept.clone()], after].concat()
    };
    let fits = |text: &str| fitting(text.chars(), max_columns).len() == text.chars().count();
    if fits(text) {
        return text.to_owned();
    }
    if !fits(&cut(&kept)) {
        return shortened(&text[kept], max_columns);
    }
    let is_between_terms = |&at: &usize| matches!(text.as_bytes()[at..], [b' ', b'(' | b'[', ..]);
    loop {
        let before = kept.clone();
        let start = (0..kept.start.saturating_sub(1))
            .rfind(is_between_terms)
            .map_or(0, |space| space + 1);
        if fits(&cut(&(start..kept.end))) {
            kept.start = start;
        }
        let end = (kept.end + 1..text.len())
            .find(is_between_terms)
            .unwrap_or(text.len());
        if fits(&cut(&(kept.start..end))) {
            kept.end = end;
        }
        if kept == before {
            return cut(&kept);
        }
    }
}

impl Label {
    pub fn new(text: &str, max_columns: usize) -> Self {
        Self(shortened(text, max_columns))
    }

    pub fn around(text: &str, kept: Range<usize>, max_columns: usize) -> Self {
        Self(shortened_around(text, kept, max_columns))
    }

    pub fn width(&self) -> f64 {
        self.0.chars().map(columns).sum::<usize>() as f64 * COLUMN_WIDTH
    }
}

/// Marks that combine count too, so that no label holds a pile of them.
fn columns(character: char) -> usize {
    character.width().unwrap_or(1).max(1)
}

fn fitting(characters: impl Iterator<Item = char>, max_columns: usize) -> Vec<char> {
    let mut used = 0;
    let fits = |&character: &char| {
        used += columns(character);
        used <= max_columns
    };
    characters.take_while(fits).collect()
}

impl Display for Label {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        self.0.chars().try_for_each(|character| match character {
            '&' => out.write_str("&amp;"),
            '<' => out.write_str("&lt;"),
            '>' => out.write_str("&gt;"),
            // XML has no way to write these.
            '\0'..'\x20' | '\u{fffe}' | '\u{ffff}' => out.write_char(char::REPLACEMENT_CHARACTER),
            _ => out.write_char(character),
        })
    }
}

pub fn open_document(out: &mut Formatter, height: f64, title: &str) -> fmt::Result {
    writeln!(
        out,
        r#"<svg xmlns="http://www.w3.org/2000/svg" width="{WIDTH}" height="{height}" viewBox="0 0 {WIDTH} {height}" font-family="Helvetica,Arial,sans-serif" font-size="12" fill="{INK}">"#
    )?;
    writeln!(out, "<title>{title}</title>")?;
    // Its own background keeps the picture readable on a dark page.
    writeln!(
        out,
        r##"<rect width="{WIDTH}" height="{height}" rx="8" fill="#fff"/>"##
    )?;
    Ok(())
}
