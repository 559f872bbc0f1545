//! The worked examples in the docs and the comments have the values that they state.

use super::settings;
use crate::{Cover, Filter, Index, Kind, Span};

/// The worked example of `solve/once.rs`.
#[test]
fn a_cover_with_many_names_is_listed_under_one() {
    let text = b"abaaaba";
    let index = Index::build(text).unwrap();
    let names = |a: &[u8], b: &[u8]| -> Vec<_> {
        let is_the_pair = |cover: &Cover| {
            let strings = [&text[cover.first.range()], &text[cover.second.range()]];
            strings == [a, b] || strings == [b, a]
        };
        let name = |cover: Cover| (cover.kind, cover.first.length);
        index
            .report(&Filter::default())
            .filter(is_the_pair)
            .map(name)
            .collect()
    };
    assert_eq!(names(b"a", b"abaaaba"), []);
    assert_eq!(names(b"a", b"aba"), [(Kind::BorderSubstring, 1)]);
    assert_eq!(names(b"ab", b"aaaba"), [(Kind::PrefixSuffix, 2)]);
    assert_eq!(names(b"aba", b"aa"), [(Kind::BorderSubstring, 3)]);
}

/// The worked example of `docs/algorithm.md`.
#[test]
fn the_example_of_the_manual_has_its_pivots_and_its_tile() {
    let text = b"aaacbaaaacbaacbaaa";
    let index = Index::build_with(text, &settings(4, i64::MAX)).unwrap();
    let archive = index.indexed().archive;
    let reference = archive.borders.at(1).reference as usize;
    assert_eq!(archive.references.at(reference).position, 3);
    let group = archive.groups_of(reference).at(1);
    let pivots = archive.pivots.slice(group.pivots()).iter();
    let pivots = Vec::from_iter(pivots.map(|pivot| [pivot.position, pivot.left, pivot.right]));
    assert_eq!(pivots, [[3, 3, 15], [9, 3, 4], [13, 2, 5]]);
    let tiles = archive.tiles.slice(group.tiles()).iter();
    let tiles = tiles.map(|tile| {
        [
            tile.band_first,
            tile.rows,
            tile.from().at(2),
            tile.to().at(2),
        ]
    });
    assert_eq!(
        Vec::from_iter(tiles),
        [[1, 3, 4, 7], [2, 3, 4, 7], [3, 3, 4, 7]]
    );
}

/// The same example: its groups, the partners of its borders, and the answers to its queries.
#[test]
fn the_example_of_the_manual_has_its_groups_and_its_covers() {
    let text = "aaacbaaaacbaacbaaa";
    let index = Index::build_with(text.as_bytes(), &settings(4, i64::MAX)).unwrap();
    let archive = index.indexed().archive;
    let reference = archive.borders.at(0).reference as usize;
    assert_eq!(archive.references.at(reference).position, 3);
    let groups = archive.groups_of(reference).iter();
    let groups = Vec::from_iter(groups.map(|group| [group.min_length, group.end_length]));
    assert_eq!(groups, [[1, 4], [4, 8], [8, 19]]);

    let all = Filter::default();
    let partners = |border: usize, lengths: std::ops::Range<usize>| {
        let mut found = Vec::new();
        for cover in index.report(&all) {
            if cover.first.length == border && lengths.contains(&cover.second.length) {
                found.push(&text[cover.second.range()]);
            }
        }
        found.sort_unstable();
        found
    };
    assert_eq!(partners(1, 1..4), ["acb", "cb", "cba"]);
    assert_eq!(partners(2, 1..4), ["acb", "cb", "cba"]);
    assert!(partners(3, 1..4).is_empty());
    for border in 1..=3 {
        let tile = ["aacb", "aacba", "aacbaa", "acba", "acbaa", "cbaa"];
        assert_eq!(partners(border, 4..8), tile);
        assert_eq!(partners(border, 8..19).len(), 15);
    }

    let spelled = |cover: Cover| [&text[cover.first.range()], &text[cover.second.range()]];
    let mut without_border: Vec<Cover> = index.report(&all).collect();
    without_border.retain(|cover| cover.kind == Kind::PrefixSuffix);
    assert_eq!(without_border.len(), 154);
    assert_eq!(index.is_cover(b"aaacb", b"aacbaaa"), Ok(true));
    assert_eq!(index.count(&all), 223);
    assert_eq!(index.shortest(&all).map(spelled), Some(["a", "cb"]));
    assert_eq!(index.shortest_one_cover(), Some(Span::new(0, 18)));
    assert_eq!(index.is_cover(b"aa", b"acbaa"), Ok(true));
    assert_eq!(index.is_cover(b"aa", b"acbaaa"), Ok(false));
}
