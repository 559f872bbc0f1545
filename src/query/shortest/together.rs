//! One set that covers all the chosen sequences.

use std::collections::HashMap;

use super::{Asked, Row, find, respond};
use crate::corpus::{ByWidth, Form, Sequence, each_width};
use crate::error::{Error, Result};
use crate::query::Responses;
use crate::query::shared::selection::Selection;
use crate::query::shared::stream::Step;
use crate::set::{Member, Search};
use crate::wire::pb;
use crate::work::Job;

/// Its entries in the lists here and in the search.
const BYTES_A_SEQUENCE: u64 = 300;

/// The one row stands for the first sequence, so that a resume token after it gives no more.
pub fn answer(
    asked: Asked,
    search: Search,
    selection: Selection,
) -> Responses<pb::FindShortestResponse> {
    selection.batches(
        move |selection, position, _, _| {
            let batch = (position == 0)
                .then(|| row(&asked, &search, selection))
                .transpose()?;
            Ok(Step {
                batch,
                within: None,
            })
        },
        respond,
    )
}

fn row(asked: &Asked, search: &Search, selection: &Selection) -> Result<Row> {
    let job = &selection.job;
    let _lease = job.lease(BYTES_A_SEQUENCE * selection.len() as u64)?;
    let read = |position| job.take_turn().and_then(|()| selection.sequence(position));
    let sequences = (0..selection.len()).map(read).collect::<Result<Vec<_>>>()?;
    Ok(Row {
        sequence_length: sequences
            .iter()
            .map(|sequence| sequence.length() as u64)
            .sum(),
        ..asked.unnamed_row(find_for(&sequences, search, job), &sequences, selection)?
    })
}

/// Sequences differ in the width of their symbols, and each numbers its tokens in its own way.
fn find_for(sequences: &[Sequence<'_>], search: &Search, job: &Job) -> Result<Option<Vec<Member>>> {
    let as_they_are = sequences.iter().map(|sequence| match sequence.symbols {
        ByWidth::Narrow(text) if sequence.form != Form::Tokens => Some(text),
        _ => None,
    });
    if let Some(texts) = as_they_are.collect::<Option<Vec<_>>>() {
        return find(&texts, search, job);
    }
    let _lease = job.lease(
        sequences
            .iter()
            .map(|sequence| 4 * sequence.length() as u64)
            .sum(),
    )?;
    let (mut texts, mut numbers) = (Vec::new(), HashMap::new());
    for sequence in sequences {
        job.take_turn()?;
        let mut text: Vec<u32> = each_width!(sequence.symbols, text => widened(text));
        for symbol in text.iter_mut().filter(|_| sequence.form == Form::Tokens) {
            let token = sequence.vocabulary.token(*symbol as usize);
            let token = token.ok_or_else(|| Error::damaged("a token in it cannot be spelled"))?;
            let next = numbers.len() as u32;
            *symbol = *numbers.entry(token).or_insert(next);
        }
        texts.push(text);
    }
    find(
        &Vec::from_iter(texts.iter().map(Vec::as_slice)),
        search,
        job,
    )
}

fn widened<S: crate::Symbol>(text: &[S]) -> Vec<u32> {
    text.iter().map(|&symbol| symbol.into()).collect()
}
