//! FindMotifs: the pair of repeats that covers the most of each sequence.

use rayon::prelude::*;

use super::shared::advice::suggest_parts;
use super::shared::selection::{Origin, Selection};
use super::shared::spelling::Speller;
use super::{Question, Responses, Scope};
use crate::corpus::{ByWidth, Form, Sequence, Text, each_width};
use crate::error::{Error, ErrorKind, Result};
use crate::motif::{Motif, Motifs};
use crate::unit::Alphabet;
use crate::wire::{convert, pb};
use crate::work::{Cost, Job};
use crate::{Cancel, Symbol, faults, motif};

/// The most memory that a search takes.
const BYTES_A_SYMBOL: u64 = 40;
/// About what a search of repetitive text takes.
const STEPS_A_SYMBOL: u64 = 500;
/// It is sent back in every result.
const MAX_IGNORE_BYTES: usize = 64 << 10;

/// A `MotifSearch` that has been checked.
pub struct Search {
    min_length: usize,
    max_length: usize,
    ignore: Ignore,
}

enum Ignore {
    UnknownBases,
    Nothing,
    Symbols(Text),
}

impl Search {
    pub fn new(search: pb::MotifSearch) -> Result<Self> {
        let default = motif::Search::<u8>::default();
        let (least, most) = (
            search.min_length.map(convert::size),
            search.max_length.map(convert::size),
        );
        let search = Self {
            min_length: least.unwrap_or(default.min_length.min(most.unwrap_or(usize::MAX).max(1))),
            max_length: most.unwrap_or(default.max_length.max(least.unwrap_or(0))),
            ignore: match search.ignore.map(convert::text) {
                None => Ignore::UnknownBases,
                Some(Some(text)) if text.byte_count() > MAX_IGNORE_BYTES => {
                    let message =
                        format!("ignore: it passes the limit of {MAX_IGNORE_BYTES} bytes");
                    return Err(Error::invalid(message));
                }
                Some(Some(text)) if text.byte_count() > 0 => Ignore::Symbols(text),
                Some(_) => Ignore::Nothing,
            },
        };
        // Bad lengths are an error even for a source with no sequences.
        search.find::<u8>(&[], &[], None, &Cancel::new())?;
        Ok(search)
    }

    /// The best motifs, and the symbols that were kept out of them.
    pub fn run(
        &self,
        sequence: &Sequence<'_>,
        job: &Job,
    ) -> Result<(Option<Motifs>, Option<Text>)> {
        let ignored = self.ignored_in(sequence);
        let length = sequence.length();
        let cost = Cost::of_steps(length, STEPS_A_SYMBOL).with_bytes(length, BYTES_A_SYMBOL);
        let motifs = each_width!(sequence.symbols, text => {
            let symbols = ignored.clone().map(|ignored| sequence.symbols_of(ignored));
            let symbols = symbols.transpose().map_err(|error| error.within("ignore"))?;
            let symbols: Vec<_> = symbols.into_iter().flatten().flatten().collect();
            let find = |max_steps| self.find(text, &symbols, max_steps, &job.cancel);
            job.search(cost, find).map_err(|error| suggest_parts(error, length))?
        });
        Ok((motifs, ignored))
    }

    fn ignored_in(&self, sequence: &Sequence<'_>) -> Option<Text> {
        let text = match (&self.ignore, sequence.form, sequence.symbols) {
            (Ignore::Symbols(text), ..) => sequence.folded(text.clone()),
            (Ignore::UnknownBases, Form::Bytes, ByWidth::Narrow(text)) => {
                Text::Bytes(unknown_and_gaps(text))
            }
            (Ignore::UnknownBases, Form::Chars, ByWidth::Narrow(text)) => {
                Text::Chars(String::from_utf8_lossy(&unknown_and_gaps(text)).into())
            }
            _ => return None,
        };
        (text.byte_count() > 0).then_some(text)
    }

    fn find<S: Symbol>(
        &self,
        text: &[S],
        ignored: &[S],
        max_steps: Option<u64>,
        cancel: &Cancel,
    ) -> Result<Option<Motifs>> {
        let search = motif::Search {
            min_length: self.min_length,
            max_length: self.max_length,
            ignored,
            max_steps: faults::work_limit().or(max_steps),
        };
        Ok(motif::find(text, &search, cancel)?)
    }
}

/// Those that occur, of the unknown bases and of the gaps of an alignment.
fn unknown_and_gaps(text: &[u8]) -> Vec<u8> {
    let mut ignored = motif::unknown_bases(text).to_vec();
    let gaps: Vec<_> = b"-.".iter().filter(|gap| text.contains(gap)).collect();
    let letters = || (b'A'..=b'Z').filter(|letter| text.contains(letter)).count();
    // A few capitals between dashes are a text like any other.
    let is_alignment = || match Alphabet::of(text) {
        Alphabet::Nucleotides => text.iter().any(u8::is_ascii_alphabetic),
        Alphabet::Protein => letters() >= 10,
        _ => false,
    };
    if !gaps.is_empty() && is_alignment() {
        ignored.extend(gaps);
    }
    ignored
}

impl Question for pb::FindMotifsRequest {
    fn answer(mut self, scope: &Scope) -> Result<Responses<Self::Response>> {
        let search = Search::new(self.search.clone().unwrap_or_default())?;
        let (text_limit, keep_going) = (self.text_limit, self.keep_going);
        let answer = move |selection: &Selection, position| {
            let sequence = selection.sequence(position)?;
            let ((motifs, ignored), error) = match search.run(&sequence, &selection.job) {
                Ok(found) => (found, String::new()),
                Err(error) if keep_going && error.kind == ErrorKind::TooHard => {
                    ((None, None), error.message)
                }
                Err(error) => return Err(error.in_sequence(sequence.name)),
            };
            let speller = Speller::new(selection, sequence, text_limit);
            let spell = |motif: Option<Motif>| motif.map(|m| spelled(m, &speller)).transpose();
            Ok(pb::find_motifs_response::Result {
                sequence: sequence.name.to_owned(),
                sequence_length: sequence.length() as u64,
                covered: motifs.map_or(0, |motifs| motifs.covered as u64),
                first: spell(motifs.map(|motifs| motifs.first))?,
                second: spell(motifs.and_then(|motifs| motifs.second))?,
                best_single: spell(motifs.map(|motifs| motifs.best_single))?,
                tract: motifs.map(|motifs| motifs.tract.into()),
                ignored: ignored.map(Into::into),
                error,
            })
        };
        let selection = scope.select(&mut self)?;
        // A search uses one thread. With the process to itself, a batch searches on all of them.
        let ahead: Vec<Result<_>> = match selection.origin {
            Origin::Embedded => (selection.start.finished as usize..selection.len())
                .into_par_iter()
                .map(|at| answer(&selection, at))
                .collect(),
            Origin::Stored(_) | Origin::Inline => Vec::new(),
        };
        let mut ahead = ahead.into_iter();
        Ok(selection.results(
            move |selection, position| ahead.next().unwrap_or_else(|| answer(selection, position)),
            |results| pb::FindMotifsResponse {
                results,
                ..Default::default()
            },
        ))
    }
}

fn spelled(motif: Motif, speller: &Speller<'_>) -> Result<pb::Motif> {
    Ok(pb::Motif {
        substring: Some(speller.substring(motif.span)?),
        covered: motif.covered as u64,
        occurrences: motif.occurrences as u64,
    })
}
