//! Texts composed of a base and a few edits, which can be made at any size.

use std::fmt;

use fastrand::Rng;

use super::families::{FAMILIES, random_dna};

pub const MAX_EDITS: usize = 4;
/// The families need this many symbols to take their shape.
const LEAST_BASE: usize = 250;

#[derive(Clone, Debug)]
pub struct Recipe {
    pub base: Base,
    pub seed: u64,
    pub edits: Vec<Edit>,
}

#[derive(Clone, Copy, Debug)]
pub enum Base {
    Family(&'static str),
    Tandem { period: usize },
}

#[derive(Clone, Copy, Debug)]
pub enum Edit {
    FlankBefore(usize),
    FlankAfter(usize),
    Change(Place),
    Delete(Place),
    Rotate(Place),
    Mirror,
    Double,
    AppendStart(Place),
    /// A foreign symbol after every so many.
    Separate(Place),
    Reverse,
    /// Each symbol becomes a word of this many, which multiplies every period.
    Stretch(usize),
}

/// A position that keeps its meaning as the text grows.
#[derive(Clone, Copy, Debug)]
pub enum Place {
    FromStart(usize),
    FromEnd(usize),
    Thousandths(usize),
    /// That many tenths of √n.
    Roots(usize),
}

/// From 1 to `most`, each order of magnitude as likely.
fn any_scale(most: usize, random: &mut Rng) -> usize {
    (most as f64).powf(random.f64()).round() as usize
}

impl Place {
    fn draw(random: &mut Rng) -> Self {
        match random.u8(..6) {
            0 | 1 => Self::FromStart(any_scale(1000, random)),
            2 | 3 => Self::FromEnd(any_scale(1000, random) - 1),
            4 => Self::Thousandths(random.usize(..1000)),
            _ => Self::Roots(any_scale(100, random)),
        }
    }

    fn within(self, length: usize) -> usize {
        let position = match self {
            Self::FromStart(position) => position,
            Self::FromEnd(distance) => length.saturating_sub(distance + 1),
            Self::Thousandths(share) => length * share / 1000,
            Self::Roots(tenths) => length.isqrt() * tenths / 10,
        };
        position.min(length - 1)
    }
}

impl Edit {
    pub fn draw(random: &mut Rng) -> Self {
        let place = Place::draw(random);
        match random.u8(..11) {
            0 => Self::FlankBefore(any_scale(200, random)),
            1 => Self::FlankAfter(any_scale(200, random)),
            2 => Self::Change(place),
            3 => Self::Delete(place),
            4 => Self::Rotate(place),
            5 => Self::Mirror,
            6 => Self::Double,
            7 => Self::AppendStart(place),
            8 => Self::Reverse,
            9 => Self::Stretch(random.usize(2..=5)),
            _ => Self::Separate(place),
        }
    }

    fn apply(self, text: &mut Vec<u8>, random: &mut Rng) {
        let length = text.len();
        match self {
            Self::FlankBefore(flank) => drop(text.splice(..0, random_dna(flank, random))),
            Self::FlankAfter(flank) => text.extend(random_dna(flank, random)),
            Self::Change(place) => {
                let position = place.within(length);
                let other = text.iter().find(|&&symbol| symbol != text[position]);
                text[position] = other.copied().unwrap_or(b'#');
            }
            Self::Delete(place) => drop(text.remove(place.within(length))),
            Self::Rotate(place) => text.rotate_left(place.within(length)),
            Self::Mirror => text.extend(text.clone().iter().rev()),
            Self::Reverse => text.reverse(),
            Self::Stretch(length) => {
                let word = |symbol: &u8| [*symbol].into_iter().chain(b'1'..).take(length);
                *text = text.iter().flat_map(word).collect();
            }
            Self::Double => text.extend_from_within(..),
            Self::AppendStart(place) => text.extend_from_within(..place.within(length)),
            Self::Separate(place) => {
                let pieces: Vec<_> = text.chunks(place.within(length).max(2)).collect();
                *text = pieces.join(&b'#');
            }
        }
    }
}

impl Base {
    pub fn draw(random: &mut Rng) -> Self {
        match random.u8(..3) {
            0 => Self::tandem(random),
            _ => Self::Family(FAMILIES[random.usize(..FAMILIES.len())].0),
        }
    }

    /// With a period from 2 to 1,000.
    pub fn tandem(random: &mut Rng) -> Self {
        let period = 1 + any_scale(999, random);
        Self::Tandem { period }
    }
}

impl Recipe {
    pub fn draw(base: Base, random: &mut Rng) -> Self {
        let edits = random.usize(1..=MAX_EDITS);
        Self {
            base,
            seed: random.u64(..1000),
            edits: (0..edits).map(|_| Edit::draw(random)).collect(),
        }
    }

    /// A text of about `n` symbols.
    pub fn make(&self, n: usize) -> Vec<u8> {
        let shrunk = |n: usize, edit: &Edit| match *edit {
            Edit::Mirror | Edit::Double => n / 2,
            Edit::Stretch(length) => n / length,
            _ => n,
        };
        let n = self.edits.iter().fold(n, shrunk).max(LEAST_BASE);
        let random = &mut Rng::with_seed(self.seed);
        let mut text = match self.base {
            Base::Family(name) => super::families::named(name)(n, random),
            Base::Tandem { period } => {
                let unit = random_dna(period, random);
                unit.into_iter().cycle().take(n).collect()
            }
        };
        // Flanks are the same at every size, however much the base has drawn.
        let random = &mut Rng::with_seed(!self.seed);
        for edit in &self.edits {
            edit.apply(&mut text, random);
        }
        text
    }
}

impl fmt::Display for Recipe {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "{:?}, {}, {:?}", self.base, self.seed, self.edits)
    }
}
