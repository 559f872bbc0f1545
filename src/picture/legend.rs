//! Gives each string one colour for all tracks, and draws the key.

use std::cmp::Reverse;
use std::collections::HashMap;
use std::fmt::{self, Formatter};

use super::markup::{Label, MONOSPACE};
use super::{MARGIN, PERCENT_WIDTH, Track, WIDTH};

/// The Okabe-Ito colours, which stay apart under the common kinds of colour blindness.
pub const PALETTE: [&str; 7] = [
    "#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#f0e442",
];
pub const HOLE: &str = "#d9d9d9";
pub const INK: &str = "#222";
/// Shared by the strings for which the palette has no colour left.
const OTHER: &str = "#444";

const LINE_HEIGHT: f64 = 20.0;
const SWATCH: f64 = 12.0;
const MAX_LABEL_COLUMNS: usize = 48;

pub struct Legend<'a> {
    /// The strings with a colour of their own: those that cover the most over all tracks.
    coloured: Vec<&'a str>,
    entries: Vec<Entry>,
}

struct Entry {
    key: Key,
    label: Label,
    x: f64,
    line: u32,
}

enum Key {
    String(&'static str),
    Note(&'static str),
    Tract,
}

impl<'a> Legend<'a> {
    pub fn new(tracks: &'a [Track], shows_tracts: bool) -> Self {
        let mut covered: HashMap<&str, u64> = HashMap::new();
        for string in tracks.iter().flat_map(|track| &track.strings) {
            *covered.entry(&string.label).or_default() += string.covered;
        }
        let mut coloured: Vec<_> = covered.keys().copied().collect();
        coloured.sort_by_key(|&string| (Reverse(covered[string]), string));
        let others = coloured.split_off(coloured.len().min(PALETTE.len()));

        let mut legend = Self {
            coloured: coloured.clone(),
            entries: Vec::new(),
        };
        for (string, colour) in coloured.into_iter().zip(PALETTE) {
            legend.push(Key::String(colour), string);
        }
        match others[..] {
            [] => {}
            [only] => legend.push(Key::String(OTHER), only),
            _ => legend.push(Key::Note(OTHER), &format!("{} other strings", others.len())),
        }
        legend.push(Key::Note(HOLE), "hole");
        if shows_tracts {
            legend.push(Key::Tract, "longest tract");
        }
        legend
    }

    fn push(&mut self, key: Key, text: &str) {
        let label = Label::new(text, MAX_LABEL_COLUMNS);
        let room = |label: &Label| SWATCH + label.width() + 24.0;
        let after_last = self
            .entries
            .last()
            .map(|last| (last.x + room(&last.label), last.line));
        let (x, line) = match after_last {
            Some((x, line)) if x + room(&label) <= WIDTH - PERCENT_WIDTH => (x, line),
            Some((_, line)) => (MARGIN, line + 1),
            None => (MARGIN, 0),
        };
        self.entries.push(Entry {
            key,
            label,
            x,
            line,
        });
    }

    pub fn colour(&self, string: &str) -> &'static str {
        self.coloured
            .iter()
            .position(|&known| known == string)
            .map_or(OTHER, |place| PALETTE[place])
    }

    pub fn height(&self) -> f64 {
        self.entries
            .last()
            .map_or(0.0, |last| f64::from(last.line + 1) * LINE_HEIGHT)
    }

    pub fn draw(&self, out: &mut Formatter) -> fmt::Result {
        for Entry {
            key,
            label,
            x,
            line,
        } in &self.entries
        {
            let top = MARGIN + f64::from(*line) * LINE_HEIGHT;
            let (y, height, colour, font) = match *key {
                Key::String(colour) => (top, SWATCH, colour, MONOSPACE),
                Key::Note(colour) => (top, SWATCH, colour, ""),
                Key::Tract => (top + 5.0, 2.0, INK, ""),
            };
            writeln!(
                out,
                r#"<rect x="{x:.0}" y="{y}" width="{SWATCH}" height="{height}" fill="{colour}"/>"#
            )?;
            writeln!(
                out,
                r#"<text x="{:.0}" y="{}"{font}>{label}</text>"#,
                x + SWATCH + 6.0,
                top + 10.5
            )?;
        }
        Ok(())
    }
}
