//! `twocover plot`.

use std::fs;

use roxmltree::{Document, Node};

use super::{ALLELES, random_text, stdout, with_file};
use crate::support::Sandbox;

fn elements<'a>(svg: &'a Document, name: &'a str) -> impl Iterator<Item = Node<'a, 'a>> {
    svg.descendants()
        .filter(move |node| node.has_tag_name(name))
}

/// The colour and outline of each string in each track.
fn bands<'a>(svg: &'a Document) -> Vec<(&'a str, &'a str)> {
    let bands = elements(svg, "path").map(|path| {
        (
            path.attribute("fill").unwrap(),
            path.attribute("d").unwrap(),
        )
    });
    bands.filter(|&(fill, _)| fill != "none").collect()
}

fn labels<'a>(svg: &'a Document) -> Vec<&'a str> {
    elements(svg, "text")
        .filter_map(|text| text.text())
        .collect()
}

#[test]
fn ranges_are_drawn_where_they_lie_and_an_overlap_is_split() {
    let svg = stdout(
        &Sandbox::with_examples(),
        "plot --text abcbxabc --pair abc cb -o -",
    );
    let expected = [
        ("#0072b2", "M0 0V96h2V48h1V0h-3M5 0V96h3V0h-3"),
        ("#e69f00", "M2 48V96h2V0h-1V48h-1"),
    ];
    assert_eq!(bands(&Document::parse(&svg).unwrap()), expected);
}

#[test]
fn a_string_keeps_its_colour_across_tracks() {
    let (cag, ttg) = ("CAG".repeat(9), "TTG".repeat(5));
    let sandbox = with_file(
        "two.fa",
        format!(">a\n{cag}{cag}{ttg}\n>b\n{ttg}{ttg}{cag}\n"),
    );
    stdout(&sandbox, "plot two.fa --max-length 3 -o two.svg");
    let svg = fs::read_to_string(sandbox.path("two.svg")).unwrap();
    let svg = Document::parse(&svg).unwrap();
    let colours: Vec<_> = bands(&svg).iter().map(|band| band.0).collect();
    assert_eq!(colours, ["#0072b2", "#e69f00", "#e69f00", "#0072b2"]);
    assert_eq!(labels(&svg)[..3], ["CAG", "TTG", "hole"]);
}

#[test]
fn strings_past_the_palette_share_a_colour_and_the_key_says_so() {
    let lines: String = ('a'..='j')
        .map(|letter| format!("{letter}{letter}{letter}{letter}\n"))
        .collect();
    let svg = stdout(
        &with_file("lines.txt", &lines),
        "plot lines.txt --per-line -o -",
    );
    assert!(labels(&Document::parse(&svg).unwrap()).contains(&"3 other strings"));
    let eight = stdout(
        &with_file("lines.txt", &lines[..8 * 5]),
        "plot lines.txt --per-line -o -",
    );
    assert!(labels(&Document::parse(&eight).unwrap()).contains(&"hhh"));
}

#[test]
fn a_long_sequence_makes_a_small_picture() {
    let sandbox = with_file("long.txt", random_text("ACGT", 1_000_000));
    let svg = stdout(&sandbox, "plot long.txt --pair AC GT -o -");
    assert!(
        svg.len() < 20_000 && svg.contains("shares of 2,048 positions"),
        "{} bytes",
        svg.len()
    );
}

#[test]
fn names_and_strings_stay_text() {
    let sandbox = with_file("odd.fa", "><script>&\x1b\u{ffff}\nACGT\n>empty\n");
    let svg = stdout(&sandbox, "plot odd.fa --pair </text> ]]>\" -o -");
    let svg = Document::parse(&svg).unwrap();
    for label in ["<script>&\\x1b\u{fffd}", "</TEXT>", "]]>\"", "empty"] {
        assert!(
            labels(&svg).contains(&label),
            "no {label} in {:?}",
            labels(&svg)
        );
    }
}

#[test]
fn a_refusal_writes_nothing() {
    let sandbox = with_file("many.txt", "abab\n".repeat(1001));
    sandbox
        .run(&format!("plot {ALLELES} -o {ALLELES}"))
        .assert_fails(&["ends in .svg"]);
    sandbox
        .run("plot many.txt --per-line -o out.svg")
        .assert_fails(&["at most 1000 sequences"]);
    sandbox
        .run(&format!(
            "plot --text a -o out.svg{}",
            " --string a".repeat(8)
        ))
        .assert_fails(&["7 strings"]);
    sandbox
        .run("plot --text a -o missing/out.svg")
        .assert_fails(&["cannot write 'missing/out.svg'"]);
    assert!(!sandbox.path("out.svg").exists());
}
