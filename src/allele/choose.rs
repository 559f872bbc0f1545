//! Chooses the alleles of a locus among groups of tracts whose lengths are far apart.
//!
//! An expansion has few reads, because few reads are long enough and it amplifies badly. So it is
//! not weighed against the other allele read by read, as close alleles are in [`split`].

use std::cmp::Reverse;

use super::align::Aligner;
use super::consensus::{consensus, spread};
use super::purify::Witnesses;
use super::split::{self, FEW_TRACTS, MOST_TRACTS};
use super::{Error, Tract};

/// A read of an allele that is far longer than the others counts this many times.
const LONG_READ_WEIGHT: usize = 3;
/// A second allele needs one read for so many of the first: if it is far longer, and if it is far shorter.
const RAREST: [usize; 2] = [100, 20];
/// One read makes an expansion only among so few others,
const MOST_BESIDE_ONE: usize = 12;
/// and only if it has this many more bases, which a stray read of a normal allele does not.
const LONE_EXPANSION_BASES: usize = 400;
/// Long alleles vary more, so beside one of over `SHORT_ALLELE` bases it must be this many times as long.
const LONE_EXPANSION_FACTOR: usize = 8;
const SHORT_ALLELE: usize = 150;
/// Flanks without any error do not show that the reads have none.
const LEAST_ERROR_RATE: f64 = 0.002;

pub struct Candidate {
    pub text: Vec<u8>,
    pub is_lower_bound: bool,
    /// The places of its tracts.
    pub reads: Vec<usize>,
    /// Candidates of one group have like lengths.
    group: usize,
}

/// Anything longer than this is no read of an allele of this length, even with a wide mosaic.
pub fn far(length: usize) -> usize {
    length + length / 2 + 100
}

/// The alleles, the shorter first.
pub fn alleles(
    tracts: &[Tract],
    is_haploid: bool,
    aligner: &mut Aligner,
) -> Result<Vec<Candidate>, Error> {
    let length = |&place: &usize| tracts[place].text.len();
    let (mut whole, partial): (Vec<_>, Vec<_>) =
        (0..tracts.len()).partition(|&place| tracts[place].is_whole());
    whole.sort_by_key(|place| (length(place), &tracts[*place].text));
    let groups: Vec<_> = whole.chunk_by(|a, b| length(b) <= far(length(a))).collect();
    // Far above this group, a read with one flank is evidence too.
    let base = groups
        .iter()
        .position(|group| group.len() >= 2)
        .unwrap_or(0);

    let (mut candidates, rate) = (Vec::new(), error_rate(tracts));
    for (place, group) in groups.iter().enumerate() {
        // Two alleles of another group can win only if it has far more reads.
        let may_split = !is_haploid && (place == base || group.len() > 2 * groups[base].len());
        let shorter = place
            .checked_sub(1)
            .and_then(|before| groups[before].last());
        let is_witness =
            |tract: &&Tract| shorter.is_some_and(|shorter| tract.text.len() > far(length(shorter)));
        let partial: Vec<_> = partial
            .iter()
            .map(|&place| &tracts[place])
            .filter(is_witness)
            .collect();
        let witnesses = Witnesses {
            partial: &spread(&partial, MOST_TRACTS),
            rate,
        };
        candidates.extend(of_group(
            place, group, may_split, witnesses, tracts, aligner,
        )?);
    }
    let of_base = candidates
        .iter()
        .filter(|candidate| candidate.group == base);
    let reach = far(of_base
        .map(|candidate| candidate.text.len())
        .max()
        .unwrap_or(0));
    let bounds = partial
        .into_iter()
        .filter(|place| length(place) > reach)
        .collect();
    add_bounds(&mut candidates, base, bounds, tracts);

    let split_groups: Vec<_> = candidates
        .windows(2)
        .filter(|pair| pair[0].group == pair[1].group)
        .map(|pair| pair[0].group)
        .collect();
    let is_expansion = |group| group > base && !is_haploid && !split_groups.contains(&group);
    let weight = |candidate: &Candidate| match candidate.reads.len() {
        reads @ 2.. if is_expansion(candidate.group) => LONG_READ_WEIGHT * reads,
        reads => reads,
    };
    candidates.sort_by_key(|candidate| {
        (
            Reverse(weight(candidate)),
            candidate.is_lower_bound,
            candidate.group,
        )
    });
    let mut ranked = candidates.into_iter();
    let Some(first) = ranked
        .next()
        .filter(|first| !first.is_lower_bound || first.reads.len() >= 2)
    else {
        return Ok(Vec::new());
    };
    let mut rest: Vec<_> = ranked.collect();
    rest.sort_by_key(|candidate| Reverse((weight(candidate), candidate.group)));
    let second = rest
        .iter()
        .position(|second| !is_haploid && is_credible(second, &first));
    let mut chosen = vec![first];
    chosen.extend(second.map(|place| rest.remove(place)));
    for dropped in rest {
        if let Some(sibling) = chosen.iter_mut().find(|kept| kept.group == dropped.group) {
            sibling.reads.extend(dropped.reads);
        }
    }
    chosen.sort_by(|a, b| (a.text.len(), &a.text).cmp(&(b.text.len(), &b.text)));
    Ok(chosen)
}

fn error_rate(tracts: &[Tract]) -> f64 {
    let (edits, bases) = (tracts.iter()).fold((0, 0), |sum, tract| {
        (sum.0 + tract.flank_edits, sum.1 + tract.flank_bases)
    });
    (edits as f64 / bases.max(1) as f64).max(LEAST_ERROR_RATE)
}

/// The one or two alleles of a group.
fn of_group(
    group: usize,
    places: &[usize],
    may_split: bool,
    witnesses: Witnesses,
    tracts: &[Tract],
    aligner: &mut Aligner,
) -> Result<Vec<Candidate>, Error> {
    let texts: Vec<_> = places
        .iter()
        .map(|&place| &tracts[place].text[..])
        .collect();
    let alleles = match may_split {
        true => split::alleles(&texts, witnesses.rate, aligner)?,
        false => Vec::new(),
    };
    let alleles = match alleles.len() {
        1 if witnesses.partial.is_empty() => alleles,
        2 => alleles,
        _ => vec![consensus(&spread(&texts, MOST_TRACTS), witnesses, aligner)?],
    };
    let mut reads = [Vec::new(), Vec::new()];
    if let [short, long] = &alleles[..] {
        let from_short = split::distances_from(short, &texts, aligner)?;
        let from_long = split::distances_from(long, &texts, aligner)?;
        for (at, &place) in places.iter().enumerate() {
            // A read that fits both alike goes to the allele that has fewer so far.
            let is_long = (from_long[at], reads[1].len()) < (from_short[at], reads[0].len());
            reads[usize::from(is_long)].push(place);
        }
    } else {
        reads[0] = places.to_vec();
    }
    let candidate = |(text, reads)| Candidate {
        text,
        is_lower_bound: false,
        reads,
        group,
    };
    Ok(alleles
        .into_iter()
        .zip(reads)
        .filter(|(_, reads)| !reads.is_empty())
        .map(candidate)
        .collect())
}

/// Gives the long tracts with one flank to the long candidate that they fit, or makes one of them.
fn add_bounds(
    candidates: &mut Vec<Candidate>,
    base: usize,
    mut bounds: Vec<usize>,
    tracts: &[Tract],
) {
    let length = |&place: &usize| tracts[place].text.len();
    let mut long: Vec<_> = candidates
        .extract_if(.., |candidate| candidate.group > base)
        .collect();
    let reach = long.last().map_or(0, |longest| far(longest.text.len()));
    let beyond = bounds.iter().filter(|place| length(place) > reach).count();
    let most_reads = long
        .iter()
        .map(|candidate| candidate.reads.len())
        .max()
        .unwrap_or(0);
    if let Some(longest) = bounds
        .iter()
        .copied()
        .max_by_key(length)
        .filter(|_| beyond >= most_reads)
    {
        long.push(Candidate {
            text: tracts[longest].text.clone(),
            is_lower_bound: true,
            reads: std::mem::take(&mut bounds),
            group: usize::MAX,
        });
    }
    for place in bounds {
        let fitting = long
            .iter_mut()
            .filter(|candidate| length(&place) <= far(candidate.text.len()));
        if let Some(best) = fitting.max_by_key(|candidate| candidate.reads.len()) {
            best.reads.push(place);
        }
    }
    // The reads of a wide mosaic can each be far from the next.
    if most_reads <= 1
        && let Some(mut longest) = long.pop()
    {
        longest
            .reads
            .extend(long.drain(..).flat_map(|candidate| candidate.reads));
        long.push(longest);
    }
    candidates.append(&mut long);
}

/// Whether a candidate has enough reads to stand beside the best one.
fn is_credible(second: &Candidate, first: &Candidate) -> bool {
    let (reads, others) = (second.reads.len(), first.reads.len());
    let (length, other_length) = (second.text.len(), first.text.len());
    match reads {
        _ if second.group == first.group => true,
        2.. => reads * RAREST[usize::from(length < other_length)] >= others,
        _ if length < other_length => others <= FEW_TRACTS + 1,
        _ => {
            others <= MOST_BESIDE_ONE
                && length >= other_length + LONE_EXPANSION_BASES
                && (other_length <= SHORT_ALLELE || length >= LONE_EXPANSION_FACTOR * other_length)
        }
    }
}
