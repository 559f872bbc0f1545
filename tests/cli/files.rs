//! The flags that say how to read files. `src/input/tests` has the formats themselves.

use serde_json::json;

use crate::support::{Sandbox, gzip, random_dna};

#[test]
fn each_file_is_folded_by_its_own_kind() {
    let sandbox = Sandbox::new();
    sandbox.write("plain.txt", "aAaA\n");
    let outcome = sandbox.pipe(gzip(">r\naAaA\n"), "shortest plain.txt - --format json");
    assert_eq!(outcome.column("sequence"), json!(["plain.txt", "r"]));
    let one_covers: Vec<_> = outcome
        .json()
        .iter()
        .map(|row| row["one_cover"]["text"].clone())
        .collect();
    assert_eq!(one_covers, ["aA", "A"]);
}

#[test]
fn sequences_that_span_chunks_and_batches_arrive_whole_and_in_order() {
    let lengths = [3, 5_000_000, 0, 262_144, 700_000, 5];
    let record = |(index, &length)| format!(">s{index}\n{}\n", random_dna(length, 2));
    let fasta: String = lengths.iter().enumerate().map(record).collect();
    let outcome = Sandbox::new().pipe(fasta, "shortest - --format json");
    assert_eq!(outcome.column("length"), json!(lengths));
}

#[test]
fn regions_become_sequences() {
    let sandbox = Sandbox::new();
    sandbox.write("x.fa", ">chr\nTTTCAGCAGCCGAA\n");
    sandbox.write("x.bed", "chr\t3\t9\n");
    let outcome = sandbox.run("shortest x.fa --region chr:4-12 --regions x.bed --format json");
    assert_eq!(outcome.column("sequence"), json!(["chr:4-12", "chr:4-9"]));
    let one_covers: Vec<_> = outcome
        .json()
        .iter()
        .map(|row| row["one_cover"]["text"].clone())
        .collect();
    assert_eq!(one_covers, ["CAGCAGCCG", "CAG"]);
    sandbox
        .run("shortest x.fa --region chr:4-15")
        .assert_fails(&["past the end"]);
    sandbox
        .run("shortest --corpus x --per-line")
        .assert_fails(&["cannot be used with"]);
}

#[test]
fn warnings_go_to_standard_error() {
    let outcome = Sandbox::new().pipe(">a\nA\n>a\nC\n>\nG\n", "count - --format json");
    assert_eq!(outcome.column("sequence"), json!(["a", "a~2", "unnamed~3"]));
    assert_eq!(outcome.stderr.lines().count(), 1);
}

#[test]
fn flags_settle_what_is_ambiguous() {
    let sandbox = Sandbox::new();
    let lengths = |input: &[u8], flags: &str| {
        sandbox
            .pipe(input, &format!("shortest - --format json {flags}"))
            .column("length")
    };
    sandbox
        .pipe(b"caf\xe9", "count -")
        .assert_fails(&["line 1", "--encoding", "--symbols bytes"]);
    assert_eq!(lengths(b"caf\xe9\n", "--encoding latin-1"), json!([4]));
    assert_eq!(lengths(b"caf\xe9\n", "--symbols bytes"), json!([5]));
    assert_eq!(
        lengths(b">a\nAC\n", "--input-format text --per-line"),
        json!([2, 2])
    );
    sandbox
        .run("count - --encoding klingon")
        .assert_fails(&["windows-1252"]);
}

#[test]
fn a_wrong_path_is_found_before_any_answer() {
    let sandbox = Sandbox::new();
    sandbox.write("x", "abc");
    for (line, fault) in [
        ("count x absent", "absent"),
        ("count x .", "directory"),
        ("count - -", "once"),
    ] {
        let outcome = sandbox.run(line);
        outcome.assert_fails(&[fault]);
        assert_eq!(outcome.stdout, "");
    }
}
