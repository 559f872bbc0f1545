//! Tells an unknown base from the amino acid asparagine, which are both written N.

use crate::nucleotides;

/// The symbols to keep out of motifs unless the user says otherwise: whichever of `N` and `n`
/// occur, if the text is nucleotides, and none in any other text.
///
/// [`Alphabet::of`](crate::unit::Alphabet::of) has the rule.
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
    let counts = nucleotides::counts(text.iter().map(|&byte| byte.into()));
    if nucleotides::are_nucleotides(&counts) {
        unknown
    } else {
        b""
    }
}
