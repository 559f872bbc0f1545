//! `shortest`, `report` and `count`.

use std::collections::BTreeSet;

use serde_json::json;

use crate::support::Sandbox;

/// The positions of `text` that occurrences of `string` contain, as bits.
fn covered(text: &str, string: &str) -> u32 {
    let starts = (0..text.len()).filter(|&start| text[start..].starts_with(string));
    starts.fold(0, |bits, start| bits | ((1 << string.len()) - 1) << start)
}

/// The unordered 2-covers of `text`, from the definition.
fn covers(text: &str, with_one_covers: bool) -> BTreeSet<[String; 2]> {
    let all = (1 << text.len()) - 1;
    let ranges =
        (0..text.len()).flat_map(|start| (start + 1..=text.len()).map(move |end| start..end));
    let strings: BTreeSet<_> = ranges.map(|range| &text[range]).collect();
    let mut pairs = BTreeSet::new();
    for &x in &strings {
        for &y in strings.range(x..) {
            let (by_x, by_y) = (covered(text, x), covered(text, y));
            if by_x | by_y == all && (with_one_covers || by_x != all && by_y != all) {
                pairs.insert([x.to_owned(), y.to_owned()]);
            }
        }
    }
    pairs
}

#[test]
fn shortest_has_the_promised_keys() {
    let rows = Sandbox::new().pipe(
        ">a\ncagCAGCCG\n>empty\n",
        "shortest - --format json --text-limit 4",
    );
    let full = json!({
        "sequence": "a", "length": 9, "total_length": 6, "kind": "prefix_suffix",
        "first": {"start": 0, "length": 3, "text": "CAG"},
        "second": {"start": 6, "length": 3, "text": "CCG"},
        "one_cover": {"start": 0, "length": 9, "text": "CAGC"},
    });
    let empty = json!({
        "sequence": "empty", "length": 0, "total_length": null, "kind": null,
        "first": null, "second": null, "one_cover": null,
    });
    assert_eq!(rows.json(), [full, empty]);
}

#[test]
fn report_and_count_follow_the_definition_under_each_filter() {
    type Keep = fn(usize, usize) -> bool;
    let text = "abaababaabaab";
    let filters: [(&str, Keep); 5] = [
        ("--max-total 9", |x, y| x + y <= 9),
        ("--min-length 3", |x, y| x.min(y) >= 3),
        ("--max-length 6", |x, y| x.max(y) <= 6),
        ("--balanced", |x, y| x == y),
        ("--expand-one-covers", |_, _| true),
    ];
    let sandbox = Sandbox::new();
    for (flags, keep) in filters {
        let all = covers(text, flags.contains("expand"));
        let expected: Vec<_> = all
            .into_iter()
            .filter(|[x, y]| keep(x.len(), y.len()))
            .collect();
        let source = format!("--text {text} --format json {flags}");
        let report = sandbox.run(&format!("report {source} --limit 9999")).json();
        assert!(report.is_sorted_by_key(|row| row["total_length"].as_u64()));
        let mut found: Vec<_> = (report.iter())
            .map(|row| ["first", "second"].map(|key| row[key]["text"].as_str().unwrap().to_owned()))
            .collect();
        found.iter_mut().for_each(|pair| pair.sort());
        found.sort();
        assert_eq!(found, expected, "{flags}");
        let count = json!({"sequence": "text", "count": expected.len().to_string()});
        assert_eq!(sandbox.run(&format!("count {source}")).json(), [count]);
    }
}

#[test]
fn a_report_needs_a_bound_and_the_limit_is_per_sequence() {
    let sandbox = Sandbox::new();
    sandbox
        .run("report --text abc")
        .assert_fails(&["--max-total", "--limit"]);
    let rows = sandbox.pipe(">a\nACGT\n>b\nTGCA\n", "report - --limit 2 --format json");
    assert_eq!(rows.column("sequence"), json!(["a", "a", "b", "b"]));
}

#[test]
fn report_mentions_one_covers_exactly_when_they_would_pair() {
    let sandbox = Sandbox::new();
    for (flags, is_noted) in [
        ("--max-total 4", true),
        ("--max-total 3", false),
        ("--max-total 5 --balanced", false),
        ("--max-total 6 --balanced", true),
        ("--max-total 9 --min-length 4", false),
        ("--max-total 10 --min-length 4", true),
        ("--max-total 9 --max-length 2", false),
        ("--limit 1", false),
        ("--limit 99", true),
        ("--limit 99 --expand-one-covers", false),
    ] {
        let outcome = sandbox.run(&format!("report --text abaabaaba {flags}"));
        assert_eq!(outcome.code, Some(0));
        assert_eq!(outcome.stderr.contains("1-cover"), is_noted, "{flags}");
    }
}

#[test]
fn a_corpus_answers_like_its_file() {
    let sandbox = Sandbox::with_daemon();
    sandbox.write("x.fa", ">a/1\ncagcagCCG\n>e\n>b#2\nACACAGACA\n");
    sandbox.write("x.log", "open file\nread\nopen file\nread\nread\n");
    for (corpus, file, [x, y]) in [
        ("dna", "x.fa", ["cag", "ccg"]),
        ("log", "x.log --symbols lines", ["open file\nread", "read"]),
    ] {
        sandbox.run(&format!("corpus add {corpus} {file}")).text();
        for format in ["table", "tsv", "json"] {
            for (command, more) in [
                ("shortest", &[][..]),
                ("report --max-total 9", &[]),
                ("count --balanced", &[]),
                ("check", &["--pair", x, y]),
            ] {
                let run = |source: &str| {
                    sandbox.run_with(&format!("{command} {source} --format {format}"), more)
                };
                assert_eq!(run(file).text(), run(&format!("--corpus {corpus}")).text());
            }
        }
    }
    for source in ["x.fa", "--corpus dna"] {
        for command in ["count", "check --pair A C"] {
            let line = format!("{command} {source} --format json --sequence b#2 --sequence");
            assert_eq!(
                sandbox.run_with(&line, &["a/1"]).column("sequence"),
                json!(["a/1", "b#2"])
            );
            sandbox
                .run_with(&line, &["absent"])
                .assert_fails(&["absent"]);
        }
    }
}
