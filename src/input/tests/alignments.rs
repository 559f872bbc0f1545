//! SAM as tools write it. The tests of the clients hold BAM and CRAM against htslib.

use super::*;
use crate::input::Regions;

fn record(name: &str, cigar: &str, tags: &str) -> String {
    format!("{name}\t0\tc\t1\t60\t{cigar}\t*\t0\t0\tAACCGGTT\t*{tags}\n")
}

fn at(regions: &[&str]) -> Options {
    Options {
        regions: Some(Regions::typed(regions)),
        ..auto()
    }
}

#[test]
fn any_header_line_may_come_first() {
    let read = record("r", "8M", "");
    for header in [
        "@CO\tsample 7\n",
        "@CO\n@CO\ta\n@SQ\tSN:c\tLN:99\n",
        "@HD VN1.0 SO:unsorted\n@SQ SN:c LN:99\n",
    ] {
        assert_eq!(quietly(format!("{header}{read}"), &auto()), "r=AACCGGTT");
        assert_eq!(quietly(format!("{header}{read}"), &at(&["c:3-4"])), "r=CC");
    }
    assert_refused("@CO\tonly this\n", &auto(), &["no records"]);
    assert_eq!(quietly("@CO\tread\nACGT\n+\nIIII\n", &auto()), "CO=ACGT");
}

#[test]
fn a_spliced_read_spans_only_what_lies_within_one_exon() {
    let reads = record("deleted", "4M10D4M", "") + &record("spliced", "4M10N4M", "");
    assert_eq!(quietly(&reads, &at(&["c:4-15"])), "deleted=CG");
    assert_eq!(quietly(&reads, &at(&["c:3-4"])), "deleted=CC");
    assert_eq!(quietly(&reads, &at(&["c:16-17"])), "deleted=GT spliced=GT");
    assert_eq!(collect(&reads, &at(&["c:7-9"])).unwrap().notes, [""; 0]);
}

#[test]
fn a_cigar_may_stand_in_its_tag() {
    let read = record("r", "8S6N", "\tCG:B:I,48,33,48");
    assert_eq!(quietly(read, &at(&["c:3-4"])), "r=CCGG");
}

#[test]
fn the_regions_without_reads_are_named() {
    let collected = collect(record("r", "8M", ""), &at(&["c:50-60", "c:3-4", "c:1-2"])).unwrap();
    assert_mentions(
        &collected.warnings.concat(),
        &["no read spans them: 'c:50-60', 'c:1-2'"],
    );
}
