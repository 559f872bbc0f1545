//! Texts and filters to test with.

use fastrand::Rng;

use crate::Filter;

/// Every text of this length, up to renaming its symbols.
pub fn all_texts(length: usize, symbols: u8) -> Vec<Vec<u8>> {
    (0..length).fold(vec![Vec::new()], |texts, _| {
        let extend = |text: &Vec<u8>| {
            let fresh = text
                .iter()
                .max()
                .map_or(0, |most| most + 1)
                .min(symbols - 1);
            (0..=fresh)
                .map(|symbol| [&text[..], &[symbol]].concat())
                .collect::<Vec<_>>()
        };
        texts.iter().flat_map(extend).collect()
    })
}

/// A text of at most `length` symbols from nested, overlapping and spliced repeats.
pub fn repetitive(random: &mut Rng, length: usize) -> Vec<u8> {
    let symbols = random.u8(2..=3);
    let word = |random: &mut Rng| {
        (0..random.usize(1..=4))
            .map(|_| random.u8(..symbols))
            .collect::<Vec<_>>()
    };
    let mut words = vec![word(random), word(random)];
    for _ in 0..random.usize(..=length.ilog2() as usize / 2) {
        let (a, b) = (pick(random, &words), pick(random, &words));
        let mut nested = [power(random, a, (a.len() * 5).min(length / 3)), b.to_vec()].concat();
        nested.truncate(length / 4 + 1);
        words.push(nested);
    }
    let used = [pick(random, &words).to_vec(), pick(random, &words).to_vec()];
    let longest_run = length / random.usize(1..=12);
    let overlaps = random.bool();

    let mut text = Vec::new();
    while text.len() < length {
        let piece = match random.u8(..8) {
            0 => word(random),
            1 => text[..random.usize(..=text.len().min(longest_run))].to_vec(),
            2 | 3 => used[1].clone(),
            4 => power(random, &used[1], longest_run),
            _ => power(random, &used[0], longest_run),
        };
        let shared =
            (0..piece.len().min(8)).rfind(|&shared| overlaps && text.ends_with(&piece[..shared]));
        text.extend(&piece[shared.unwrap_or(0)..]);
    }
    // Most texts get a border, since half of the index is about those.
    let border = if random.u8(..3) > 0 {
        random.usize(..=length / 2)
    } else {
        0
    };
    text.truncate(length - border);
    text.extend_from_within(..border);
    if random.bool() {
        text.reverse();
    }
    text
}

/// Runs of one root with many lengths, between two long ones, so that borders fall into classes.
/// The runs repeat in patterns, so that long partners occur again or are periodic.
pub fn ladders(random: &mut Rng, length: usize) -> Vec<u8> {
    let root: &[u8] = [&[0][..], &[0], &[0], &[0, 1], &[0, 1, 0]][random.usize(..5)];
    let is_periodic = random.bool();
    let longest = random.usize(5..=(length.isqrt() * if is_periodic { 1 } else { 3 } / 2).max(7));
    let run = |length: usize| Vec::from_iter(root.iter().cycle().take(length).copied());
    let rung = |random: &mut Rng| {
        let separator = [&[2][..], &[2], &[1], &[2, 2]][random.usize(..4)];
        [separator, &run(random.usize(longest / 3..=longest + 2))].concat()
    };
    let rungs = random.usize(1..=length.ilog2() as usize / 3);
    let piece = Vec::from_iter((0..rungs).flat_map(|_| rung(random)));
    let copies = if is_periodic { random.usize(4..10) } else { 1 };
    let mut text = run(longest + random.usize(..longest));
    while text.len() < length {
        let mut repeat = piece.repeat(copies + random.usize(..3));
        match random.u8(..if is_periodic { 3 } else { 6 }) {
            0 => repeat.truncate(repeat.len() - random.usize(..piece.len())),
            1 => drop(repeat.drain(..random.usize(..piece.len()))),
            2 | 3 => {}
            _ => repeat = rung(random),
        }
        text.extend(repeat);
        text.extend(run(random.usize(..2 * longest)));
    }
    text.truncate(text.len().min(length + 40));
    text.extend(run(longest + random.usize(..longest)));
    text
}

/// Random symbols between two short repetitive ends, and often a border.
pub fn read(random: &mut Rng, length: usize) -> Vec<u8> {
    let end = |random: &mut Rng| {
        let length = random.usize(2..=length.min(48) / 4);
        repetitive(random, length)
    };
    let (start, end) = (end(random), end(random));
    let symbols = random.u8(3..=6);
    let middle: Vec<_> = (0..length / 2).map(|_| random.u8(..symbols)).collect();
    let mut text = [start, middle, end].concat();
    text.extend_from_within(..random.usize(..=6) * random.usize(..2));
    text
}

fn pick<'w>(random: &mut Rng, words: &'w [Vec<u8>]) -> &'w [u8] {
    &words[random.usize(..words.len())]
}

/// `root` repeated to a random length, often to a whole number of times.
fn power(random: &mut Rng, root: &[u8], longest: usize) -> Vec<u8> {
    let mut length = random.usize(1..=longest.max(1));
    if random.bool() {
        length = length.next_multiple_of(root.len());
    }
    root.iter().cycle().take(length).copied().collect()
}

pub fn filter(random: &mut Rng, text_length: usize) -> Filter {
    let mut bound = |most: usize| random.bool().then(|| random.usize(..=most));
    Filter {
        max_total_length: bound(2 * text_length + 1),
        min_string_length: bound(text_length / 2 + 1),
        max_string_length: bound(text_length + 1),
        balanced: random.u8(..3) == 0,
        expand_one_covers: random.u8(..3) == 0,
    }
}
