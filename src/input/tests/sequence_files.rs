//! FASTA, FASTQ, and what gets mistaken for them.

use super::*;
use crate::input::bytes::lines::BUFFER_BYTES;

#[test]
fn untidy_fasta_reads_like_clean_fasta() {
    let files: [&[u8]; 14] = [
        b">a\nACGTAC\n>b\nTT\n",
        b">a\nACG\nTAC\n>b\nTT",
        b"\xef\xbb\xbf>a\nACGTAC\n\xef\xbb\xbf>b\nTT\n",
        b">a\r\nACG\rTAC\n>b\rTT\r\n\x1a",
        b"\n\n>a\n\nACG\n \t\nTAC\n\n>b\nTT\n\n",
        b"; one\n# two\n>a\n;three\nACGTAC\n#four\n>b\nTT\n# five",
        b">a\nAC GT\tAC  \n>b\n T T\n",
        b">a\nORIGIN\n        1 ACG TA\n        6 C\n//\n>b\nTT 2\n",
        b">  a first > second\nACGTAC\n>\tb\tthird\nTT\n",
        b">a caf\xe9\nACGTAC\n>b\nTT\n",
        b"  >a\n  ACGTAC\n  >b\n  TT\n",
        b">a\nACG\xc2\xa0TAC\xa0\n>b\nTT\n",
        &utf16("\u{feff}>a\r\nACGTAC\r\n>b\r\nTT\r\n", u16::to_le_bytes),
        &utf16("\u{feff}>a\nACGTAC\n>b\nTT", u16::to_be_bytes),
    ];
    for content in files {
        assert_eq!(
            quietly(content, &auto()),
            "a=ACGTAC b=TT",
            "{}",
            content.escape_ascii()
        );
    }
}

#[test]
fn lines_and_line_ends_may_straddle_the_buffer() {
    for length in BUFFER_BYTES - 12..BUFFER_BYTES + 4 {
        let letters = "ACGT".repeat(length)[..length].to_owned();
        let fasta =
            format!(">a\r\n{letters}\r\n>b {letters}\r\n#{letters}\r\nT\r\n>c\r\n{letters}");
        assert!(quietly(&fasta, &auto()) == format!("a={letters} b=T c={letters}"));
        assert_refused(fasta + "\r\n(", &auto(), &["line 8:"]);
        let fastq = format!("@a\n{letters}\n+\n{}\n@b\nT\n+\n@", "@".repeat(length));
        assert!(quietly(fastq, &auto()) == format!("a={letters} b=T"));
    }
}

#[test]
fn a_stray_byte_is_found_at_every_offset() {
    for offset in 1..70 {
        for stray in ["@", "[", "`", "{", "é"] {
            let mut line = "aZ".repeat(35);
            line.insert_str(offset, stray);
            assert_refused(format!(">a\n{line}\n"), &auto(), &["line 2:", stray]);
        }
    }
}

#[test]
fn origin_is_a_sequence_unless_position_numbers_follow() {
    assert_eq!(quietly(">a\nORIGIN\nMK\n", &auto()), "a=ORIGINMK");
}

#[test]
fn case_is_folded_unless_kept() {
    let reading = |options| collect(">a\nacGT\n", &options).unwrap().reading;
    assert!(reading(auto()).fold_case && reading(auto()).sequence_file);
    assert!(
        !reading(Options {
            keep_case: true,
            ..auto()
        })
        .fold_case
    );
}

#[test]
fn names_keep_their_punctuation() {
    let fasta = ">HG#2|x:1-5/rc* d\nA\n>x>y\nC-*\n>größe\nG\n";
    assert_eq!(quietly(fasta, &auto()), "HG#2|x:1-5/rc*=A x>y=C-* größe=G");
}

#[test]
fn a_name_in_a_code_page_is_guessed_aloud_or_decoded_as_told() {
    let fasta = b">caf\xe9\nA\n>th\xe9\nC\n";
    let guessed = collect(fasta, &auto()).unwrap();
    assert_eq!(guessed.summary(), "café=A thé=C");
    assert_eq!(guessed.warnings.len(), 1);
    assert_mentions(&guessed.warnings[0], &["line 1", "--encoding"]);
    let encoding = Some(encoding_rs::WINDOWS_1251);
    assert_eq!(
        quietly(fasta, &Options { encoding, ..auto() }),
        "cafй=A thй=C"
    );
}

#[test]
fn empty_and_repeated_names_get_one_warning() {
    let sources = [file(">a\nA\n>\nC\n>a~4\n>a x\nG\n"), file(">a\nT\n")];
    let collected = collect_all(&sources, &auto()).unwrap();
    assert_eq!(collected.summary(), "a=A unnamed~2=C a~4= a~4~=G a~5=T");
    assert_eq!(collected.warnings.len(), 1);
    assert_mentions(&collected.warnings[0], &["'unnamed~2'", "'a' to 'a~5'"]);
}

#[test]
fn a_title_is_skipped_aloud() {
    for content in [
        "My alleles, 2024\n\n>a\nacgt\n",
        "Run 7\n@a\nacgt\n+\nIIII\n",
    ] {
        let collected = collect(content, &auto()).unwrap();
        assert_eq!(collected.summary(), "a=acgt");
        assert_mentions(
            &collected.warnings[0],
            &["line 1", "above the first header"],
        );
    }
}

#[test]
fn what_is_ambiguous_names_the_line_and_the_flag() {
    for (content, line) in [
        ("ACGTACGT\n>a\nACGT\n", "line 1:"),
        ("> a quote\nand the reply to it\n", "line 2:"),
        (">a\nACGT\nEnd of file\n", "line 3:"),
        (">a\nACGT>b\nACGT\n", "line 2:"),
        (">a\nT0123\n", "line 2:"),
        (">a\nA\n>b\n0 1 1 0\n", "line 3:"),
    ] {
        assert_refused(content, &auto(), &[line, "--input-format text"]);
        let text = format!("file={}", content.trim_end());
        assert_eq!(quietly(content, &format(Format::Text)), text);
    }
    assert_eq!(quietly(">a\nmkv lle\n", &format(Format::Fasta)), "a=mkvlle");
    assert_refused(
        ">a\nA\n",
        &Options {
            per_line: true,
            ..auto()
        },
        &["--per-line"],
    );
}

#[test]
fn text_with_markers_in_it_stays_text() {
    for content in [
        "Hi,\n> a quote\nThanks",
        "@ann: hi\n@bob: hello",
        "# Title\nwords",
    ] {
        assert_eq!(quietly(content, &auto()), format!("file={content}"));
    }
}

#[test]
fn a_file_with_no_records_says_so() {
    for content in ["", "\n\r\n", "\u{feff}"] {
        assert_refused(content, &auto(), &["no records in file"]);
    }
    assert_refused("; nothing\n", &format(Format::Fasta), &["no records"]);
    let collected = collect_all(&[file(""), file(">a\n")], &auto()).unwrap();
    assert_eq!(collected.summary(), "a=");
    assert_eq!(collected.warnings, ["no records in file"]);
}

#[test]
fn untidy_bases_without_a_header_get_a_warning() {
    let collected = collect("ACGT \n", &auto()).unwrap();
    assert_mentions(&collected.warnings[0], &["no FASTA header", "spaces"]);
    let collected = collect("ACGT\nACGT\n", &auto()).unwrap();
    assert_mentions(&collected.warnings[0], &["no FASTA header", "--per-line"]);
}

#[test]
fn untidy_fastq_reads_like_clean_fastq() {
    for content in [
        "@a\nACGT\n+\nIIII\n@e\n\n+\n\n@b\nTT\n+\nII\n",
        "@a x\nAC\nGT\n+a x\n@I\n+I\n@e\n+\n@b\nTT\n+b\n@@",
        "# run\r\n@a\r\nACGT\r\n+\r\n#;>+ \r\n\r\n@e\r\n\r\n+\r\n\r\n@b\r\n\r\nTT\r\n+\r\n\r\n++\r\n",
    ] {
        assert_eq!(quietly(content, &auto()), "a=ACGT e= b=TT");
    }
}

#[test]
fn broken_fastq_is_an_error() {
    let whole = "@a\nACGT\n+\nIIII\n@b\nTTG\n+\nIII";
    for length in (1..whole.len()).filter(|length| ![14, 15].contains(length)) {
        assert_refused(&whole[..length], &auto(), &["cut off"]);
    }
    for (content, fault) in [
        (
            "@a\nACGT\n+\nIII\n@b\nT\n+\nI\n",
            "4 letters and 3 qualities",
        ),
        ("@a\nACGT\n+\nIIIII\n", "4 letters and 5 qualities"),
        ("@a\nACGT\n+\nII\n@b\nT\n+\nI\n", "do not match"),
        ("@a\nACGT\n+b\nIIII\n", "another record"),
        ("@a\nACGT\n@b\nT\n+\nI\n", "no `+` line"),
    ] {
        assert_refused(content, &auto(), &["record 'a' (line 1)", fault]);
    }
}

#[test]
fn other_formats_are_named() {
    let files: [(&[u8], &str); 8] = [
        (b"\x43\x27\x41\x1a\0\0\0\0", "twoBitToFa"),
        (b"H\tVN:Z:1.0\nS\t1\tACGT\n", "GFA"),
        (b"CRAM\x02\x01", "samtools view"),
        (b"PK\x03\x04\x14\0[Content_Types].xml", "Word"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1", "Word"),
        (b"{\\rtf1\\ansi >a\\par ACGT}", "RTF"),
        (b"%PDF-1.7\n", "PDF"),
        (b"\x7fELF\x02\x01\x01\0", "--symbols bytes"),
    ];
    for (content, name) in files {
        assert_refused(content, &auto(), &[name]);
    }
    assert_refused("%PDF-1.7\n", &format(Format::Text), &["PDF"]);
    let directory = tempfile::tempdir().unwrap();
    let error = collect_all(&[Source::from_path(directory.path())], &auto()).unwrap_err();
    assert_mentions(&error.to_string(), &["is a directory"]);
}

#[test]
fn limits_are_exact() {
    let mut options = auto();
    options.limits.sequence_length = 4;
    options.limits.sequence_count = 2;
    assert_eq!(quietly(">a\nACGT\n>b\nACGT\n", &options), "a=ACGT b=ACGT");
    assert_refused(">a\nACGTA\n", &options, &["limit of 4 symbols"]);
    assert_refused(">a\n>b\n>c\n", &options, &["limit of 2 sequences"]);
    let name = "n".repeat(4096);
    assert_eq!(
        collect(format!(">{name}\n>{name}\n"), &auto())
            .unwrap()
            .sequences
            .len(),
        2
    );
    assert_refused(
        format!(">{name}n\n"),
        &auto(),
        &["line 1:", "limit of 4096 bytes"],
    );
}

#[test]
fn a_doubtful_sequence_line_gets_one_warning() {
    for (content, line, cause) in [
        (">a\nCAGCAG\nSample 17\nCCG\n", "line 3:", "SAMPLE"),
        (">a\nCAG\nGAG 17\nCCG\n", "line 3:", "17 was skipped"),
        (">a\nCAG 19 CCG 7\n", "line 2:", "19 was skipped"),
        (">a\n1 cagcagcagc\n61 ccg", "line 3:", "after 10 letters"),
        (">a\nCAG\n--\n>c\nCCG\n--\n", "line 3:", "grep"),
        (">a\nCAGCAG\nEND OF FILE\n", "line 3:", "END OF FILE"),
        (">a CAGCAG\n>b CCGCCG\n", "line 1:", "ends in bases"),
    ] {
        let warnings = collect(content, &auto()).unwrap().warnings;
        assert_eq!(warnings.len(), 1, "{content:?}");
        assert_mentions(
            &warnings[0].to_uppercase(),
            &[&line.to_uppercase(), &cause.to_uppercase()],
        );
    }
    let excerpt = ">a CAGCAG\n601 CAG CAG 606\n607 CCG 609\n";
    assert_eq!(quietly(excerpt, &auto()), "a=CAGCAGCCG");
}

#[test]
fn what_is_nearly_fasta_is_not_read_in_silence() {
    for (content, cause) in [
        ("\">a, human\"\nCAG\n", "quotes"),
        ("  1 cagcag cag\n 10 ccg\n//\n", "numbers"),
    ] {
        assert_mentions(&collect(content, &auto()).unwrap().warnings[0], &[cause]);
    }
    assert_refused(">P1;CRAB\nALPHA CRYSTALLIN\nMDITIH*\n", &auto(), &["PIR"]);
    assert_refused("TWOCOVER\x01\0\0\0", &auto(), &["snapshot", "--corpus"]);
    assert_refused("CAG\n", &format(Format::Fasta), &["`>NAME`"]);
}

#[test]
fn flat_files_give_each_sequence_under_its_accession() {
    let genbank = "LOCUS       X  12 bp\nACCESSION   X1\nVERSION     X1.2\nFEATURES\n     CDS  1..3\n\
                   ORIGIN\n        1 acgtacgtac gt\n//\nLOCUS       P  3 aa\nACCESSION   P9\nORIGIN\n        1 mkq\n//\n";
    assert_eq!(quietly(genbank, &auto()), "X1.2=acgtacgtacgt P9=mkq");
    assert_refused(
        genbank.replace(' ', "\u{a0}"),
        &auto(),
        &["no-break spaces"],
    );
    let embl = "ID   X5; SV 3; linear; DNA; STD; PLN; 4 BP.\nXX\nAC   X5;\nSQ   Sequence 4 BP;\n     acgt      4\n//\n";
    assert_eq!(quietly(embl, &auto()), "X5.3=acgt");
    assert!(
        collect(genbank.trim_end_matches("q\n//\n"), &auto()).is_err(),
        "it is cut off"
    );
}

#[test]
fn an_exclamation_mark_starts_a_comment() {
    assert_eq!(quietly(">p\n!note\nMKT\n", &auto()), "p=MKT");
}

#[test]
fn sam_gives_primary_reads_as_sequenced_or_their_bases_at_a_region() {
    let read = |name, flag, start, cigar, bases| {
        format!("{name}\t{flag}\tc\t{start}\t60\t{cigar}\t*\t0\t0\t{bases}\t*\n")
    };
    let sam = [
        "@SQ\tSN:c\tLN:99\n".into(),
        read("edges", 0, 9, "2M2I3M1I2M", "AAGGCCCTAA"),
        read("back", 16, 10, "2M1D2M", "ACCA"),
        read("clipped", 0, 10, "3M3S", "ACCGGG"),
        read("second", 256, 1, "20M", "*"),
    ]
    .concat();
    assert_eq!(
        quietly(&sam, &auto()),
        "edges=AAGGCCCTAA back=TGGT clipped=ACCGGG"
    );
    let regions = Some(crate::input::Regions::typed(["c:11-13"]));
    assert_eq!(
        quietly(&sam, &Options { regions, ..auto() }),
        "edges=GGCCCT back=CC"
    );
}

#[test]
fn a_genbank_name_has_its_range_and_not_its_length() {
    let record = |head: &str| format!("{head}\nORIGIN\n        1 acgtacgtac gt\n//\n");
    let part = |range| {
        format!("LOCUS       X  12 bp\nACCESSION   NC_4 REGION: {range}\nVERSION     NC_4.12")
    };
    for (head, name) in [
        (part("101..112"), "NC_4.12:101-112"),
        (part("complement(101..112)"), "NC_4.12:c112-101"),
        (
            "LOCUS       scaffold_212 bp   DNA\nFEATURES\n     source          1..12".into(),
            "scaffold_2",
        ),
    ] {
        assert_eq!(
            quietly(record(&head), &auto()),
            format!("{name}=acgtacgtacgt")
        );
    }
    let unsure = collect(record("LOCUS       scaffold_212 bp   DNA"), &auto()).unwrap();
    assert_mentions(&unsure.warnings.concat(), &["runs into its length"]);
}
