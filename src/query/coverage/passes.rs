//! The passes over one sequence that GetCoverage streams, whatever the width of its symbols.

use bytemuck::Pod;

use crate::corpus::{ByWidth, Sequence, Shared, SharedSymbols, each_width};
use crate::error::Result;
use crate::motif::{Coverage, Decomposition, Piece};
use crate::query::shared::spelling::Given;
use crate::wire::pb::get_coverage_request::View;
use crate::wire::pb::{self, get_coverage_response as response};
use crate::work::{Cost, Job, Lease};
use crate::{Cancel, Pattern, Symbol};

/// The passes hold up to three copies of each pattern, and tables for them.
const COPIES: usize = 4;

struct Iterators<S> {
    coverage: Coverage<Shared<S>>,
    decomposition: Option<Decomposition<Shared<S>>>,
}

pub struct Passes {
    iterators: ByWidth<Iterators<u8>, Iterators<u16>, Iterators<u32>>,
    view: View,
    /// For each pattern that is searched for, its place in the request. The others cannot occur.
    subjects: Vec<usize>,
    pub subject_count: usize,
}

impl Passes {
    /// What a whole pass takes.
    pub fn cost(pattern_count: usize, sequence: &Sequence<'_>) -> Cost {
        Cost::of_steps(sequence.length(), pattern_count as u64)
    }

    /// Also gives the lease for the memory that they hold.
    pub fn new(
        symbols: SharedSymbols,
        sequence: &Sequence<'_>,
        patterns: &[pb::Pattern],
        view: View,
        job: &Job,
    ) -> Result<(Self, Lease)> {
        let mut start = Start {
            sequence,
            patterns,
            view,
            job,
            subjects: Vec::new(),
            lease: job.empty_lease(),
        };
        let passes = Self {
            iterators: match symbols {
                ByWidth::Narrow(text) => ByWidth::Narrow(start.iterators(text)?),
                ByWidth::Medium(text) => ByWidth::Medium(start.iterators(text)?),
                ByWidth::Wide(text) => ByWidth::Wide(start.iterators(text)?),
            },
            view,
            subjects: start.subjects,
            subject_count: patterns.len(),
        };
        Ok((passes, start.lease))
    }

    pub fn next(&mut self) -> Option<Piece> {
        let piece = each_width!(&mut self.iterators, iterators => match self.view {
            View::Unspecified | View::Ranges => iterators.coverage.next(),
            View::Decomposition => iterators.decomposition.as_mut()?.next(),
            View::Totals => None,
        })?;
        let pattern = piece.pattern.map(|searched| self.subjects[searched]);
        Some(Piece { pattern, ..piece })
    }

    pub fn totals(self, cancel: &Cancel) -> Result<response::Totals> {
        let totals = each_width!(self.iterators, iterators => iterators.coverage.totals(cancel))?;
        let mut shares = vec![response::Share::default(); self.subject_count];
        for (subject, share) in self.subjects.into_iter().zip(totals.shares) {
            shares[subject] = response::Share {
                covered: share.covered as u64,
                occurrences: share.occurrences as u64,
            };
        }
        Ok(response::Totals {
            covered: totals.covered as u64,
            holes: totals.holes as u64,
            first_hole: totals.first_hole.map(Into::into),
            tract: totals.tract.map(Into::into),
            shares,
        })
    }
}

/// The part of starting the passes that is the same for every width.
struct Start<'a> {
    sequence: &'a Sequence<'a>,
    patterns: &'a [pb::Pattern],
    view: View,
    job: &'a Job,
    subjects: Vec<usize>,
    lease: Lease,
}

impl Start<'_> {
    fn iterators<S: Symbol + Pod + TryFrom<u32>>(
        &mut self,
        text: Shared<S>,
    ) -> Result<Iterators<S>> {
        let given = self.patterns.iter().enumerate().map(|(number, pattern)| {
            Given::<S>::new(Some(pattern.clone()), self.sequence)
                .map_err(|error| error.within(format_args!("patterns[{number}]")))
        });
        let given = given.collect::<Result<Vec<_>>>()?;
        let possible =
            (given.iter().enumerate()).filter_map(|(at, given)| Some((at, given.pattern()?)));
        let patterns: Vec<Pattern<'_, S>>;
        (self.subjects, patterns) = possible.unzip();
        let lengths = patterns.iter().map(|pattern| match pattern {
            Pattern::Span(span) => span.length,
            Pattern::Text(symbols) => symbols.len(),
        });
        let bytes = lengths.sum::<usize>() * size_of::<S>() * COPIES;
        self.lease = self.job.lease(bytes as u64)?;
        let cancel = &self.job.cancel;
        Ok(Iterators {
            decomposition: (self.view == View::Decomposition)
                .then(|| Decomposition::new(text.clone(), &patterns, cancel))
                .transpose()?,
            coverage: Coverage::new(text, &patterns, cancel)?,
        })
    }
}
