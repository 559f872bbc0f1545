//! `corpus` and its subcommands.

use std::fs;

use serde_json::{Value, json};

use crate::support::{Outcome, Sandbox, gzip, random_dna};

fn names(sandbox: &Sandbox) -> Value {
    sandbox.run("corpus list --format json").column("name")
}

#[test]
fn a_corpus_is_added_shown_replaced_and_removed() {
    let sandbox = Sandbox::with_daemon();
    let added = sandbox
        .pipe(">a\nACGT\n>b\nTT\n", "corpus add x - --format json")
        .json();
    assert_eq!(
        (&added[0]["sequence_count"], &added[0]["symbol_count"]),
        (&json!(2), &json!(6))
    );
    assert_eq!(sandbox.run("corpus show x --format json").json(), added);
    assert!(
        sandbox
            .run("corpus show x")
            .text()
            .contains(added[0]["content_id"].as_str().unwrap())
    );

    sandbox
        .pipe(">c\nA\n", "corpus add x -")
        .assert_fails(&["--replace"]);
    let sequences = || {
        sandbox
            .run("corpus show x --sequences --format tsv")
            .text()
            .to_owned()
    };
    assert_eq!(sequences(), "sequence\tlength\na\t4\nb\t2\n");
    sandbox.pipe(">c\nA\n", "corpus add x - --replace").text();
    assert_eq!(sequences(), "sequence\tlength\nc\t1\n");

    assert_eq!(names(&sandbox), json!(["x"]));
    sandbox.run("corpus remove x").text();
    assert_eq!(names(&sandbox), json!([]));
    for line in [
        "corpus remove gone",
        "corpus show gone",
        "corpus export gone",
        "count --corpus gone",
    ] {
        sandbox.run(line).assert_fails(&["gone"]);
    }
}

#[test]
fn a_failed_upload_stores_nothing() {
    let sandbox = Sandbox::with_daemon();
    let packed = gzip(&format!(">a\nACGT\n>b\n{}\n", random_dna(3_000_000, 3)));
    sandbox
        .pipe(&packed[..packed.len() - 4], "corpus add x -")
        .assert_fails(&["truncated"]);
    sandbox
        .pipe(&packed, "corpus add ../x -")
        .assert_fails(&["name"]);
    sandbox.write("plain", "acgt");
    sandbox
        .pipe(">a\nacgt\n", "corpus add x - plain")
        .assert_fails(&["--keep-case"]);
    assert_eq!(names(&sandbox), json!([]));
    sandbox
        .pipe(">a\nacgt\n", "corpus add x - plain --keep-case")
        .text();
}

#[test]
fn an_export_comes_back_with_the_same_content_id() {
    let sandbox = Sandbox::with_daemon();
    sandbox.write(
        "x.fa",
        format!(">a|1\nacgt\n>e\n>long\n{}\n", random_dna(1_200_000, 4)),
    );
    sandbox.write("odd \t name", "=é 𝄞\u{9b}\r\n\r\n\"x\" \\\n\n");
    sandbox.write(
        "binary",
        (0..=255).cycle().take(700_000).collect::<Vec<u8>>(),
    );
    let described = |outcome: Outcome| {
        let corpus = outcome.json().remove(0);
        ["content_id", "symbols", "fold_case"].map(|key| corpus[key].clone())
    };
    for (file, flags) in [
        ("x.fa", ""),
        ("x.fa", "--keep-case"),
        ("x.fa", "--symbols bytes --input-format fasta"),
        ("odd \t name", ""),
        ("odd \t name", "--symbols words --per-line"),
        ("odd \t name", "--symbols lines"),
        ("binary", "--symbols bytes"),
    ] {
        let add = "corpus add --replace --format json";
        let original = described(sandbox.run_with(&format!("{add} x {flags}"), &[file]));
        sandbox.run("corpus export x -o out").text();
        assert_eq!(
            described(sandbox.run(&format!("{add} y out"))),
            original,
            "{file} {flags}"
        );

        let kept = fs::read(sandbox.path("out")).unwrap();
        let as_fasta = sandbox.run("corpus export x -o out --fasta");
        if file == "x.fa" {
            assert_eq!(
                described(sandbox.run(&format!("{add} y out {flags}"))),
                original
            );
        } else {
            as_fasta.assert_fails(&["drop --fasta"]);
            assert!(fs::read(sandbox.path("out")).unwrap() == kept);
        }
    }
}

#[test]
fn verify_fails_on_a_damaged_snapshot() {
    let mut sandbox = Sandbox::with_daemon();
    let letters = random_dna(1000, 5);
    sandbox.pipe(&letters, "corpus add bad -").text();
    sandbox.pipe("abc", "corpus add good -").text();
    assert_eq!(
        sandbox.run("corpus verify --format json").column("state"),
        json!(["ready", "ready"])
    );

    sandbox.kill_daemon();
    for entry in fs::read_dir(sandbox.path("data")).unwrap() {
        let path = entry.unwrap().path();
        let mut bytes = fs::read(&path).unwrap_or_default();
        if let Some(start) = memchr::memmem::find(&bytes, letters.as_bytes()) {
            bytes[start] ^= 1;
            fs::remove_file(&path).unwrap();
            fs::write(path, bytes).unwrap();
        }
    }
    sandbox.serve("");
    let outcome = sandbox.run("corpus verify --format tsv");
    outcome.assert_fails(&["not usable: bad"]);
    assert!(outcome.stdout.contains("bad\tdamaged") && outcome.stdout.contains("good\tready"));
    sandbox.run("count --corpus bad").assert_fails(&["damaged"]);
}

#[test]
fn the_server_may_be_named_before_the_command() {
    let mut sandbox = Sandbox::with_daemon();
    sandbox.pipe("abab", "corpus add x -").text();
    let address = sandbox.address.take().unwrap();
    for flags in [
        format!("--server {address}"),
        format!("--token t --server={address}"),
    ] {
        let listed = sandbox.run(&format!("{flags} corpus list --format json"));
        assert_eq!(listed.column("name"), json!(["x"]));
    }
}

#[test]
fn verify_goes_on_past_a_corpus_that_it_cannot_check() {
    let sandbox = Sandbox::with_daemon();
    sandbox.pipe("abc", "corpus add good -").text();
    let outcome = sandbox.run("corpus verify missing good --format tsv");
    outcome.assert_fails(&["not usable: missing"]);
    assert!(outcome.stdout.contains("good\tready"));
}

#[test]
fn an_export_through_a_link_is_whole_or_not_at_all() {
    let sandbox = Sandbox::with_daemon();
    sandbox.pipe("abc", "corpus add x -").text();
    sandbox.write("backup", "earlier");
    std::os::unix::fs::symlink("backup", sandbox.path("latest")).unwrap();
    let backup = || fs::read_to_string(sandbox.path("backup")).unwrap();
    sandbox
        .run("corpus export typo -o latest")
        .assert_fails(&["typo"]);
    assert_eq!(backup(), "earlier");
    sandbox.run("corpus export x -o latest").text();
    assert!(backup().contains("abc") && sandbox.path("latest").is_symlink());
}
