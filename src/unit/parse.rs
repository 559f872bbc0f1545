//! The answer: units, segments and edits, and two ways to sum them up.

use super::Alphabet;
use super::alphabet::{is_rna, opposite_letter};
use super::text::{Symbols, Text, View};
use crate::{Span, Symbol};

/// The strand on which a text reads as its units are spelled.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Strand {
    /// The text as given.
    #[default]
    Forward,
    /// Its reverse complement.
    Reverse,
}

impl Strand {
    /// The other strand.
    pub const fn opposite(self) -> Self {
        match self {
            Self::Forward => Self::Reverse,
            Self::Reverse => Self::Forward,
        }
    }
}

/// A text cut into segments and background. Positions are those of the text as given.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Parse<S> {
    /// The alphabet that set the costs.
    pub alphabet: Alphabet,
    /// Only a [`Set`](super::Set) reads the reverse strand.
    pub strand: Strand,
    /// The least cost of a parse with these units, without the price of the set. It is that of
    /// `segments` and the background, unless the text was so noisy that it was parsed again with
    /// cheaper edits.
    pub bits: u64,
    /// How many positions lie in segments.
    pub covered: usize,
    /// The units that have a segment, by falling `saved`.
    pub units: Vec<Unit<S>>,
    /// By rising position, on either strand. They do not overlap.
    pub segments: Vec<Segment>,
    /// The structure in full, in the units' orientation: `(CAG)40 (CAG*)1 [12] (CCG)7`.
    pub notation: Vec<Term>,
    /// The length of a unit that fits far better than these, but is longer than the search allows.
    pub higher_order: Option<usize>,
}

/// A repeat unit, and its share of a parse.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Unit<S> {
    /// The rotation with the most whole exact copies in its segments; of equals, that with the
    /// most in a row, then one that meets a neighbouring segment flush, then the first to occur.
    /// With more than two edits, it is the rotation that best fits the ends of the segments. A unit
    /// of a [`Set`](super::Set) keeps the set's spelling.
    pub text: Vec<S>,
    /// The least rotation, over both strands for nucleotides, and with T for U. It is the same
    /// wherever the unit is found.
    pub canonical: Vec<S>,
    /// The length of its segments over its own.
    pub copies: f64,
    /// The most whole copies of `text` in a row without an edit.
    pub longest_pure: usize,
    /// The bits that its segments save.
    pub saved: u64,
    /// Its place in [`Set::units`](super::Set::units), if it is one of those.
    pub place: Option<usize>,
}

/// A stretch that repeats one unit, from any phase to any phase.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Segment {
    /// Where it lies.
    pub span: Span,
    /// Its unit's place in [`Parse::units`].
    pub unit: usize,
    /// Its length over its unit's.
    pub copies: f64,
    /// Its count in [`Parse::structure`].
    pub whole_copies: usize,
    /// What it would cost as background, less what it does cost, or 0 if that is negative.
    pub saved: u64,
    /// Where it differs from the unit repeated, by rising position.
    pub edits: Vec<Edit>,
}

/// One difference between a segment and its unit repeated.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Edit {
    /// The changed or extra symbol, or the one that follows a missing symbol.
    pub position: usize,
    /// What happened there.
    pub kind: EditKind,
}

/// How a text differs from its unit.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum EditKind {
    /// It has another symbol.
    Substitution,
    /// It has a symbol more.
    Insertion,
    /// It lacks a symbol.
    Deletion,
}

/// Whole copies of a unit, as in `(CAG)20`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Block {
    /// The unit's place in [`Parse::units`].
    pub unit: usize,
    /// How many.
    pub copies: usize,
}

/// A term of [`Parse::notation`].
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Term {
    /// Copies of one unit in a row.
    Copies {
        /// The unit's place in [`Parse::units`].
        unit: usize,
        /// A part of a copy counts, in tenths, if it has at least ten symbols.
        copies: f64,
        /// Each of them has an edit. Only a parse [copy by copy](super::Search::copies) tells.
        is_edited: bool,
    },
    /// This many symbols of background between two segments.
    Gap(usize),
}

/// A piece of [`Parse::compact`].
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Piece<S> {
    /// Two or more exact copies.
    Tract(Block),
    /// The symbols between tracts.
    Literal(Vec<S>),
}

impl<S: Symbol> Parse<S> {
    /// The segments in whole copies, in the units' orientation: `(CAG)22 (CCG)10`.
    ///
    /// Deletions must not cost a long unit its last copy. So a copy counts if it lacks no more
    /// symbols than the segment has edits, and less than half. A parse
    /// [copy by copy](super::Search::copies) counts the copies that it aligned whole.
    pub fn structure(&self) -> Vec<Block> {
        let block = |segment: &Segment| Block {
            unit: segment.unit,
            copies: segment.whole_copies,
        };
        let mut blocks: Vec<_> = self.segments.iter().map(block).collect();
        if self.strand == Strand::Reverse {
            blocks.reverse();
        }
        blocks
    }

    /// The whole text in the units' orientation, with every interruption spelled out:
    /// `(CAG)20 CAACAGCCGCCA (CCG)8`. Tracts are taken from the left, in their unit's segments.
    ///
    /// # Panics
    ///
    /// If `text` is not the one that was parsed, and is too short for the segments.
    pub fn compact(&self, text: &[S]) -> Vec<Piece<S>> {
        let symbols = Symbols(text, self.alphabet);
        let view = View::on(self.strand, &symbols);
        let is_rna = self.strand == Strand::Reverse && is_rna(text);
        let literal = |start: usize, end: usize| {
            let symbols = text[view.locate(start..end)].iter().copied();
            (start < end).then(|| match self.strand {
                Strand::Forward => Piece::Literal(symbols.collect()),
                Strand::Reverse => {
                    Piece::Literal(symbols.rev().map(|s| opposite_letter(s, is_rna)).collect())
                }
            })
        };
        let mut segments: Vec<_> = self.segments.iter().collect();
        if self.strand == Strand::Reverse {
            segments.reverse();
        }
        let (mut pieces, mut spelled) = (Vec::new(), 0);
        for &Segment { span, unit, .. } in segments {
            let word = &self.units[unit].text;
            let is_copy_at = |start: usize| {
                let mut codes = word
                    .iter()
                    .map(|&s| self.alphabet.unit_code(s.into()))
                    .zip(start..);
                start + word.len() <= text.len()
                    && codes.all(|(code, at)| self.alphabet.matches(code, view.at(at)))
            };
            // A neighbour may hold a part of the first or the last copy.
            let range = view.locate(span.range());
            let mut start = (range.start + 1).saturating_sub(word.len()).max(spelled);
            while start < range.end {
                let starts = (start..range.end).step_by(word.len());
                let copies = starts.take_while(|&start| is_copy_at(start)).count();
                if copies < 2 {
                    start += 1;
                    continue;
                }
                pieces.extend(literal(spelled, start));
                pieces.push(Piece::Tract(Block { unit, copies }));
                start += copies * word.len();
                spelled = start;
            }
        }
        pieces.extend(literal(spelled, text.len()));
        pieces
    }
}
