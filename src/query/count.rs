//! CountCovers: how many covers a report would hold.

use super::shared::selection::Selection;
use super::shared::sets::{search_for_singles, singles};
use super::shared::sorting::admit_sort;
use super::{Question, Responses, Scope};
use crate::Span;
use crate::corpus::each_width;
use crate::error::Result;
use crate::wire::{convert, pb};

impl Question for pb::CountCoversRequest {
    fn answer(mut self, scope: &Scope) -> Result<Responses<Self::Response>> {
        let filter = convert::filter(self.filter);
        let single = search_for_singles(self.filter)?;
        let answer = move |selection: &Selection, position| {
            let job = &selection.job;
            let (sequence, count) = match &single {
                Some(search) => {
                    let sequence = selection.sequence(position)?;
                    let (strings, _lease) = singles(&sequence, search, Span::default(), job)?;
                    (sequence, strings.count_cancellable(&job.cancel)?.into())
                }
                None => {
                    let (sequence, index) = selection.indexed(position)?;
                    let counted = each_width!(index, index => admit_sort(&index, &filter, job, || Ok(index.count(&filter))));
                    (
                        sequence,
                        counted.map_err(|error| error.in_sequence(sequence.name))?.0,
                    )
                }
            };
            Ok(pb::count_covers_response::Result {
                sequence: sequence.name.to_owned(),
                count: u128::to_string(&count),
            })
        };
        let mut selection = scope.select(&mut self)?;
        if single.is_none() {
            selection = selection.with_indexes(filter)?;
        }
        Ok(
            selection.results(answer, |results| pb::CountCoversResponse {
                results,
                ..Default::default()
            }),
        )
    }
}
