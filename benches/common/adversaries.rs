//! Texts that were built by reading the sweep, each to make one part of it do needless work.
//!
//! All are runs of one unit, with a foreign symbol between them. The seed picks the order of the
//! runs that vary.

use fastrand::Rng;

/// Runs of these lengths, with one b between each two.
fn runs(lengths: impl IntoIterator<Item = usize>) -> Vec<u8> {
    let runs: Vec<_> = (lengths.into_iter())
        .map(|length| vec![b'a'; length])
        .collect();
    runs.join(&b'b')
}

/// `least` first, and then the other numbers below `bound`, shuffled, as often as it takes.
fn gaps(least: usize, bound: usize, count: usize, random: &mut Rng) -> Vec<usize> {
    let mut gaps = vec![least];
    while gaps.len() < count {
        let mut round: Vec<_> = (least + 1..bound.max(least + 2)).collect();
        random.shuffle(&mut round);
        gaps.extend(round);
    }
    gaps.truncate(count);
    gaps
}

/// Copies of the runs of `piece`, with a run of `half` to `2 * half` symbols before each.
fn spaced(piece: &[usize], half: usize, n: usize, random: &mut Rng) -> Vec<usize> {
    let size = piece.iter().sum::<usize>() + piece.len() + 1 + 3 * half / 2;
    let before = [half]
        .into_iter()
        .chain(gaps(half, 2 * half, (n / size).max(2) - 1, random));
    before.flat_map(|gap| [&[gap], piece].concat()).collect()
}

/// `count` ladders, with a run of `2 * half` symbols between each two.
fn ladders(ladder: &[usize], count: usize, half: usize) -> Vec<usize> {
    vec![ladder; count].join(&(2 * half))
}

/// The largest power of two that is at most 2√n.
fn level(n: usize) -> usize {
    1 << (4 * n).isqrt().max(16).ilog2()
}

fn length_of(ladder: &[usize]) -> usize {
    ladder.iter().sum::<usize>() + ladder.len() + 1
}

/// Each piece is two ladders of n^(1/4) runs, which make as many classes of borders. The second
/// ladder is a pivot that forbids nothing, but whose match ends at another place in each piece.
pub fn twins(n: usize, random: &mut Rng) -> Vec<u8> {
    let ladder: Vec<_> = (1..level(n).isqrt() - 1).collect();
    let half = (level(n) - length_of(&ladder) - 1) / 2;
    runs(
        [
            spaced(&ladders(&ladder, 2, half), half, n, random),
            vec![half],
        ]
        .concat(),
    )
}

/// The same with four ladders, so that the partner is periodic.
pub fn quads(n: usize, random: &mut Rng) -> Vec<u8> {
    let ladder: Vec<_> = (1..(level(n) / 2).isqrt()).collect();
    let half = (2 * level(n) / 3 - length_of(&ladder)) / 2;
    runs(
        [
            spaced(&ladders(&ladder, 4, half), half, n, random),
            vec![half],
        ]
        .concat(),
    )
}

/// The same with five shorter ladders, so that pivots are dense.
pub fn fives(n: usize, random: &mut Rng) -> Vec<u8> {
    let (size, mut ladder) = ((level(n) / 8).max(32), vec![16]);
    while 10 * (length_of(&ladder) + ladder[ladder.len() - 1] + 1) < 3 * size {
        ladder.push(16 + ladder.len());
    }
    let half = (size - length_of(&ladder) - 1) / 2;
    let lengths = [
        spaced(&ladders(&ladder, 5, half), half, n, random),
        vec![2 * half],
    ];
    runs(lengths.concat().into_iter().rev())
}

/// Short runs of ab whose lengths fall and then rise: many pivots, and many groups of borders.
pub fn vee(n: usize, random: &mut Rng) -> Vec<u8> {
    let half = (level(n) / 8 / 24).max(5) - 1;
    let mut between = gaps(2 * half, 3 * half, n / (13 * half), random);
    between.sort_unstable();
    let (falling, rising) = (
        between.iter().step_by(2).rev(),
        between.iter().skip(1).step_by(2),
    );
    let middle = falling
        .chain(rising)
        .flat_map(|&gap| [2 * half, 2 * half, gap]);
    let counts = [6 * half / 5]
        .into_iter()
        .chain(middle)
        .chain([2 * half, 2 * half, 8 * half / 5]);
    counts
        .flat_map(|count| [b"ab".repeat(count), b"a".to_vec()].concat())
        .collect()
}

/// √n triples of runs each forbid one arm of the partner, and one long run adds a diagonal across
/// them. The table of one border has Θ(n) tiles.
pub fn comb(n: usize, _: &mut Rng) -> Vec<u8> {
    let width = (n / 3).isqrt().max(2);
    let (left, right) = (width + 2, 2 * width);
    let start = [left, left + right, 2 * right + width / 2, left + right];
    let teeth = (right..right + width).step_by(3);
    let teeth = teeth.flat_map(|tooth| [tooth + left + 2, tooth, left + right]);
    runs(start.into_iter().chain(teeth).chain([right]))
}
