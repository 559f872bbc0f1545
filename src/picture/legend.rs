//! Gives each string one colour for all tracks, and draws the key.

use std::cmp::Reverse;
use std::fmt::{self, Formatter};

use super::MARGIN;
use super::colours::INK;
use super::markup::{Label, MONOSPACE};

/// Shared by the strings for which the palette has no colour left.
const OTHER: &str = "#444";

const LINE_HEIGHT: f64 = 20.0;
const SWATCH: f64 = 12.0;
const MAX_LABEL_COLUMNS: usize = 48;

pub struct Legend {
    /// The strings with a colour of their own: those that cover the most over all tracks.
    coloured: Vec<usize>,
    palette: &'static [&'static str],
    entries: Vec<Entry>,
    right: f64,
}

struct Entry {
    key: Key,
    label: Label,
    x: f64,
    line: u32,
}

pub enum Key {
    String(&'static str),
    Note(&'static str),
    Tract,
    Tick(&'static str),
}

impl Legend {
    /// `kind` is what the strings are called, and `right` where lines end.
    pub fn new(
        labels: &[&str],
        covered: &[u64],
        palette: &'static [&'static str],
        kind: &str,
        right: f64,
    ) -> Self {
        let mut coloured: Vec<_> = (0..labels.len()).collect();
        coloured.sort_by_key(|&string| Reverse(covered[string]));
        let others = coloured.split_off(coloured.len().min(palette.len()));

        let mut legend = Self {
            coloured: coloured.clone(),
            palette,
            entries: Vec::new(),
            right,
        };
        for (string, colour) in coloured.into_iter().zip(palette) {
            legend.push(Key::String(colour), labels[string]);
        }
        match others[..] {
            [] => {}
            [only] => legend.push(Key::String(OTHER), labels[only]),
            _ => legend.push(Key::Note(OTHER), &format!("{} other {kind}", others.len())),
        }
        legend
    }

    /// One without strings.
    pub fn empty(right: f64) -> Self {
        Self::new(&[], &[], &[], "", right)
    }

    pub fn push(&mut self, key: Key, text: &str) {
        let label = Label::new(text, MAX_LABEL_COLUMNS);
        let room = |label: &Label| SWATCH + label.width() + 24.0;
        let after_last = self
            .entries
            .last()
            .map(|last| (last.x + room(&last.label), last.line));
        let (x, line) = match after_last {
            Some((x, line)) if x + room(&label) <= self.right => (x, line),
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

    pub fn colour(&self, string: usize) -> &'static str {
        self.coloured
            .iter()
            .position(|&known| known == string)
            .map_or(OTHER, |place| self.palette[place])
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
            let (left, width) = match key {
                Key::Tick(_) => (x + SWATCH / 2.0, 2.0),
                _ => (*x, SWATCH),
            };
            let (y, height, colour, font) = match *key {
                Key::String(colour) => (top, SWATCH, colour, MONOSPACE),
                Key::Note(colour) => (top, SWATCH, colour, ""),
                Key::Tick(colour) => (top, SWATCH, colour, ""),
                Key::Tract => (top + 5.0, 2.0, INK, ""),
            };
            writeln!(
                out,
                r#"<rect x="{left:.0}" y="{y}" width="{width}" height="{height}" fill="{colour}"/>"#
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
