//! `--region` and BED files.

use super::*;
use crate::input::{Ends, Regions};

const FASTA: &str = ">a\nACGT\nTGCA\n>b\nGG\n>a:1-2\nTTT\n";

fn regions(texts: &[&str]) -> Options {
    let regions = Some(Regions::typed(texts));
    Options { regions, ..auto() }
}

fn bed(content: impl AsRef<[u8]>) -> Result<Options> {
    let regions = Some(Regions::default().and_file(file(content), None)?);
    Ok(Options { regions, ..auto() })
}

#[test]
fn regions_count_from_one_and_keep_their_order() {
    let options = regions(&["b", "a:4-5", "a:1-8", "a:7", "a:0,008-"]);
    assert_eq!(
        quietly(FASTA, &options),
        "b=GG a:4-5=TT a:1-8=ACGTTGCA a:7=CA a:0,008-=A"
    );
}

#[test]
fn a_whole_name_wins_even_when_it_comes_later() {
    assert_eq!(
        quietly(FASTA, &regions(&["a:1-2", "a:1-2:2-3"])),
        "a:1-2=TTT a:1-2:2-3=TT"
    );
}

#[test]
fn bad_regions_are_errors() {
    for (region, fault) in [
        ("a:5-9", "past the end of 'a', which has 8"),
        ("a:9", "past the end"),
        ("c:1-2", "no sequence is named 'c'"),
        ("a:0-3", "1 <= START <= END"),
        ("a:4-3", "1 <= START <= END"),
    ] {
        assert_refused(FASTA, &regions(&[region]), &[region, fault]);
    }
    assert_refused("plain", &regions(&["file:1-2"]), &["need a sequence file"]);
    let mut options = regions(&["a:1-8", "a:2-8"]);
    options.limits.region_symbols = 14;
    assert_refused(FASTA, &options, &["limit of 14 symbols"]);
}

#[test]
fn bed_counts_from_zero_however_it_is_saved() {
    let files: [&[u8]; 8] = [
        b"a:4-5\na:1-2 name\n",
        b"a\t3e+00\t5.0\na\t0\t2\n",
        b"chrom;start;end\r\na;3;5\r\na;0;2\r\n",
        b"\"\",\"chr\",\"start\",\"end\"\n\"1\",\"a\",3,5\n\"2\",\"a\",0,2\n",
        b"a\t3\t5\na\t0\t2\n",
        b"browser position a:1-8\ntrack name=x\n# c\n\na\t3\t5\tHTT\t0\t-\r\na 0  2",
        b"chrom\tchromStart\tchromEnd\n\"a\"\t3\t5\t\t\n\t\t\n\"a\"\t0\t2\n",
        &utf16("\u{feff}a\t3\t5\r\na\t0\t2\r\n", u16::to_le_bytes),
    ];
    for content in files {
        assert_eq!(quietly(FASTA, &bed(content).unwrap()), "a:4-5=TT a:1-2=AC");
    }
}

#[test]
fn a_line_of_blank_cells_is_passed_over() {
    for blank in [
        "\u{a0},\u{a0}",
        "\"\t\"\"\"",
        "\" \"\t\" \"",
        ",,",
        " ; ",
        ", ,",
    ] {
        let options = bed(format!("{blank}\na\t3\t5\n")).unwrap();
        assert_eq!(quietly(FASTA, &options), "a:4-5=TT", "{blank:?}");
    }
}

#[test]
fn bad_bed_names_its_line() {
    for content in [
        "#\na\t3\n",
        "#\na\t\t3\t5\n",
        "#\na\t\" \"\t3\t5\n",
        "#\na\t5\t3\n",
        "#\na\t1.000\t2.000\n",
        "#\na\t1.23E+08\t1.24E+08\n",
        "#\na\t-1\t3\n",
    ] {
        assert_mentions(&bed(content).unwrap_err().to_string(), &["file: line 2:"]);
    }
    assert_mentions(&bed("track x\n").unwrap_err().to_string(), &["no regions"]);
    assert_refused(
        FASTA,
        &bed("b\t0\t2\nb\t0\t3\n").unwrap(),
        &["line 2:", "past the end"],
    );
}

#[test]
fn overlapping_regions_across_blocks_match_slices() {
    let mut random = fastrand::Rng::with_seed(1);
    let letters: String = (0..300_000).map(|_| random.uppercase()).collect();
    let mut ranges = vec![0..0, 0..300_000, 300_000..300_000];
    ranges.extend((0..40).map(|_| {
        let start = random.usize(..300_000);
        start..random.usize(start..=300_000)
    }));
    let rows: Vec<_> = ranges
        .iter()
        .map(|r| format!("a\t{}\t{}\n", r.start, r.end))
        .collect();
    let collected = collect(format!(">a\n{letters}\n"), &bed(rows.concat()).unwrap()).unwrap();
    assert_eq!(collected.sequences.len(), ranges.len());
    for ((_, text), range) in collected.sequences.iter().zip(ranges) {
        assert!(*text == letters[range]);
    }
}

#[test]
fn flanks_are_clipped_strands_turned_and_missing_regions_skipped() {
    let mut options = bed("a\t1\t3\tx\t0\t-\nc\t0\t1\na\t7\t9\n").unwrap();
    let regions = options.regions.as_mut().unwrap();
    (regions.flank, regions.is_stranded, regions.skips_missing) = (2, true, true);
    let collected = collect(FASTA, &options).unwrap();
    assert_eq!(collected.summary(), "a:1-5=AACGT");
    assert_mentions(&collected.warnings.concat(), &["skipped 2 of 3"]);
}

#[test]
fn an_index_spares_the_reading_and_a_stale_one_gives_no_wrong_bases() {
    let directory = tempfile::tempdir().unwrap();
    let path = directory.path().join("x.fa");
    let read = |fasta: &str| {
        std::fs::write(&path, fasta).unwrap();
        std::fs::write(
            directory.path().join("x.fa.fai"),
            "a\t8\t3\t4\t5\nb\t4\t16\t4\t5\n",
        )
        .unwrap();
        collect_all(&[Source::from_path(&path)], &regions(&["b:2-3"])).map(|found| found.summary())
    };
    assert_eq!(
        read(">a\nAC((\nTGCA\n>b\nGATC\n").unwrap(),
        "b:2-3=AT",
        "the fault is never read"
    );
    for changed in [
        ">a\nACGT\nTGCAA\n>b\nGATC\n",
        ">b\nGATC\nTGCA\n>a\nCCCC\n",
        ">a\nACGT\nTG\n>b\nG\nATCAA\n",
        ">a\r\nACGT\r\nTGCA\r\n>b\r\nGATC\r\n",
    ] {
        assert_eq!(read(changed).unwrap(), "b:2-3=AT", "{changed:?}");
    }
}

/// Each region of a table, with its locus and strand.
fn listed(table: &str) -> String {
    let mut all = Vec::new();
    let regions = Regions::default().and_file(file(table), None).unwrap();
    let note = &mut |region: &crate::input::Region| {
        let strand = if region.is_on_minus_strand { "-" } else { "+" };
        all.push(format!(
            "{}{strand}{}",
            region.name,
            region.locus.as_deref().unwrap_or("")
        ));
        Ok(())
    };
    regions.for_each(note).unwrap();
    all.join(" ")
}

#[test]
fn headings_say_what_each_column_holds() {
    for (table, expected) in [
        (
            "\"\",\"chr\",\"start\",\"end\"\n\"1\",2,1000,1060\n\"2\",3,5,9\n",
            "2:1001-1060+ 3:6-9+",
        ),
        ("chr\tstart\tend\n1\t2\t1000\t1060\n", "2:1001-1060+"),
        ("\"V1\" \"V2\" \"V3\"\n\"1\" 2 1000 1060\n", "2:1001-1060+"),
        (
            "chrom\tstart\tend\n1\t1000\t1060\tHTT\t0\t-\n",
            "1:1001-1060-HTT",
        ),
        ("chrom\tstart\tend\n1\t1000\t1060\t5\n", "1:1001-1060+5"),
        (
            "chrom\tstart\tend\tstrand\n1\t1000\t1060\t-\n",
            "1:1001-1060-",
        ),
        ("1\t1000\t1060\t-\n", "1:1001-1060-"),
        ("1\t1000\t1060\tC\n", "1:1001-1060+C"),
        ("chrom\tstart\tend\nc\t26\t81\t90\n", "c:27-81+90"),
        ("chrom\tstart\tend\nHTT\tc\t26\t81\n", "c:27-81+"),
        ("a,b,c,d,chr,start,end\nx,begin,y,z,1,5,9\n", "1:6-9+"),
        (
            "Our loci, May\n\nStrand;Gene;End;Start;Chromosome\n-;my gene;9;5;X\n",
            "X:6-9-my gene",
        ),
        (
            "#bin\tchrom\tchromStart\tchromEnd\tname\n585\t1\t5\t9\ttrf\n",
            "1:6-9+trf",
        ),
        (
            "# columns: chrom start end\nc\t5\t9\tstart\nstart\t1\t2\n",
            "c:6-9+start start:2-2+",
        ),
        ("seqnames,start,end,width,strand\nc,6,9,4,-\n", "c:6-9-"),
        ("sequence\tstart\tlength\tperiod\nc\t5\t40\t2\n", "c:6-45+"),
        (
            "c\t5\t9\t5\"UTR\t0\t-\nc\t5\t9\t\"open\t0\t-\n",
            "c:6-9-5\"UTR c:6-9-\"open",
        ),
        (
            "c,5,9,5\"UTR,0,-\nc,5,9,\"a,b\",0,-\n",
            "c:6-9-5\"UTR c:6-9-a,b",
        ),
    ] {
        assert_eq!(listed(table), expected, "{table:?}");
    }
    assert_mentions(
        &bed("A title\na\t3\t5\n").unwrap_err().to_string(),
        &["line 1"],
    );
}

#[test]
fn regions_are_typed_as_for_samtools() {
    let options = regions(&["{a}:1-2", "{a:1-2}", "{a:1-2}:2-3", "a:-3"]);
    assert_eq!(
        quietly(FASTA, &options),
        "{a}:1-2=AC {a:1-2}=TTT {a:1-2}:2-3=TT a:-3=ACG"
    );
    let long = format!(">c\n{}CG{}\n", "A".repeat(1499), "T".repeat(600));
    assert_eq!(quietly(&long, &regions(&["c:1.5k-1501"])), "c:1.5k-1501=CG");
    assert_eq!(
        quietly(&long, &regions(&["c:1k-2K"])).len(),
        "c:1k-2K=".len() + 1001
    );
    assert_refused(&long, &regions(&["c:1.0005k-2k"]), &["START"]);
}

#[test]
fn the_ends_of_every_sequence_can_be_taken() {
    let ends = |first, last| Options {
        ends: Ends { first, last },
        ..auto()
    };
    let fasta = ">a\nACG\nTTG\nCA\n>b\nGG\n>e\n";
    assert_eq!(
        quietly(fasta, &ends(None, Some(4))),
        "a:5-8=TGCA b:1-2=GG e:1-0="
    );
    assert_eq!(
        quietly(fasta, &ends(Some(1), Some(3))),
        "a:1-1=A a:6-8=GCA b:1-1=G b:1-2=GG e:1-0="
    );
    assert_eq!(
        quietly(fasta, &ends(Some(4), Some(2))),
        "a:1-4=ACGT a:7-8=CA b:1-2=GG e:1-0="
    );
}
