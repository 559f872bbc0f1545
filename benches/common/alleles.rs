//! Simulated repeat alleles with a known truth.

use fastrand::Rng;

use super::families::random_dna;

pub struct Allele {
    pub text: Vec<u8>,
    pub units: Vec<Vec<u8>>,
}

/// The lengths of the units and their copies, both inclusive.
#[derive(Clone, Copy)]
pub struct Kind {
    pub name: &'static str,
    lengths: [usize; 2],
    copies: [usize; 2],
}

pub const SHORT: Kind = Kind {
    name: "short",
    lengths: [2, 6],
    copies: [8, 40],
};
pub const VNTR: Kind = Kind {
    name: "vntr",
    lengths: [20, 70],
    copies: [5, 15],
};
pub const SATELLITE: Kind = Kind {
    name: "satellite",
    lengths: [171, 171],
    copies: [5, 10],
};
pub const FLANK: usize = 50;

pub fn reverse_complement(text: &[u8]) -> Vec<u8> {
    let opposite = |base: &u8| b"TGCA"[b"ACGT".iter().position(|known| known == base).unwrap()];
    text.iter().rev().map(opposite).collect()
}

/// The least rotation over both strands.
pub fn canonical(unit: &[u8]) -> Vec<u8> {
    let strands = [unit.repeat(2), reverse_complement(unit).repeat(2)];
    let rotations = strands.iter().flat_map(|twice| twice.windows(unit.len()));
    rotations.min().unwrap().to_vec()
}

/// Substitutions, insertions and deletions in equal parts.
pub fn with_errors(text: &[u8], rate: f64, random: &mut Rng) -> Vec<u8> {
    let mut noisy = Vec::new();
    for &base in text {
        let others: Vec<_> = b"ACGT".iter().filter(|&&other| other != base).collect();
        match (random.f64() < rate).then(|| random.u8(..3)) {
            None => noisy.push(base),
            Some(0) => noisy.push(*others[random.usize(..3)]),
            Some(1) => noisy.extend([base, random_dna(1, random)[0]]),
            Some(_) => {}
        }
    }
    noisy
}

pub fn on_either_strand(text: Vec<u8>, random: &mut Rng) -> Vec<u8> {
    if random.bool() {
        reverse_complement(&text)
    } else {
        text
    }
}

impl Kind {
    /// Distinct primitive units. Half of the short ones differ from an earlier one in one base.
    pub fn units(self, count: usize, random: &mut Rng) -> Vec<Vec<u8>> {
        let mut units: Vec<Vec<u8>> = Vec::new();
        while units.len() < count {
            let mut unit = random_dna(random.usize(self.lengths[0]..=self.lengths[1]), random);
            if !units.is_empty() && unit.len() <= 6 && random.bool() {
                unit = units[random.usize(..units.len())].clone();
                let at = random.usize(..unit.len());
                unit[at] = random_dna(1, random)[0];
            }
            let is_power = unit.repeat(2)[1..2 * unit.len() - 1]
                .windows(unit.len())
                .any(|w| w == unit);
            if !is_power
                && units
                    .iter()
                    .all(|known| canonical(known) != canonical(&unit))
            {
                units.push(unit);
            }
        }
        units
    }

    /// `each` alleles of one to four units between flanks, at each of 0, 1, 5 and 10% errors.
    pub fn alleles(self, each: usize, random: &mut Rng) -> Vec<Allele> {
        let mut alleles = Vec::new();
        for (count, rate) in
            (1..=4).flat_map(|count| [0.0, 0.01, 0.05, 0.1].map(|rate| (count, rate)))
        {
            for _ in 0..each {
                let units = self.units(count, random);
                let mut text = random_dna(FLANK, random);
                for unit in &units {
                    text.extend(unit.repeat(random.usize(self.copies[0]..=self.copies[1])));
                }
                text.extend(random_dna(FLANK, random));
                let text = on_either_strand(with_errors(&text, rate, random), random);
                alleles.push(Allele { text, units });
            }
        }
        alleles
    }
}

impl Allele {
    /// Whether these are the true units and no others, single bases aside. A unit of over 12 bases
    /// may be off by a tenth.
    pub fn is_named_by<'a>(&self, found: impl Iterator<Item = &'a [u8]>) -> bool {
        let found: Vec<_> = found.filter(|unit| unit.len() > 1).collect();
        let is_found = |truth: &Vec<u8>| found.iter().any(|unit| is_same(unit, truth));
        found.len() == self.units.len() && self.units.iter().all(is_found)
    }
}

fn is_same(found: &[u8], truth: &[u8]) -> bool {
    if truth.len() <= 12 {
        return canonical(found) == canonical(truth);
    }
    let slack = truth.len() / 10;
    let is_near = |strand: &Vec<u8>| distance_within(truth, &strand.repeat(2)) <= slack;
    found.len().abs_diff(truth.len()) <= slack
        && [found.to_vec(), reverse_complement(found)]
            .iter()
            .any(is_near)
}

/// The least edit distance from the pattern to a substring of the text.
fn distance_within(pattern: &[u8], text: &[u8]) -> usize {
    let mut row = vec![0; text.len() + 1];
    for (length, symbol) in (1..).zip(pattern) {
        let mut diagonal = std::mem::replace(&mut row[0], length);
        for (at, other) in text.iter().enumerate() {
            let best = (diagonal + usize::from(symbol != other)).min(row[at].min(row[at + 1]) + 1);
            diagonal = std::mem::replace(&mut row[at + 1], best);
        }
    }
    row.into_iter().min().unwrap()
}

/// The alleles, each after `spacing` random bases, and whether each position lies in a tract.
pub fn planted(alleles: &[Allele], spacing: usize, random: &mut Rng) -> (Vec<u8>, Vec<bool>) {
    let (mut text, mut in_tract) = (Vec::new(), Vec::new());
    for allele in alleles {
        text.extend(random_dna(spacing, random));
        in_tract.resize(text.len() + FLANK, false);
        text.extend(&allele.text);
        in_tract.resize(text.len() - FLANK, true);
    }
    in_tract.resize(text.len(), false);
    (text, in_tract)
}
