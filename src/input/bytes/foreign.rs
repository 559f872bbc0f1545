//! Names the formats that get passed by mistake, and says what to do with each.

const SAVE_AS_TEXT: &str = "save it as plain text first";

/// A binary format that starts with `head`, as the end of a sentence.
pub fn binary(head: &[u8]) -> Option<String> {
    let starts = |magic: &[u8]| head.starts_with(magic);
    let holds = |part: &[u8]| memchr::memmem::find(head, part).is_some();
    let is_zip = starts(b"PK\x03\x04") || starts(b"PK\x05\x06");
    let (what, remedy) = if starts(b"BAM\x01") || starts(b"CRAM\x03") {
        (
            "a BAM file or a CRAM file",
            "it is read as sequences if no --input-format is given",
        )
    } else if matches!(head, [b'C', b'R', b'A', b'M', 1..=4, ..]) {
        (
            "a CRAM file of another version than 3",
            "convert it with `samtools view --bam --reference REF.fa`",
        )
    } else if starts(b"BCF\x02") {
        ("a BCF file", "make sequences with `bcftools consensus`")
    } else if starts(b"\x43\x27\x41\x1a") || starts(b"\x1a\x41\x27\x43") {
        ("a 2bit file", "convert it with `twoBitToFa`")
    } else if starts(b"TWOCOVER") && head.contains(&0) {
        (
            "a twocover snapshot",
            "ask the daemon about it with --corpus",
        )
    } else if starts(b"NCBI.sra") {
        ("an SRA archive", "convert it with `fasterq-dump`")
    } else if starts(b"ABIF\0") || starts(b"\x09\0\0\0\x0eSnapGene") {
        ("an ABI trace or SnapGene file", "export it as FASTA")
    } else if starts(b"%PDF-") {
        ("a PDF file", "extract its text with `pdftotext`")
    } else if is_zip && holds(b"word/") {
        ("a Word document", SAVE_AS_TEXT)
    } else if starts(b"\xd0\xcf\x11\xe0")
        || is_zip && (holds(b"[Content_Types].xml") || holds(b"_rels/") || holds(b"docProps/"))
    {
        ("a Word or other Office document", SAVE_AS_TEXT)
    } else if starts(b"{\\rtf") {
        ("an RTF (Word or TextEdit) document", SAVE_AS_TEXT)
    } else if is_zip {
        (
            "a zip archive, or a Word or other Office document",
            "unpack it, or save it as plain text",
        )
    } else if matches!(head.get(257..263), Some(b"ustar\0" | b"ustar ")) && head.contains(&0) {
        ("a tar archive", "unpack it and name the files in it")
    } else if starts(b"7z\xbc\xaf") || starts(b"Rar!\x1a") || starts(b"\x04\x22\x4d\x18") {
        ("a 7z, RAR or LZ4 archive", "unpack it first")
    } else if starts(b"\x5d\0\0") {
        ("an LZMA archive", "unpack it with `unlzma`")
    } else if starts(b"\xff\xfe\0\0") || starts(b"\0\0\xfe\xff") {
        ("UTF-32 text", "convert it with `iconv -f utf-32 -t utf-8`")
    } else {
        return None;
    };
    Some(format!("{what}; {remedy}"))
}

/// A text format whose markup would be taken for symbols. `head` starts at its first line.
pub fn textual(head: &[u8]) -> Option<&'static str> {
    let starts = |magic: &[u8]| head.starts_with(magic);
    let is_segment = || {
        let fields: Vec<_> = head.split(|byte| b"\t\n".contains(byte)).take(3).collect();
        matches!(fields[..], [b"S", _, bases] if bases == b"*" || bases.len() >= 4 && bases.iter().all(|b| b"ACGTNacgtn".contains(b)))
    };
    Some(if starts(b"CLUSTAL ") || starts(b"# STOCKHOLM") {
        "a Clustal or Stockholm alignment; convert it to FASTA with `any2fasta` or `seqret`"
    } else if starts(b"H\tVN:Z:") || is_segment() {
        "a GFA graph; take its segments with `gfatools gfa2fa`"
    } else if [b">P1;", b">F1;", b">DL;", b">DC;", b">RL;", b">RC;"]
        .iter()
        .any(|code| starts(*code))
    {
        "a PIR file; convert it to FASTA with `seqret`"
    } else if starts(b"##fileformat=VCF") {
        "a VCF file; make sequences with `bcftools consensus`"
    } else if starts(b"##gff-version") {
        "a GFF file; give the FASTA file, and the loci as BED with --regions"
    } else if starts(b"version https://git-lfs.") {
        "a Git LFS pointer; fetch the file with `git lfs pull`"
    } else {
        return None;
    })
}
