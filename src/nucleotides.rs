//! The one rule for whether a text is DNA or RNA. It matters most for N, which is an unknown base
//! there and the amino acid asparagine in a protein. Bases as numbers and k-mers are here too.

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

/// The number of a base, from 0 for A to 3 for T or U, in either case.
#[inline]
pub fn base_number(letter: u8) -> Option<u32> {
    const NUMBERS: [u8; 256] = {
        let (mut numbers, mut place) = ([u8::MAX; 256], 0);
        while place < 10 {
            numbers[b"ACGTUacgtu"[place] as usize] = [0, 1, 2, 3, 3][place % 5];
            place += 1;
        }
        numbers
    };
    Some(NUMBERS[usize::from(letter)].into()).filter(|&number| number < 4)
}

/// Each k-mer of known bases: its end, itself and its reverse complement, at two bits a base.
pub fn kmers<const K: usize>(
    numbers: impl Iterator<Item = Option<u32>>,
) -> impl Iterator<Item = (usize, u32, u32)> {
    let (mut kmer, mut opposite, mut known) = (0, 0, 0);
    (1..).zip(numbers).filter_map(move |(end, number)| {
        let base = number.unwrap_or(0);
        kmer = (kmer << 2 | base) % (1 << (2 * K));
        opposite = opposite >> 2 | (3 - base) << (2 * K - 2);
        known = if number.is_some() { known + 1 } else { 0 };
        (known >= K).then_some((end, kmer, opposite))
    })
}

/// Likewise for letters.
pub fn kmers_of<const K: usize>(letters: &[u8]) -> impl Iterator<Item = (usize, u32, u32)> {
    kmers::<K>(letters.iter().map(|&letter| base_number(letter)))
}
