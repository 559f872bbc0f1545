//! Finds a flank in a read, with Myers's bit-parallel edit distance, in O(1) a base.

use memchr::memmem::Finder;

use crate::nucleotides::base_number;

/// A match has at most one edit in so many bases: four times the errors of a poor read.
const BASES_AN_EDIT: usize = 5;
/// A flank that resembles its repeat gets a stricter limit, but never a stricter one than this.
const MOST_BASES_AN_EDIT: usize = 16;
/// A match with at most one edit in so many bases ends the search.
const BASES_A_SURE_EDIT: usize = 32;
/// How far past such a match the search goes on, to find where it really ends.
const OVERRUN: usize = 12;

/// One side of a repeat. It is searched for from the outside in.
#[derive(Clone, Debug)]
pub struct Flank {
    /// Knows its bases, on the forward strand.
    exact: Finder<'static>,
    is_right: bool,
    /// For each base, the positions at which the flank has it, counted from its outer end.
    positions: [u128; 4],
    most_edits: usize,
}

#[derive(Clone, Copy, Debug)]
pub struct Match {
    /// How many bases of the read lie on the outer side of the repeat.
    pub end: usize,
    pub edits: usize,
}

impl Flank {
    /// At most 128 bases. An empty flank is never found.
    pub fn new(bases: &[u8], is_right: bool) -> Self {
        let mut positions = [0; 4];
        for (at, &base) in bases.iter().enumerate() {
            if let Some(number) = base_number(base) {
                positions[number as usize] |= 1 << if is_right { bases.len() - 1 - at } else { at };
            }
        }
        let exact = Finder::new(&bases.to_ascii_uppercase()).into_owned();
        Self {
            exact,
            is_right,
            positions,
            most_edits: bases.len() / BASES_AN_EDIT,
        }
    }

    /// Allows fewer edits if the repeat holds something like the flank. A read that ends within the
    /// repeat would otherwise seem to span a shorter allele.
    pub fn keep_apart_from(&mut self, repeat: &[u8]) {
        let length = self.bases().len();
        let lookalike = self.find_within(length / 4, repeat);
        let apart = lookalike.map_or(length, |found| 2 * found.edits / 3);
        self.most_edits = apart.clamp(length / MOST_BASES_AN_EDIT, length / BASES_AN_EDIT);
    }

    pub fn bases(&self) -> &[u8] {
        self.exact.needle()
    }

    /// The best match. Of equals it takes the one that leaves the most to the repeat, unless the
    /// flank's last base can be a substitution.
    pub fn find(&self, read: &[u8]) -> Option<Match> {
        self.find_within(self.most_edits, read)
    }

    fn find_within(&self, most_edits: usize, read: &[u8]) -> Option<Match> {
        let length = Some(self.bases().len()).filter(|&length| length > 0)?;
        let exact = match self.is_right {
            true => self
                .exact
                .find_iter(read)
                .last()
                .map(|start| read.len() - start),
            false => self.exact.find(read).map(|start| start + length),
        };
        match (exact, self.is_right) {
            (Some(end), _) => Some(Match { end, edits: 0 }),
            (None, true) => self.scan(most_edits, read.iter().rev().copied()),
            (None, false) => self.scan(most_edits, read.iter().copied()),
        }
    }

    fn scan(&self, most_edits: usize, read: impl Iterator<Item = u8>) -> Option<Match> {
        let length = self.bases().len();
        let last = 1u128 << (length - 1);
        let (mut rises, mut falls, mut edits) = (u128::MAX, 0u128, length);
        let (mut best, mut may_extend) = (None::<Match>, false);
        let (mut to_beat, mut stop) = (most_edits + 1, usize::MAX);
        for (end, base) in (1..).zip(read) {
            let equal = base_number(base).map_or(0, |number| self.positions[number as usize]);
            let diagonal = ((equal & rises).wrapping_add(rises) ^ rises) | equal | falls;
            let (up, down) = (falls | !(diagonal | rises), rises & diagonal);
            edits = edits + usize::from(up & last != 0) - usize::from(down & last != 0);
            (rises, falls) = (down << 1 | !(diagonal | up << 1), diagonal & up << 1);

            let is_substitution = std::mem::take(&mut may_extend) && edits == to_beat;
            if edits < to_beat || is_substitution {
                (best, to_beat) = (Some(Match { end, edits }), edits);
                may_extend = !is_substitution && equal & last == 0;
                if edits <= length / BASES_A_SURE_EDIT {
                    stop = end + OVERRUN;
                }
            }
            if end >= stop {
                break;
            }
        }
        best
    }
}
