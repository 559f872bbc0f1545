//! Regions of files and of stored corpora, and the ways to count their positions.

use serde_json::json;

use crate::support::{Sandbox, random_dna};
use crate::units::opposite;

const QUESTIONS: [&str; 9] = [
    "shortest",
    "count",
    "report --limit 3",
    "check --pair CAG CCG",
    "motifs",
    "explain --pair CAG CCG",
    "units",
    "loci",
    "runs",
];

/// The repeat is at 100..163 of `chr1`, and on the other strand at 50..113 of `chr2`.
fn with_genome() -> Sandbox {
    let sandbox = Sandbox::with_daemon();
    let repeat = "CAG".repeat(15) + &"CCG".repeat(6);
    let chr1 = random_dna(100, 1) + &repeat + &random_dna(5, 2);
    sandbox.write(
        "g.fa",
        format!(
            ">chr1\n{chr1}\n>chr2\n{}{}\n",
            random_dna(50, 3),
            opposite(&repeat)
        ),
    );
    sandbox.write(
        "a.bed",
        "chr2\t50\t113\tID=B;MOTIFS=CAG\t0\t-\nchr1\t100\t163\tA\t0\t+\n",
    );
    sandbox.run("corpus add g g.fa").text();
    sandbox
}

#[test]
fn a_stored_corpus_answers_as_its_file_does() {
    let sandbox = with_genome();
    for question in QUESTIONS {
        for flags in [
            "",
            "--stranded --absolute",
            "--flank 9 --region chr1:101-163",
            "--shard 1/2",
            "--sequence chr1:101-163",
        ] {
            let run = |source| {
                sandbox.run(&format!(
                    "{question} {source} --regions a.bed {flags} --format tsv"
                ))
            };
            let file = run("g.fa");
            assert_eq!(run("--corpus g").text(), file.text(), "{question} {flags}");
            // Columns that came later stand after the locus, so that it keeps its place.
            let later = match question {
                "units" => "\tnotation\tnames\thigher_order",
                "loci" => "\tnotation\tperiod\tcopies\tidentity",
                _ => "",
            };
            let mut lines = file.text().lines();
            let headings = lines.next().unwrap();
            let mut cells = lines.last().unwrap().rsplit('\t');
            assert!(
                headings.ends_with(&format!("\tlocus{later}"))
                    && cells.nth(later.matches('\t').count()) == Some("A"),
                "{question} {flags}: {headings}"
            );
        }
    }
}

#[test]
fn absolute_positions_are_the_parents_on_either_strand() {
    let sandbox = with_genome();
    let run = |line| sandbox.run(&format!("{line} --corpus g --regions a.bed --stranded"));
    let relative = run("explain --pair CAG CCG --format bed");
    assert!(
        relative.text().starts_with("chr2:51-113\t0\t45\tCAG\n")
            && relative.stderr.contains("--absolute")
    );
    let absolute =
        "chr2\t68\t113\tCAG\nchr2\t50\t68\tCCG\nchr1\t100\t145\tCAG\nchr1\t145\t163\tCCG\n";
    assert_eq!(
        run("explain --pair CAG CCG --format bed --absolute").text(),
        absolute
    );
    assert!(
        run("units --format bed")
            .text()
            .starts_with("chr2\t68\t113\tCAG\t76\t-\n")
    );
    let shortest = run("shortest --format json --absolute");
    assert_eq!(shortest.column("locus"), json!(["B", "A"]));
    assert_eq!(
        Vec::from_iter(
            shortest
                .json()
                .iter()
                .map(|row| row["first"]["start"].clone())
        ),
        [110, 100]
    );
    let check = "check --by-position --absolute --pair 100:3 160:3 --format json";
    run(check).assert_fails(&["not inside 'chr2:51-113'"]);
    assert_eq!(
        sandbox
            .run(&format!("{check} g.fa --region chr1:101-163"))
            .column("is_cover"),
        json!([true])
    );
}

#[test]
fn loci_feed_back_as_regions() {
    let sandbox = with_genome();
    sandbox.write(
        "loci.bed",
        sandbox.run("loci --corpus g --format bed").text(),
    );
    let units = sandbox
        .run("units --corpus g --regions loci.bed --format json")
        .json();
    assert_eq!(units.len(), 2);
    assert!(
        units
            .iter()
            .all(|row| row["units"].as_array().unwrap().len() == 2
                && row["covered"] == row["length"])
    );
}

#[test]
fn many_regions_pass_through_in_windows_and_shards() {
    let sandbox = with_genome();
    let line = |at: usize| format!("chr1\t{}\t{}\tL{at}\n", at % 100, 100 + at % 67);
    sandbox.write("many.bed", String::from_iter((0..60_000).map(line)));
    let run = |flags: &str| {
        sandbox
            .run(&format!("count --regions many.bed --format json {flags}"))
            .text()
            .to_owned()
    };
    let whole = run("g.fa");
    assert!(
        String::from_iter((0..3).map(|index| run(&format!("--corpus g --shard {index}/3"))))
            == whole
    );
    sandbox
        .pipe("abab", "count - --shard 0/2")
        .assert_fails(&["save the pipe"]);
    let stale = format!("count --corpus g --content-id {}", "0".repeat(64));
    sandbox.run(&stale).assert_fails(&["replaced"]);
}

#[test]
fn a_parent_named_in_place_of_its_region_gets_the_remedy() {
    let place = Sandbox::with_daemon();
    place.write("g.fa", ">c\nCAGCAGCAG\n");
    place.run("corpus add g g.fa").text();
    for source in ["g.fa", "--corpus g"] {
        place
            .run(&format!("shortest {source} --region c:1-6 --sequence c"))
            .assert_fails(&["name a region with its range"]);
    }
}
