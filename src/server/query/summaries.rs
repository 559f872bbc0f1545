//! The queries with one short result a sequence: shortest, count and the list of sequences.

use super::Responses;
use super::selection::{Scope, Selection};
use super::spelling::Speller;
use crate::admission::{Job, Lease};
use crate::corpus::each_width;
use crate::error::Result;
use crate::server::{convert, pb};
use crate::{Filter, Index, Symbol};

/// Runs `work` as a build if `filter` makes it sort the suffixes of the text.
pub fn admit_sort<S: Symbol, T: Send>(
    index: &Index<'_, S>,
    filter: &Filter,
    job: &Job,
    work: impl FnOnce() -> Result<T> + Send,
) -> Result<(T, Lease)> {
    const PEAK_BYTES_A_SYMBOL: u64 = 20;
    const HELD_BYTES_A_SYMBOL: u64 = 9;
    let sorted = match index.needs_suffix_sort(filter) {
        true => index.text().len() as u64,
        false => 0,
    };
    let (outcome, lease) = job.build(sorted * PEAK_BYTES_A_SYMBOL, work)?;
    Ok((outcome, lease.keep(sorted * HELD_BYTES_A_SYMBOL)))
}

pub fn find_shortest(
    scope: &Scope,
    request: pb::FindShortestRequest,
) -> Result<Responses<pb::FindShortestResponse>> {
    let (filter, text_limit) = (convert::filter(request.filter), request.text_limit);
    let answer = move |selection: &Selection, position| {
        let (sequence, index) = selection.indexed(position)?;
        let (cover, one_cover) =
            each_width!(index, index => (index.shortest(&filter), index.shortest_one_cover()));
        let speller = Speller::new(selection, sequence, text_limit);
        Ok(pb::find_shortest_response::Result {
            sequence: sequence.name.to_owned(),
            sequence_length: sequence.length() as u64,
            cover: cover.map(|cover| speller.cover(cover)).transpose()?,
            one_cover: one_cover.map(|span| speller.substring(span)).transpose()?,
        })
    };
    let selection = scope.select_indexed(request.source)?;
    Ok(selection.results(answer, |results| pb::FindShortestResponse { results }))
}

pub fn count_covers(
    scope: &Scope,
    request: pb::CountCoversRequest,
) -> Result<Responses<pb::CountCoversResponse>> {
    let filter = convert::filter(request.filter);
    let answer = move |selection: &Selection, position| {
        let (sequence, index) = selection.indexed(position)?;
        let (count, _) = each_width!(index, index => {
            admit_sort(&index, &filter, &selection.job, || Ok(index.count(&filter)))
        })
        .map_err(|error| error.in_sequence(sequence.name))?;
        Ok(pb::count_covers_response::Result {
            sequence: sequence.name.to_owned(),
            count: count.to_string(),
        })
    };
    let selection = scope.select_indexed(request.source)?;
    Ok(selection.results(answer, |results| pb::CountCoversResponse { results }))
}

pub fn list_sequences(
    scope: &Scope,
    request: pb::ListSequencesRequest,
) -> Result<Responses<pb::ListSequencesResponse>> {
    let answer = |selection: &Selection, position| {
        let sequence = selection.sequence(position)?;
        Ok(pb::list_sequences_response::Entry {
            name: sequence.name.to_owned(),
            length: sequence.length() as u64,
        })
    };
    let selection = scope.select_stored(request.corpus, Vec::new())?;
    Ok(selection.results(answer, |sequences| pb::ListSequencesResponse { sequences }))
}
