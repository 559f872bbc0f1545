//! Units as circular words: roots, rotations and strands.

use std::cmp::Ordering;

use super::alphabet::{Code, complement};

pub(super) type Word = Vec<Code>;

/// The least rotation of the primitive root, which is how the search holds a unit.
pub(super) fn normal(word: &[Code]) -> Word {
    let root = root(word);
    rotated(root, least_rotation(root))
}

/// The shortest string of which the word is a power.
pub(super) fn root(word: &[Code]) -> &[Code] {
    let n = word.len();
    let is_root = |&length: &usize| word[length] == word[0] && n.is_multiple_of(length);
    let mut lengths = (1..=n / 2).filter(is_root);
    let length = lengths.find(|&length| word[length..] == word[..n - length]);
    &word[..length.unwrap_or(n)]
}

/// Where the least rotation starts, in linear time: a mismatch after k equal symbols rules out
/// k + 1 starts of the greater side.
pub(super) fn least_rotation(word: &[Code]) -> usize {
    let n = word.len();
    let at = |i: usize| word[if i < n { i } else { i - n }];
    let (mut best, mut rival, mut equal) = (0, 1, 0);
    while rival < n && equal < n {
        match at(best + equal).cmp(&at(rival + equal)) {
            Ordering::Equal => equal += 1,
            Ordering::Less => (rival, equal) = (rival + equal + 1, 0),
            Ordering::Greater => {
                best = rival.max(best + equal + 1);
                (rival, equal) = (best + 1, 0);
            }
        }
    }
    best
}

pub(super) fn rotated(word: &[Code], start: usize) -> Word {
    [&word[start..], &word[..start]].concat()
}

pub(super) fn reverse_complement(word: &[Code]) -> Word {
    word.iter().rev().map(|&code| complement(code)).collect()
}

pub(super) fn slices(words: &[Word]) -> Vec<&[Code]> {
    words.iter().map(Vec::as_slice).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_normal_form_is_the_least_rotation_of_the_root() {
        for length in 1..=7 {
            for number in 0..3u32.pow(length) {
                let word: Word = (0..length).map(|i| number / 3u32.pow(i) % 3).collect();
                let period = (1..=word.len()).find(|&i| rotated(&word, i) == word);
                let root = &word[..period.unwrap()];
                let least = (0..root.len()).map(|i| rotated(root, i)).min();
                assert_eq!(Some(normal(&word)), least);
            }
        }
    }
}
