//! FindUnits: the repeat units of each sequence, a round of sequences at a time on all cores.

mod lexicon;
mod parser;
mod wording;

use std::collections::VecDeque;

use prost::Message;
use rayon::prelude::*;

use super::shared::advice::suggest_parts;
use super::shared::selection::Selection;
use super::shared::stream::{FRAME_BYTES, RESPONSE_BYTES, Room, Step};
use super::{Question, Responses, Scope};
use crate::corpus::Sequence;
use crate::error::{Error, ErrorKind, Result};
use crate::limits::MAX_NAME_BYTES;
use crate::unit::Search;
use crate::wire::pb::find_units_response::Result as Found;
use crate::wire::token::{Within, not_a_resume_token};
use crate::wire::{convert, pb};
use crate::work::{Cost, Lease, Parked};
pub use lexicon::{Lexicon, alphabet_of};
use parser::Parser;
use wording::Names;
pub use wording::Wording;

/// The most memory that a search takes.
const BYTES_A_SYMBOL: u64 = 80;
/// About what a search of an allele takes.
const STEPS_A_SYMBOL: u64 = 200;
/// A round of fewer symbols is not worth handing to other threads.
const PARALLEL_SYMBOLS: usize = 2_000;
/// The most memory that a result takes, for each byte of its encoding.
const BYTES_AN_ENCODED_BYTE: u64 = 24;
/// What each core gets in a round: some hundredths of a second.
const SYMBOLS_A_CORE: usize = 100_000;

struct Finder {
    parser: Parser,
    wording: Wording,
    /// For each sequence from the one in progress on, the parts of its result that are not yet sent.
    ahead: Parked<Round>,
}

type Round = VecDeque<VecDeque<Found>>;

impl Question for pb::FindUnitsRequest {
    fn answer(mut self, scope: &Scope) -> Result<Responses<Self::Response>> {
        let mut search = Search::new();
        search = self
            .max_units
            .map_or(search, |most| search.max_units(most as usize));
        search = self
            .max_length
            .map_or(search, |most| search.max_length(most as usize));
        if self.forward_only {
            search = search.forward_only();
        }
        if self.copies {
            search = search.copies();
        }
        search.check()?;
        let names = names(&self)?;
        let selection = scope.select(&mut self)?;
        let wording = Wording {
            text_limit: self.text_limit as usize,
            edits: self.edits,
            compact: self.compact,
            names,
        };
        let is_shared = self.shared;
        let parser = selection.step(|selection| Parser::new(self, search, selection))?;
        let first = is_shared.then(|| pb::FindUnitsResponse {
            shared_units: parser.shared_units(),
            content_id: selection.content_id(),
            resume_token: (selection.key.as_ref())
                .map_or(Vec::new(), |key| key.seal(selection.start)),
            ..Default::default()
        });
        let mut finder = Finder {
            parser,
            wording,
            ahead: Parked::default(),
        };
        let later = selection.batches(
            move |selection, position, within, room| finder.next(selection, position, within, room),
            |results| pb::FindUnitsResponse {
                results,
                ..Default::default()
            },
        );
        Ok(Box::new(first.map(Ok).into_iter().chain(later)))
    }
}

fn names(request: &pb::FindUnitsRequest) -> Result<Names> {
    let (names, units) = (&request.unit_names, request.units.len());
    let has_set = request.shared || request.shared_units.is_some() || units > 0;
    match names.len() {
        0 if !request.copies => Ok(Names::None),
        0 if has_set => Ok(Names::ByPlace),
        0 => Ok(Names::ByRank),
        count if count != units => Err(Error::invalid(format!(
            "unit_names: there are {count} names for {units} units; give one for each, or none"
        ))),
        _ if names.iter().any(|name| name.len() > MAX_NAME_BYTES) => Err(Error::invalid(format!(
            "unit_names: a name has over {MAX_NAME_BYTES} bytes; shorten it"
        ))),
        _ => Ok(Names::Given(names.clone())),
    }
}

impl Finder {
    fn next(
        &mut self,
        selection: &Selection,
        position: usize,
        within: Option<Within>,
        room: &mut Room,
    ) -> Result<Step<Found>> {
        let (within, text_limit) = (within.unwrap_or_default(), self.wording.text_limit);
        within.ensure_same_parts(text_limit)?;
        let sent = convert::size(within.sent);
        let (mut ahead, lease) = match self.ahead.take() {
            Some(kept) => kept,
            None => {
                let (mut round, lease) = self.round(selection, position)?;
                let parts = &mut round[0];
                parts.drain(..sent.min(parts.len()));
                (round, lease)
            }
        };
        let found = ahead[0].pop_front().ok_or_else(not_a_resume_token)?;
        room.take(found.encoded_len() + FRAME_BYTES);
        let is_finished = ahead.pop_front_if(|parts| parts.is_empty()).is_some();
        if is_finished && sent > 0 {
            room.close();
        }
        if !ahead.is_empty() {
            self.ahead.put(ahead, lease);
        }
        Ok(Step::new(
            found,
            (!is_finished).then(|| Within::in_parse(0, sent + 1, text_limit)),
        ))
    }

    /// The results of at least one sequence.
    fn round(&self, selection: &Selection, first: usize) -> Result<(Round, Lease)> {
        const SYMBOLS_A_SEQUENCE: usize = 20;
        let cores = selection.job.cores();
        let (mut sequences, mut symbols) = (Vec::new(), 0);
        for position in first..selection.len() {
            let sequence = selection.sequence(position)?;
            let size = sequence.length() + SYMBOLS_A_SEQUENCE;
            // Each core gets a sequence, unless they are so long that memory matters more.
            let most = SYMBOLS_A_CORE * cores * if sequences.len() < cores { 20 } else { 1 };
            if !sequences.is_empty() && symbols + size > most {
                break;
            }
            symbols += size;
            sequences.push(sequence);
        }
        let (job, longest) = (&selection.job, sequences.iter().map(Sequence::length).max());
        let longest = longest.unwrap_or(0);
        let mut cost = Cost::of_steps(symbols, STEPS_A_SYMBOL)
            .with_bytes(symbols.min(cores * longest), BYTES_A_SYMBOL);
        cost.bytes += sequences.len().min(cores) as u64 * self.parser.traceback_bytes(longest);
        let search = |max_steps: Option<u64>| {
            let share = max_steps.map(|steps| steps / sequences.len() as u64 * cores as u64);
            let find = |sequence: &Sequence<'_>| match self.find(sequence, selection, share) {
                Err(error) if error.kind == ErrorKind::TooHard && share.is_none() => {
                    Ok(VecDeque::from([Found {
                        sequence: sequence.name.to_owned(),
                        sequence_length: sequence.length() as u64,
                        error: suggest_parts(error, sequence.length()).message,
                        ..Found::default()
                    }]))
                }
                outcome => outcome.map_err(|error| error.in_sequence(sequence.name)),
            };
            match symbols < PARALLEL_SYMBOLS || sequences.len() == 1 {
                true => sequences.iter().map(find).collect(),
                false => job.on_all_cores(|| sequences.par_iter().map(find).collect()),
            }
        };
        let round: Round = job
            .search(cost, search)
            .map_err(|error| suggest_parts(error, longest))?;
        let encoded: usize = round.iter().flatten().map(Found::encoded_len).sum();
        let bytes = (BYTES_AN_ENCODED_BYTE * encoded as u64).min(BYTES_A_SYMBOL * symbols as u64);
        Ok((round, job.hold(bytes)?))
    }

    fn find(
        &self,
        sequence: &Sequence<'_>,
        selection: &Selection,
        max_steps: Option<u64>,
    ) -> Result<VecDeque<Found>> {
        let (parse, text, lexicon) =
            self.parser
                .parse(sequence, max_steps, &selection.job.cancel)?;
        let message = self.wording.message(&parse, &text, selection, &lexicon)?;
        let part = |part| Found {
            sequence: sequence.name.to_owned(),
            sequence_length: sequence.length() as u64,
            strand: pb::Strand::from(parse.strand).into(),
            bits: parse.bits,
            covered: parse.covered as u64,
            parse: Some(part),
            error: String::new(),
            higher_order: parse.higher_order.map(|length| length as u64),
        };
        Ok(message
            .into_parts(RESPONSE_BYTES)
            .into_iter()
            .map(part)
            .collect())
    }
}
