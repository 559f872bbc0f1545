//! Candidates for long units, which may have no two equal copies, in O(n).
//!
//! A k-mer *echoes* its previous occurrence. In a tandem repeat many neighbours echo at nearly one
//! distance, and form a *chain*. The text between a k-mer and its echo is then a copy of the unit.

use std::ops::Range;

use crate::unit::Alphabet;
use crate::unit::alphabet::Code;

/// Shorter units have exact runs.
const MIN_DISTANCE: usize = 7;

/// A likely tandem repeat.
#[derive(Clone, Debug)]
pub struct Chain {
    pub range: Range<usize>,
    /// A typical copy of its unit.
    pub copy: Range<usize>,
    /// How many k-mers echo.
    pub votes: usize,
}

/// Consecutive k-mers that echo at one distance. Positions are their ends.
#[derive(Clone, Copy)]
struct Streak {
    end: usize,
    votes: usize,
    distance: usize,
    chain: usize,
}

pub fn chains(codes: &[Code], alphabet: Alphabet, max_length: usize) -> Vec<Chain> {
    let max_distance = (max_length + drift(max_length)).min(codes.len() / 2);
    if max_distance < MIN_DISTANCE {
        return Vec::new();
    }
    let k = match alphabet {
        Alphabet::Nucleotides => 7,
        Alphabet::Protein | Alphabet::Characters => 3,
        Alphabet::Tokens => 2,
    };
    let mut streaks = streaks(codes, alphabet, k, max_distance);

    let mut chains: Vec<Chain> = Vec::new();
    let mut latest = vec![(0, usize::MAX); max_distance + 1];
    for streak in &mut streaks {
        let (distance, start) = (streak.distance, streak.end - streak.votes);
        let near = distance - drift(distance)..=max_distance.min(distance + drift(distance));
        let reach = 30 + 2 * distance;
        let alive = latest[near].iter();
        let alive = alive.filter(|&&(end, chain)| chain != usize::MAX && end + reach >= start);
        let strongest = alive
            .map(|&(_, chain)| chain)
            .max_by_key(|&chain| chains[chain].votes);
        streak.chain = strongest.unwrap_or_else(|| {
            let start = (start + 1).saturating_sub(k + distance);
            chains.push(Chain {
                range: start..start,
                copy: 0..0,
                votes: 0,
            });
            chains.len() - 1
        });
        let chain = &mut chains[streak.chain];
        chain.range.end = streak.end;
        chain.votes += streak.votes;
        latest[distance] = (streak.end, streak.chain);
    }

    // A unit pays for itself only after its second copy.
    streaks.retain(|streak| {
        let chain = &chains[streak.chain];
        chain.votes >= 3 + streak.distance / 5 && chain.range.len() >= 2 * streak.distance
    });
    streaks
        .sort_unstable_by_key(|streak| (streak.chain, streak.distance, streak.votes, streak.end));
    let typical = |streaks: &[Streak]| {
        let by_distance = streaks.chunk_by(|a, b| a.distance == b.distance);
        let votes = |streaks: &&[Streak]| streaks.iter().map(|streak| streak.votes).sum::<usize>();
        let longest = by_distance.max_by_key(votes)?.last()?;
        let end = longest.end - longest.votes / 2;
        Some(Chain {
            copy: end - longest.distance..end,
            ..chains[longest.chain].clone()
        })
    };
    let by_chain = streaks.chunk_by(|a, b| a.chain == b.chain);
    by_chain.filter_map(typical).collect()
}

/// How far insertions and deletions move the distance from one echo to the next.
fn drift(distance: usize) -> usize {
    (distance / 16).min(3 + distance / 64)
}

fn streaks(codes: &[Code], alphabet: Alphabet, k: usize, max_distance: usize) -> Vec<Streak> {
    let bits = (8 * max_distance).next_power_of_two().trailing_zeros();
    // The end and the fingerprint of the last k-mer with each hash.
    let mut last = vec![(0u32, 0u32); 1 << bits];
    let mut streaks: Vec<Streak> = Vec::new();
    let (mut kmer, mut known) = (0u64, 0);
    let shift = 64usize.div_ceil(k);
    for (end, &code) in (1..).zip(codes) {
        kmer = kmer << shift ^ u64::from(code);
        known = if alphabet.is_known(code) {
            known + 1
        } else {
            0
        };
        if known < k {
            continue;
        }
        let hash = (kmer ^ kmer >> 29).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        let fingerprint = (hash >> 16) as u32;
        let entry = &mut last[(hash >> (64 - bits)) as usize];
        let (before, seen) = std::mem::replace(entry, (end as u32, fingerprint));
        let distance = end - before as usize;
        if seen != fingerprint || before == 0 || !(MIN_DISTANCE..=max_distance).contains(&distance)
        {
            continue;
        }
        match streaks.last_mut() {
            Some(streak) if streak.end + 1 == end && streak.distance == distance => {
                streak.end = end;
                streak.votes += 1;
            }
            _ => streaks.push(Streak {
                end,
                votes: 1,
                distance,
                chain: 0,
            }),
        }
    }
    streaks
}
