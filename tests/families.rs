//! The public library on the hard families, at sizes that brute force cannot reach.

#[path = "../benches/common/families.rs"]
mod families;

use twocover::{ARCHIVE_LAYOUT, Filter, Index};

fn count(index: &Index<u8>, max_total_length: Option<usize>) -> u128 {
    index.count(&Filter {
        max_total_length,
        ..Filter::default()
    })
}

/// The figures come from a separate implementation.
#[test]
fn families_of_a_million_symbols_have_their_known_covers() {
    // The shortest 2-cover, the shortest 1-cover, and the covers up to 1,000, up to n, and in all.
    let known: [(&str, usize, usize, [u128; 3]); 7] = [
        ("unary", 2, 1, [0, 0, 0]),
        (
            "two-runs",
            6,
            999_996,
            [330_672, 416_659_500_035, 916_654_000_050],
        ),
        (
            "fibonacci",
            2,
            3,
            [397_138, 419_617_007_927, 919_613_282_474],
        ),
        (
            "tribonacci",
            7,
            21_207,
            [222_710, 177_864_671_102, 679_561_907_917],
        ),
        (
            "thue-morse",
            2,
            1_000_000,
            [10, 22_963_021_577, 545_922_828_347],
        ),
        (
            "zimin",
            508_480,
            1_000_000,
            [0, 45_814_246_600, 591_624_420_430],
        ),
        (
            "shifted-runs",
            4,
            1_002_797,
            [5_066_498, 77_609_331_692_044, 78_112_425_233_285],
        ),
    ];
    for (name, shortest, one_cover, counts) in known {
        let text = families::generate(name, 1_000_000);
        let index = Index::build(&text).unwrap();
        assert_eq!(
            index.shortest(&Filter::default()).unwrap().total_length(),
            shortest,
            "{name}"
        );
        assert_eq!(
            index.shortest_one_cover().unwrap().length,
            one_cover,
            "{name}"
        );
        assert_eq!(
            [Some(1000), Some(text.len()), None].map(|bound| count(&index, bound)),
            counts,
            "{name}"
        );
    }
}

#[test]
fn every_family_reports_as_many_covers_as_it_counts() {
    for (name, _) in families::FAMILIES {
        let text = families::generate(name, 20_000);
        let built = Index::build(&text).unwrap();
        let index = Index::open(&text, built.archive()).unwrap();
        let short = Filter {
            max_total_length: Some(150),
            ..Filter::default()
        };
        let balanced = Filter {
            balanced: true,
            min_string_length: Some(2_000),
            ..Filter::default()
        };
        for filter in [short, balanced] {
            let mut listed = 0;
            for cover in index.report(&filter) {
                listed += 1;
                assert_eq!(
                    index.is_cover(cover.first, cover.second),
                    Ok(true),
                    "{name}"
                );
            }
            assert_eq!(listed, index.count(&filter), "{name}");
        }
    }
}

/// Stored cursors count in the order of ties, so a change to it needs a new `ARCHIVE_LAYOUT`.
#[test]
fn the_order_of_ties_is_that_of_the_layout() {
    let mut digest = 0u64;
    for name in [
        "two-runs",
        "fibonacci",
        "zimin",
        "shifted-runs",
        "sorted-staircase",
    ] {
        for length in [300, 5_000, 50_000, 300_000] {
            let text = families::generate(name, length);
            for cover in Index::build(&text)
                .unwrap()
                .report(&Filter::default())
                .take(20_000)
            {
                for number in [cover.first.length, cover.second.start, cover.second.length] {
                    digest = digest.wrapping_mul(1_000_003).wrapping_add(number as u64);
                }
            }
        }
    }
    assert_eq!((ARCHIVE_LAYOUT, digest), (3, 12_413_664_966_241_275_213));
}
