//! `corpus update`, and the conditions on `add` and `remove`.

use serde_json::json;

use crate::support::Sandbox;

fn id(sandbox: &Sandbox) -> String {
    let shown = sandbox.run("corpus show x --format json").json();
    shown[0]["content_id"].as_str().unwrap().into()
}

#[test]
fn sequences_are_added_replaced_and_removed_in_one_step() {
    let sandbox = Sandbox::with_daemon();
    sandbox
        .pipe(">a\nACGT\n>b\nTT\n>c\nG\n>d\nC\n>e\nA\n", "corpus add x -")
        .text();
    sandbox.write("gone.txt", "\u{feff}c\r\n\r\n d \r\n");
    let line = "corpus update x - --remove e --remove-from gone.txt --format json";
    let updated = sandbox.pipe(">f\ncag\n>a\ngg\n", line);
    assert!(
        updated.stderr.contains("added: 1, replaced: 1, removed: 3"),
        "{}",
        updated.stderr
    );
    assert_eq!(updated.column("update_count"), json!([1]));
    assert_eq!(
        sandbox.run("corpus export x --fasta").text(),
        ">b\nTT\n>f\nCAG\n>a\nGG\n"
    );
    assert_eq!(
        sandbox.pipe(">f\ncag\n>a\ngg\n", line).json(),
        updated.json()
    );
    assert!(
        sandbox
            .run("count --corpus x")
            .stderr
            .contains(&id(&sandbox))
    );
    sandbox
        .pipe(">g\nA\n", "corpus update x - --remove e")
        .assert_fails(&["\"e\"", "nothing was changed"]);
    sandbox.run("corpus update x").assert_fails(&["--remove"]);
    assert_eq!(
        sandbox.run("corpus show x --format json").json(),
        updated.json()
    );
}

#[test]
fn files_are_read_as_the_corpus_was_and_others_are_refused() {
    let sandbox = Sandbox::with_daemon();
    for (file, content) in [
        ("1.fa", ">a\nacGT\n"),
        ("2.fa", ">b\nggCC\n"),
        ("1.txt", "a b;c;a b\n"),
        ("2.txt", "c;d e\n"),
        ("1.csv", "case,activity\n1,log in\n1,pay\n"),
        ("2.csv", "case,activity\n2,pay\n2,log out\n"),
    ] {
        sandbox.write(file, content);
    }
    for (kind, flags, others) in [
        ("fa", "", "2.txt 2.csv"),
        ("fa", "--keep-case", "2.txt"),
        ("txt", "--separator ;", "2.fa"),
        ("txt", "--symbols words", "2.fa 2.csv"),
        ("csv", "", "2.fa"),
    ] {
        sandbox
            .run(&format!("corpus add x 1.{kind} --replace {flags}"))
            .text();
        sandbox
            .run(&format!(
                "corpus add both 1.{kind} 2.{kind} --replace {flags}"
            ))
            .text();
        for other in others.split(' ') {
            sandbox
                .run(&format!("corpus update x {other}"))
                .assert_fails(&[other]);
        }
        sandbox
            .run(&format!("corpus update x 2.{kind} --symbols bytes"))
            .assert_fails(&["--symbols"]);
        sandbox.run(&format!("corpus update x 2.{kind}")).text();
        assert_eq!(
            sandbox.run("corpus export x").text(),
            sandbox.run("corpus export both").text()
        );
    }
    assert!(
        sandbox
            .run("corpus show x")
            .text()
            .contains("twocover.separator = ,")
    );
    assert_eq!(
        sandbox.run("corpus show x --format json").column("labels"),
        json!([{"twocover.separator": ","}])
    );
}

#[test]
fn a_change_with_an_old_content_id_is_refused() {
    let sandbox = Sandbox::with_daemon();
    sandbox.pipe(">a\nA\n", "corpus add x -").text();
    let old = id(&sandbox);
    sandbox
        .pipe(
            ">b\nA\n",
            &format!("corpus update x - --if-content-id {old}"),
        )
        .text();
    for command in ["update x -", "add x - --replace", "remove x"] {
        let now = id(&sandbox);
        sandbox
            .pipe(
                ">c\nA\n",
                &format!("corpus {command} --if-content-id {old}"),
            )
            .assert_fails(&[&now]);
        sandbox
            .run(&format!("corpus {command} --if-content-id="))
            .assert_fails(&["--if-content-id"]);
        sandbox
            .pipe(
                ">c\nA\n",
                &format!("corpus {command} --if-content-id {now}"),
            )
            .text();
    }
}
