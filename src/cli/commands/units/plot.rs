//! From the answers of `units` to the tracks of its picture.

use std::collections::{BTreeMap, HashMap};

use crate::cli::console;
use crate::cli::output::escape;
use crate::cli::output::svg::Origin;
use crate::input::Symbols;
use crate::picture::{Allele, Alleles, MAX_TRACKS};
use crate::table::Place;
use crate::table::parse::Parsed;
use crate::unit::reverse_complement;
use crate::wire::pb::find_units_response::Result as Found;
use crate::wire::pb::{self, parse::Unit, text::Form};

pub struct Plot {
    /// The answers do not tell strands apart, so the spellings of the units must.
    orients: bool,
    /// By canonical form, the first spelling seen.
    first_spellings: HashMap<Vec<u8>, Vec<u8>>,
    tracks: Vec<Track>,
    group: usize,
    /// One sequence in so many is kept.
    stride: u64,
    count: u64,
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

impl Plot {
    pub fn new(orients: bool) -> Self {
        Self {
            orients,
            first_spellings: HashMap::new(),
            tracks: Vec::new(),
            group: 0,
            stride: 1,
            count: 0,
            origin: Origin::default(),
        }
    }

    /// The sequences that follow are drawn below those so far.
    pub fn start_group(&mut self) {
        self.group += 1;
    }

    pub fn add(&mut self, found: Found, place: &Place, symbols: Symbols) {
        self.count += 1;
        if !(self.count - 1).is_multiple_of(self.stride) {
            return;
        }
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
        let structure = parsed.structure(|parsed, unit| parsed.brief(unit, 0));
        let mut allele = Allele::new(
            escape::message(&found.sequence),
            length,
            structure,
            is_reversed,
        );
        let mut units: Vec<_> = parse
            .units
            .iter()
            .map(|unit| (key(unit), parsed.brief(unit, 24), 0))
            .collect();
        for (segment, _) in parse.tracts() {
            let start = start(segment.start, segment.length);
            allele
                .blocks
                .push((start..start + segment.length, segment.unit as usize));
            units[segment.unit as usize].2 += segment.length;
        }
        allele.mark(parse.edits.iter().map(|edit| start(edit.position, 1)));
        self.tracks.push(Track {
            group: self.group,
            allele,
            units,
        });
        if self.tracks.len() > MAX_TRACKS {
            self.tracks = self.tracks.drain(..).step_by(2).collect();
            self.stride *= 2;
        }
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

    pub fn svg(mut self) -> String {
        if self.stride > 1 {
            console::note(format_args!(
                "the picture shows one in {} of the {} sequences",
                self.stride, self.count
            ));
        }
        let mut spellings = BTreeMap::<&[u8], BTreeMap<&str, u64>>::new();
        for (key, label, covered) in self.tracks.iter().flat_map(|track| &track.units) {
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
        self.tracks
            .sort_by_key(|track| (track.group, track.allele.length));
        let renumber = |Track {
                            mut allele, units, ..
                        }| {
            (allele.blocks.iter_mut()).for_each(|(_, unit)| *unit = places[&units[*unit].0]);
            allele
        };
        let alleles: Vec<_> = self.tracks.into_iter().map(renumber).collect();
        Alleles::new(&alleles, &labels, self.origin.position()).to_string()
    }
}
