//! `units`, `loci` and `runs`, and the picture of units.

use std::collections::BTreeSet;

use serde_json::json;

use crate::support::{Sandbox, finish, random_dna};

fn huntingtin(copies: usize) -> String {
    format!("{}CAACAGCCGCCA{}", "CAG".repeat(copies), "CCG".repeat(8))
}

pub fn opposite(text: &str) -> String {
    let complement = |base| char::from(b"TGCA"["ACGT".find(base).unwrap()]);
    text.chars().rev().map(complement).collect()
}

#[test]
fn each_format_tells_the_same_parse() {
    let sandbox = Sandbox::new();
    let run = |format| {
        sandbox.run(&format!(
            "units --text {} --format {format}",
            huntingtin(20)
        ))
    };
    let row = &run("json").json()[0];
    let keys = |value: &serde_json::Value| {
        Vec::from_iter(value.as_object().unwrap().keys().cloned()).join(" ")
    };
    assert_eq!(
        keys(row),
        "bits covered higher_order length notation segments sequence strand structure units"
    );
    assert_eq!(
        keys(&row["units"][0]),
        "canonical copies length longest_pure name saved text"
    );
    assert_eq!(keys(&row["segments"][0]), "copies edits length start unit");
    assert_eq!(
        (&row["structure"], &row["units"][0]["longest_pure"]),
        (&json!("(CAG)20 (CCG)10"), &json!(20))
    );
    assert_eq!(run("compact").text(), "text\t(CAG)20 CAACAGCCGCCA (CCG)8\n");
    assert!(run("bed").text().starts_with("text\t0\t62\tCAG\t"));
    assert!(
        run("tsv")
            .text()
            .contains("\t(CAG)20 (CCG)10\tCAG,CCG\tAGC,CCG\t")
    );
    assert_eq!(
        run("json --edits").column("edits"),
        json!([[{"position": 71, "kind": "substitution"}]])
    );
}

#[test]
fn the_table_fits_100_columns() {
    let sandbox = Sandbox::new();
    let many = String::from_iter((0..5).map(|seed| random_dna(12, seed).repeat(9)));
    sandbox.write(
        "a.fa",
        format!(">{}\n{many}\n>b\nACGT\n", "long/".repeat(40)),
    );
    let table = sandbox.run("units a.fa");
    assert_eq!(
        table.text().lines().map(|line| line.chars().count()).max(),
        Some(100)
    );
    assert!(table.text().contains("no repeat"));
}

#[test]
fn a_shared_set_reads_each_on_its_strand_whatever_the_batches_and_shards() {
    let mut sandbox = Sandbox::new();
    // More than one batch of a file.
    let read = |number: usize| {
        let text = random_dna(1500, 1) + &huntingtin(20 + number % 7) + &random_dna(1500, 2);
        format!(
            ">r{number}\n{}\n",
            if number % 2 == 1 {
                opposite(&text)
            } else {
                text
            }
        )
    };
    sandbox.write("a.fa", String::from_iter((0..1700).map(read)));
    let whole = sandbox.run("units a.fa --shared --format json");
    let rows = whole.json();
    for (number, row) in rows.iter().enumerate() {
        assert_eq!(row["structure"], rows[number % 7]["structure"]);
        assert_eq!(row["strand"] == rows[0]["strand"], number % 2 == 0);
    }
    sandbox.serve("");
    sandbox.run("corpus add a a.fa").text();
    for source in ["a.fa", "--corpus a"] {
        let last = sandbox.run(&format!(
            "units {source} --shared --shard 9/10 --format json"
        ));
        assert_eq!(last.json(), rows[1530..]);
    }
}

#[test]
fn the_picture_orients_sorts_and_colours_alike() {
    let sandbox = Sandbox::new();
    let rotated = |copies: usize| "GCA".repeat(copies);
    sandbox.write(
        "a.fa",
        format!(
            ">long\n{}\n><b>&\n{}\n>mid\n{}\n",
            "CAG".repeat(40),
            opposite(&rotated(20)),
            rotated(30)
        ),
    );
    let svg = sandbox.run("units a.fa --plot -");
    let document = roxmltree::Document::parse(svg.text()).unwrap();
    let titles = document
        .descendants()
        .filter(|node| node.has_tag_name("title"))
        .skip(1);
    assert_eq!(
        Vec::from_iter(titles.filter_map(|title| title.text())),
        [
            "<b>&, 60 long: (GCA)20",
            "mid, 90 long: (GCA)30",
            "long, 120 long: (CAG)40"
        ]
    );
    let fills: BTreeSet<_> = document
        .descendants()
        .filter_map(|node| node.attribute("fill"))
        .collect();
    assert_eq!(
        Vec::from_iter(fills),
        ["#0072b2", "#222", "#d9d9d9", "#fff", "none"]
    );
    sandbox
        .run("units a.fa --plot a.fa")
        .assert_fails(&["--plot", ".svg"]);
}

#[test]
fn a_sequence_past_the_work_limit_fails_alone() {
    let sandbox = Sandbox::new();
    let units =
        String::from_iter((0..32).map(|seed| format!(" --unit {}", random_dna(4000, seed))));
    sandbox.write(
        "a.fa",
        format!(
            ">a\nCAGCAGCAG\n>hard\n{}\n>b\nCAGCAGCAG\n",
            random_dna(2_000_000, 99)
        ),
    );
    let outcome = sandbox.run(&format!("units a.fa --format json{units}"));
    outcome.assert_fails(&["sequence 'hard'", "work limit"]);
    let rows: Vec<serde_json::Value> = outcome
        .stdout
        .lines()
        .map(|line| line.parse().unwrap())
        .collect();
    let answered = rows
        .iter()
        .map(|row| (row["sequence"].as_str().unwrap(), row["error"].is_null()));
    assert_eq!(
        Vec::from_iter(answered),
        [("a", true), ("hard", false), ("b", true)]
    );
}

#[test]
fn loci_goes_on_after_a_sequence_past_the_work_limit() {
    let sandbox = Sandbox::new();
    let (easy, hard) = ("CAG".repeat(12), random_dna(200, 1).repeat(50));
    sandbox.write("a.fa", format!(">a\n{easy}\n>hard\n{hard}\n>b\n{easy}\n"));
    let mut command = sandbox.command("loci a.fa --format bed");
    let outcome = finish(command.env("TWOCOVER_TEST_FAULT", "WorkLimit:20000"), b"");
    outcome.assert_fails(&["sequence 'hard'", "work limit", "the others were answered"]);
    assert_eq!(outcome.stdout, "a\t0\t36\t(CAG)12\nb\t0\t36\t(CAG)12\n");
}

#[test]
fn runs_come_by_start_and_then_period() {
    let sandbox = Sandbox::new();
    let bed = |flags| {
        sandbox
            .run(&format!("runs --text aabaabab --format bed {flags}"))
            .text()
            .replace("text\t", "")
    };
    assert_eq!(bed(""), "0\t2\ta\n0\t7\taab\n3\t5\ta\n4\t8\tab\n");
    assert_eq!(bed("--min-copies 2.1"), "0\t7\taab\n");
    assert_eq!(bed("--min-period 2 --max-period 2"), "4\t8\tab\n");
}

#[test]
fn a_pattern_that_cannot_match_gets_its_reason() {
    let sandbox = Sandbox::new();
    for (line, reason) in [
        ("explain --text GCAGCTGCC --string GCN", "IUPAC"),
        ("check --text GCAGCTGCC --pair GC[AT] C", "brackets"),
        ("plot --text CUGCUGCUG --string CTG -o -", "RNA"),
        (
            "explain --text a,b,a --separator , --string a;b",
            "parted by ','",
        ),
    ] {
        assert!(sandbox.run(line).stderr.contains(reason), "{line}");
    }
    assert_eq!(
        sandbox.run("explain --text GCAGCTGCC --string TTT").stderr,
        ""
    );
}

#[test]
fn usage_does_not_ask_for_what_the_environment_gave() {
    let outcome = Sandbox::new().run("report --text a");
    outcome.assert_fails(&["Usage: twocover report"]);
    assert!(!outcome.stderr.contains("--server"));
}

#[test]
fn units_joined_by_a_comma_are_refused() {
    Sandbox::new()
        .run("units --text CAGCAGCAGCAGCCGCCGCCG --unit CAG,CCG")
        .assert_fails(&["symbol 3 of unit 0", "give each unit on its own"]);
}
