//! Checks that solving all classes at once gives the same covers as solving them one by one.

use fastrand::Rng;

use super::brute::Brute;
use super::{check, families, seeds, some_settings, texts};
use crate::index::solve::Settings;
use crate::{Cancel, Filter, Index, Span};

/// Whether it has blocks in a plain group, and in a periodic one.
fn has_blocks(index: &Index<u8>) -> [bool; 2] {
    let archive = index.indexed().archive;
    [false, true].map(|is_periodic| {
        let mut groups = archive
            .groups
            .iter()
            .filter(|group| (group.period > 0) == is_periodic);
        groups.any(|group| {
            archive
                .tiles
                .slice(group.tiles())
                .iter()
                .any(|tile| tile.is_block())
        })
    })
}

fn assert_both_kinds_were_met(met: &[[bool; 2]]) {
    for kind in 0..2 {
        let count = met.iter().filter(|kinds| kinds[kind]).count();
        assert!(
            40 * count > met.len(),
            "{count} of {} have kind {kind}",
            met.len()
        );
    }
}

#[test]
fn lifetimes_match_brute_force() {
    let met = Vec::from_iter(seeds(600).map(|seed| {
        let random = &mut Rng::with_seed(seed);
        let length = random.usize(20..=140);
        let text = texts::ladders(random, length);
        let settings = Settings {
            first_level: 2 << random.u32(..2),
            placed_from: 4,
            class_budget: usize::from(seed % 4 == 0),
            ..some_settings(random)
        };
        let brute = Brute::new(&text);
        check::<u8>(&brute, &brute.covers(), &settings, random);
        has_blocks(&Index::build_with(&text, &settings).unwrap())
    }));
    assert_both_kinds_were_met(&met);
}

/// Compares the two methods on `text`. Returns `has_blocks` of the index that was solved at once.
fn compare(text: &[u8], settings: Settings, random: &mut Rng) -> [bool; 2] {
    let build = |class_budget| {
        Index::build_with(
            text,
            &Settings {
                class_budget,
                ..settings.clone()
            },
        )
        .unwrap()
    };
    let (one_by_one, at_once) = (build(usize::MAX), build(0));
    Index::open(text, at_once.archive()).unwrap();
    for round in 0..12 {
        let filter = &Filter {
            expand_one_covers: false,
            ..texts::filter(random, text.len() >> (round / 2))
        };
        let filter = if round == 0 {
            &Filter::default()
        } else {
            filter
        };
        assert_eq!(
            at_once.count(filter),
            one_by_one.count(filter),
            "{filter:?}"
        );
        let spelled = |index: &Index<u8>| {
            let cover = index.shortest(filter)?;
            Some([&text[cover.first.range()], &text[cover.second.range()]])
        };
        assert_eq!(spelled(&at_once), spelled(&one_by_one), "{filter:?}");
        for cover in one_by_one.report(filter).step_by(29).take(20) {
            let longer = Span::new(0, text.len().min(cover.first.length + random.usize(..7)));
            assert_eq!(at_once.is_cover(cover.first, cover.second), Ok(true));
            assert_eq!(
                at_once.is_cover(longer, cover.second),
                one_by_one.is_cover(longer, cover.second)
            );
        }
    }
    has_blocks(&at_once)
}

#[test]
fn lifetimes_match_the_sweep_on_long_ladders() {
    let met = Vec::from_iter(seeds(150).map(|seed| {
        let random = &mut Rng::with_seed(seed);
        let length = random.usize(300..6000);
        compare(
            &texts::ladders(random, length),
            some_settings(random),
            random,
        )
    }));
    assert_both_kinds_were_met(&met);
}

#[test]
fn lifetimes_match_the_sweep_on_every_family() {
    let met = Vec::from_iter(families::FAMILIES.iter().map(|(name, _)| {
        let text = families::generate(name, 20_000);
        compare(
            &text,
            Settings::new(text.len(), &Cancel::new()),
            &mut Rng::with_seed(1),
        )
    }));
    assert!(met.iter().filter(|[has_plain, _]| *has_plain).count() >= 4);
}
