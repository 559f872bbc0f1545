//! FindLoci: the tandem repeats within each sequence.

use std::collections::VecDeque;
use std::sync::Arc;

use prost::Message;
use self_cell::self_cell;

use super::shared::selection::Selection;
use super::shared::stream::{FRAME_BYTES, RESPONSE_BYTES, Room, Step};
use super::units::{Lexicon, Wording, alphabet_of};
use super::{Question, Responses, Scope};
use crate::corpus::{ByWidth, Corpus, Sequence, each_width};
use crate::error::{Error, ErrorKind, Result};
use crate::unit::{Loci, Search};
use crate::wire::pb::find_loci_response::{Batch, Locus};
use crate::wire::token::Within;
use crate::wire::{convert, pb};
use crate::work::{Cost, Lease, Parked};
use crate::{Cancel, Symbol, faults};

const DEFAULT_MAX_LENGTH: u32 = 500;
/// About what the search of a satellite takes.
const STEPS_A_SYMBOL: u64 = 1000;
/// For the loci of one round, and for the edits of an array that spans many.
const BYTES_A_SYMBOL: [usize; 2] = [40, 1];
const ROUND_BYTES: usize = 80 << 20;

type AnyLoci<'a> = ByWidth<Loci<'a, u8>, Loci<'a, u16>, Loci<'a, u32>>;

self_cell! {
    struct OpenLoci {
        owner: Arc<Corpus>,
        #[covariant]
        dependent: AnyLoci,
    }
}

struct Finder {
    search: Search,
    min_saved: Option<u64>,
    wording: Wording,
    keep_going: bool,
    open: Parked<Open>,
}

/// The sequence in progress.
struct Open {
    loci: OpenLoci,
    /// What is found and not yet sent, each with its place among the parts of its locus.
    waiting: VecDeque<(Locus, usize)>,
}

impl Question for pb::FindLociRequest {
    fn answer(mut self, scope: &Scope) -> Result<Responses<Self::Response>> {
        let search =
            Search::new().max_length(self.max_length.unwrap_or(DEFAULT_MAX_LENGTH) as usize);
        search.check()?;
        let mut finder = Finder {
            search: faults::work_limit().map_or(search, |steps| search.max_steps(steps)),
            min_saved: self.min_saved,
            wording: Wording {
                text_limit: self.text_limit as usize,
                ..Wording::default()
            },
            keep_going: self.keep_going,
            open: Parked::default(),
        };
        Ok(scope.select(&mut self)?.batches(
            move |selection, position, within, room| {
                finder.next(selection, position, within.unwrap_or_default(), room)
            },
            |batches| pb::FindLociResponse {
                batches,
                ..Default::default()
            },
        ))
    }
}

impl Finder {
    fn next(
        &mut self,
        selection: &Selection,
        position: usize,
        within: Within,
        room: &mut Room,
    ) -> Result<Step<Batch>> {
        let text_limit = self.wording.text_limit;
        within.ensure_same_parts(text_limit)?;
        let sequence = selection.sequence(position)?;
        let blame = |error: Error| error.in_sequence(sequence.name);
        let (mut open, lease) = match self.open.take() {
            Some(open) => open,
            None => self.open(selection, position, within).map_err(blame)?,
        };
        let mut batch = Batch {
            sequence: sequence.name.to_owned(),
            sequence_length: sequence.length() as u64,
            ..Default::default()
        };
        room.take(sequence.name.len() + 2 * FRAME_BYTES);
        if open.waiting.is_empty() {
            let search_on = || {
                open.loci.with_dependent_mut(
                    |_, loci| each_width!(loci, loci => self.round(loci, selection, &sequence)),
                )
            };
            let (job, cost) = (
                &selection.job,
                Cost::of_steps(sequence.length(), STEPS_A_SYMBOL),
            );
            (open.waiting, _) = match job.run(cost, || job.on_all_cores(search_on)) {
                Err(error) if self.keep_going && error.kind == ErrorKind::TooHard => {
                    room.take(error.message.len());
                    (batch.searched, batch.error) = (batch.sequence_length, error.message);
                    return Ok(Step::new(batch, None));
                }
                found => found.map_err(blame)?,
            };
            (open.waiting).retain(|(locus, part)| {
                (locus.start, *part as u64) >= (within.position, within.sent)
            });
        }
        while (batch.loci.is_empty() || room.has_bytes())
            && let Some((locus, part)) = open.waiting.pop_front()
        {
            room.take(locus.encoded_len() + FRAME_BYTES);
            if part > 0 {
                room.close();
            }
            batch.loci.push(locus);
        }
        let unsearched = each_width!(open.loci.borrow_dependent(), loci => loci.searched());
        let next = match open.waiting.front() {
            Some((locus, part)) => Within::in_parse(locus.start as usize, *part, text_limit),
            None if unsearched as u64 <= within.position => within,
            None => Within::at(unsearched, 0),
        };
        batch.searched = next.position.min(batch.sequence_length);
        let within = (batch.searched < batch.sequence_length).then_some(next);
        if within.is_some() {
            self.open.put(open, lease);
        }
        Ok(Step::new(batch, within))
    }

    fn open(
        &self,
        selection: &Selection,
        position: usize,
        within: Within,
    ) -> Result<(Open, Lease)> {
        let (length, cancel) = (
            selection.sequence(position)?.length(),
            &selection.job.cancel,
        );
        let bytes = (BYTES_A_SYMBOL[0] * length).min(ROUND_BYTES + BYTES_A_SYMBOL[1] * length);
        let lease = selection.job.lease(bytes as u64)?;
        let loci = OpenLoci::try_new(selection.corpus.clone(), |corpus| {
            let sequence = corpus.sequence(selection.ordinal(position))?;
            let search = self.search.alphabet(alphabet_of(&[sequence]));
            Ok::<_, Error>(match sequence.symbols {
                ByWidth::Narrow(text) => {
                    ByWidth::Narrow(self.start(text, &search, within, cancel)?)
                }
                ByWidth::Medium(text) => {
                    ByWidth::Medium(self.start(text, &search, within, cancel)?)
                }
                ByWidth::Wide(text) => ByWidth::Wide(self.start(text, &search, within, cancel)?),
            })
        });
        let (loci, waiting) = (loci?, VecDeque::new());
        Ok((Open { loci, waiting }, lease))
    }

    fn start<'a, S: Symbol>(
        &self,
        text: &'a [S],
        search: &Search,
        within: Within,
        cancel: &Cancel,
    ) -> Result<Loci<'a, S>> {
        let loci = Loci::new(text, search, cancel)?.starting_at(convert::size(within.position));
        Ok(self.min_saved.into_iter().fold(loci, Loci::min_saved))
    }

    fn round<S: Symbol>(
        &self,
        loci: &mut Loci<'_, S>,
        selection: &Selection,
        sequence: &Sequence<'_>,
    ) -> Result<VecDeque<(Locus, usize)>> {
        loci.search_on()?;
        let (mut found, lexicon) = (
            VecDeque::new(),
            Lexicon::new(sequence.form, &[*sequence], &[]),
        );
        while let Some(locus) = loci.take_ready_as::<u32>() {
            let parse = self
                .wording
                .message(&locus.parse, &[], selection, &lexicon)?;
            let (best, segments) = (&locus.parse.units[0], &locus.parse.segments);
            let edits: usize = segments.iter().map(|segment| segment.edits.len()).sum();
            let part = |parse| Locus {
                period: best.text.len() as u64,
                copies: best.copies,
                identity: 1.0 - edits as f64 / locus.parse.covered as f64,
                start: locus.span.start as u64,
                length: locus.span.length as u64,
                saved: locus.saved,
                parse: Some(parse),
            };
            found.extend(
                parse
                    .into_parts(RESPONSE_BYTES)
                    .into_iter()
                    .map(part)
                    .zip(0..),
            );
        }
        Ok(found)
    }
}
