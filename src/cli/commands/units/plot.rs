//! From the answers of `units` to the tracks of its picture.

use std::collections::{BTreeMap, HashMap};

use crate::cli::console;
use crate::cli::output::escape;
use crate::cli::output::svg::Origin;
use crate::input::Symbols;
use crate::picture::{Allele, Alleles, Sample};
use crate::table::parse::Parsed;
use crate::table::{Cell, Place};
use crate::unit::reverse_complement;
use crate::wire::pb::find_units_response::Result as Found;
use crate::wire::pb::{self, parse::Unit, parse::edit::Kind, text::Form};

pub struct Plot {
    /// The answers do not tell strands apart, so the spellings of the units must.
    orients: bool,
    /// By canonical form, the first spelling seen.
    first_spellings: HashMap<Vec<u8>, Vec<u8>>,
    tracks: Sample<Track>,
    group: usize,
    origin: Origin,
}

struct Track {
    group: usize,
    allele: Allele,
    /// For each unit: its key, its label, and how much it covers.
    units: Vec<(Vec<u8>, String, u64)>,
}

/// Equal for the rotations and strands of one unit.
fn key(unit: &Unit) -> Vec<u8> {
    let mut key = unit
        .canonical
        .as_ref()
        .map_or(Vec::new(), prost::Message::encode_to_vec);
    key.extend(unit.length.to_le_bytes());
    key
}

fn letters(unit: &Unit) -> Option<&[u8]> {
    let letters = match unit.text.as_ref()?.form.as_ref()? {
        Form::Chars(chars) => chars.as_bytes(),
        Form::Bytes(bytes) => bytes,
        Form::Tokens(_) => return None,
    };
    (letters.len() as u64 == unit.length).then_some(letters)
}

fn legend_label<'a>(parsed: Parsed<'a>, unit: &'a Unit) -> String {
    // Each sequence numbers its own units, so only a name from a set holds for the whole picture.
    match unit.place.is_some() && !unit.name.is_empty() {
        true => parsed.label(unit, Parsed::whole),
        false => parsed.brief(unit, 24),
    }
}

impl Plot {
    pub fn new(orients: bool) -> Self {
        Self {
            orients,
            first_spellings: HashMap::new(),
            tracks: Sample::default(),
            group: 0,
            origin: Origin::default(),
        }
    }

    /// The sequences that follow are drawn below those so far.
    pub fn start_group(&mut self) {
        self.group += 1;
    }

    pub fn add(&mut self, found: Found, place: &Place, symbols: Symbols) {
        let (length, is_reversed) = (found.sequence_length, found.strand() == pb::Strand::Reverse);
        let mut parse = found.parse.unwrap_or_default();
        let is_reversed = is_reversed != (self.orients && self.turn(&mut parse.units));
        self.origin.add(place, is_reversed);
        let parsed = Parsed {
            parse: &parse,
            symbols,
            is_reversed,
        };
        let start = |start: u64, width: u64| {
            if is_reversed {
                length.saturating_sub(start + width)
            } else {
                start
            }
        };
        let notation = parsed.notation(|parsed, unit| parsed.brief(unit, 0));
        // A locus names a region of a sequence, but it heads all the reads that span it.
        let (name, locus) = match (place.locus(), place.parent()) {
            (Cell::Text(locus), Some(_)) => (locus, None),
            (Cell::Text(locus), None) => (&*found.sequence, Some(escape::message(locus))),
            _ => (&*found.sequence, None),
        };
        let mut allele = Allele::new(
            escape::message(name),
            length,
            notation.text,
            notation.main,
            is_reversed,
        );
        allele.locus = locus;
        let mut units: Vec<_> = parse
            .units
            .iter()
            .map(|unit| (key(unit), legend_label(parsed, unit), 0))
            .collect();
        for (segment, _) in parse.tracts() {
            let start = start(segment.start, segment.length);
            allele
                .blocks
                .push((start..start + segment.length, segment.unit as usize));
            units[segment.unit as usize].2 += segment.length;
        }
        let edits = parse.edits.iter();
        allele.mark(edits.map(|edit| (start(edit.position, 1), edit.kind() == Kind::Substitution)));
        let group = self.group;
        self.tracks.add(
            length,
            Track {
                group,
                allele,
                units,
            },
        );
    }

    /// Spells the units on the other strand, if earlier sequences have them so.
    fn turn(&mut self, units: &mut [Unit]) -> bool {
        let is_rotation =
            |text: &[u8], of: &[u8]| memchr::memmem::find(&of.repeat(2), text).is_some();
        let verdict = |unit: &Unit| {
            let (text, first) = (letters(unit)?, self.first_spellings.get(&key(unit))?);
            let is_opposite = is_rotation(&reverse_complement(text), first);
            (is_opposite != is_rotation(text, first)).then_some(is_opposite)
        };
        let turns = units.iter().find_map(verdict).unwrap_or(false);
        for unit in units {
            let Some(mut text) = letters(unit).map(<[u8]>::to_vec) else {
                continue;
            };
            if turns {
                text = reverse_complement(&text);
                unit.text = Some(pb::Text {
                    form: Some(Form::Bytes(text.clone())),
                });
            }
            self.first_spellings.entry(key(unit)).or_insert(text);
        }
        turns
    }

    pub fn svg(self) -> String {
        self.tracks.note().into_iter().for_each(console::note);
        let mut tracks = self.tracks.into_tracks();
        let mut spellings = BTreeMap::<&[u8], BTreeMap<&str, u64>>::new();
        for (key, label, covered) in tracks.iter().flat_map(|track| &track.units) {
            *spellings.entry(key).or_default().entry(label).or_default() += covered;
        }
        // Each unit goes by its commonest spelling.
        let (mut places, mut labels) = (HashMap::new(), Vec::new());
        for (key, spellings) in spellings {
            let commonest = spellings
                .into_iter()
                .rev()
                .max_by_key(|&(_, covered)| covered);
            places.insert(key.to_vec(), labels.len());
            labels.push(commonest.unwrap_or_default().0.to_owned());
        }
        tracks.sort_by_key(|track| (track.group, track.allele.length));
        let renumber = |Track {
                            mut allele, units, ..
                        }| {
            (allele.blocks.iter_mut()).for_each(|(_, unit)| *unit = places[&units[*unit].0]);
            allele
        };
        let alleles: Vec<_> = tracks.into_iter().map(renumber).collect();
        Alleles::new(&alleles, &labels, self.origin.position()).to_string()
    }
}
