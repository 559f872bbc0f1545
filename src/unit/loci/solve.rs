//! The loci of one window, in time linear in it.
//!
//! Units are chosen for a *piece* of the window at a time. A locus that runs into the end of its
//! piece is followed with its own units, as far as it goes, so no piece's end shows in an answer.

use std::ops::Range;

use super::Locus;
use crate::Span;
use crate::unit::align::{Aligner, Tract};
use crate::unit::alphabet::Code;
use crate::unit::choose::{self, Solution};
use crate::unit::describe::describe;
use crate::unit::text::{Text, View};
use crate::unit::word::{self, Word};
use crate::unit::{Error, Search, Strand};

/// Segments of one locus have at most the first of these between them, or up to the second if
/// both are longer than that.
const MAX_GAPS: [usize; 2] = [12, 100];

struct Solver<'a, 'c> {
    text: &'a dyn Text,
    search: &'a Search,
    min_saved: u64,
    aligner: &'a mut Aligner<'c>,
    loci: Vec<Locus<Code>>,
}

/// Solves pieces until one starts at `until` or later. Returns the loci and the rest of the window.
pub fn window(
    text: &dyn Text,
    mut window: Range<usize>,
    until: usize,
    search: &Search,
    min_saved: u64,
    aligner: &mut Aligner,
) -> Result<(Vec<Locus<Code>>, Range<usize>), Error> {
    let mut solver = Solver {
        text,
        search,
        min_saved,
        aligner,
        loci: Vec::new(),
    };
    while window.start < window.end.min(until) {
        solver.aligner.meter.refill(search.step_limit(window.len()));
        window.start = solver.piece(window.clone())?;
    }
    Ok((solver.loci, window))
}

impl<'a> Solver<'a, '_> {
    fn view(&self, range: Range<usize>) -> View<'a> {
        View {
            text: self.text,
            range,
            strand: Strand::Forward,
        }
    }

    /// Finds the loci at the start of `window`, and returns where the rest begins.
    fn piece(&mut self, window: Range<usize>) -> Result<usize, Error> {
        let most = 1000 + 5 * self.search.max_length;
        let end = if window.len() <= most + most / 4 {
            window.end
        } else {
            window.start + most
        };
        let view = self.view(window.start..end);
        let Solution {
            units, mut tracts, ..
        } = choose::solve(&view, &[], self.search, self.aligner)?;
        shift(&mut tracts, window.start);
        let is_full = units.len() == self.search.max_units;

        // A repeat that starts in the second half may need the next piece to show.
        let middle = if end < window.end {
            window.start + most / 2
        } else {
            end
        };
        let mut done = window.start;
        for group in tracts.chunk_by(are_close) {
            let span = span(group);
            if span.start >= middle {
                break;
            }
            if is_full {
                self.gap(done..span.start)?;
            }
            if end < window.end && span.end + slack(&units) > end {
                return self.follow(&used(&units, group), span.start..window.end, end);
            }
            self.keep(&units, group.to_vec());
            done = span.end;
        }
        if is_full && end == window.end {
            self.gap(done..end)?;
        }
        Ok(done.max(middle))
    }

    /// Looks again where a piece had no unit to spare.
    fn gap(&mut self, mut gap: Range<usize>) -> Result<(), Error> {
        while gap.len() > MAX_GAPS[0] {
            gap.start = self.piece(gap.clone())?;
        }
        Ok(())
    }

    /// Keeps the locus that starts `window` and is still open at `open_at`. Returns its end.
    fn follow(
        &mut self,
        units: &[Word],
        window: Range<usize>,
        open_at: usize,
    ) -> Result<usize, Error> {
        let mut end = open_at;
        loop {
            end = window.end.min(end + 2 * (end - window.start));
            let view = self.view(window.start..end);
            let mut tracts = self.aligner.trace(&word::slices(units), &view)?;
            shift(&mut tracts, window.start);
            tracts.truncate(tracts.chunk_by(are_close).next().map_or(0, <[_]>::len));
            let reached = tracts.last().map_or(open_at, |last| last.range.end);
            if end == window.end || reached + slack(units) <= end {
                self.keep(units, tracts);
                return Ok(reached);
            }
        }
    }

    /// Keeps the tracts as a locus, if they save enough.
    fn keep(&mut self, units: &[Word], mut tracts: Vec<Tract>) {
        let alphabet = self.aligner.alphabet;
        // Where a unit is paid for already, chance gives it slight segments nearby.
        let is_firm = |tract: &Tract| {
            tract.saved(alphabet) >= alphabet.unit_bits(1)
                && 2 * tract.range.len() >= 3 * tract.period
        };
        tracts.truncate(tracts.iter().rposition(is_firm).map_or(0, |last| last + 1));
        let Some(first) = tracts.iter().position(is_firm) else {
            return;
        };
        tracts.drain(..first);
        let saved: usize = tracts.iter().map(|tract| tract.saved(alphabet)).sum();
        if (saved as u64) < self.min_saved {
            return;
        }
        let span = span(&tracts);
        shift(&mut tracts, span.start.wrapping_neg());
        let units = units.to_vec();
        let view = self.view(span.clone());
        self.loci.push(Locus {
            span: Span::new(span.start, span.len()),
            saved: saved as u64,
            parse: describe(
                Solution::new(units, tracts, alphabet),
                &[],
                &view,
                alphabet,
                self.search,
            ),
        });
    }
}

fn are_close(left: &Tract, right: &Tract) -> bool {
    let shorter = left.range.len().min(right.range.len());
    right.range.start - left.range.end <= shorter.clamp(MAX_GAPS[0], MAX_GAPS[1])
}

/// A segment that starts this near the end of a parse may be too short to pay yet.
fn slack(units: &[Word]) -> usize {
    2 * MAX_GAPS[1] + 2 * units.iter().map(Vec::len).max().unwrap_or(0)
}

fn span(tracts: &[Tract]) -> Range<usize> {
    tracts[0].range.start..tracts[tracts.len() - 1].range.end
}

fn used(units: &[Word], tracts: &[Tract]) -> Vec<Word> {
    let has_tract = |place: &usize| tracts.iter().any(|tract| tract.unit == *place);
    (0..units.len())
        .filter(has_tract)
        .map(|place| units[place].clone())
        .collect()
}

/// Moves positions up, or with a negated `by` down.
fn shift(tracts: &mut [Tract], by: usize) {
    for Tract { range, edits, .. } in tracts {
        *range = range.start.wrapping_add(by)..range.end.wrapping_add(by);
        edits
            .iter_mut()
            .for_each(|edit| edit.position = edit.position.wrapping_add(by));
    }
}
