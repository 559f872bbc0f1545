//! The one rule for whether a text is DNA or RNA. It matters most for N, which is an unknown base
//! there and the amino acid asparagine in a protein.

/// What fills the columns of an alignment, or stands for a stop or an unknown residue.
pub const GAPS: &[u8] = b"-.*?~";

/// How often each symbol occurs. All symbols from 255 on count as 255.
pub type Counts = [usize; 256];

pub fn counts(symbols: impl IntoIterator<Item = u32>) -> Counts {
    let mut counts = [0; 256];
    for symbol in symbols {
        counts[symbol.min(255) as usize] += 1;
    }
    counts
}

/// Whether no nucleotide code is written with this letter.
pub fn is_foreign_letter(byte: u8) -> bool {
    b"EFIJLOPQZ".contains(&byte.to_ascii_uppercase())
}

/// The rule that [`Alphabet::of`](crate::unit::Alphabet::of) spells out.
pub fn are_nucleotides(counts: &Counts) -> bool {
    let of = |symbols: &[u8]| -> usize {
        let is_among = |byte: &u8| symbols.contains(&byte.to_ascii_uppercase());
        (0..128)
            .filter(|&byte| counts[usize::from(byte)] > 0)
            .filter(is_among)
            .map(|byte| counts[usize::from(byte)])
            .sum()
    };
    let is_foreign =
        |byte: u8| counts[usize::from(byte)] > 0 && (!byte.is_ascii() || is_foreign_letter(byte));
    if (0..=255).any(is_foreign) {
        return false;
    }
    let has_every_base = [&b"A"[..], b"C", b"G", b"TU"]
        .iter()
        .all(|base| of(base) > 0);
    let (bases, unknown) = (of(b"ACGTU"), of(if has_every_base { b"NX" } else { b"N" }));
    let doubtful = counts.iter().sum::<usize>() - bases - unknown - of(GAPS);
    bases >= 2 * doubtful && bases + unknown >= 9 * doubtful
}
