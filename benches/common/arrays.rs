//! Simulated tandem arrays with a known structure.

use std::collections::BTreeSet;

use fastrand::Rng;
use twocover::Cancel;
use twocover::unit::{Parse, Search, Set};

use super::alleles::{FLANK, SHORT, canonical, with_errors};
use super::families::random_dna;

pub struct Array {
    pub text: Vec<u8>,
    /// Each unit with its copies.
    pub blocks: Vec<(Vec<u8>, usize)>,
}

fn flanks(random: &mut Rng) -> [Vec<u8>; 2] {
    [(); 2].map(|()| random_dna(FLANK, random))
}

impl Array {
    fn new(
        blocks: Vec<(Vec<u8>, usize)>,
        flanks: &[Vec<u8>; 2],
        rate: f64,
        random: &mut Rng,
    ) -> Self {
        let tract: Vec<_> = blocks
            .iter()
            .flat_map(|(unit, copies)| unit.repeat(*copies))
            .collect();
        let text = with_errors(&flanks.join(&tract[..]), rate, random);
        Self { text, blocks }
    }

    /// One to four blocks of 10 to 200 copies of short units.
    pub fn of_blocks(rate: f64, random: &mut Rng) -> Self {
        let units = SHORT.units(random.usize(1..=4), random);
        let blocks = units
            .into_iter()
            .map(|unit| (unit, random.usize(10..=200)))
            .collect();
        Self::new(blocks, &flanks(random), rate, random)
    }

    /// Ten to thirty copies of a unit of 1 to 16 monomers, which differ by 3, 6 or 12% from their parent.
    pub fn of_higher_order(rate: f64, random: &mut Rng) -> Self {
        let parent = random_dna([68, 171, 171][random.usize(..3)], random);
        let drift = [0.03, 0.06, 0.12][random.usize(..3)];
        let unit = (0..random.usize(1..=16))
            .flat_map(|_| with_errors(&parent, drift, random))
            .collect();
        Self::new(
            vec![(unit, random.usize(10..=30))],
            &flanks(random),
            rate,
            random,
        )
    }

    /// Fifty alleles of one locus, made of up to eight variants of a unit of 12 to 60 bases, and the
    /// variants. Each is an earlier one with up to three edits, and is rarer.
    pub fn cohort(rate: f64, random: &mut Rng) -> (Vec<Self>, Vec<Vec<u8>>) {
        let (count, flanks) = (random.usize(1..=8), flanks(random));
        let mut units = vec![random_dna(random.usize(12..=60), random)];
        while units.len() < count {
            let mut unit = units[random.usize(..units.len())].clone();
            for _ in 0..random.usize(1..=3) {
                let at = random.usize(..unit.len());
                let edited = with_errors(&unit[at..=at], 1.0, random);
                unit.splice(at..=at, edited);
            }
            if units
                .iter()
                .all(|known| canonical(known) != canonical(&unit))
            {
                units.push(unit);
            }
        }
        let allele = |_| {
            let copy = |_| {
                (
                    units[random.usize(..count).min(random.usize(..=count))].clone(),
                    1,
                )
            };
            let blocks = (0..25).map(copy).collect();
            Self::new(blocks, &flanks, rate, random)
        };
        ((0..50).map(allele).collect(), units)
    }

    /// Whether the parse has the same units in order, each count within 2% and one copy.
    pub fn has_structure_of(&self, parse: &Parse<u8>) -> bool {
        let found = parse.structure();
        found.len() == self.blocks.len()
            && found
                .iter()
                .zip(&self.blocks)
                .all(|(block, (unit, copies))| {
                    canonical(&parse.units[block.unit].text) == canonical(unit)
                        && block.copies.abs_diff(*copies) <= block.copies.div_ceil(50) + 1
                })
    }

    /// Whether the best unit is as long as the first true one, within 2%.
    pub fn has_period_of(&self, parse: &Parse<u8>) -> bool {
        let period = self.blocks[0].0.len();
        (parse.units.first()).is_some_and(|best| 50 * best.text.len().abs_diff(period) <= period)
    }
}

/// Over some cohorts: the units that were planted, those of them that were named, and the others named.
pub fn score_variants(cohorts: usize, rate: f64, random: &mut Rng) -> [usize; 3] {
    let (mut score, cancel) = ([0; 3], Cancel::new());
    for _ in 0..cohorts {
        let (alleles, planted) = Array::cohort(rate, random);
        let texts: Vec<_> = alleles.iter().map(|allele| &allele.text).collect();
        let set = Set::shared(&texts, &Search::new().copies(), &cancel).unwrap();
        let units = (texts.iter()).flat_map(|text| set.parse(text, &cancel).unwrap().units);
        let found: BTreeSet<_> = units.map(|unit| unit.canonical).collect();
        let named = planted
            .iter()
            .filter(|unit| found.contains(&canonical(unit)))
            .count();
        score[0] += planted.len();
        score[1] += named;
        score[2] += found.len() - named;
    }
    score
}

/// A read of 95,000 bases and 5% errors through an array of twelve monomers, and the monomers.
pub fn satellite_read(random: &mut Rng) -> (Vec<u8>, Vec<Vec<u8>>) {
    let parent = random_dna(171, random);
    let monomers: Vec<_> = (0..12)
        .map(|_| with_errors(&parent, 0.15, random))
        .collect();
    let array: Vec<_> = monomers.concat().into_iter().cycle().take(95_000).collect();
    (with_errors(&array, 0.05, random), monomers)
}
