//! Short ways to write requests.

use super::pb::create_corpus_request::{Begin, Chunk, Finish, Step};
use super::pb::{self, text::Form};

pub fn chars(text: &str) -> pb::Text {
    let form = Some(Form::Chars(text.into()));
    pb::Text { form }
}

pub fn bytes(text: &[u8]) -> pb::Text {
    let form = Some(Form::Bytes(text.into()));
    pb::Text { form }
}

/// The words of `text`.
pub fn tokens(text: &str) -> pb::Text {
    let values = text.split_whitespace().map(str::to_owned).collect();
    let form = Some(Form::Tokens(pb::Tokens { values }));
    pb::Text { form }
}

/// The symbols of `text` in any form, each as its bytes.
pub fn symbols(text: &Option<pb::Text>) -> Vec<Vec<u8>> {
    match text.as_ref().and_then(|text| text.form.as_ref()) {
        Some(Form::Chars(chars)) => chars.chars().map(|c| c.to_string().into()).collect(),
        Some(Form::Bytes(bytes)) => bytes.iter().map(|&byte| vec![byte]).collect(),
        Some(Form::Tokens(tokens)) => tokens.values.iter().map(|t| t.clone().into()).collect(),
        None => Vec::new(),
    }
}

pub fn sequence(name: &str, text: pb::Text) -> pb::Sequence {
    pb::Sequence {
        name: name.into(),
        text: Some(text),
    }
}

/// One sequence of chars, called `s`.
pub fn single(text: &str) -> Vec<pb::Sequence> {
    vec![sequence("s", chars(text))]
}

pub fn stored(corpus: &str) -> Option<pb::Source> {
    part_of(corpus, &[])
}

pub fn part_of(corpus: &str, sequences: &[&str]) -> Option<pb::Source> {
    Some(pb::Source {
        origin: Some(pb::source::Origin::Corpus(corpus.into())),
        sequences: sequences.iter().map(|&name| name.into()).collect(),
        ..Default::default()
    })
}

pub fn inline(sequences: Vec<pb::Sequence>) -> Option<pb::Source> {
    let fold_case = false;
    let inline = pb::source::Inline {
        sequences,
        fold_case,
    };
    Some(pb::Source {
        origin: Some(pb::source::Origin::Inline(inline)),
        sequences: Vec::new(),
        ..Default::default()
    })
}

pub fn at(start: u64, length: u64) -> pb::Pattern {
    let given = Some(pb::pattern::Given::Span(pb::Span { start, length }));
    pb::Pattern { given }
}

pub fn spelled(text: pb::Text) -> pb::Pattern {
    let given = Some(pb::pattern::Given::Text(text));
    pb::Pattern { given }
}

pub fn pair(first: pb::Pattern, second: pb::Pattern) -> pb::check_covers_request::Pair {
    pb::check_covers_request::Pair {
        first: Some(first),
        second: Some(second),
    }
}

/// A report with no filter, no limit and no text.
pub fn report_of(source: Option<pb::Source>) -> pb::ReportCoversRequest {
    pb::ReportCoversRequest {
        source,
        ..Default::default()
    }
}

pub fn begin(name: &str, replace: bool) -> Step {
    Step::Begin(Begin {
        name: name.into(),
        replace,
        ..Default::default()
    })
}

pub fn chunk(sequences: Vec<pb::Sequence>) -> Step {
    let continues = false;
    Step::Chunk(Chunk {
        sequences,
        continues,
    })
}

/// A chunk that carries on the last sequence.
pub fn more(text: pb::Text) -> Step {
    Step::Chunk(Chunk {
        sequences: vec![sequence("", text)],
        continues: true,
    })
}

pub fn finish() -> Step {
    Step::Finish(Finish::default())
}
