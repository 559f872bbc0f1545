//! CountCovers: how many covers a report would hold.

use super::shared::selection::Selection;
use super::shared::sorting::admit_sort;
use super::{Question, Responses, Scope};
use crate::corpus::each_width;
use crate::error::Result;
use crate::wire::{convert, pb};

impl Question for pb::CountCoversRequest {
    fn answer(mut self, scope: &Scope) -> Result<Responses<Self::Response>> {
        let filter = convert::filter(self.filter);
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
        let selection = scope.select(&mut self)?.with_indexes(filter)?;
        Ok(
            selection.results(answer, |results| pb::CountCoversResponse {
                results,
                ..Default::default()
            }),
        )
    }
}
