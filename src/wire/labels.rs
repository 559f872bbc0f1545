//! The labels that say how the files of a corpus were read.

use std::collections::BTreeMap;

use super::pb;
use crate::input::{Reading, Symbols};

type Label = (&'static str, &'static str);

const LINES: Label = ("twocover.symbols", "lines");
const SEQUENCE_FILE: Label = ("twocover.input", "sequence-file");
const SEPARATOR: &str = "twocover.separator";

pub fn of(reading: Reading) -> BTreeMap<String, String> {
    [
        (LINES, reading.symbols == Symbols::Lines),
        (SEQUENCE_FILE, reading.sequence_file),
        (
            (SEPARATOR, reading.symbols.separator()),
            matches!(reading.symbols, Symbols::Separated(_)),
        ),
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
            pb::Form::Tokens => (corpus.labels.get(SEPARATOR))
                .and_then(|text| text.parse().ok())
                .map_or(Symbols::Words, Symbols::Separated),
        },
        fold_case: corpus.fold_case,
        sequence_file: has(SEQUENCE_FILE),
    }
}
