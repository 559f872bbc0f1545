//! Texts to test on.

use fastrand::Rng;

/// Every text of at most `max_length` letters of `alphabet`.
pub fn all(alphabet: &[u8], max_length: u32) -> impl Iterator<Item = Vec<u8>> {
    let base = alphabet.len();
    (0..=max_length).flat_map(move |length| {
        let spell = move |number: usize| {
            (0..length)
                .map(|place| alphabet[number / base.pow(place) % base])
                .collect()
        };
        (0..base.pow(length)).map(spell)
    })
}

pub fn random(rng: &mut Rng, alphabet: &[u8], length: usize) -> Vec<u8> {
    (0..length)
        .map(|_| alphabet[rng.usize(..alphabet.len())])
        .collect()
}

/// Runs of a few units, copies of earlier parts and noise, with some letters changed afterwards.
pub fn repetitive(rng: &mut Rng, length: usize) -> Vec<u8> {
    let alphabet = &b"ACGTN"[..rng.usize(2..=5)];
    let word = |rng: &mut Rng| {
        let length = rng.usize(1..=14);
        random(rng, alphabet, length)
    };
    let units: Vec<_> = (0..rng.usize(1..=3)).map(|_| word(rng)).collect();
    let mut text = word(rng);
    while text.len() < length {
        match rng.u8(..6) {
            0 => text.extend(word(rng)),
            1 => text.extend_from_within(rng.usize(..text.len())..),
            _ => text.extend(units[rng.usize(..units.len())].repeat(rng.usize(1..8))),
        }
    }
    text.truncate(length);
    for _ in 0..rng.usize(..5) {
        text[rng.usize(..length)] = alphabet[rng.usize(..alphabet.len())];
    }
    text
}
