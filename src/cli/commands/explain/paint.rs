//! A short sequence on a terminal, each symbol in the colour of the string that covers it.

use std::env;
use std::io::{self, IsTerminal, Write};

use anstyle::{Ansi256Color, Style};
use unicode_width::UnicodeWidthStr;

use super::Range;
use crate::cli::output::escape;
use crate::table::Place;
use crate::wire::pb::text::Form;

/// The longest sequence that is painted.
pub const MAX_LENGTH: u32 = 2400;
const LINE_COLUMNS: usize = 60;
/// The terminal colours nearest to those of the pictures.
const COLOURS: [u8; 7] = [32, 214, 36, 175, 117, 166, 185];
const HOLE: Style = Style::new().dimmed();

pub fn is_wanted() -> bool {
    let value = |name| env::var_os(name).filter(|value| !value.is_empty());
    let is_forced = value("CLICOLOR_FORCE").is_some_and(|value| value != "0");
    let is_able = io::stdout().is_terminal() && value("TERM").is_none_or(|term| term != "dumb");
    value("NO_COLOR").is_none() && (is_forced || is_able)
}

pub fn style_of(string: usize) -> Style {
    Ansi256Color(COLOURS[string % COLOURS.len()])
        .on_default()
        .bold()
}

#[derive(Default)]
pub struct Painting(Vec<Painted>);

struct Painted {
    /// One symbol, escaped.
    shown: String,
    style: Style,
}

impl Painting {
    /// Takes ranges by rising start, spelled out in full. Where two overlap, it underlines.
    pub fn add(&mut self, range: &Range) {
        let style = range
            .subject
            .map_or(HOLE, |string| style_of(string as usize));
        let form = range.text.as_ref().and_then(|text| text.form.as_ref());
        for (position, shown) in (range.start as usize..).zip(form.into_iter().flat_map(symbols)) {
            match self.0.get_mut(position) {
                Some(earlier) => earlier.style = style.underline(),
                None => self.0.push(Painted { shown, style }),
            }
        }
    }

    /// Each line opens with the position of its first symbol.
    pub fn write(&self, out: &mut impl Write, place: &Place) -> io::Result<()> {
        let mut start = 0;
        while start < self.0.len() {
            let mut columns = 0;
            let has_room = |symbol: &&Painted| {
                columns += symbol.shown.width();
                columns <= LINE_COLUMNS
            };
            let length = self.0[start..].iter().take_while(has_room).count().max(1);
            write!(out, "{:5}  ", place.start(start as u64, 1))?;
            for run in self.0[start..start + length].chunk_by(|a, b| a.style == b.style) {
                let (style, text) = (
                    run[0].style,
                    run.iter().map(|symbol| &*symbol.shown).collect::<String>(),
                );
                write!(out, "{style}{text}{style:#}")?;
            }
            writeln!(out)?;
            start += length;
        }
        Ok(())
    }
}

fn symbols(form: &Form) -> Vec<String> {
    let escaped = |bytes: &[u8]| {
        let mut shown = String::new();
        escape::push_text(&mut shown, bytes);
        shown
    };
    match form {
        Form::Chars(chars) => chars
            .split_inclusive(|_| true)
            .map(|symbol| escaped(symbol.as_bytes()))
            .collect(),
        Form::Bytes(bytes) => bytes.chunks(1).map(escaped).collect(),
        Form::Tokens(tokens) => tokens
            .values
            .iter()
            .map(|token| escaped(token.as_bytes()) + " ")
            .collect(),
    }
}
