//! What the symbols of a text are: their codes, which of them match, and what they cost in bits.

use std::any::TypeId;

use crate::{Symbol, nucleotides};

/// A symbol of any type. A base is one of the bits 1, 2, 4 and 8, for A, C, G and T, and an IUPAC
/// code in a given unit is the union of its bases. Every other symbol is its own number.
pub(super) type Code = u32;

/// In nucleotides and proteins, an unknown symbol or an alignment gap. It matches nothing.
const UNKNOWN: Code = 0;

/// The letter of each union of bases.
const IUPAC: &[u8; 16] = b"-ACMGRSVTWYHKDBN";

/// The union of bases that each byte stands for.
const BASES: [u8; 256] = {
    let mut bases = [0; 256];
    let mut code = 1;
    while code < IUPAC.len() {
        bases[IUPAC[code] as usize] = code as u8;
        bases[IUPAC[code].to_ascii_lowercase() as usize] = code as u8;
        code += 1;
    }
    bases[b'U' as usize] = 8;
    bases[b'u' as usize] = 8;
    bases
};

/// What an edit costs beyond one symbol.
pub(super) const EDIT_BITS: usize = 5;

/// What kind of symbols a text has.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Alphabet {
    /// DNA or RNA, at 2 bits a base. Case does not matter and T equals U. Anything but these five
    /// letters is unknown or a gap, and matches nothing.
    Nucleotides,
    /// Amino acids, at 4 bits each. `X` and the gaps `-.*?~` match nothing.
    Protein,
    /// Any other characters or bytes, at 4 bits each.
    Characters,
    /// Words or events, at 8 bits each.
    Tokens,
}

impl Alphabet {
    /// The likely alphabet of a text. Texts of `u16` and `u32` are tokens.
    ///
    /// Nucleotides are ASCII without the letters `EFIJLOPQZ`, in either case. Apart from `ACGTUN` and
    /// the gaps `-.*?~`, they have at most one symbol for every two of `ACGTU`, and for every nine of
    /// `ACGTUN`. `X` counts as `N` if all four bases occur. A protein is other capitals and gaps,
    /// with at most one `X` in four letters unless ten different letters occur.
    ///
    /// ```
    /// use twocover::unit::Alphabet;
    ///
    /// assert_eq!(Alphabet::of(b"CAGcag--NNNN"), Alphabet::Nucleotides);
    /// assert_eq!(Alphabet::of(b"GAGAGSGAGAGS"), Alphabet::Protein);
    /// assert_eq!(Alphabet::of(b"tra la la"), Alphabet::Characters);
    /// ```
    pub fn of<S: Symbol>(text: &[S]) -> Self {
        Self::of_all([text])
    }

    pub(crate) fn of_all<'a, S: Symbol>(texts: impl IntoIterator<Item = &'a [S]>) -> Self {
        if [TypeId::of::<u16>(), TypeId::of::<u32>()].contains(&TypeId::of::<S>()) {
            return Self::Tokens;
        }
        let counts = nucleotides::counts(texts.into_iter().flatten().map(|&symbol| symbol.into()));
        if nucleotides::are_nucleotides(&counts) {
            return Self::Nucleotides;
        }
        let of = |byte: u8| counts[usize::from(byte)];
        let gaps: usize = nucleotides::GAPS.iter().copied().map(of).sum();
        let letters = counts.iter().sum::<usize>() - gaps;
        let capitals = (b'A'..=b'Z').map(of);
        let different = capitals.clone().filter(|&count| count > 0).count();
        if capitals.sum::<usize>() == letters && (4 * of(b'X') <= letters || different >= 10) {
            return Self::Protein;
        }
        Self::Characters
    }

    /// The cost of a symbol of background.
    pub(super) fn symbol_bits(self) -> usize {
        match self {
            Self::Nucleotides => 2,
            Self::Protein | Self::Characters => 4,
            Self::Tokens => 8,
        }
    }

    /// What a locus has to save unless the caller says otherwise.
    pub(super) fn least_locus_bits(self) -> u64 {
        match self {
            Self::Nucleotides => 20,
            Self::Protein | Self::Characters => 48,
            Self::Tokens => 32,
        }
    }

    pub(super) fn edit_bits(self) -> usize {
        self.symbol_bits() + EDIT_BITS
    }

    /// The cost of a unit of this length in the set, and again of each of its segments.
    pub(super) fn unit_bits(self, length: usize) -> usize {
        8 + self.symbol_bits() * length
    }

    /// The code of a symbol of a text.
    #[inline]
    pub(super) fn code(self, symbol: u32) -> Code {
        match self {
            Self::Nucleotides => match self.unit_code(symbol) {
                base if base.is_power_of_two() => base,
                _ => UNKNOWN,
            },
            Self::Protein
                if matches!(
                    symbol.try_into(),
                    Ok(b'X' | b'x' | b'-' | b'.' | b'*' | b'?' | b'~')
                ) =>
            {
                UNKNOWN
            }
            _ => symbol,
        }
    }

    /// The code of a symbol of a unit.
    #[inline]
    pub(super) fn unit_code(self, symbol: u32) -> Code {
        match self {
            Self::Nucleotides => BASES[symbol.min(255) as usize].into(),
            _ => symbol,
        }
    }

    pub(super) fn unit<S: Symbol>(self, symbols: &[S]) -> Vec<Code> {
        symbols.iter().map(|&s| self.unit_code(s.into())).collect()
    }

    pub(super) fn spell<S: Symbol>(self, unit: &[Code], is_rna: bool) -> Vec<S> {
        unit.iter().map(|&code| self.symbol(code, is_rna)).collect()
    }

    /// The symbol that a code of a unit stands for.
    fn symbol<S: Symbol>(self, code: Code, is_rna: bool) -> S {
        match self {
            Self::Nucleotides if is_rna && code == 8 => b'U'.into(),
            Self::Nucleotides => IUPAC[code as usize].into(),
            _ => S::try_from(code).ok().expect("the code came from an S"),
        }
    }

    /// Whether a unit may hold this code.
    #[inline]
    pub(super) fn is_known(self, code: Code) -> bool {
        code != UNKNOWN || matches!(self, Self::Characters | Self::Tokens)
    }

    #[inline(always)]
    pub(super) fn matches(self, in_unit: Code, in_text: Code) -> bool {
        match self {
            Self::Nucleotides => in_unit & in_text != 0,
            _ => in_unit == in_text,
        }
    }
}

/// The bases that pair with these.
#[inline]
pub(super) fn complement(bases: Code) -> Code {
    (bases & 1) << 3 | (bases & 2) << 1 | (bases & 4) >> 1 | (bases & 8) >> 3
}

/// Whether nucleotides are written with U and without T.
pub(super) fn is_rna<S: Symbol>(text: &[S]) -> bool {
    let mut capitals = text.iter().map(|&symbol| symbol.into() & !0x20);
    capitals.clone().all(|c| c != u32::from(b'T')) && capitals.any(|c| c == u32::from(b'U'))
}

/// The letter for the opposite strand, in the same case. Gaps stay.
pub(super) fn opposite_letter<S: Symbol>(symbol: S, is_rna: bool) -> S {
    let bases = Alphabet::Nucleotides.unit_code(symbol.into());
    if bases == UNKNOWN {
        return symbol;
    }
    let capital: u8 = Alphabet::Nucleotides.symbol(complement(bases), is_rna);
    (capital | symbol.into() as u8 & 0x20).into()
}

/// Nucleotides as the opposite strand reads.
pub(crate) fn reverse_complement(text: &[u8]) -> Vec<u8> {
    let is_rna = is_rna(text);
    (text
        .iter()
        .rev()
        .map(|&letter| opposite_letter(letter, is_rna)))
    .collect()
}
