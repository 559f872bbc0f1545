//! The time that questions take on a built index.

use std::hint::black_box;

use fastrand::Rng;
use twocover::{Cursor, Filter, Index, Span};

use crate::at_most;
use crate::common::families::generate;
use crate::common::{fastest, z_seconds};

const FAMILIES: [&str; 4] = ["random-dna", "two-runs", "fibonacci", "shifted-runs"];

pub fn run(largest: usize) {
    println!("\n## The oracle by position, half of the pairs true\n");
    println!(
        "Targets: 1,000 times a direct scan at 10^6, and at most 3 times slower at the largest size than at 10^5.\n"
    );
    println!(
        "| Family | At 10^6, ns | Direct scan, ms | Times faster | 10^{} over 10^5 |",
        largest.ilog10()
    );
    println!("|---|--:|--:|--:|--:|");
    for name in FAMILIES {
        let [small, middle, large] =
            [100_000, 1_000_000, largest].map(|size| oracle(&generate(name, size)));
        let speed_up = middle.scan / middle.oracle;
        let verdict = if speed_up < 1000.0 { " MISSED" } else { "" };
        let (nanoseconds, scan, growth) = (
            middle.oracle * 1e9,
            middle.scan * 1e3,
            at_most(large.oracle / small.oracle, 3.0),
        );
        println!("| {name} | {nanoseconds:.0} | {scan:.1} | {speed_up:.0}{verdict} | {growth} |");
    }

    println!("\n## Shortest, count and report at 10^7\n\nThe slowest of five filters.\n");
    println!(
        "| Family | Covers | Z, µs | Shortest, µs | Count, µs | Report, ns a cover |\n|---|--:|--:|--:|--:|--:|"
    );
    for name in FAMILIES {
        let text = generate(name, 10_000_000);
        let index = Index::build(&text).unwrap();
        let slowest = |ask: &dyn Fn(&Filter) -> f64| {
            filters(text.len()).iter().map(ask).fold(0.0, f64::max) * 1e6
        };
        let shortest = slowest(&|filter| fastest(20, || index.shortest(filter)));
        let count = slowest(&|filter| fastest(20, || index.count(filter)));
        let report = slowest(&|filter| {
            let mut covers = 0;
            fastest(3, || {
                covers = index.report(filter).take(1_000_000).map(black_box).count()
            }) / covers as f64
        });
        let (covers, z) = (
            index.count(&Filter::default()) as f64,
            z_seconds(&text) * 1e6,
        );
        println!(
            "| {name} | {covers:.1e} | {z:.0} | {shortest:.0} | {count:.0} | {:.0} |",
            report * 1e3
        );
    }
}

fn filters(length: usize) -> [Filter; 5] {
    let none = Filter::default();
    [
        none,
        Filter {
            max_total_length: Some(length),
            ..none
        },
        Filter {
            min_string_length: Some(1000),
            ..none
        },
        Filter {
            min_string_length: Some(100),
            max_string_length: Some(length / 3 * 2),
            ..none
        },
        Filter {
            balanced: true,
            ..none
        },
    ]
}

/// Seconds a pair.
struct OracleCost {
    oracle: f64,
    scan: f64,
}

fn oracle(text: &[u8]) -> OracleCost {
    let index = Index::build(text).unwrap();
    let pairs = pairs(&index);
    let ask = |&(a, b): &(Span, Span)| index.is_cover(a, b).unwrap();
    let oracle =
        fastest(200, || pairs.iter().filter(|pair| ask(pair)).count()) / pairs.len() as f64;
    let sample = &pairs[..20_000_000usize.div_ceil(text.len()).min(20)];
    let scan = fastest(2, || {
        sample
            .iter()
            .for_each(|pair| assert_eq!(scan(text, *pair), ask(pair)))
    });
    OracleCost {
        oracle,
        scan: scan / sample.len() as f64,
    }
}

/// Covers from all along the report, each followed by a pair of its prefix that is not one.
fn pairs(index: &Index<u8>) -> Vec<(Span, Span)> {
    let (length, random) = (index.text().len(), &mut Rng::with_seed(1));
    let mut pairs = Vec::new();
    while pairs.len() < 4000 {
        let total_length = (random.u64(..2 * length as u64) >> random.u32(..8)).max(2);
        let report = index
            .report_from(
                &Filter::default(),
                Cursor {
                    total_length,
                    rank: 0,
                },
            )
            .unwrap();
        let Some(cover) = report.take(random.usize(1..1000)).last() else {
            continue;
        };
        let start = random.usize(..length);
        let other = Span::new(
            start,
            random
                .usize(1..=length - start)
                .div_ceil(1 << random.u32(..16)),
        );
        if !index.is_cover(cover.first, other).unwrap() {
            pairs.extend([(cover.first, cover.second), (cover.first, other)]);
        }
    }
    pairs
}

/// The baseline: both strings' occurrences by Knuth, Morris and Pratt, in one pass that stops at
/// the first position that neither can cover.
fn scan(text: &[u8], (a, b): (Span, Span)) -> bool {
    let strings = [&text[a.range()], &text[b.range()]];
    let step = |string: &[u8], borders: &[u32], mut matched: usize, symbol: u8| {
        while matched > 0 && string.get(matched) != Some(&symbol) {
            matched = borders[matched] as usize;
        }
        matched + usize::from(string[matched] == symbol)
    };
    let borders = strings.map(|string| {
        let mut borders = vec![0; string.len() + 1];
        for end in 2..=string.len() {
            borders[end] =
                step(string, &borders, borders[end - 1] as usize, string[end - 1]) as u32;
        }
        borders
    });
    // An occurrence of a long string can close holes far behind, so they wait on a stack.
    let (mut matched, mut holes) = ([0; 2], Vec::<usize>::new());
    for (position, &symbol) in text.iter().enumerate() {
        holes.push(position);
        for which in 0..2 {
            matched[which] = step(strings[which], &borders[which], matched[which], symbol);
            if matched[which] == strings[which].len() {
                while holes
                    .pop_if(|hole| *hole + matched[which] > position)
                    .is_some()
                {}
            }
        }
        if holes
            .first()
            .is_some_and(|hole| hole + matched[0].max(matched[1]) <= position)
        {
            return false;
        }
    }
    holes.is_empty()
}
