//! What the questions about sets of strings have in common.

use crate::Span;
use crate::corpus::{Sequence, each_width};
use crate::error::Result;
use crate::set::{Search, Singles};
use crate::wire::{convert, pb};
use crate::work::{Cost, Job, Lease};

/// What finding the seeds or building the index of a text takes.
pub fn cost(symbols: usize) -> Cost {
    Cost::of_steps(symbols, 100).with_bytes(symbols, 20)
}

/// For a report or a count. `None` if it is about pairs.
pub fn search_for_singles(filter: Option<pb::Filter>) -> Result<Option<Search>> {
    let Some(filter) = filter.filter(pb::Filter::is_about_sets) else {
        return Ok(None);
    };
    let search = convert::set_search(filter);
    search.check_single()?;
    Ok(Some(search))
}

/// The strings that cover `sequence` alone, from `first` on.
pub fn singles(
    sequence: &Sequence<'_>,
    search: &Search,
    first: Span,
    job: &Job,
) -> Result<(Singles, Lease)> {
    let find = || {
        Ok(
            each_width!(sequence.symbols, text => Singles::starting_at(first, text, search, &job.cancel))?,
        )
    };
    (job.run(cost(sequence.length()), find)).map_err(|error| error.in_sequence(sequence.name))
}
