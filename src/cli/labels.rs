//! Keeps, in the labels of a corpus, what the daemon does not know of how it was read.

use std::collections::BTreeMap;

use crate::input::{Reading, Symbols};
use crate::wire::pb;

type Label = (&'static str, &'static str);

const LINES: Label = ("twocover.symbols", "lines");
const SEQUENCE_FILE: Label = ("twocover.input", "sequence-file");

pub fn labels(reading: Reading) -> BTreeMap<String, String> {
    [
        (LINES, reading.symbols == Symbols::Lines),
        (SEQUENCE_FILE, reading.sequence_file),
    ]
    .into_iter()
    .filter(|&(_, applies)| applies)
    .map(|((key, value), _)| (key.into(), value.into()))
    .collect()
}

/// Tokens that another client uploaded count as words.
pub fn reading(corpus: &pb::Corpus) -> Reading {
    let has = |(key, value): Label| corpus.labels.get(key).is_some_and(|found| found == value);
    Reading {
        symbols: match corpus.form() {
            pb::Form::Unspecified | pb::Form::Chars => Symbols::Chars,
            pb::Form::Bytes => Symbols::Bytes,
            pb::Form::Tokens if has(LINES) => Symbols::Lines,
            pb::Form::Tokens => Symbols::Words,
        },
        fold_case: corpus.fold_case,
        sequence_file: has(SEQUENCE_FILE),
    }
}
