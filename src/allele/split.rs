//! Whether tracts of like lengths come from one allele or two.
//!
//! A few pairs are proposed, and each is weighed against the single consensus in bits. Naming a read's
//! allele costs one bit, and a read wins what the errors that it is spared would have cost.

use super::Error;
use super::align::{Aligner, changed};
use super::consensus::{Aligned, consensus, polish, spread};
use super::purify::Witnesses;
use super::slips::{self, SLIP_CHANCE};
use crate::run::Run;

/// More tracts than this change no decision.
pub const MOST_TRACTS: usize = 100;
/// With more tracts than this, one alone is more likely a stray than an allele.
pub const FEW_TRACTS: usize = 7;
/// What a read costs that fits neither allele, since it may come from another sample or locus.
const STRAY_BITS: f64 = 9.0;
/// What it costs to name a place in which two alleles differ, and the most for all places.
const PLACE_BITS: [f64; 2] = [7.0, 12.0];
const LARGE_GAP: usize = 12;
/// Amplification can favour one allele. This is the share of the other, and what assuming it costs.
const IMBALANCE: (f64, f64) = (0.1, 8.0);
/// A difference that errors make this rarely is no stutter, so its allele may be the rare one.
const NO_STUTTER_BITS: f64 = 12.0;
/// An allele of one read must win this much more.
const ONE_READ_BITS: f64 = 1.5;

/// Two alleles, the shorter first, and the distance of each tract from each.
struct Pair {
    texts: [Vec<u8>; 2],
    distances: [Vec<usize>; 2],
}

struct Splitter<'a> {
    tracts: &'a [&'a [u8]],
    single: Aligned,
    witnesses: Witnesses<'a>,
}

/// One allele or two, the shorter first. The tracts are in the order of their lengths and then their bases.
pub fn alleles(tracts: &[&[u8]], rate: f64, aligner: &mut Aligner) -> Result<Vec<Vec<u8>>, Error> {
    let tracts = &spread(tracts, MOST_TRACTS);
    let witnesses = Witnesses { partial: &[], rate };
    let single = Aligned::new(consensus(tracts, witnesses, aligner)?, tracts, aligner)?;
    let splitter = Splitter {
        tracts,
        single,
        witnesses,
    };
    let (mut best, mut tried) = (None::<(f64, Pair)>, Vec::new());
    let proposals = [
        splitter.by_copies(aligner),
        splitter.by_length(aligner)?,
        splitter.by_change(aligner)?,
    ];
    for mut texts in proposals.into_iter().flatten() {
        texts.sort_by(|a, b| (a.len(), a).cmp(&(b.len(), b)));
        if tried.contains(&texts) {
            continue;
        }
        tried.push(texts.clone());
        if let Some(pair) = splitter.refine(texts, aligner)? {
            let bits = splitter.bits_won(&pair, aligner)?;
            if bits > best.as_ref().map_or(0.0, |best| best.0) {
                best = Some((bits, pair));
            }
        }
    }
    Ok(best.map_or(vec![splitter.single.text], |(_, pair)| pair.texts.into()))
}

type Proposal = Option<[Vec<u8>; 2]>;

impl Splitter<'_> {
    fn least_reads(&self) -> usize {
        if self.tracts.len() > FEW_TRACTS { 2 } else { 1 }
    }

    /// The consensus, and the same with the commonest other number of copies.
    fn by_copies(&self, aligner: &Aligner) -> Proposal {
        let text = &self.single.text;
        (self.single.total() > 0).then_some(())?;
        let runs = slips::runs(text, aligner.cancel);
        let run = *runs.first()?;
        let halves = self
            .single
            .changes()
            .map(|changes| slips::half_copies(&runs, 0, changes));
        let mut gains: Vec<_> = halves
            .filter(|halves| *halves != 0 && halves % 2 == 0)
            .collect();
        gains.sort_unstable();
        let commonest = gains
            .chunk_by(|a, b| a == b)
            .max_by_key(|alike| alike.len())?;
        let other = changed(text, [&slips::resizing(text, run, commonest[0] / 2)]);
        (commonest.len() >= self.least_reads()).then(|| [text.clone(), other])
    }

    /// The consensus of the shorter tracts and that of the longer, cut where their lengths fit best.
    fn by_length(&self, aligner: &mut Aligner) -> Result<Proposal, Error> {
        let least = self.least_reads();
        let has_company = |tract: &&[u8]| {
            let is_near =
                |other: &&&[u8]| other.len().abs_diff(tract.len()) <= 3 + tract.len() / 20;
            self.tracts.iter().filter(is_near).nth(least - 1).is_some()
        };
        let tracts: Vec<_> = self.tracts.iter().copied().filter(has_company).collect();
        let cuts = (least..=tracts.len().saturating_sub(least))
            .filter(|&cut| tracts[cut - 1].len() < tracts[cut].len());
        let Some(cut) = cuts.min_by_key(|&cut| scatter(&tracts[..cut]) + scatter(&tracts[cut..]))
        else {
            return Ok(None);
        };
        Ok(Some([
            consensus(&tracts[..cut], self.witnesses, aligner)?,
            consensus(&tracts[cut..], self.witnesses, aligner)?,
        ]))
    }

    /// The consensus of the tracts with the commonest change, and that of the others.
    fn by_change(&self, aligner: &mut Aligner) -> Result<Proposal, Error> {
        let tally = self.single.tally();
        let is_split = |&(_, votes): &(_, usize)| (2..self.tracts.len()).contains(&votes);
        let Some((change, _)) = tally
            .into_iter()
            .filter(is_split)
            .max_by_key(|&(change, votes)| (votes, change.growth() == 0))
        else {
            return Ok(None);
        };
        let mut groups = [Vec::new(), Vec::new()];
        for (&tract, changes) in self.tracts.iter().zip(self.single.changes()) {
            groups[usize::from(changes.contains(change))].push(tract);
        }
        let text = &self.single.text;
        Ok(Some([
            polish(text.clone(), &groups[0], self.witnesses, aligner)?,
            polish(changed(text, [change]), &groups[1], self.witnesses, aligner)?,
        ]))
    }

    fn measure(&self, texts: [Vec<u8>; 2], aligner: &mut Aligner) -> Result<Pair, Error> {
        let mut distances = [Vec::new(), Vec::new()];
        for (text, distances) in texts.iter().zip(&mut distances) {
            *distances = match *text == self.single.text {
                true => self.single.distances.clone(),
                false => distances_from(text, self.tracts, aligner)?,
            };
        }
        Ok(Pair { texts, distances })
    }

    /// Gives each tract to the nearer allele and polishes both. `None` if that leaves only one.
    fn refine(&self, texts: [Vec<u8>; 2], aligner: &mut Aligner) -> Result<Option<Pair>, Error> {
        let pair = self.measure(texts, aligner)?;
        let mut polished = pair.texts.clone();
        for (side, text) in polished.iter_mut().enumerate() {
            let own: Vec<_> = pair.nearer(side).map(|place| self.tracts[place]).collect();
            if own.len() < self.least_reads() {
                return Ok(None);
            }
            // One read cannot outvote its own errors.
            let errors = 1.0 + 2.0 * self.witnesses.rate * text.len() as f64;
            if own[own.len() / 2].len().abs_diff(text.len()) as f64 > errors {
                *text = consensus(&own, self.witnesses, aligner)?;
            } else if own.len() > 1
                || pair
                    .nearer(side)
                    .any(|place| pair.distances[side][place] as f64 > errors)
            {
                *text = polish(std::mem::take(text), &own, self.witnesses, aligner)?;
            }
        }
        polished.sort_by(|a, b| (a.len(), a).cmp(&(b.len(), b)));
        Ok(match polished == pair.texts {
            _ if polished[0] == polished[1] => None,
            true => Some(pair),
            false => Some(self.measure(polished, aligner)?),
        })
    }

    /// By how many bits the pair explains the tracts better than the single consensus does.
    fn bits_won(&self, pair: &Pair, aligner: &mut Aligner) -> Result<f64, Error> {
        if self.is_one_mosaic(pair) {
            return Ok(0.0);
        }
        let step = self.step(pair, aligner)?;
        let usual = [0, 1].map(|side| {
            let mut distances: Vec<_> = pair
                .nearer(side)
                .map(|place| pair.distances[side][place])
                .collect();
            distances.sort_unstable();
            2 + 3 * distances
                .get(distances.len().saturating_sub(1) / 2)
                .unwrap_or(&0)
        });
        // For each tract, how much likelier it is under each allele than under the single one.
        let odds = self.tracts.iter().enumerate().map(|(place, tract)| {
            let [short, long] = pair.distances.each_ref().map(|distances| distances[place]);
            let single = self.single.distances[place];
            let errors = short
                .min(long)
                .min(single)
                .min(usual[usize::from(long < short)]);
            let cost = |distance: usize, text: &[u8]| {
                let bits = if tract.len() < text.len() {
                    step.losing
                } else {
                    step.gaining
                };
                ((distance - errors) as f64 * bits / step.edits).min(STRAY_BITS)
            };
            let before = cost(single, &self.single.text);
            [cost(short, &pair.texts[0]), cost(long, &pair.texts[1])]
                .map(|cost| (before - cost).exp2())
        });
        let odds: Vec<_> = odds.collect();
        let won = |share: f64| -> f64 {
            odds.iter()
                .map(|[short, long]| (share * short + (1.0 - share) * long).log2())
                .sum()
        };
        let mut bits = won(0.5);
        if step.losing >= NO_STUTTER_BITS {
            bits = bits.max(won(IMBALANCE.0).max(won(1.0 - IMBALANCE.0)) - IMBALANCE.1);
        }
        let has_one_read = (0..2).any(|side| pair.nearer(side).nth(1).is_none());
        Ok(bits - step.prior - if has_one_read { ONE_READ_BITS } else { 0.0 })
    }

    /// Lengths that spread far beyond the errors can always be halved, but that leaves no gap.
    fn is_one_mosaic(&self, pair: &Pair) -> bool {
        let [short, long] = [0, 1]
            .map(|side| Vec::from_iter(pair.nearer(side).map(|place| self.tracts[place].len())));
        let ends = |lengths: &[usize]| lengths.first().copied().zip(lengths.last().copied());
        let (Some((least, below)), Some((above, most))) = (ends(&short), ends(&long)) else {
            return false;
        };
        let deviation = |lengths: &[usize]| {
            let median = lengths[lengths.len() / 2];
            let mut deviations = Vec::from_iter(lengths.iter().map(|one| one.abs_diff(median)));
            deviations.sort_unstable();
            deviations[deviations.len() / 2]
        };
        let spread = deviation(&short) + deviation(&long);
        let has_gap = 2 * above.saturating_sub(below) >= (below - least).min(most - above);
        let [short, long] = pair.texts.each_ref().map(Vec::len);
        let of_errors = 4.0 + (self.witnesses.rate * long as f64).sqrt() + 0.005 * long as f64;
        spread as f64 > of_errors && (long - short < 4 * spread || !has_gap)
    }

    fn step(&self, pair: &Pair, aligner: &mut Aligner) -> Result<Step, Error> {
        let [short, long] = &pair.texts;
        let (edits, gap) = (aligner.distance(short, long)?, long.len() - short.len());
        let is_whole_copies = |run: &Run| gap > 0 && gap.is_multiple_of(run.period);
        let run = slips::runs(long, aligner.cancel)
            .into_iter()
            .find(is_whole_copies);
        let period = run.map_or(1, |run| run.period);
        // The variance of the number of copies, from slips and from other errors that add up to one.
        let squared = (period * period) as f64;
        let slips = run.map_or(0.0, |run| SLIP_CHANCE * run.span.length as f64 / squared);
        let variance = slips + self.witnesses.rate * long.len() as f64 / (2.0 * squared);
        let of_others = (edits - gap) as f64 * (6.0 / self.witnesses.rate).log2().min(10.0);
        let gaining = slip_bits(gap / period, variance) + of_others;

        // PCR mostly loses copies, so its stutter is a ladder below the allele that falls off evenly.
        let count = |length: Option<usize>| {
            self.tracts
                .iter()
                .filter(|tract| Some(tract.len()) == length)
                .count() as f64
        };
        let below = count(short.len().checked_sub(period));
        let losing = match gap == period && below - count(Some(long.len() + period)) >= 3.0 {
            true => {
                gaining.min(((1.0 + count(Some(short.len()))) / below).log2().max(0.0) + of_others)
            }
            false => gaining,
        };
        // Errors do not make up a large gap, so what else differs is no matter of chance either.
        let places = if gap >= LARGE_GAP {
            0
        } else {
            edits - gap + usize::from(gap > 0 && run.is_none())
        };
        Ok(Step {
            edits: edits as f64,
            gaining,
            losing,
            prior: 1.0 + (PLACE_BITS[0] * places as f64).min(PLACE_BITS[1]),
        })
    }
}

/// The difference between two alleles.
struct Step {
    edits: f64,
    /// What it costs for errors to make a read of the shorter look like the longer, and the reverse.
    gaining: f64,
    losing: f64,
    /// What it costs to describe.
    prior: f64,
}

impl Pair {
    /// The tracts that are nearer to one allele than to the other.
    fn nearer(&self, side: usize) -> impl Iterator<Item = usize> {
        let (own, other) = (&self.distances[side], &self.distances[1 - side]);
        (0..own.len()).filter(|&place| own[place] < other[place])
    }
}

/// How much less likely a net gain of so many copies is than none, in bits. Gains less losses follow
/// Skellam's distribution, and each term is Amos's bound on a ratio of its Bessel functions.
fn slip_bits(copies: usize, variance: f64) -> f64 {
    let ratio = |copy: f64| (copy - 0.5 + (copy + 0.5).hypot(variance)) / variance;
    (1..=copies).map(|copy| ratio(copy as f64).log2()).sum()
}

/// The total distance of the lengths from their median.
fn scatter(tracts: &[&[u8]]) -> usize {
    let median = tracts[tracts.len() / 2].len();
    tracts
        .iter()
        .map(|tract| tract.len().abs_diff(median))
        .sum()
}

/// Equal tracts are aligned once if they are neighbours.
pub fn distances_from(
    text: &[u8],
    tracts: &[&[u8]],
    aligner: &mut Aligner,
) -> Result<Vec<usize>, Error> {
    let mut distances = Vec::with_capacity(tracts.len());
    for alike in tracts.chunk_by(|a, b| a == b) {
        distances.resize(
            distances.len() + alike.len(),
            aligner.distance(text, alike[0])?,
        );
    }
    Ok(distances)
}
