//! Which units a sequence is parsed with: its own, given ones, or a shared set.

use prost::Message;

use super::BYTES_A_SYMBOL;
use super::lexicon::{Lexicon, alphabet_of};
use crate::Cancel;
use crate::corpus::{Sequence, Text};
use crate::error::{Error, Result};
use crate::query::shared::advice::suggest_parts;
use crate::query::shared::selection::Selection;
use crate::unit::{self, Alphabet, Compass, Parse, Search, Set};
use crate::wire::{convert, pb};
use crate::work::Cost;

/// A shared set comes from the first sequences, up to either of these. A file's first batch holds
/// them all, so a file and a corpus give the same set.
const SAMPLE_SEQUENCES: usize = 1024;
const SAMPLE_SYMBOLS: usize = 400_000;

/// By their numbers in a [`Context`].
const ALPHABETS: [Alphabet; 4] = [
    Alphabet::Nucleotides,
    Alphabet::Protein,
    Alphabet::Characters,
    Alphabet::Tokens,
];

/// What `SharedUnits.context` holds.
#[derive(Message)]
struct Context {
    /// Unset if the sample had no symbol.
    #[prost(uint32, optional, tag = "1")]
    alphabet: Option<u32>,
    #[prost(sint32, repeated, tag = "2")]
    compass: Vec<i32>,
    #[prost(fixed32, repeated, tag = "3")]
    landmarks: Vec<u32>,
}

pub struct Parser {
    search: Search,
    units: Vec<Text>,
    shared: Option<Shared>,
}

struct Shared {
    alphabet: Option<Alphabet>,
    compass: Compass,
}

impl Parser {
    pub fn new(
        request: pb::FindUnitsRequest,
        search: Search,
        selection: &Selection,
    ) -> Result<Self> {
        let (units, shared) = match (request.shared, request.shared_units, request.units) {
            (true, None, units) if units.is_empty() => return Self::of_sample(search, selection),
            (false, Some(set), units) if units.is_empty() => {
                (set.units, Some(Shared::open(&set.context)?))
            }
            (false, None, units) => (units, None),
            _ => {
                return Err(Error::invalid(
                    "set at most one of `shared`, `shared_units` and `units`",
                ));
            }
        };
        let form = selection.corpus.form();
        let read = |unit| match convert::text(unit) {
            Some(unit) if unit.form() != form && selection.corpus.sequence_count() > 0 => {
                Err(Error::invalid(format!(
                    "units: one is spelled in {}, but the sequences are made of {form}",
                    unit.form()
                )))
            }
            Some(mut unit) => {
                if selection.corpus.fold_case() {
                    unit.fold_case();
                }
                Ok(unit)
            }
            None => Ok(Text::Chars(String::new())),
        };
        let units = units.into_iter().map(read).collect::<Result<Vec<_>>>()?;
        if !units.is_empty() {
            let lexicon = Lexicon::new(form, &[], &units);
            Set::given(units.iter().map(|unit| lexicon.unit(unit)), &search)?;
        }
        Ok(Self {
            search,
            units,
            shared,
        })
    }

    fn of_sample(search: Search, selection: &Selection) -> Result<Self> {
        let selection = &selection.unsharded_start(SAMPLE_SEQUENCES, SAMPLE_SYMBOLS)?;
        let sample = (0..selection.len()).map(|position| selection.sequence(position));
        let sample = sample.collect::<Result<Vec<_>>>()?;
        let symbols: usize = sample.iter().map(Sequence::length).sum();
        let (job, alphabet) = (&selection.job, alphabet_of(&sample));
        let cost = Cost::default()
            .not_quick()
            .with_bytes(symbols, BYTES_A_SYMBOL);
        let found = job.run(cost, || {
            let lexicon = Lexicon::new(selection.corpus.form(), &sample, &[]);
            let texts = sample
                .iter()
                .map(|sequence| lexicon.sequence(sequence))
                .collect::<Result<Vec<_>>>()?;
            let set = Set::shared(&texts, &search.alphabet(alphabet), &job.cancel)?;
            Ok(Self {
                search,
                units: set
                    .units()
                    .iter()
                    .map(|unit| lexicon.spell(unit))
                    .collect::<Result<_>>()?,
                shared: set.compass().map(|compass| Shared {
                    alphabet: (symbols > 0).then_some(alphabet),
                    compass: compass.clone(),
                }),
            })
        });
        Ok(found.map_err(|error| suggest_parts(error, symbols))?.0)
    }

    pub fn shared_units(&self) -> Option<pb::SharedUnits> {
        let Shared { alphabet, compass } = self.shared.as_ref()?;
        let (compass, landmarks) = compass.parts();
        let context = Context {
            alphabet: ALPHABETS
                .iter()
                .position(|known| Some(*known) == *alphabet)
                .map(|number| number as u32),
            compass,
            landmarks,
        };
        Some(pb::SharedUnits {
            units: self.units.iter().cloned().map(Into::into).collect(),
            context: context.encode_to_vec(),
        })
    }

    /// The memory that many long units take, beyond what any search of such a sequence does.
    pub fn traceback_bytes(&self, length: usize) -> u64 {
        unit::traceback_bytes(self.units.iter().map(Text::byte_count), length)
    }

    /// The parse, and the sequence in the numbers that it uses.
    pub fn parse<'a>(
        &'a self,
        sequence: &Sequence<'a>,
        max_steps: Option<u64>,
        cancel: &Cancel,
    ) -> Result<(Parse<u32>, Vec<u32>, Lexicon<'a>)> {
        let lexicon = Lexicon::new(sequence.form, &[*sequence], &self.units);
        let text = lexicon.sequence(sequence)?;
        let shared = self.shared.as_ref();
        let alphabet = match alphabet_of(&[*sequence]) {
            Alphabet::Tokens => Alphabet::Tokens,
            own => shared.and_then(|shared| shared.alphabet).unwrap_or(own),
        };
        let search = max_steps
            .into_iter()
            .fold(self.search.alphabet(alphabet), Search::max_steps);
        let parse = if self.units.is_empty() && shared.is_none() {
            unit::find(&text, &search, cancel)?
        } else {
            let units = self.units.iter().map(|unit| lexicon.unit(unit)).collect();
            Set::restored(units, search, shared.map(|shared| shared.compass.clone()))
                .parse(&text, cancel)?
        };
        Ok((parse, text, lexicon))
    }
}

impl Shared {
    fn open(context: &[u8]) -> Result<Self> {
        let open = || {
            let Context {
                alphabet,
                compass,
                landmarks,
            } = Context::decode(context).ok()?;
            let alphabet = match alphabet {
                Some(number) => Some(*ALPHABETS.get(number as usize)?),
                None => None,
            };
            let compass = Compass::of_parts(compass, landmarks)?;
            Some(Self { alphabet, compass })
        };
        open().ok_or_else(|| {
            Error::invalid(
                "shared_units: it is not one that a response gave out; pass it on unchanged",
            )
        })
    }
}
