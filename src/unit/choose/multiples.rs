//! Candidates for higher-order repeats: units made of several diverged monomers, in O(n).
//!
//! A short k-mer echoes the nearest monomer, which hides the multiple. A long one often holds a
//! symbol that only its own monomer has, and then echoes a whole period away.

use std::ops::Range;

use super::consensus::Votes;
use crate::unit::align::{Aligner, Tract};
use crate::unit::alphabet::Code;
use crate::unit::text::Symbols;
use crate::unit::word::{self, Word};
use crate::unit::{Alphabet, Error, Search};

const K: usize = 16;
/// Multiples of shorter units are found as echoes.
const LEAST_MONOMER: usize = 20;
/// With fewer edits to explain, no multiple pays.
const LEAST_EDITS: usize = 32;
/// The part of each text that votes, which holds many periods of the longest unit.
const MOST_SYMBOLS: usize = 1 << 18;
/// How many of the distances with the most votes are weighed.
const PEAKS: usize = 4;
/// How many earlier occurrences of a k-mer are looked at.
const MOST_HOPS: usize = 32;
const POLISH_PERIODS: usize = 7;
const POLISH_ROUNDS: usize = 3;
const SCAN_STEPS: usize = 10;

/// Remembers the periods that were offered.
#[derive(Default)]
pub struct Multiples {
    tried: Vec<usize>,
}

/// The tracts of long units that lie close together in one text.
struct Array<'a> {
    codes: &'a [Code],
    /// The shortest of its units.
    monomer: usize,
    edits: usize,
    covered: usize,
    /// For the k-mer that starts at each position, the distance to its previous occurrence, or 0.
    echoes: Vec<u16>,
}

/// How far insertions and deletions move an echo from the period.
fn drift(period: usize) -> usize {
    2 + period / 64
}

impl Multiples {
    /// The consensus of the untried multiple that promises to save the most, in normal form.
    pub fn next(
        &mut self,
        texts: &[Vec<Code>],
        parses: &[Vec<Tract>],
        aligner: &mut Aligner,
    ) -> Result<Option<Word>, Error> {
        let mut arrays = Vec::new();
        for (text, tracts) in texts.iter().zip(parses) {
            for array in Array::all(text, tracts) {
                aligner.meter.spend_each(array.codes.len(), SCAN_STEPS)?;
                arrays.push(array.with_echoes());
            }
        }
        let mut best = (0.0, None);
        for period in self.peaks(&arrays) {
            let mut promises = Vec::new();
            for array in &arrays {
                aligner.meter.spend_each(array.codes.len(), SCAN_STEPS)?;
                promises.push((array.promise(period, aligner.alphabet).max(0.0), array));
            }
            let total: f64 = promises.iter().map(|&(bits, _)| bits).sum();
            if total > best.0 {
                let array = promises.into_iter().max_by(|a, b| a.0.total_cmp(&b.0));
                best = (total, array.map(|(_, array)| (period, array)));
            }
        }
        let Some((period, array)) = best.1 else {
            return Ok(None);
        };
        self.tried.push(period);
        array.polish(period, aligner)
    }

    /// The distances at which the most k-mers echo.
    fn peaks(&self, arrays: &[Array]) -> Vec<usize> {
        let Some(longest) = arrays.iter().map(|array| array.codes.len() / 2).max() else {
            return Vec::new();
        };
        let mut votes = vec![0usize; longest.min(Search::MAX_LENGTH) + 1];
        for array in arrays {
            for distance in array.echoes.iter().map(|&distance| usize::from(distance)) {
                if 2 * distance >= 3 * array.monomer && distance < votes.len() {
                    votes[distance] += 1;
                }
            }
        }
        let near = |period: usize, votes: &[usize]| {
            period.saturating_sub(drift(period))..votes.len().min(period + drift(period) + 1)
        };
        for &period in &self.tried {
            let near = near(period, &votes);
            votes[near.start.min(near.end)..near.end].fill(0);
        }
        let mut peaks = Vec::new();
        while peaks.len() < PEAKS {
            let pooled = |period: usize| votes[near(period, &votes)].iter().sum::<usize>();
            let voted = (0..votes.len()).filter(|&period| votes[period] > 0);
            let best = voted
                .map(|period| (pooled(period), votes[period], period))
                .filter(|&(pooled, _, period)| 4 * pooled >= period)
                .max();
            let Some((.., period)) = best else { break };
            peaks.push(period);
            let near = near(period, &votes);
            votes[near].fill(0);
        }
        peaks
    }
}

impl<'a> Array<'a> {
    fn all(text: &'a [Code], tracts: &[Tract]) -> Vec<Self> {
        let long: Vec<_> = tracts
            .iter()
            .filter(|tract| tract.period >= LEAST_MONOMER)
            .collect();
        let rows = long.chunk_by(|a, b| b.range.start - a.range.end <= Search::MAX_LENGTH / 4);
        let array = |row: &[&Tract]| {
            let (start, end) = (row[0].range.start, row[row.len() - 1].range.end);
            Self {
                codes: &text[start..end.min(start + MOST_SYMBOLS)],
                monomer: row.iter().map(|tract| tract.period).min().unwrap_or(0),
                edits: row.iter().map(|tract| tract.edits.len()).sum(),
                covered: row.iter().map(|tract| tract.range.len()).sum(),
                echoes: Vec::new(),
            }
        };
        let can_hold_multiple =
            |array: &Self| array.edits >= LEAST_EDITS && array.codes.len() >= 5 * array.monomer;
        rows.map(array).filter(can_hold_multiple).collect()
    }

    fn with_echoes(mut self) -> Self {
        const SLOTS: usize = 4 * Search::MAX_LENGTH;
        let bits = (2 * self.codes.len())
            .min(SLOTS)
            .next_power_of_two()
            .ilog2();
        // The end and the fingerprint of the last k-mer with each hash.
        let mut last = vec![(0u32, 0u32); 1 << bits];
        let mut kmer = 0u64;
        let echo = |(end, &code): (u32, &Code)| {
            kmer = kmer << (64 / K) ^ u64::from(code);
            let hash = (kmer ^ kmer >> 29).wrapping_mul(0x9e37_79b9_7f4a_7c15);
            let fingerprint = (hash >> 16) as u32;
            let (before, seen) = std::mem::replace(
                &mut last[(hash >> (64 - bits)) as usize],
                (end, fingerprint),
            );
            match seen == fingerprint && before as usize >= K {
                true => u16::try_from(end - before).unwrap_or(0),
                false => 0,
            }
        };
        self.echoes = (1..).zip(self.codes).map(echo).skip(K - 1).collect();
        self
    }

    /// How far back the k-mer at `position` occurs, if that is about a period.
    fn echo_near(&self, position: usize, period: usize) -> Option<usize> {
        let mut distance = 0;
        for _ in 0..MOST_HOPS {
            match self.echoes[position - distance] {
                0 => return None,
                hop => distance += usize::from(hop),
            }
            if distance + drift(period) >= period {
                break;
            }
        }
        (distance.abs_diff(period) <= drift(period)).then_some(distance)
    }

    fn count_echoes(&self, positions: Range<usize>, period: usize) -> usize {
        positions
            .filter(|&position| self.echo_near(position, period).is_some())
            .count()
    }

    /// About the bits that a unit of this length would save over the present ones. A k-mer recurs a
    /// period later if neither copy has an edit in it, which gives the rate of edits.
    fn promise(&self, period: usize, alphabet: Alphabet) -> f64 {
        if 2 * period > self.echoes.len() || 2 * period < 3 * self.monomer {
            return 0.0;
        }
        let positions = period..self.echoes.len();
        let share = self.count_echoes(positions.clone(), period) as f64 / positions.len() as f64;
        // Five square roots are the 2K-th root, and give the same bits on every machine.
        let rate = 1.0 - (0..(2 * K).ilog2()).fold(share, |share, _| share.sqrt());
        let spared = self.edits as f64 - rate * self.covered as f64;
        // The unit's own price has one period's share of those edits.
        let won =
            spared * alphabet.edit_bits() as f64 * (1.0 - period as f64 / self.covered as f64);
        won - (alphabet.symbol_bits() * (period - self.monomer)) as f64
    }

    /// The consensus of the copies around the place where the echoes are densest.
    fn polish(&self, period: usize, aligner: &mut Aligner) -> Result<Option<Word>, Error> {
        let starts = (period..self.echoes.len()).step_by(period);
        let copies = starts.map(|start| start..self.echoes.len().min(start + period));
        let Some(densest) = copies.max_by_key(|copy| self.count_echoes(copy.clone(), period))
        else {
            return Ok(None);
        };
        let echo = |position| Some((position, self.echo_near(position, period)?));
        let Some((end, length)) = densest.into_iter().find_map(echo) else {
            return Ok(None);
        };
        let mut unit = self.codes[end - length..end].to_vec();
        unit.retain(|&code| aligner.alphabet.is_known(code));
        if unit.is_empty() {
            return Ok(None);
        }
        let reach = POLISH_PERIODS * period;
        let stop = self.codes.len().min(end.saturating_sub(reach / 2) + reach);
        let around = &self.codes[stop.saturating_sub(reach)..stop];
        for _ in 0..POLISH_ROUNDS {
            let tracts = aligner.trace(&[&unit], &Symbols(around, Alphabet::Tokens))?;
            let mut votes = Votes::new(&unit);
            tracts.iter().for_each(|tract| votes.add(tract, around));
            match votes.consensus(aligner.alphabet) {
                Some(better) if better.len() <= Search::MAX_LENGTH => unit = better,
                _ => break,
            }
        }
        Ok(Some(word::normal(&unit)).filter(|unit| unit.len() <= Search::MAX_LENGTH))
    }
}
