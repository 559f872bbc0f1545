//! Families of texts, each hard for a different part of the index.

#[path = "adversaries.rs"]
mod adversaries;

use fastrand::Rng;

/// Makes a text of about the given length.
pub type Family = fn(usize, &mut Rng) -> Vec<u8>;

pub const FAMILIES: &[(&str, Family)] = &[
    ("random-dna", random_dna),
    ("random-binary", |n, random| letters(n, b"ab", random)),
    ("unary", |n, _| vec![b'a'; n]),
    ("two-runs", |n, _| {
        [b"CAG".repeat(n / 6), b"CCG".repeat(n / 6)].concat()
    }),
    ("two-motifs", two_motifs),
    ("planted", planted),
    ("fibonacci", |n, _| morphic(n, &["ab", "a"])),
    ("tribonacci", |n, _| morphic(n, &["ab", "ac", "a"])),
    ("thue-morse", |n, _| morphic(n, &["ab", "ba"])),
    ("sturmian", sturmian),
    ("zimin", zimin),
    ("staircase", staircase),
    ("shifted-runs", shifted_runs),
    ("covered-runs", covered_runs),
    ("long-border", long_border),
    ("satellite", satellite),
    ("sorted-staircase", sorted_staircase),
    // These five are hard texts of the kind that `--bench worst` searches among.
    ("telomere", |n, random| {
        [b"TTAGGG".repeat(n / 6), random_dna(50, random)].concat()
    }),
    ("rotated-tandem", |n, random| {
        rotated(
            random_dna(13, random).into_iter().cycle().take(n).collect(),
            50,
        )
    }),
    ("flawed-sturmian", |n, random| {
        flawed(sturmian(n, random), &[100], 100)
    }),
    ("rotated-staircase", |n, random| {
        rotated(sorted_staircase(n, random), n.isqrt() * 6 / 10)
    }),
    ("flawed-staircase", |n, random| {
        flawed(
            sorted_staircase(n, random),
            &[n.isqrt() * 95 / 10, 158],
            n.isqrt() * 27 / 10,
        )
    }),
    ("twins", adversaries::twins),
    ("quads", adversaries::quads),
    ("fives", adversaries::fives),
    ("vee", adversaries::vee),
    ("comb", adversaries::comb),
];

pub fn named(name: &str) -> Family {
    let found = FAMILIES.iter().find(|family| family.0 == name);
    found.expect("a family's name").1
}

/// The text of the named family, from a fixed seed.
pub fn generate(name: &str, n: usize) -> Vec<u8> {
    named(name)(n, &mut Rng::with_seed(1))
}

/// No structure: what a genome looks like.
pub fn random_dna(n: usize, random: &mut Rng) -> Vec<u8> {
    letters(n, b"ACGT", random)
}

fn letters<const SIZE: usize>(n: usize, alphabet: &[u8; SIZE], random: &mut Rng) -> Vec<u8> {
    let mut text = vec![0; n];
    random.fill(&mut text);
    text.iter_mut()
        .for_each(|symbol| *symbol = alphabet[usize::from(*symbol) % SIZE]);
    text
}

/// Whole pieces, until they hold at least `n` symbols.
fn until(n: usize, mut piece: impl FnMut() -> Vec<u8>) -> Vec<u8> {
    let mut text = Vec::new();
    while text.len() < n {
        text.extend(piece());
    }
    text
}

/// The fixed point of the rules for a, b, ...: borders and covers at every scale.
fn morphic(n: usize, rules: &[&str]) -> Vec<u8> {
    let mut text = rules[0].as_bytes().to_vec();
    let mut next = 1;
    while text.len() < n {
        text.extend(rules[usize::from(text[next] - b'a')].bytes());
        next += 1;
    }
    text.truncate(n);
    text
}

/// Runs of two motifs, of mixed lengths.
fn two_motifs(n: usize, random: &mut Rng) -> Vec<u8> {
    until(n, || {
        [b"AAAAG", b"AAGGG"][random.usize(..2)].repeat(random.usize(1..=400))
    })
}

/// Two random words in random order.
fn planted(n: usize, random: &mut Rng) -> Vec<u8> {
    let words = [random_dna(171, random), random_dna(340, random)];
    until(n, || words[random.usize(..2)].clone())
}

/// Runs nested inside runs, a new period at every scale.
fn sturmian(n: usize, random: &mut Rng) -> Vec<u8> {
    let (mut short, mut long) = (b"b".to_vec(), b"a".to_vec());
    while long.len() < n + 3 {
        let longer = [long.repeat(random.usize(4..=7)), short].concat();
        (short, long) = (long, longer);
    }
    long[3..n + 3].to_vec()
}

/// abacabadabacaba...: log n borders, none of them a cover.
fn zimin(n: usize, _: &mut Rng) -> Vec<u8> {
    let mut text = b"a".to_vec();
    for letter in (b'b'..=b'z').chain(b'A'..=b'Z') {
        if text.len() < n {
            text = [&text[..], &[letter], &text].concat();
        }
    }
    [&text[..n / 2], &text[text.len() - n / 2..]].concat()
}

/// a^k b a^i b a^j ... b a^k: √n borders that each leave different holes.
fn staircase(n: usize, random: &mut Rng) -> Vec<u8> {
    let k = n.isqrt().max(2);
    let step = |length: usize| [b"b".to_vec(), vec![b'a'; length]].concat();
    [
        vec![b'a'; k],
        until(n - 2 * k, || step(random.usize(k / 2..=k))),
        step(k),
    ]
    .concat()
}

/// A staircase whose runs shrink towards the middle. Every class of borders then has a table of
/// its own, and a sweep from either end meets the run that decides a row only after all longer ones.
fn sorted_staircase(n: usize, _: &mut Rng) -> Vec<u8> {
    let k = (n * 4 / 3).isqrt().max(4);
    let lengths = (k / 2..=k).rev().chain(k / 2..=k);
    lengths
        .map(|length| vec![b'a'; length])
        .collect::<Vec<_>>()
        .join(&b'b')
}

/// Overlapping runs of aba, shortest in the middle, around one foreign letter.
fn shifted_runs(n: usize, _: &mut Rng) -> Vec<u8> {
    let runs: Vec<_> = (3..=(n / 3).isqrt().max(4))
        .rev()
        .map(|count| b"aba".repeat(count))
        .collect();
    let half = runs.join(&b"ba"[..]);
    half.iter()
        .chain(b"c")
        .chain(half.iter().rev())
        .copied()
        .collect()
}

/// Runs of abaab of √n lengths, which the short word aba also covers.
fn covered_runs(n: usize, random: &mut Rng) -> Vec<u8> {
    let k = (n / 4).isqrt().max(4);
    let run = |count: usize| [b"abaab".repeat(count), b"aba".to_vec()].concat();
    let edge = run(k);
    let piece = || {
        [
            b"ba".repeat(random.usize(1..=3)),
            b"aba".to_vec(),
            run(random.usize(3..=k)),
        ]
        .concat()
    };
    [&edge, &until(n - 2 * edge.len(), piece), &b"ba"[..], &edge].concat()
}

/// U V U with U and V random: the first hole lies deep in the text.
fn long_border(n: usize, random: &mut Rng) -> Vec<u8> {
    let edge = random_dna(n / 3, random);
    [&edge[..], &random_dna(n / 3, random), &edge].concat()
}

/// A unit of 171 symbols repeated, with one substitution in 2,000.
fn satellite(n: usize, random: &mut Rng) -> Vec<u8> {
    let mut text: Vec<u8> = random_dna(171, random)
        .into_iter()
        .cycle()
        .take(n)
        .collect();
    for _ in 0..n / 2000 {
        text[random.usize(..n)] = b"ACGT"[random.usize(..4)];
    }
    text
}

fn rotated(mut text: Vec<u8>, by: usize) -> Vec<u8> {
    let by = by.min(text.len());
    text.rotate_left(by);
    text
}

/// With some symbols deleted, and then its own start appended.
fn flawed(mut text: Vec<u8>, deleted: &[usize], appended: usize) -> Vec<u8> {
    for &position in deleted {
        if position < text.len() {
            text.remove(position);
        }
    }
    text.extend_from_within(..appended.min(text.len()));
    text
}
