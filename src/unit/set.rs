//! The questions: the units of one text, and one set of units for many texts.

use super::align::Aligner;
use super::alphabet::{Code, is_rna};
use super::choose::{self, Solution};
use super::describe::{describe, in_symbols};
use super::strands::Compass;
use super::text::{Symbols, Text, View};
use super::word::{self, Word};
use super::{Alphabet, Error, Parse, Search, Strand, copies, noise, shared};
use crate::{Cancel, Symbol};

/// The most texts and about the most symbols that choose a shared set.
const SAMPLE_TEXTS: usize = 256;
const SAMPLE_SYMBOLS: usize = 500_000;

/// Looks for the set of units that, with its parse of the text, costs the fewest bits. A text
/// without repeats gets none.
///
/// It runs on the calling thread, in time and memory linear in the text.
///
/// # Errors
///
/// Those of [`Search::check`], [`Error::TextTooLong`], [`Error::TooMuchWork`] and
/// [`Error::Cancelled`].
pub fn find<S: Symbol>(text: &[S], search: &Search, cancel: &Cancel) -> Result<Parse<S>, Error> {
    let meter = search.meter(text.len(), cancel)?;
    let alphabet = search.alphabet_of(text);
    let symbols = Symbols(text, alphabet);
    let view = View::on(Strand::Forward, &symbols);
    let parse = parse_view(&view, &[], true, search, &mut Aligner::new(alphabet, meter))?;
    let is_rna = is_rna(text);
    Ok(in_symbols(parse, |unit| alphabet.spell(unit, is_rna)))
}

/// Units to parse many texts with. Nucleotides are read on their cheaper strand, or with a
/// shared set on the strand that has the flanks of its sample.
///
/// ```
/// use twocover::Cancel;
/// use twocover::unit::{Search, Set, Strand};
///
/// let set = Set::given([b"AARRG"], &Search::new())?;
/// let parse = set.parse(b"CCCTTCTTTTCCTTTCCCTT", &Cancel::new())?;
/// assert_eq!((parse.strand, parse.units[0].copies), (Strand::Reverse, 4.0));
/// # Ok::<(), twocover::unit::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Set<S> {
    units: Vec<Vec<S>>,
    search: Search,
    /// For a shared set, which way its sample points.
    compass: Option<Compass>,
}

impl<S: Symbol> Set<S> {
    /// These units and no others, as they are spelled. On nucleotides they may hold IUPAC codes.
    /// The search's most units and greatest length do not apply.
    ///
    /// # Errors
    ///
    /// Those of [`Search::check`], [`Error::BadUnitCount`] and [`Error::BadUnitLength`]; and
    /// [`Error::BadUnitSymbol`] if the search says that the alphabet is nucleotides.
    pub fn given(
        units: impl IntoIterator<Item = impl AsRef<[S]>>,
        search: &Search,
    ) -> Result<Self, Error> {
        search.check()?;
        let units: Vec<_> = units
            .into_iter()
            .map(|unit| unit.as_ref().to_vec())
            .collect();
        let most = match search.is_by_copy {
            true => Search::MAX_COPY_UNITS,
            false => Search::MAX_UNITS,
        };
        if !(1..=most).contains(&units.len()) {
            return Err(Error::BadUnitCount { count: units.len() });
        }
        for (unit, symbols) in units.iter().enumerate() {
            let length = symbols.len();
            if !(1..=Search::MAX_LENGTH).contains(&length) {
                return Err(Error::BadUnitLength { unit, length });
            }
            if let Some(alphabet @ Alphabet::Nucleotides) = search.alphabet {
                let codes = alphabet.unit(symbols);
                if let Some(position) = codes.iter().position(|&code| !alphabet.is_known(code)) {
                    return Err(Error::BadUnitSymbol { unit, position });
                }
            }
        }
        Ok(Self {
            units,
            search: *search,
            compass: None,
        })
    }

    /// Looks for one set for texts of one locus, spelled on the strand of most. It reads at most
    /// 256 of them and about 500,000 symbols, spread evenly over the sample.
    ///
    /// A unit must pay for itself once in every four texts. So that a rare allele is not missed,
    /// [`parse`](Self::parse) lets each text add units of its own, at the plain price.
    ///
    /// # Errors
    ///
    /// As for [`find`].
    pub fn shared(
        sample: &[impl AsRef<[S]>],
        search: &Search,
        cancel: &Cancel,
    ) -> Result<Self, Error> {
        let total: usize = sample.iter().map(|text| text.as_ref().len()).sum();
        let affordable = (SAMPLE_SYMBOLS * sample.len()).div_ceil(total.max(1));
        let count = sample.len().min(SAMPLE_TEXTS).min(affordable);
        let texts: Vec<_> = (0..count)
            .map(|i| sample[i * sample.len() / count].as_ref())
            .collect();

        let meter = search.meter(texts.iter().map(|text| text.len()).sum(), cancel)?;
        let alphabet = search
            .alphabet
            .unwrap_or_else(|| Alphabet::of_all(texts.iter().copied()));
        let symbols: Vec<_> = texts.iter().map(|text| Symbols(text, alphabet)).collect();
        let reads: Vec<_> = symbols.iter().map(|text| text as &dyn Text).collect();
        let (units, compass) = shared::units(&reads, search, &mut Aligner::new(alphabet, meter))?;
        let is_rna = texts.iter().any(|text| is_rna(text));
        Ok(Self {
            units: units
                .iter()
                .map(|unit| alphabet.spell(unit, is_rna))
                .collect(),
            // A sample without a symbol says nothing about the alphabet.
            search: if total > 0 {
                search.alphabet(alphabet)
            } else {
                *search
            },
            compass: Some(compass),
        })
    }

    /// A set from what [`units`](Self::units) and [`compass`](Self::compass) gave, in any
    /// numbering of the symbols that keeps their order.
    #[cfg(feature = "cli")]
    pub(crate) fn restored(units: Vec<Vec<S>>, search: Search, compass: Option<Compass>) -> Self {
        Self {
            units,
            search,
            compass,
        }
    }

    #[cfg(feature = "cli")]
    pub(crate) fn compass(&self) -> Option<&Compass> {
        self.compass.as_ref()
    }

    /// The units: as given, or for a shared set by what they save in the sample.
    pub fn units(&self) -> &[Vec<S>] {
        &self.units
    }

    /// The cheapest parse of a text. It lists only the units that it uses.
    ///
    /// # Errors
    ///
    /// [`Error::TextTooLong`], [`Error::TooMuchWork`] and [`Error::Cancelled`]; and
    /// [`Error::BadUnitSymbol`] if the text is nucleotides and a unit mixes bases with punctuation.
    pub fn parse(&self, text: &[S], cancel: &Cancel) -> Result<Parse<S>, Error> {
        let meter = self.search.meter(text.len(), cancel)?;
        let alphabet = self.alphabet_for(text)?;
        let units: Vec<_> = self.units.iter().map(|unit| alphabet.unit(unit)).collect();
        let (symbols, aligner) = (Symbols(text, alphabet), &mut Aligner::new(alphabet, meter));
        let parse = parse_with(
            &units,
            self.compass.as_ref(),
            &symbols,
            &self.search,
            aligner,
        )?;
        Ok(in_symbols(parse, |unit| {
            match units.iter().position(|known| known == unit) {
                Some(place) => self.units[place].clone(),
                None => alphabet.spell(unit, is_rna(text)),
            }
        }))
    }

    /// A text that looks like nucleotides is not, if the units cannot be.
    fn alphabet_for(&self, text: &[S]) -> Result<Alphabet, Error> {
        let alphabet = self.search.alphabet_of(text);
        if alphabet != Alphabet::Nucleotides {
            return Ok(alphabet);
        }
        for (unit, symbols) in self.units.iter().enumerate() {
            if let Some(position) = stray_among_bases(symbols) {
                return Err(Error::BadUnitSymbol { unit, position });
            }
        }
        let can_be_bases =
            self.units.is_empty() || self.units.iter().any(|unit| unit.iter().all(is_base));
        Ok(match can_be_bases {
            true => alphabet,
            false => Alphabet::Protein,
        })
    }
}

fn is_base<S: Symbol>(&symbol: &S) -> bool {
    Alphabet::Nucleotides.unit_code(symbol.into()) != 0
}

/// Where a unit such as `CAG,CCG` or `(CAG)n`, whose letters are all bases, has something else.
fn stray_among_bases<S: Symbol>(unit: &[S]) -> Option<usize> {
    let is_stray = |&symbol: &S| {
        u8::try_from(symbol.into()).is_ok_and(|byte| byte.is_ascii() && !byte.is_ascii_alphabetic())
    };
    let means_bases = unit.iter().any(is_base) && unit.iter().all(|s| is_base(s) || is_stray(s));
    unit.iter().position(is_stray).filter(|_| means_bases)
}

fn parse_with(
    units: &[Word],
    compass: Option<&Compass>,
    text: &dyn Text,
    search: &Search,
    aligner: &mut Aligner,
) -> Result<Parse<Code>, Error> {
    let mut strand = Strand::Forward;
    if search.reads_both_strands(aligner.alphabet) {
        strand = shared::strand(units, search.prices(units.len()), compass, text, aligner)?;
    }
    parse_view(
        &View::on(strand, text),
        units,
        compass.is_some(),
        search,
        aligner,
    )
}

/// The answer with the units of a `set`, and with others that pay if it `may_add` any.
fn parse_view(
    view: &View,
    set: &[Word],
    may_add: bool,
    search: &Search,
    aligner: &mut Aligner,
) -> Result<Parse<Code>, Error> {
    let alphabet = aligner.alphabet;
    let mut solution = if may_add && !search.is_by_copy {
        choose::solve(view, set, search, aligner)?
    } else {
        let units = match may_add {
            true => copies::with_own_units(set, view, search, aligner)?,
            false => set.to_vec(),
        };
        let tracts = aligner.trace_at(search.prices(units.len()), &word::slices(&units), view)?;
        Solution::new(units, tracts, alphabet)
    };
    let prices = search.prices(solution.units.len());
    solution.tracts = noise::parse_again(solution.tracts, &solution.units, prices, view, aligner)?;
    Ok(describe(solution, set, view, alphabet, search))
}
