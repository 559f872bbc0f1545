//! The units and segments of a parse, in words and as JSON.

use std::fmt::Write;

use super::{Cell, Spelled, head, push_members, push_parted};
use crate::cli::source::place::Place;
use crate::input::Symbols;
use crate::wire::pb;
use crate::wire::pb::parse::{Edit, Unit, edit::Kind};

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

    /// A field of TSV with one value for each unit.
    pub fn push_list(self, out: &mut String, value: impl Fn(Self, &'a Unit) -> Cell<'a>) {
        push_parted(out, ',', &self.parse.units, |out, unit| {
            let mut field = String::new();
            value(self, unit).push_tsv(&mut field);
            out.push_str(&field.replace(',', r"\x2c"));
        });
    }

    pub fn text(self, unit: &'a Unit) -> Cell<'a> {
        Cell::Spelled(self.spelled(&unit.text, unit.length))
    }

    pub fn canonical(self, unit: &'a Unit) -> Cell<'a> {
        Cell::Spelled(self.spelled(&unit.canonical, unit.length))
    }

    pub fn push_json_units(self, out: &mut String) {
        push_array(out, &self.parse.units, |out, unit| {
            let members = [
                ("text", self.text(unit)),
                ("canonical", self.canonical(unit)),
                ("length", Cell::Number(unit.length)),
                ("copies", Cell::Real(unit.copies)),
                ("longest_pure", Cell::Number(unit.longest_pure)),
                ("saved", Cell::Number(unit.saved)),
            ];
            push_members(out, &members);
        });
    }

    pub fn push_json_segments(self, out: &mut String, place: &Place) {
        push_array(out, &self.parse.segments, |out, segment| {
            let members = [
                (
                    "start",
                    Cell::Number(place.start(segment.start, segment.length)),
                ),
                ("length", Cell::Number(segment.length)),
                ("unit", Cell::Number(segment.unit.into())),
                ("copies", Cell::Real(segment.copies)),
                ("edits", Cell::Number(segment.edit_count)),
            ];
            push_members(out, &members);
        });
    }

    pub fn push_json_edits(self, out: &mut String, place: &Place) {
        push_array(out, &self.parse.edits, |out, edit| {
            let (position, kind) = describe(edit, place);
            push_members(
                out,
                &[
                    ("position", Cell::Number(position)),
                    ("kind", Cell::Text(kind)),
                ],
            );
        });
    }

    pub fn push_tsv_edits(self, out: &mut String, place: &Place) {
        push_parted(out, ',', &self.parse.edits, |out, edit| {
            let (position, kind) = describe(edit, place);
            let _ = write!(out, "{position}:{kind}");
        });
    }
}

fn describe(edit: &Edit, place: &Place) -> (u64, &'static str) {
    // A deletion lies between two symbols, on either strand.
    let (length, kind) = match edit.kind() {
        Kind::Substitution => (1, "substitution"),
        Kind::Insertion => (1, "insertion"),
        Kind::Deletion => (0, "deletion"),
        Kind::Unspecified => (1, "unknown"),
    };
    (place.start(edit.position, length), kind)
}

fn push_array<T>(out: &mut String, items: &[T], push: impl FnMut(&mut String, &T)) {
    out.push('[');
    push_parted(out, ',', items, push);
    out.push(']');
}
