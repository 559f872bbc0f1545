//! The units and segments of a parse, in words.

use std::fmt::Write;

use super::{Cell, Spelled, head, push_parted};
use crate::input::Symbols;
use crate::wire::pb;
use crate::wire::pb::parse::Unit;

/// A text limit that cuts no unit that a search finds.
pub const WHOLE_UNIT: u32 = 4000;
/// For people, a longer unit is given by its length and its first symbols.
const BRIEF_SYMBOLS: u64 = 16;

#[derive(Clone, Copy)]
pub struct Parsed<'a> {
    pub parse: &'a pb::Parse,
    pub symbols: Symbols,
    /// The units read along the reverse strand.
    pub is_reversed: bool,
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

    fn spelled(self, text: &'a Option<pb::Text>, length: u64) -> Spelled<'a> {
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
        if unit.length <= BRIEF_SYMBOLS.max(shown as u64) {
            return self.whole(unit);
        }
        let kind = if self.symbols.are_tokens() {
            " tokens"
        } else {
            "-mer"
        };
        let start = unit.text.as_ref().map(|text| head(text, shown));
        match shown {
            0 => format!("{}{kind}", unit.length),
            _ => format!(
                "{}{kind} {}…",
                unit.length,
                Spelled {
                    text: start.as_ref(),
                    length: 0,
                    symbols: self.symbols
                }
                .with_rest()
            ),
        }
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
            let copies = (segment.length / unit.length.max(1)).max(1);
            let _ = write!(out, "({}){copies}", names[segment.unit as usize]);
        });
        out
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
