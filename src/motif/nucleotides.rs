//! Tells an unknown base from the amino acid asparagine, which are both written N.

/// The symbols to keep out of motifs unless the user says otherwise: whichever of `N` and `n`
/// occur, if the text is nucleotides, and none in any other text.
///
/// A text is nucleotides when it is ASCII, has none of the letters `EFIJLOPQZ`, and has few of the
/// ambiguity codes `BDHKMRSVWY`: at most one for every two of `ACGTU`, and for every nine of
/// `ACGTUN`. Case does not matter.
///
/// ```
/// use twocover::motif::unknown_bases;
///
/// assert_eq!(unknown_bases(b"CAGCAGNNNNNNNN"), b"N");
/// assert_eq!(unknown_bases(b"NNNNNNNNNNNNACGTRYAC"), b"N");
/// assert_eq!(unknown_bases(b"MKNNNNNNDNNNNY"), b"");
/// ```
pub fn unknown_bases(text: &[u8]) -> &'static [u8] {
    let unknown: &[u8] = match (text.contains(&b'N'), text.contains(&b'n')) {
        (false, false) => return b"",
        (true, false) => b"N",
        (false, true) => b"n",
        (true, true) => b"Nn",
    };
    if is_nucleotides(text) { unknown } else { b"" }
}

fn is_nucleotides(text: &[u8]) -> bool {
    let mut counts = [0u64; 256];
    for byte in text {
        counts[usize::from(byte.to_ascii_uppercase())] += 1;
    }
    let count = |letters: &[u8]| -> u64 {
        letters
            .iter()
            .map(|&letter| counts[usize::from(letter)])
            .sum()
    };
    let ambiguous = count(b"BDHKMRSVWY");
    text.is_ascii()
        && count(b"EFIJLOPQZ") == 0
        && count(b"ACGTU") >= 2 * ambiguous
        && count(b"ACGTUN") >= 9 * ambiguous
}
