//! The parse against its definition, and the search against an exhaustive one.

use fastrand::Rng;
use twocover::Cancel;
use twocover::unit::{self, Alphabet, Search, Set};

use super::alleles::with_errors;
use super::families::random_dna;

const SEARCH: Search = Search::new().forward_only().alphabet(Alphabet::Nucleotides);

fn price(unit: &[u8]) -> u64 {
    8 + 2 * unit.len() as u64
}

/// For each prefix of the text, its least edit distance to a substring of the unit repeated.
fn edits_by_length(text: &[u8], unit: &[u8]) -> Vec<u64> {
    let repeated = unit.repeat(2 * text.len() / unit.len() + 2);
    let mut row = vec![0; repeated.len() + 1];
    let extend = |symbol: &u8| {
        let mut next = vec![row[0] + 1];
        for (at, other) in repeated.iter().enumerate() {
            next.push((row[at] + u64::from(symbol != other)).min(row[at + 1].min(next[at]) + 1));
        }
        row = next;
        *row.iter().min().unwrap()
    };
    text.iter().map(extend).collect()
}

/// Tries every segment from every position.
fn least_bits(text: &[u8], units: &[Vec<u8>]) -> u64 {
    let mut from = vec![0; text.len() + 1];
    for start in (0..text.len()).rev() {
        from[start] = 2 + from[start + 1];
        for unit in units {
            for (end, edits) in (start + 1..).zip(edits_by_length(&text[start..], unit)) {
                from[start] = from[start].min(price(unit) + 7 * edits + from[end]);
            }
        }
    }
    from[0]
}

fn noisy_copies(units: &[Vec<u8>], random: &mut Rng) -> Vec<u8> {
    let mut text = random_dna(random.usize(..6), random);
    for _ in 0..random.usize(1..=3) {
        let unit = units[random.usize(..units.len())].iter().cycle();
        text.extend(unit.skip(random.usize(..4)).take(random.usize(4..28)));
        text.extend(random_dna(random.usize(..3), random));
    }
    with_errors(&text, 0.06, random)
}

fn some_units(longest: usize, random: &mut Rng) -> Vec<Vec<u8>> {
    let count = random.usize(1..=3);
    (0..count)
        .map(|_| random_dna(random.usize(1..=longest), random))
        .collect()
}

#[test]
fn the_parse_costs_the_least_and_adds_up() {
    for seed in 0..150 {
        let random = &mut Rng::with_seed(seed);
        let units = some_units(7, random);
        let text = noisy_copies(&units, random);
        let parse = Set::given(&units, &SEARCH)
            .unwrap()
            .parse(&text, &Cancel::new())
            .unwrap();
        assert_eq!(parse.bits, least_bits(&text, &units), "seed {seed}");

        let mut bits = 2 * (text.len() - parse.covered) as u64;
        for segment in &parse.segments {
            let unit = &parse.units[segment.unit].text;
            let edits = edits_by_length(&text[segment.span.range()], unit).pop();
            assert_eq!(edits, Some(segment.edits.len() as u64), "seed {seed}");
            bits += price(unit) + 7 * segment.edits.len() as u64;
        }
        assert_eq!(parse.bits, bits, "seed {seed}");
        assert!(
            parse
                .segments
                .is_sorted_by(|a, b| a.span.end() <= b.span.start)
        );
    }
}

/// Every primitive string of at most four bases that is its own least rotation.
fn all_units() -> Vec<Vec<u8>> {
    let spell = |(length, number): (usize, usize)| {
        Vec::from_iter((0..length).map(|at| b"ACGT"[number >> (2 * at) & 3]))
    };
    let all = (1..=4).flat_map(|length| (0..1 << (2 * length)).map(move |number| (length, number)));
    let is_least =
        |unit: &Vec<u8>| (1..unit.len()).all(|at| *unit < [&unit[at..], &unit[..at]].concat());
    all.map(spell).filter(is_least).collect()
}

#[test]
fn the_search_nearly_always_finds_the_cheapest_set() {
    let (units, cancel, mut missed) = (all_units(), Cancel::new(), Vec::new());
    for seed in 0..300 {
        let random = &mut Rng::with_seed(seed);
        let text = noisy_copies(&some_units(4, random), random);
        let cost = |set: &[&Vec<u8>]| {
            let parse = Set::given(set, &SEARCH)
                .unwrap()
                .parse(&text, &cancel)
                .unwrap();
            parse.bits + set.iter().map(|unit| price(unit)).sum::<u64>()
        };
        // A unit that does not pay alone pays in no set.
        let empty = 2 * text.len() as u64;
        let paying: Vec<_> = units.iter().filter(|unit| cost(&[unit]) < empty).collect();
        let mut least = empty;
        for (place, &first) in paying.iter().enumerate() {
            let pairs = paying[..place].iter().map(|second| cost(&[first, second]));
            least = pairs.fold(least.min(cost(&[first])), u64::min);
        }
        let found = unit::find(&text, &SEARCH.max_units(2).max_length(4), &cancel).unwrap();
        let prices = found.units.iter().map(|unit| price(&unit.text));
        let found = found.bits + prices.sum::<u64>();
        assert!(found >= least, "seed {seed}");
        missed.extend((found > least).then_some((seed, found - least)));
    }
    assert!(missed.len() <= 3, "{missed:?}");
}
