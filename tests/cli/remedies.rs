//! The flags that a message offers do what it says.

use crate::support::Sandbox;

/// A file, the flags that fail on it or draw a warning, the remedy, and the flags that follow it.
const CASES: &[(&[u8], &str, &str, &str)] = &[
    (
        b"H\tVN:Z:1.0\nS\t1\tACGT\n",
        "",
        "--input-format text",
        "--input-format text",
    ),
    (
        b"##fileformat=VCFv4.2\n#CHROM\n",
        "",
        "--input-format text",
        "--input-format text",
    ),
    (
        b"CLUSTAL W\n\na  ACGT\n",
        "",
        "--input-format text",
        "--input-format text",
    ),
    (
        b"\x7fELF\x02\x01\x01\0",
        "",
        "--symbols bytes",
        "--symbols bytes",
    ),
    (
        b"caf\xe9 caf\xe9\n",
        "",
        "--encoding",
        "--encoding windows-1252",
    ),
    (
        b">a\nAC(GT\n",
        "",
        "--input-format text",
        "--input-format text",
    ),
    (
        b">a\nACGT\nEnd of file\n",
        "",
        "--input-format fasta",
        "--input-format fasta",
    ),
    (
        b">a\nACGT\n",
        "--per-line",
        "--input-format text",
        "--per-line --input-format text",
    ),
    (
        b">a\nACGT\n",
        "--symbols words",
        "--input-format text",
        "--symbols words --input-format text",
    ),
    (
        b">chr1\nACGT\n",
        "--region 1:1-2",
        "'chr1'",
        "--region chr1:1-2",
    ),
    (
        b"id,what\n1,a\n1,b\n2,a\n",
        "",
        "--event-column",
        "--event-column what --case-column 1",
    ),
    (
        b"id,what\n1,a\n1,b\n2,a\n",
        "--event-column who",
        "'what'",
        "--event-column what",
    ),
    (
        b"case,activity,time\n1,a,soon\n",
        "",
        "--time-column ''",
        "--time-column=",
    ),
    (
        b"case,activity,time\n1,a,01/02/2024\n1,b,02/01/2024\n",
        "",
        "--date-order dmy",
        "--date-order dmy",
    ),
];

#[test]
fn every_remedy_works() {
    let sandbox = Sandbox::new();
    for (content, flags, remedy, mended) in CASES {
        sandbox.write("file", content);
        let complaint = sandbox.run(&format!("count file {flags}")).stderr;
        assert!(complaint.contains(remedy), "{complaint:?} lacks {remedy}");
        let outcome = sandbox.run(&format!("count file {mended}"));
        assert_eq!(outcome.code, Some(0), "{mended}: {}", outcome.stderr);
    }
}
