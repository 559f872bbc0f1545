//! The units and segments of a parse, in words.

use std::fmt::Write;
use std::ops::Range;

use super::{Cell, Spelled, head, push_parted};
use crate::input::Symbols;
use crate::wire::parse::LONGEST_SPELLED_UNIT;
use crate::wire::pb;
use crate::wire::pb::parse::Unit;

/// A text limit that cuts no unit that a search finds.
pub const WHOLE_UNIT: u32 = 4000;

#[derive(Clone, Copy)]
pub struct Parsed<'a> {
    pub parse: &'a pb::Parse,
    pub symbols: Symbols,
    /// The units read along the reverse strand.
    pub is_reversed: bool,
}

pub struct Notation {
    pub text: String,
    /// The bytes of the longest row of the best unit, which no cut may remove.
    pub main: Range<usize>,
}

impl Notation {
    pub fn cell(&self) -> Cell<'_> {
        Cell::Terms(&self.text, &self.main)
    }
}

impl<'a> Parsed<'a> {
    /// `None` if the sequence got an error.
    pub fn of(found: &'a pb::find_units_response::Result, symbols: Symbols) -> Option<Self> {
        let parse = found.parse.as_ref().filter(|_| found.error.is_empty())?;
        Some(Self {
            parse,
            symbols,
            is_reversed: found.strand() == pb::Strand::Reverse,
        })
    }

    pub fn forward(parse: &'a pb::Parse, symbols: Symbols) -> Self {
        Self {
            parse,
            symbols,
            is_reversed: false,
        }
    }

    fn spelled(self, text: &Option<pb::Text>, length: u64) -> Spelled<'_> {
        Spelled {
            text: text.as_ref(),
            length,
            symbols: self.symbols,
        }
    }

    pub fn whole(self, unit: &'a Unit) -> String {
        self.spelled(&unit.text, unit.length).with_rest()
    }

    /// A long unit keeps `shown` symbols.
    pub fn brief(self, unit: &'a Unit, shown: usize) -> String {
        if unit.length <= LONGEST_SPELLED_UNIT.max(shown as u64) {
            return self.whole(unit);
        }
        let kind = if self.symbols.are_tokens() {
            " tokens"
        } else {
            "-mer"
        };
        match shown {
            0 => format!("{}{kind}", unit.length),
            _ => format!("{}{kind} {}", unit.length, self.opening(unit, shown)),
        }
    }

    /// The first `shown` symbols of a longer unit, and an ellipsis.
    pub fn opening(self, unit: &Unit, shown: usize) -> String {
        let start = unit.text.as_ref().map(|text| head(text, shown));
        self.spelled(&start, 0).with_rest() + "…"
    }

    /// The segments in whole copies, in the units' orientation: `(CAG)20 (CCG)10`.
    pub fn structure(self, spell: impl Fn(Self, &'a Unit) -> String) -> String {
        let names: Vec<_> = self
            .parse
            .units
            .iter()
            .map(|unit| spell(self, unit))
            .collect();
        let mut tracts: Vec<_> = self.parse.tracts().collect();
        if self.is_reversed {
            tracts.reverse();
        }
        let mut out = String::new();
        push_parted(&mut out, ' ', tracts, |out, (segment, unit)| {
            let copies = match segment.whole_copies {
                // An older daemon leaves the count to its client.
                0 => (segment.length / unit.length.max(1)).max(1),
                copies => copies,
            };
            let _ = write!(out, "({}){copies}", names[segment.unit as usize]);
        });
        out
    }

    /// A unit's name, or else what `spell` makes of it.
    pub fn label(self, unit: &'a Unit, spell: impl Fn(Self, &'a Unit) -> String) -> String {
        if unit.name.is_empty() {
            return spell(self, unit);
        }
        let name = pb::Text {
            form: Some(pb::text::Form::Chars(unit.name.clone())),
        };
        self.spelled(&Some(name), 0).with_rest()
    }

    /// The structure in full: `(CAG)40 (CAG*)1 [12] (CCG)7`.
    pub fn notation(self, spell: impl Fn(Self, &'a Unit) -> String) -> Notation {
        if self.parse.notation.is_empty() {
            let text = self.structure(spell);
            return Notation {
                main: 0..text.len(),
                text,
            };
        }
        // A star of the unit's own must not pass for the mark of an edit.
        let label = |unit| self.label(unit, &spell).replace('*', r"\x2a");
        let labels: Vec<_> = self.parse.units.iter().map(label).collect();
        let (mut text, mut main, mut most) = (String::new(), 0..0, 0.0);
        push_parted(&mut text, ' ', &self.parse.notation, |text, term| {
            let (start, star) = (text.len(), if term.edited { "*" } else { "" });
            let _ = match term.unit.and_then(|unit| labels.get(unit as usize)) {
                Some(label) => write!(text, "({label}{star}){}", term.copies),
                None => write!(text, "[{}]", term.gap),
            };
            if term.unit == Some(0) && term.copies > most {
                (main, most) = (start..text.len(), term.copies);
            }
        });
        Notation { text, main }
    }

    /// With every interruption spelled out: `(CAG)20 CAACAGCCGCCA (CCG)8`.
    pub fn compact(self) -> String {
        let mut out = String::new();
        push_parted(&mut out, ' ', &self.parse.compact, |out, piece| match piece
            .unit
            .and_then(|index| self.parse.units.get(index as usize))
        {
            Some(unit) => out.push_str(&format!(
                "({}){}",
                self.whole(unit),
                piece.length / unit.length.max(1)
            )),
            None => out.push_str(&self.spelled(&piece.text, piece.length).with_rest()),
        });
        out
    }

    pub fn edit_count(self) -> u64 {
        self.parse
            .segments
            .iter()
            .map(|segment| segment.edit_count)
            .sum()
    }

    pub fn text(self, unit: &'a Unit) -> Cell<'a> {
        Cell::Spelled(self.spelled(&unit.text, unit.length))
    }

    pub fn canonical(self, unit: &'a Unit) -> Cell<'a> {
        Cell::Spelled(self.spelled(&unit.canonical, unit.length))
    }
}
