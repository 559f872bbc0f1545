//! What the tables and pictures of `units` and `loci` must not hide.

use serde_json::json;

use crate::support::{Sandbox, random_dna};

/// The text of every node with this tag.
fn texts(svg: &str, tag: &str) -> Vec<String> {
    let document = roxmltree::Document::parse(svg).unwrap();
    let nodes = document.descendants().filter(|node| node.has_tag_name(tag));
    nodes
        .filter_map(|node| node.text().map(String::from))
        .collect()
}

#[test]
fn gaps_are_in_the_table_and_the_notation_but_not_the_structure() {
    let (sandbox, tract) = (Sandbox::new(), "CAG".repeat(10));
    let line = format!("units --text {tract}TTGATCGTTAGTACTT{tract}");
    assert!(sandbox.run(&line).text().contains("(CAG)10 [16] (CAG)10"));
    let row = &sandbox.run(&format!("{line} --format json")).json()[0];
    assert_eq!(row["structure"], "(CAG)10 (CAG)10");
    assert_eq!(row["notation"], "(CAG)10 [16] (CAG)10");
}

#[test]
fn pure_counts_the_first_given_unit_in_every_row_and_names_it() {
    let sandbox = Sandbox::new();
    let allele = |copies| {
        format!(
            ">cag{copies}\n{}CAACAG{}\n",
            "CAG".repeat(copies),
            "CCG".repeat(25)
        )
    };
    sandbox.write("a.fa", allele(15) + &allele(54));
    let table = sandbox.run("units a.fa --unit CAG --unit CCG");
    let pure = table
        .text()
        .lines()
        .skip(1)
        .map(|line| line.split_whitespace().nth_back(4).unwrap());
    assert_eq!(Vec::from_iter(pure), ["(CAG)15", "(CAG)54"]);
}

#[test]
fn a_cut_keeps_the_main_unit() {
    let sandbox = Sandbox::new();
    let minor = ["AC", "TTAGGG", "GAA", "CTTT"]
        .map(|unit| unit.repeat(12))
        .concat()
        .repeat(3);
    let line = format!("units --text {minor}{}{minor}", "CCGTA".repeat(300));
    for shown in [
        sandbox.run(&line).text(),
        &texts(sandbox.run(&format!("{line} --plot -")).text(), "text").join("\n"),
    ] {
        let cut = shown.lines().find(|line| line.contains('…')).unwrap();
        let between = cut.split('…').nth(1).unwrap();
        assert!(between.contains(")300 "), "{cut}");
    }
}

#[test]
fn a_deletion_costs_no_copy() {
    let whole = random_dna(171, 1).repeat(7);
    let row = &Sandbox::new()
        .run(&format!(
            "units --format json --text {}{}",
            &whole[..500],
            &whole[501..]
        ))
        .json()[0];
    assert!(row["structure"].as_str().unwrap().ends_with(")7"));
}

#[test]
fn units_from_a_file_go_by_their_names_in_files_and_corpora() {
    let mut sandbox = Sandbox::new();
    let first = random_dna(40, 1);
    let second = format!("{}TTT{}", &first[..20], &first[23..]);
    sandbox.write(
        "m.fa",
        format!(">one\n{}\n>t(w)o* x\n{second}\n", first.to_lowercase()),
    );
    sandbox.write("a.fa", format!(">a\n{first}{first}{second}{first}\n"));
    sandbox.serve("");
    sandbox.run("corpus add a a.fa").text();
    for source in ["a.fa", "--corpus a"] {
        let row = &sandbox
            .run(&format!(
                "units {source} --copies --units-from m.fa --format json"
            ))
            .json()[0];
        assert_eq!(row["notation"], r"(one)2 (t\x28w\x29o\x2a)1 (one)1");
        assert_eq!(
            row["structure"],
            format!("({first})2 ({second})1 ({first})1")
        );
        assert_eq!(row["units"][1]["name"], "t(w)o*");
    }
    let many = |count| {
        String::from_iter((0..count).map(|seed| format!(">m{seed}\n{}\n", random_dna(9, seed))))
    };
    for (units, flags, cause) in [
        (many(257), "--copies", "over 256 units"),
        (many(33), "", "up to 256 for a parse copy by copy"),
        (
            format!(">long\n{}\n", "A".repeat(4001)),
            "",
            "'long' has over 4000",
        ),
        (">a\nCAG\n>b\n".into(), "", "'b' is empty"),
    ] {
        sandbox.write("m.fa", units);
        sandbox
            .run(&format!("units a.fa --units-from m.fa {flags}"))
            .assert_fails(&[cause]);
    }
}

#[test]
fn a_note_tells_of_a_higher_order_that_is_too_long() {
    let parent = random_dna(100, 1);
    let monomer = |seed: usize| {
        format!(
            "{}{}{}",
            &parent[..seed * 18],
            random_dna(8, seed as u64 + 2),
            &parent[seed * 18 + 8..]
        )
    };
    let (sandbox, text) = (
        Sandbox::new(),
        String::from_iter((0..5).map(monomer)).repeat(15),
    );
    let told = sandbox.run(&format!(
        "units --text {text} --max-length 150 --format json"
    ));
    assert_eq!(told.column("higher_order"), json!([500]));
    assert!(
        told.stderr.contains("a unit of 500 symbols") && told.stderr.contains("--max-length 600")
    );
    let allowed = sandbox.run(&format!(
        "units --text {text} --max-length 600 --format json"
    ));
    assert_eq!(
        (&allowed.json()[0]["units"][0]["length"], &*allowed.stderr),
        (&json!(500), "")
    );
}

#[test]
fn a_sampled_picture_keeps_the_longest() {
    let sandbox = Sandbox::new();
    let read = |number| {
        format!(
            ">r{number}\n{}\n",
            "CAG".repeat(if number == 1237 { 300 } else { 20 })
        )
    };
    sandbox.write("a.fa", String::from_iter((0..3000).map(read)));
    let drawn = sandbox.run("units a.fa --unit CAG --plot -");
    let titles = texts(drawn.text(), "title");
    assert!((500..=1001).contains(&titles.len()));
    assert_eq!(titles.last().unwrap(), "r1237, 900 long: (CAG)300");
    assert!(drawn.stderr.contains("100 longest of the 3000"));
}

#[test]
fn loci_have_their_period_copies_and_identity_and_a_labelled_picture() {
    let (sandbox, unit) = (Sandbox::new(), random_dna(100, 5));
    let tract = format!("{}CAT{}", "CAG".repeat(12), "CAG".repeat(12));
    let parts = [
        &random_dna(300, 1),
        "NN",
        &unit,
        &unit[..90],
        "NN",
        &random_dna(300, 2),
        "NN",
        &tract,
        "NN",
    ];
    sandbox.write("a.fa", format!("><chr>\n{}\n", parts.concat()));
    let rows = sandbox.run("loci a.fa --format json");
    assert_eq!(rows.column("period"), json!([100, 3]));
    assert_eq!(rows.column("copies"), json!([1.9, 25.0]));
    assert_eq!(rows.column("identity")[0], 1.0);
    assert!((rows.column("identity")[1].as_f64().unwrap() - 74.0 / 75.0).abs() < 1e-9);
    assert!(
        sandbox
            .run("loci a.fa")
            .text()
            .contains("100     1.9    100.0%")
    );
    let labels = texts(sandbox.run("loci a.fa --plot -").text(), "text");
    for label in ["<chr>", "(100-mer)1.9", "(CAG)25"] {
        assert!(labels.iter().any(|text| text == label), "{labels:?}");
    }
}
