//! Covers straight from the definition, with nothing shared with the index.

use std::collections::HashMap;

use crate::{Cover, Filter, Kind};

/// A cover as its two strings' numbers in [`Brute::strings`], `first` first.
pub type Pair = (usize, usize);

/// Every distinct substring of a text of at most 256 symbols, with the positions it covers.
pub struct Brute<'t> {
    pub text: &'t [u8],
    pub strings: Vec<&'t [u8]>,
    /// The number of the string with each start and length.
    numbers: Vec<Vec<usize>>,
    holes: Vec<[u64; 4]>,
}

impl<'t> Brute<'t> {
    pub fn new(text: &'t [u8]) -> Self {
        let mut everything = [0; 4];
        (0..text.len()).for_each(|position| everything[position / 64] |= 1 << (position % 64));
        let mut brute = Self {
            text,
            strings: Vec::new(),
            numbers: Vec::new(),
            holes: Vec::new(),
        };
        let mut extended = HashMap::new();
        for start in 0..text.len() {
            let (mut numbers, mut occupied) = (vec![usize::MAX], [0u64; 4]);
            for last in start..text.len() {
                let number = *extended
                    .entry((numbers[last - start], text[last]))
                    .or_insert_with(|| {
                        brute.strings.push(&text[start..=last]);
                        brute.holes.push(everything);
                        brute.strings.len() - 1
                    });
                occupied[last / 64] |= 1 << (last % 64);
                brute.holes[number]
                    .iter_mut()
                    .zip(occupied)
                    .for_each(|(holes, word)| *holes &= !word);
                numbers.push(number);
            }
            brute.numbers.push(numbers);
        }
        brute
    }

    pub fn number(&self, start: usize, length: usize) -> usize {
        self.numbers[start][length]
    }

    pub fn pair(&self, cover: Cover) -> Pair {
        (
            self.number(cover.first.start, cover.first.length),
            self.number(cover.second.start, cover.second.length),
        )
    }

    pub fn is_cover(&self, (a, b): Pair) -> bool {
        self.holes[a]
            .iter()
            .zip(self.holes[b])
            .all(|(a, b)| a & b == 0)
    }

    pub fn is_one_cover(&self, string: usize) -> bool {
        self.is_cover((string, string))
    }

    /// Every cover once. Position 0 makes one string a prefix; those are numbered first, by length.
    pub fn covers(&self) -> Vec<(Pair, Kind)> {
        let is_border =
            |string: usize| string < self.text.len() && self.text.ends_with(self.strings[string]);
        let rank = |string: usize| (!self.is_one_cover(string), !is_border(string), string);
        let pairs = (0..self.text.len()).flat_map(|a| (a..self.strings.len()).map(move |b| (a, b)));
        let name = |(a, b): Pair| {
            let (first, second) = if rank(a) <= rank(b) { (a, b) } else { (b, a) };
            let kind = match rank(first) {
                (false, ..) => Kind::OneCover,
                (_, false, _) => Kind::BorderSubstring,
                _ => Kind::PrefixSuffix,
            };
            ((first, second), kind)
        };
        pairs
            .filter(|&pair| self.is_cover(pair))
            .map(name)
            .collect()
    }

    pub fn total(&self, (a, b): Pair) -> usize {
        self.strings[a].len() + self.strings[b].len()
    }

    /// The strings of the cover that the rule for ties picks.
    pub fn shortest(&self, covers: impl Iterator<Item = (Pair, Kind)>) -> Option<[&'t [u8]; 2]> {
        let rank = |&(pair, kind): &(Pair, Kind)| {
            let [first, second] = [self.strings[pair.0], self.strings[pair.1]];
            let has_one_cover = kind == Kind::OneCover;
            let is_passed_over = has_one_cover && !self.text.starts_with(second);
            (
                self.total(pair),
                has_one_cover,
                first.len(),
                is_passed_over,
                second,
            )
        };
        let ((first, second), _) = covers.min_by_key(rank)?;
        Some([self.strings[first], self.strings[second]])
    }

    /// Whether the lengths pass the filter.
    pub fn passes(&self, pair: Pair, filter: &Filter) -> bool {
        let (a, b) = (self.strings[pair.0].len(), self.strings[pair.1].len());
        filter.max_total_length.is_none_or(|bound| a + b <= bound)
            && filter
                .min_string_length
                .is_none_or(|bound| a.min(b) >= bound)
            && filter
                .max_string_length
                .is_none_or(|bound| a.max(b) <= bound)
            && (!filter.balanced || a == b)
    }
}

/// Whether two strings cover a text of any length, by marking their occurrences.
pub fn covers_directly(text: &[u8], strings: [&[u8]; 2]) -> bool {
    let mut covered = 0;
    for start in 0..text.len() {
        for string in strings {
            if start + string.len() > covered && text[start..].starts_with(string) {
                covered = start + string.len();
            }
        }
        if covered <= start {
            return false;
        }
    }
    true
}
