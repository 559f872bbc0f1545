//! `alleles`, and `units` at a region of reads that an aligner has misplaced or clipped.

use serde_json::{Value, json};

use crate::support::{Sandbox, random_dna};

const LOCI: &str = "--reference ref.fa --regions loci.bed";

fn molecule(copies: usize) -> String {
    format!(
        "{}G{}AG{}",
        random_dna(299, 1),
        "ATTCT".repeat(copies),
        random_dna(298, 2)
    )
}

fn record(name: &str, flag: u32, start: u32, quality: u32, cigar: &str, copies: usize) -> String {
    format!(
        "{name}\t{flag}\tc\t{start}\t{quality}\t{cigar}\t*\t0\t0\t{}\t*\n",
        molecule(copies)
    )
}

/// The locus `x` has ten copies in the reference.
fn with_reads(records: &[String]) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write(
        "ref.fa",
        format!(">c\n{}\n>d\n{}\n", molecule(10), random_dna(500, 3)),
    );
    sandbox.write("loci.bed", "c\t300\t350\tID=x;MOTIFS=ATTCT\n");
    sandbox.write(
        "s.sam",
        format!("@SQ\tSN:c\tLN:650\n@SQ\tSN:d\tLN:500\n{}", records.concat()),
    );
    sandbox
}

fn called(sandbox: &Sandbox) -> Value {
    sandbox
        .run(&format!("alleles s.sam {LOCI} --format json"))
        .json()
        .remove(0)
}

fn of_alleles(row: &Value, key: &str) -> Value {
    row["alleles"]
        .as_array()
        .unwrap()
        .iter()
        .map(|allele| allele[key].clone())
        .collect()
}

#[test]
fn an_expansion_beside_the_region_is_taken_in() {
    let cigars = [
        "350M500I300M",
        "351M500I299M",
        "370M500I280M",
        "285M500I365M",
    ];
    let sandbox = with_reads(&cigars.map(|cigar| record(cigar, 0, 1, 60, cigar, 110)));
    let row = called(&sandbox);
    assert_eq!(
        (of_alleles(&row, "structure"), of_alleles(&row, "reads")),
        (json!(["(ATTCT)110"]), json!([4]))
    );
    let units = sandbox.run("units s.sam --regions loci.bed --format json");
    assert_eq!(
        (units.column("length"), &*units.stderr),
        (json!([550, 550, 550, 550]), "")
    );
}

#[test]
fn units_names_the_locus_of_a_foreign_insertion_and_of_clipped_reads() {
    let whole = molecule(10);
    let foreign = format!("{}{}{}", &whole[..355], random_dna(80, 7), &whole[355..]);
    let sandbox = with_reads(&[
        record("inserted", 0, 1, 60, "355M80I295M", 10).replace(&whole, &foreign),
        record("within", 0, 1, 60, "340M810S", 110),
        record("before", 0, 1, 60, "290M860S", 110),
    ]);
    let units = sandbox.run("units s.sam --regions loci.bed --format json");
    assert_eq!(units.column("length"), json!([50]));
    assert!(
        units.stderr.contains("may hold an expansion: 'x' (2)"),
        "{}",
        units.stderr
    );
    assert!(units.stderr.contains("which is left out: 'x' (1)"));
}

#[test]
fn clipped_and_split_reads_count_once_and_untrusted_ones_are_set_aside() {
    let sandbox = with_reads(&[
        record("normal", 0, 1, 60, "650M", 10),
        record("split", 0, 1, 60, "350M800S", 110),
        record("split", 2048, 301, 60, "800S350M", 110),
        record("clipped", 16, 301, 60, "800S350M", 110),
        record("ambiguous", 0, 1, 0, "350M50I300M", 20),
        record("duplicate", 1024, 1, 60, "350M50I300M", 20),
        record("failed", 512, 1, 60, "350M50I300M", 20),
        record("secondary", 256, 1, 60, "350M50I300M", 20),
    ]);
    let row = called(&sandbox);
    assert_eq!(
        (of_alleles(&row, "length"), of_alleles(&row, "reads")),
        (json!([50, 550]), json!([1, 2]))
    );
    assert_eq!(row["set_aside"], 3);
}

#[test]
fn every_sample_has_a_row_at_every_locus_and_a_lone_long_read_shows() {
    let mut records =
        Vec::from_iter((0..20).map(|number| record(&format!("r{number}"), 0, 1, 60, "650M", 10)));
    records.push(record("<long>", 0, 1, 60, "350M500I300M", 110));
    let sandbox = with_reads(&records);
    sandbox.write("loci.bed", "c\t300\t350\tTTCTA\nd\t200\t220\tquiet\n");
    sandbox.write(
        "t.sam",
        format!(
            "@SQ\tSN:c\tLN:650\n@SQ\tSN:d\tLN:500\n@RG\tID:1\tSM:=kin\n{}",
            records[0]
        ),
    );
    sandbox.write(
        "u.fastq",
        format!("@r\n{}\n+\n{}\n", &molecule(12)[150..510], "I".repeat(360)),
    );
    let run = |flags: &str| sandbox.run(&format!("alleles s.sam t.sam u.fastq {LOCI} {flags}"));
    let rows = run("--format json");
    assert_eq!(
        rows.column("sample"),
        json!(["s", "=kin", "u", "s", "=kin", "u"])
    );
    assert_eq!(
        (&rows.column("locus")[0], &rows.column("locus")[3]),
        (&json!("c:301-350"), &json!("quiet"))
    );
    assert_eq!(rows.column("alleles")[3], json!([]));
    assert_eq!(
        rows.column("longer_reads")[0],
        json!([{"name": "<long>", "length": 550, "lower_bound": false}])
    );
    assert_eq!(
        of_alleles(&rows.json()[2], "structure"),
        json!(["A (TTCTA)11 TTCT"])
    );
    assert!(rows.stderr.contains("'u' have at most 360 bases") && rows.stderr.lines().count() == 1);
    assert!(
        run("--format tsv")
            .text()
            .contains("\n\\x3dkin\tc:301-350\t50\tfalse\t1\t50\t50\t0\t")
    );
    assert!(run("").text().contains("no call"));

    let svg = run("--plot -");
    let document = roxmltree::Document::parse(svg.text()).unwrap();
    let texts = Vec::from_iter(document.descendants().filter_map(|node| node.text()));
    for label in [
        "c:301-350 in s (1 read set aside)",
        "Allele 1: 50 bases, 20 reads",
        "<long>, 550 long: both flanks",
        "quiet in u: no call (0 reads set aside)",
    ] {
        assert!(texts.contains(&label), "{label}");
    }
}

#[test]
fn a_flank_stops_at_the_next_locus() {
    let (sandbox, spacer) = (Sandbox::new(), random_dna(30, 4));
    let molecule = |first, second| {
        [
            random_dna(200, 1),
            "CAG".repeat(first),
            spacer.clone(),
            "TTTA".repeat(second),
            random_dna(200, 2),
        ]
        .concat()
    };
    sandbox.write("ref.fa", format!(">c\n{}\n", molecule(20, 20)));
    sandbox.write(
        "loci.bed",
        "chrom\tstart\tend\tname\tmotif\nc\t290\t370\tb\tTTTA\nc\t200\t260\ta\tCAG\n",
    );
    sandbox.write("s.sam", format!(">r\n{}\n", molecule(4, 3)));
    let rows = sandbox
        .run(&format!("alleles s.sam {LOCI} --format json"))
        .json();
    assert_eq!(
        Vec::from_iter(rows.iter().map(|row| of_alleles(row, "structure"))),
        [json!(["(TTTA)3"]), json!(["(CAG)4"])]
    );
}

#[test]
fn input_that_does_not_fit_is_refused_with_its_remedy() {
    let read = record("r", 0, 1, 60, "650M", 10);
    for (file, content, parts) in [
        (
            "s.sam",
            format!("@SQ\tSN:c\tLN:651\n{read}"),
            ["651 bases in the header of s.sam", "aligned to"],
        ),
        (
            "s.sam",
            format!("@SQ\tSN:chrc\tLN:650\n{read}"),
            ["no sequence 'c' in its header", "'chrc'"],
        ),
        (
            "s.sam",
            format!("@SQ\tSN:c\tLN:650\n@RG\tID:1\tSM:a\n@RG\tID:2\tSM:b\n{read}"),
            ["more than one sample", "samtools split"],
        ),
        (
            "s.sam",
            "Dear reader,\nthese are no reads.\n".into(),
            ["holds no reads", "BAM"],
        ),
        (
            "loci.bed",
            "e\t1\t9\n".into(),
            ["not in the reference ref.fa", "--skip-missing"],
        ),
        (
            "loci.bed",
            "c\t600\t651\n".into(),
            ["line 1", "past the end"],
        ),
        (
            "loci.bed",
            "c\t300\t350\tID=x;MOTIFS=CAG|CCG\n".into(),
            ["the motifs of 'x'", "not a base"],
        ),
    ] {
        let sandbox = with_reads(std::slice::from_ref(&read));
        sandbox.write(file, content);
        let outcome = sandbox.run(&format!("alleles s.sam {LOCI} --format vcf"));
        outcome.assert_fails(&parts);
        assert_eq!(outcome.stdout, "");
    }
    let sandbox = with_reads(&[read]);
    sandbox
        .run(&format!("alleles s.sam s.sam {LOCI}"))
        .assert_fails(&["given twice"]);
    assert!(
        sandbox
            .run(&format!("alleles s.sam {LOCI} --haploid X"))
            .stderr
            .contains("--haploid")
    );
}
