//! The three formats, hostile text in them, and pipes that close.

use std::io::{BufRead, BufReader};

use serde_json::json;

use crate::support::{Sandbox, finish, random_dna};

#[test]
fn the_table_is_aligned_and_tsv_has_every_key() {
    let sandbox = Sandbox::new();
    let fasta = ">配列\nCAGCAGCCG\n>empty\n";
    let table = "\
SEQUENCE  LENGTH  TOTAL  START  LEN  FIRST  START  LEN  SECOND  KIND           1-COVER
配列           9      6      0    3  CA…        6    3  CC…     prefix_suffix        9
empty          0      -      -    -  -          -    -  -       -                    -
";
    assert_eq!(
        sandbox.pipe(fasta, "shortest - --text-limit 2").text(),
        table
    );
    let tsv = "sequence,length,total_length,first_start,first_length,first_text,second_start,\
               second_length,second_text,kind,one_cover_start,one_cover_length,one_cover_text\n\
               配列,9,6,0,3,CA,6,3,CC,prefix_suffix,0,9,CA\nempty,0,,,,,,,,,,,\n";
    assert_eq!(
        sandbox
            .pipe(fasta, "shortest - --text-limit 2 --format tsv")
            .text(),
        tsv.replace(',', "\t")
    );
}

#[test]
fn hostile_text_is_inert_in_tsv_and_tables_and_exact_in_json() {
    let sandbox = Sandbox::new();
    for (text, escaped) in [
        ("=1+1", r"\x3d1+1"),
        (" @x", r"\x20@x"),
        ("\"-x", r"\x22-x"),
        ("a\tb\nc\rd\\", r"a\tb\nc\rd\\"),
        ("\x1b[2J\x7f\u{9b}\u{202e}é", r"\x1b[2J\x7f\u{9b}\u{202e}é"),
    ] {
        sandbox.write(text, "x");
        let run = |source: &[&str], format| {
            sandbox.run_with(&format!("shortest --format {format}"), source)
        };
        let is_inert = |out: &str| !out.contains(['\x1b', '\x7f', '\u{9b}', '\u{202e}', '\r']);
        for (source, pointer, column) in [
            (["--text", text], "/one_cover/text", 12),
            (["--", text], "/sequence", 0),
        ] {
            let json = run(&source, "json");
            assert_eq!(json.json()[0].pointer(pointer).unwrap(), text);
            let tsv = run(&source, "tsv");
            let fields: Vec<_> = tsv.text().lines().nth(1).unwrap().split('\t').collect();
            assert_eq!((fields.len(), fields[column]), (13, escaped));
            let table = run(&source, "table");
            assert_eq!(table.text().lines().count(), 2);
            assert!(
                [json, tsv, table]
                    .iter()
                    .all(|outcome| is_inert(outcome.text()))
            );
        }
        let mut check = sandbox.command("check --format json --pairs - --text");
        let read_back = finish(check.arg(text), format!("{escaped}\tz\n").as_bytes());
        assert_eq!(read_back.column("is_cover"), json!([true]));
        let complaint = sandbox.run_with("count --text x --sequence", &[text]);
        complaint.assert_fails(&["no sequence"]);
        assert!(is_inert(&complaint.stderr) && complaint.stderr.lines().count() == 1);
    }
}

#[test]
fn tokens_and_bytes_keep_their_shape() {
    let sandbox = Sandbox::new();
    let one_cover = |input: &[u8], flags: &str| {
        let run = |format| sandbox.pipe(input, &format!("shortest - --format {format} {flags}"));
        let tsv = run("tsv")
            .text()
            .trim_end_matches('\n')
            .rsplit('\t')
            .next()
            .unwrap()
            .to_owned();
        (run("json").json()[0]["one_cover"]["text"].clone(), tsv)
    };
    assert_eq!(
        one_cover(b"a b\nc", "--symbols words"),
        (json!(["a", "b", "c"]), "a b c".into())
    );
    assert_eq!(
        one_cover(b"a b\nc", "--symbols lines"),
        (json!(["a b", "c"]), r"a b\nc".into())
    );
    assert_eq!(
        one_cover(b"a\xff\r\n", "--symbols bytes"),
        (json!("aÿ\r\n"), r"a\xff\r\n".into())
    );
    assert_eq!(
        one_cover(b"abc", "--text-limit 0"),
        (json!(""), String::new())
    );
}

#[test]
fn a_closed_pipe_is_a_quiet_exit() {
    let sandbox = Sandbox::with_daemon();
    sandbox.write("x", random_dna(1_000_000, 1));
    sandbox.run("corpus add x x").text();
    for line in [
        "report x --limit 9999999",
        "report --corpus x --limit 9999999 --format json",
        "corpus export x",
    ] {
        let mut child = sandbox.command(line).spawn().unwrap();
        BufReader::new(child.stdout.take().unwrap())
            .read_line(&mut String::new())
            .unwrap();
        let output = child.wait_with_output().unwrap();
        assert_eq!(
            (output.status.code(), &output.stderr[..]),
            (Some(0), &b""[..]),
            "{line}"
        );
    }
}

#[test]
#[cfg(target_os = "linux")]
fn a_full_disk_is_an_error() {
    let sandbox = Sandbox::new();
    let full = std::fs::File::options()
        .write(true)
        .open("/dev/full")
        .unwrap();
    finish(sandbox.command("count --text ab").stdout(full), b"").assert_fails(&["cannot write"]);
}
