//! The covers of a text so short that trying every pair is faster than building an index.
//!
//! The positions that a string covers are the bits of one integer, so testing a pair takes O(1).
//! One string of every cover is a prefix, so there are O(n³) pairs to test. A word of 16 letters
//! has at most 16 · 136.

use super::filter::Bounds;
use crate::{Cover, Error, Filter, Kind, Pattern, Span, Symbol};

/// A text of at most [`Word::MAX_LENGTH`] symbols, for asking about millions of them.
///
/// Its answers are those of an [`Index`](crate::Index), except that the partner of a border may be
/// given by another of its occurrences.
///
/// ```
/// use twocover::{Filter, Word};
///
/// let word = Word::new(b"CAGCAGCAGCCGCCG").unwrap();
/// assert_eq!(word.shortest(&Filter::default()).unwrap().total_length(), 6);
/// ```
#[derive(Clone, Debug)]
pub struct Word {
    symbols: Vec<u32>,
    /// Each distinct substring. The prefixes come first, by rising length.
    strings: Vec<Substring>,
    /// A bit for each position.
    all_positions: u32,
}

#[derive(Clone, Copy, Debug)]
struct Substring {
    /// A bit for the start of each occurrence.
    starts: u32,
    covered: u32,
    length: u32,
}

impl Substring {
    fn new(starts: u32, length: u32) -> Self {
        let (mut covered, mut width) = (starts, 1);
        while 2 * width <= length {
            covered |= covered << width;
            width *= 2;
        }
        covered |= covered << (length - width);
        Self {
            starts,
            covered,
            length,
        }
    }

    /// Its first occurrence that starts at `position` or later.
    fn span_from(self, position: u32) -> Span {
        let start = position + (self.starts >> position).trailing_zeros();
        Span::new(start as usize, self.length as usize)
    }
}

impl Word {
    /// Past this length an index is faster.
    pub const MAX_LENGTH: usize = 32;

    /// `None` if the text is empty or longer than [`MAX_LENGTH`](Self::MAX_LENGTH).
    pub fn new<S: Symbol>(text: &[S]) -> Option<Self> {
        if !(1..=Self::MAX_LENGTH).contains(&text.len()) {
            return None;
        }
        let mut word = Self {
            symbols: text.iter().map(|&symbol| symbol.into()).collect(),
            strings: Vec::with_capacity(text.len() * (text.len() + 1) / 2),
            all_positions: u32::MAX >> (u32::BITS as usize - text.len()),
        };
        let mut alike = [0; Self::MAX_LENGTH];
        for (positions, &symbol) in alike.iter_mut().zip(&word.symbols) {
            *positions = word.positions_of(symbol);
        }
        for start in 0..text.len() {
            let mut starts = u32::MAX;
            for (offset, positions) in (0..).zip(&alike[start..text.len()]) {
                starts &= positions >> offset;
                if starts.trailing_zeros() as usize == start {
                    word.strings.push(Substring::new(starts, offset + 1));
                }
            }
        }
        Some(word)
    }

    /// The text, as numbers.
    pub fn symbols(&self) -> &[u32] {
        &self.symbols
    }

    /// The lengths of the prefixes that cover the text alone, rising.
    pub fn one_covers(&self) -> impl Iterator<Item = usize> {
        (self.strings[..self.symbols.len()].iter())
            .filter(|prefix| prefix.covered == self.all_positions)
            .map(|prefix| prefix.length as usize)
    }

    /// As [`Index::shortest`](crate::Index::shortest).
    pub fn shortest(&self, filter: &Filter) -> Option<Cover> {
        let mut bounds = filter.bounds(self.symbols.len());
        let lengths = bounds.min_length..=bounds.max_length;
        let one_cover = self
            .one_covers()
            .find(|&length| lengths.contains(&(length as i64)));
        let with_one_cover = one_cover.map(|length| Cover {
            first: Span::new(0, length),
            second: Span::new(
                0,
                if bounds.balanced {
                    length
                } else {
                    bounds.min_length as usize
                },
            ),
            kind: Kind::OneCover,
        });
        if let Some(cover) = with_one_cover {
            bounds.max_total = cover.total_length() as i64;
        }
        let rank = |cover: &Cover| {
            (
                cover.total_length(),
                cover.first.length,
                &self.symbols[cover.second.range()],
            )
        };
        let mut best = None;
        for (at, &prefix) in self.strings[..self.symbols.len()].iter().enumerate() {
            if i64::from(prefix.length) >= bounds.max_total {
                break;
            }
            let is_partner = self.partner_test(prefix, bounds, false);
            for &partner in self.strings[at..]
                .iter()
                .filter(|&&other| is_partner(other))
            {
                if i64::from(prefix.length + partner.length) <= bounds.max_total {
                    let cover = self.proper_cover(prefix, partner);
                    bounds.max_total = cover.total_length() as i64;
                    best = best
                        .filter(|best| rank(best) <= rank(&cover))
                        .or(Some(cover));
                }
            }
        }
        best.or(with_one_cover)
    }

    /// As [`Index::count`](crate::Index::count).
    pub fn count(&self, filter: &Filter) -> u128 {
        let bounds = filter.bounds(self.symbols.len());
        let partners = |at: usize| {
            let is_partner = self.partner_test(self.strings[at], bounds, filter.expand_one_covers);
            self.strings[at..]
                .iter()
                .map(|&other| u32::from(is_partner(other)))
                .sum::<u32>()
        };
        (0..self.symbols.len()).map(partners).sum::<u32>().into()
    }

    /// As [`Index::is_cover`](crate::Index::is_cover).
    pub fn is_cover(
        &self,
        first: Pattern<'_, u32>,
        second: Pattern<'_, u32>,
    ) -> Result<bool, Error> {
        Ok(self.covered_by(first)? | self.covered_by(second)? == self.all_positions)
    }

    fn positions_of(&self, symbol: u32) -> u32 {
        (self.symbols.iter().rev()).fold(0, |bits, &other| bits << 1 | u32::from(other == symbol))
    }

    fn covered_by(&self, pattern: Pattern<'_, u32>) -> Result<u32, Error> {
        let text_length = self.symbols.len();
        let symbols = match pattern {
            Pattern::Text([]) | Pattern::Span(Span { length: 0, .. }) => {
                return Err(Error::EmptyPattern);
            }
            Pattern::Text(symbols) if symbols.len() > text_length => return Ok(0),
            Pattern::Text(symbols) => symbols,
            Pattern::Span(span) => {
                (self.symbols.get(span.range())).ok_or(Error::SpanPastEnd { span, text_length })?
            }
        };
        let starts = (symbols.iter().enumerate()).fold(u32::MAX, |starts, (offset, &symbol)| {
            starts & self.positions_of(symbol) >> offset
        });
        Ok(Substring::new(starts, symbols.len() as u32).covered)
    }

    /// Returns a test of whether a string makes a cover with `prefix`. The test has no branch, so
    /// that the compiler can vectorise it.
    fn partner_test(
        &self,
        prefix: Substring,
        bounds: Bounds,
        one_covers_too: bool,
    ) -> impl Fn(Substring) -> bool + use<> {
        let (own, all_positions) = (i64::from(prefix.length), self.all_positions);
        let is_allowed = (bounds.min_length..=bounds.max_length).contains(&own)
            && (one_covers_too || prefix.covered != all_positions);
        let (least, most) = match bounds.balanced {
            _ if !is_allowed => (1, 0),
            true => (own, own),
            false => (bounds.min_length, bounds.max_length),
        };
        let (least, most) = (least as i32, most.min(bounds.max_total - own) as i32);
        move |other| {
            (prefix.covered | other.covered == all_positions)
                & (one_covers_too | (other.covered != all_positions))
                & (least <= other.length as i32)
                & (other.length as i32 <= most)
        }
    }

    /// Describes the pair as an index would. If both are prefixes, `partner` must be the longer.
    fn proper_cover(&self, prefix: Substring, partner: Substring) -> Cover {
        let length = self.symbols.len() as u32;
        let with_border = |border: Substring, other: Substring| Cover {
            first: border.span_from(0),
            second: other
                .span_from((border.covered.trailing_ones() + 1).saturating_sub(other.length)),
            kind: Kind::BorderSubstring,
        };
        if prefix.covered >> (length - 1) == 1 {
            with_border(prefix, partner)
        } else if partner.starts & 1 == 1 {
            with_border(partner, prefix)
        } else {
            Cover {
                first: prefix.span_from(0),
                second: partner.span_from(length - partner.length),
                kind: Kind::PrefixSuffix,
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Index;

    #[test]
    fn a_word_answers_as_its_index_does() {
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..30_000 {
            let (rarity, letters) = (random.u32(1..8), random.u32(2..4));
            let text: Vec<u32> = (0..random.usize(1..=Word::MAX_LENGTH))
                .map(|_| {
                    if random.u32(..rarity) == 0 {
                        random.u32(..letters)
                    } else {
                        0
                    }
                })
                .collect();
            let mut bound = |most| (random.u8(..3) == 0).then(|| random.usize(..most));
            let filter = Filter {
                max_total_length: bound(50),
                min_string_length: bound(8),
                max_string_length: bound(35),
                balanced: bound(1).is_some(),
                expand_one_covers: bound(1).is_some(),
            };
            let (word, index) = (Word::new(&text).unwrap(), Index::build(&text).unwrap());
            let spelled = |cover: Cover| {
                let start = (cover.kind != Kind::BorderSubstring).then_some(cover.second.start);
                (cover.first, start, &text[cover.second.range()], cover.kind)
            };
            assert_eq!(
                word.shortest(&filter).map(spelled),
                index.shortest(&filter).map(spelled),
                "{text:?} {filter:?}"
            );
            assert_eq!(
                word.count(&filter),
                index.count(&filter),
                "{text:?} {filter:?}"
            );
            assert!(
                word.one_covers().eq(index
                    .one_covers()
                    .into_iter()
                    .flat_map(crate::Lengths::iter))
            );
            let first = Pattern::Span(Span::new(0, random.usize(..text.len() + 2)));
            let second = Pattern::Text(&text[random.usize(..=text.len())..]);
            assert_eq!(word.is_cover(first, second), index.is_cover(first, second));
        }
    }
}
