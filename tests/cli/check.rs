//! `check`.

use serde_json::{Value, json};

use crate::support::Sandbox;

const FASTA: &str = ">a\ncagcagccg\n>b\nCAGCAGTCCG\n";

#[test]
fn patterns_are_folded_like_the_sequences() {
    let sandbox = Sandbox::new();
    let check = |flags| sandbox.pipe(FASTA, &format!("check - --format json {flags}"));
    let expected = [
        json!({"sequence": "a", "is_cover": true}),
        json!({"sequence": "b", "is_cover": false}),
    ];
    assert_eq!(check("--pair CAG ccg").json(), expected);
    assert_eq!(
        check("--pair CAG ccg --keep-case").column("is_cover"),
        json!([false, false])
    );
    assert_eq!(
        check("--pair cag ccg --keep-case").column("is_cover"),
        json!([true, false])
    );
}

#[test]
fn the_table_names_the_first_uncovered_position() {
    let expected = "\
SEQUENCE  FIRST  SECOND  COVER  FIRST UNCOVERED (FROM 0)
a         CAG    CCG     yes                           -
b         CAG    CCG     no                            6
";
    assert_eq!(
        Sandbox::new().pipe(FASTA, "check - --pair CAG CCG").text(),
        expected
    );
}

#[test]
fn strings_may_be_given_by_position() {
    let sandbox = Sandbox::new();
    sandbox.write("x.fa", FASTA);
    let line = "check x.fa --by-position --format json --pairs -";
    assert_eq!(
        sandbox
            .pipe("0:3\t6:3\n0:3\t5:4\n", line)
            .column("is_cover"),
        json!([true, true, false, false])
    );
    sandbox
        .pipe("0:3\t6:3\n0:3\t7:3\n", line)
        .assert_fails(&["line 2", "past the end of 'a'"]);
    sandbox
        .pipe("0:3\tCCG\n", line)
        .assert_fails(&["line 1", "START:LENGTH"]);
}

#[test]
fn a_long_list_from_standard_input_goes_to_every_sequence() {
    let sandbox = Sandbox::with_daemon();
    sandbox.write("x.fa", FASTA);
    sandbox.run("corpus add x x.fa").text();
    let pairs = ["CAG\tCCG\n", "CAG\tTCCG\n", "A\tC\n"];
    let choices: Vec<_> = (0..20_000).map(|index| index % 7 % 3).collect();
    let list: String = choices.iter().map(|&choice| pairs[choice]).collect();
    let answers = |cover| choices.iter().map(move |&choice| choice == cover);
    let expected: Value = answers(0).chain(answers(1)).collect();
    for source in ["x.fa", "--corpus x"] {
        let outcome = sandbox.pipe(&list, &format!("check {source} --pairs - --format json"));
        assert!(outcome.column("is_cover") == expected);
    }
}

#[test]
fn patterns_of_tokens_are_split_like_the_text() {
    let sandbox = Sandbox::new();
    sandbox.write("trace", "log in\nget\nlog in\nget\nget\n");
    let words = sandbox.run_with(
        "check trace --symbols words --format json --pair",
        &["log  in", "get"],
    );
    assert_eq!(words.column("is_cover"), json!([true]));
    let lines = sandbox.pipe(
        "log in\\nget\tget\nlog\tget\n",
        "check trace --symbols lines --format json --pairs -",
    );
    assert_eq!(lines.column("is_cover"), json!([true, false]));
}

#[test]
fn mistakes_are_named() {
    let sandbox = Sandbox::new();
    sandbox
        .run_with("check --text ab --pair a", &[""])
        .assert_fails(&["empty"]);
    sandbox
        .run("check - --pairs -")
        .assert_fails(&["standard input"]);
    sandbox.run("check --text ab").assert_fails(&["--pair"]);
}
