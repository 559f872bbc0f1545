//! `twocover motifs`.

use serde_json::{Value, json};

use super::{ALLELES, json_rows, with_file};
use crate::support::Sandbox;

#[test]
fn json_gives_the_pair_the_best_single_and_the_tract() {
    let cag = json!({"start": 23, "length": 3, "text": "CAG", "covered": 156, "occurrences": 52});
    let expected = json!({
        "sequence": "expanded",
        "length": 237,
        "covered": 192,
        "first": cag,
        "second": {"start": 179, "length": 3, "text": "CCG", "covered": 36, "occurrences": 12},
        "best_single": {"start": 23, "length": 4, "text": "CAGC", "covered": 157, "occurrences": 52},
        "tract": {"start": 23, "length": 192},
        "ignored": null,
    });
    assert_eq!(
        json_rows(
            &Sandbox::with_examples(),
            &format!("motifs {ALLELES} --sequence expanded")
        ),
        [expected]
    );
}

#[test]
fn one_repeat_stands_alone_and_none_is_said() {
    let sandbox = with_file("few.fa", ">one\nCAGTTCAG\n>none\nACGT\n>empty\n");
    let rows = json_rows(&sandbox, "motifs few.fa");
    assert_eq!(
        (&rows[0]["first"]["text"], &rows[0]["second"]),
        (&json!("CAG"), &Value::Null)
    );
    for row in &rows[1..=2] {
        assert_eq!(
            (&row["covered"], &row["first"], &row["tract"]),
            (&json!(0), &Value::Null, &Value::Null)
        );
    }
    assert!(
        sandbox
            .run("motifs few.fa")
            .stderr
            .contains("no motif in 'none' and 1 more")
    );
}

#[test]
fn n_is_ignored_in_nucleotides_unless_told_otherwise() {
    let unknown = "n".repeat(40);
    let sandbox = with_file(
        "both.fa",
        format!(">dna\nCAGCAGCAG{unknown}\n>protein\nMKEKEKEKE{unknown}\n"),
    );
    let firsts = |flags: &str| -> Vec<Value> {
        json_rows(&sandbox, &format!("motifs both.fa --max-length 3{flags}"))
            .iter()
            .map(|row| row["first"]["text"].clone())
            .collect()
    };
    assert_eq!(firsts(""), ["CAG", "NNN"]);
    assert_eq!(firsts(" --keep-case"), ["CAG", "nnn"]);
    assert_eq!(firsts(" --ignore="), ["NNN", "NNN"]);
    assert_eq!(firsts(" --ignore nz"), ["CAG", "KEK"]);
    assert!(
        sandbox
            .run("motifs both.fa")
            .stderr
            .contains("kept out of motifs in 'dna';")
    );
}

#[test]
fn tokens_make_motifs_and_can_be_ignored() {
    let sandbox = with_file(
        "trace.txt",
        "open read close ping ping ping ping ping ping ping open read close",
    );
    let first = |flags: &str| {
        json_rows(
            &sandbox,
            &format!("motifs trace.txt --symbols words{flags}"),
        )[0]["first"]["text"]
            .clone()
    };
    assert_eq!(first(""), json!(["ping", "ping", "ping"]));
    assert_eq!(first(" --ignore ping"), json!(["open", "read", "close"]));
}

#[test]
fn senseless_lengths_are_refused() {
    let sandbox = Sandbox::with_examples();
    sandbox
        .run("motifs --text abab --min-length 40 --max-length 32")
        .assert_fails(&["from 40 to 32"]);
    sandbox
        .run("motifs --text abab --min-length 0")
        .assert_fails(&["at least 1"]);
}

#[test]
fn one_length_alone_moves_the_other_default() {
    let sandbox = Sandbox::new();
    let text = crate::support::random_dna(60, 1).repeat(2);
    for (flag, length) in [("--max-length 2", 2), ("--min-length 60", 60)] {
        let found = sandbox.run(&format!("motifs --text {text} {flag} --format json"));
        assert_eq!(found.json()[0]["best_single"]["length"], length);
    }
}

#[test]
fn the_gaps_of_an_alignment_are_no_motif() {
    let text = format!("CAGCAGCAG{}CCGCCG", "-".repeat(40));
    let found = Sandbox::new().run(&format!("motifs --text {text} --format json"));
    assert_eq!(found.column("covered"), serde_json::json!([15]));
    assert!(found.stderr.contains("gaps"));
}

#[test]
fn dna_gets_a_note_that_points_to_units() {
    let sandbox = with_file("dna.fa", ">empty\n>a\nCAGCAGCAGCAG\n>b\nCAGCAG\n");
    let notes = |line| sandbox.run(line).stderr.matches("`twocover units`").count();
    assert_eq!(notes("motifs dna.fa"), 1);
    assert_eq!(notes("motifs --text hello,hello"), 0);
    assert!(
        sandbox
            .run("motifs --help")
            .text()
            .contains("`twocover units`")
    );
}
