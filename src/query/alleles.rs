//! CallAlleles: one pass over the reads for a round of loci, and then a call for each.

use std::collections::VecDeque;

use super::shared::selection::Selection;
use super::{Question, Responses, Scope};
use crate::allele::{Locus, Panel};
use crate::corpus::{ByWidth, Form};
use crate::error::{Error, ErrorKind, Result, quoted};
use crate::limits::MAX_NAME_BYTES;
use crate::unit::Alphabet;
use crate::wire::genotype::Pile;
use crate::wire::pb::{self, call_alleles_request, call_alleles_response};
use crate::work::{Cost, Lease, Parked};

const MAX_LOCI: usize = 10_000;
/// The loci of one pass over the reads.
const ROUND: usize = 256;
/// What a panel takes for each locus.
const BYTES_A_LOCUS: u64 = 8_000;
/// The memory of the piles is counted in steps of this size.
const LEASED_AT_ONCE: usize = 1 << 20;
/// About what a call takes for each base of its tracts.
const STEPS_A_BASE: u64 = 500;
/// Tracts up to this length align in so little memory that it need not be counted.
const SHORT_TRACT: usize = 400;

struct Caller {
    loci: Vec<call_alleles_request::Locus>,
    keep_going: bool,
    /// The piles of the loci from the next one on.
    ahead: Parked<Round>,
}

type Round = VecDeque<(Locus, Pile)>;

impl Question for pb::CallAllelesRequest {
    fn answer(mut self, scope: &Scope) -> Result<Responses<Self::Response>> {
        if !(1..=MAX_LOCI).contains(&self.loci.len()) {
            let count = self.loci.len();
            return Err(Error::invalid(format!(
                "loci: {count} were given; give from 1 to {MAX_LOCI}"
            )));
        }
        self.loci
            .iter()
            .try_for_each(|given| locus(given).map(drop))?;
        // A slice of the reads would give a wrong call, and no error.
        if let Some(shard) = self.source.as_mut().and_then(|source| source.shard.take()) {
            let slice = shard.slice(self.loci.len() as u64)?;
            self.loci.truncate(slice.end as usize);
            self.loci.drain(..slice.start as usize);
        }
        let count = self.loci.len();
        let selection = scope.select_for_parts(&mut self, Some(count))?;
        if selection.corpus.form() == Form::Tokens && selection.len() > 0 {
            return Err(selection.blame(Error::invalid(
                "the sequences are made of tokens; give reads of DNA",
            )));
        }
        let mut caller = Caller {
            loci: self.loci,
            keep_going: self.keep_going,
            ahead: Parked::default(),
        };
        Ok(selection.results(
            move |selection, position| caller.call(selection, position),
            |results| pb::CallAllelesResponse {
                results,
                ..Default::default()
            },
        ))
    }
}

fn locus(given: &call_alleles_request::Locus) -> Result<Locus> {
    let within = format!("locus {}", quoted(&given.name));
    let invalid = |message: String| Err(Error::invalid(message).within(&within));
    if given.name.len() > MAX_NAME_BYTES {
        return invalid(format!(
            "its name has over {MAX_NAME_BYTES} bytes; shorten it"
        ));
    }
    let (left, right) = (given.left_flank.as_bytes(), given.right_flank.as_bytes());
    for (field, flank) in [("left_flank", left), ("right_flank", right)] {
        let (length, least) = (flank.len(), Locus::MIN_FLANK_LENGTH);
        if length < least {
            return invalid(format!(
                "its {field} has {length} bases; give at least {least}, and 100 if you can"
            ));
        }
        if !flank.iter().all(u8::is_ascii_alphabetic)
            || Alphabet::of(flank) != Alphabet::Nucleotides
        {
            return invalid(format!("its {field} is not DNA; give bases alone"));
        }
    }
    let locus = Locus::new(left, right).reference(given.reference.as_bytes());
    let locus = if given.haploid {
        locus.haploid()
    } else {
        locus
    };
    (locus.motifs(&given.motifs)).map_err(|error| Error::from(error).within(&within))
}

impl Caller {
    fn call(
        &mut self,
        selection: &Selection,
        position: usize,
    ) -> Result<call_alleles_response::Result> {
        let (mut round, lease) = match self.ahead.take() {
            Some(kept) => kept,
            None => self.gather(selection, position)?,
        };
        let (locus, pile) = round.pop_front().expect("an empty round is not kept");
        let lengths = || pile.tracts.iter().map(|tract| tract.text.len());
        let mut cost = Cost::of_steps(lengths().sum(), STEPS_A_BASE);
        if let Some(longest) = lengths().max().filter(|&longest| longest > SHORT_TRACT) {
            cost = cost.with_bytes(
                Locus::CALL_BYTES.min(8 * longest * longest) + 200 * longest,
                1,
            );
        }
        let (job, name) = (&selection.job, &self.loci[position].name);
        let call = || Ok(locus.call(&pile.tracts, &job.cancel)?);
        let called = match job.run(cost, call) {
            Ok((genotype, _)) => pile.message(name, &genotype),
            Err(error) if self.keep_going && error.kind == ErrorKind::TooHard => {
                call_alleles_response::Result {
                    locus: name.clone(),
                    error: error.message,
                    ..Default::default()
                }
            }
            Err(error) => return Err(error.within(format!("locus {}", quoted(name)))),
        };
        if !round.is_empty() {
            self.ahead.put(round, lease);
        }
        Ok(called)
    }

    /// Reads all sequences, for the loci from `first` on.
    fn gather(&self, selection: &Selection, first: usize) -> Result<(Round, Lease)> {
        let (job, given) = (
            &selection.job,
            &self.loci[first..self.loci.len().min(first + ROUND)],
        );
        let cost = Cost::of_bytes(BYTES_A_LOCUS * given.len() as u64);
        let ((round, bytes), _) = job.run(cost, || {
            let panel = Panel::new(given.iter().map(locus).collect::<Result<_>>()?);
            let mut piles: Vec<_> = given.iter().map(|_| Pile::default()).collect();
            let (mut leases, mut bytes) = (Vec::new(), 0);
            for position in 0..selection.len() {
                job.take_turn()?;
                let sequence = selection.sequence(position)?;
                let ByWidth::Narrow(read) = sequence.symbols else {
                    return Err(Error::invalid("it is not DNA; give reads alone")
                        .in_sequence(sequence.name));
                };
                let _opposite = job.lease(read.len() as u64)?;
                for (place, tract) in panel.cut(read) {
                    bytes += piles[place].add(sequence.name.to_owned(), tract);
                }
                while bytes > (leases.len() + 1) * LEASED_AT_ONCE {
                    leases.push(job.hold(LEASED_AT_ONCE as u64)?);
                }
            }
            Ok((panel.loci().iter().cloned().zip(piles).collect(), bytes))
        })?;
        Ok((round, job.hold(bytes as u64)?))
    }
}
