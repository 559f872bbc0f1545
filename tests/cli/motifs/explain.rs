//! `twocover explain`.

use serde_json::json;

use super::{json_rows, stdout, with_file};
use crate::support::Sandbox;

const OVERLAP: &str = "explain --text abcbxab --pair abc cb";

/// What a terminal would get.
fn coloured(sandbox: &Sandbox, line: &str, no_color: &str) -> String {
    let variables = [("CLICOLOR_FORCE", "1"), ("NO_COLOR", no_color)];
    let output = sandbox.command(line).envs(variables).output().unwrap();
    assert!(output.status.success(), "{line}");
    String::from_utf8(output.stdout).unwrap()
}

#[test]
fn tsv_and_bed_list_overlapping_ranges_holes_and_totals() {
    let sandbox = Sandbox::with_examples();
    let expected = [
        "sequence,kind,start,length,string_index,string_length,string_text,occurrences,covered,holes,is_cover,text",
        "text,range,0,3,0,3,abc,1,,,,abc",
        "text,range,2,2,1,2,cb,1,,,,cb",
        "text,hole,4,3,,,,,,,,xab",
        "text,string,0,7,0,3,abc,1,3,,,",
        "text,string,0,7,1,2,cb,1,2,,,",
        "text,tract,0,4,,,,,,,,",
        "text,total,0,7,,,,,4,1,false,",
    ];
    let tsv = stdout(&sandbox, &format!("{OVERLAP} --format tsv")).replace('\t', ",");
    assert_eq!(tsv.lines().collect::<Vec<_>>(), expected);
    assert_eq!(
        stdout(&sandbox, &format!("{OVERLAP} --format bed")),
        "text\t0\t3\tabc\ntext\t2\t4\tcb\ntext\t4\t7\thole\n"
    );
}

#[test]
fn totals_check_a_cover_of_any_number_of_strings() {
    let verdict = |strings: &str| {
        let rows = json_rows(
            &Sandbox::with_examples(),
            &format!("explain --text abxcdxab --totals {strings}"),
        );
        assert!(
            rows.iter()
                .all(|row| row["kind"] != "range" && row["kind"] != "hole")
        );
        rows[rows.len() - 1]["is_cover"].clone()
    };
    assert_eq!(
        verdict("--string ab --string x --string é --string cd"),
        json!(true)
    );
    assert_eq!(verdict("--string ab --string x"), json!(false));
    assert_eq!(verdict("--shortest"), json!(true));
}

#[test]
fn compact_writes_runs_and_what_lies_between() {
    let allele = format!("{}CAACAGCCGCCA{}", "CAG".repeat(19), "CCG".repeat(7));
    let sandbox = with_file("a.fa", format!(">a\n{allele}\n>empty\n>=b\nACGT\n"));
    let compact = "explain a.fa --pair cag ccg --format compact";
    assert_eq!(
        stdout(&sandbox, compact),
        "a\t(CAG)19 CAACAGCCGCCA (CCG)7\nempty\t\n\\x3db\tACGT\n"
    );
    assert_eq!(
        stdout(&sandbox, &format!("{compact} --sequence a --text-limit 4")),
        "a\t(CAG)19 CAAC…[+8] (CCG)7\n"
    );
    assert_eq!(
        stdout(
            &sandbox,
            "explain --text aa(a)2 --string a --format compact"
        ),
        "text\t(a)2 \\x28a\\x292\n"
    );
}

#[test]
fn colour_paints_short_sequences_and_obeys_no_color() {
    let sandbox = with_file("long.txt", "ab".repeat(2000));
    let plain = stdout(&sandbox, OVERLAP);
    assert!(!plain.contains('\x1b') && plain.contains("not a cover: 1 hole, the first at 4"));
    assert_eq!(coloured(&sandbox, OVERLAP, "1"), plain);

    let painted = "    0  <1<38;5;32ab<0<1<4<38;5;214c<0<1<38;5;214b<0<2xab<0";
    let shown = coloured(&sandbox, &format!("{OVERLAP} --text-limit 1"), "");
    assert!(
        shown
            .replace("\x1b[", "<")
            .replace('m', "")
            .contains(painted),
        "{shown:?}"
    );
    assert!(coloured(&sandbox, "explain long.txt --string ab", "").len() < 500);
}

#[test]
fn a_terminal_gets_no_control_character_from_the_text() {
    let sandbox = with_file("bell.txt", "a\x07a\x07\x1b]0;title\t.");
    for format in ["table", "tsv", "json", "bed", "compact"] {
        let shown = coloured(
            &sandbox,
            &format!("explain bell.txt --min-length 2 --format {format}"),
            "",
        );
        assert!(
            !shown.contains('\x07') && !shown.contains("\x1b]"),
            "{shown:?}"
        );
    }
}

#[test]
fn conflicting_and_empty_choices_are_refused() {
    let sandbox = Sandbox::with_examples();
    sandbox
        .run("explain --text abab --string=")
        .assert_fails(&["empty"]);
    sandbox
        .run("explain --text abab --shortest --pair a b")
        .assert_fails(&["cannot be used with"]);
    sandbox
        .run("explain --text abab --string a --min-length 2")
        .assert_fails(&["cannot be used with"]);
    sandbox
        .run("explain --text abab --totals --format bed")
        .assert_fails(&["--totals needs"]);
}
