//! FindShortest: the 2-cover of least total length, and the shortest 1-cover.

use super::shared::selection::Selection;
use super::shared::spelling::Speller;
use super::{Question, Responses, Scope};
use crate::corpus::each_width;
use crate::error::Result;
use crate::wire::{convert, pb};

impl Question for pb::FindShortestRequest {
    fn answer(mut self, scope: &Scope) -> Result<Responses<Self::Response>> {
        let (filter, text_limit) = (convert::filter(self.filter), self.text_limit);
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
        let selection = scope.select(&mut self)?.with_indexes(filter)?;
        Ok(
            selection.results(answer, |results| pb::FindShortestResponse {
                results,
                ..Default::default()
            }),
        )
    }
}
