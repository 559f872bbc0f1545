//! Between wire messages and the types of `corpus` and the index.

use std::collections::HashMap;
use std::ops::Range;
use std::time::{Duration, SystemTime};

use tonic::{Code, Status};
use tonic_types::{ErrorDetails, StatusExt};

use super::pb;
use crate::corpus::{ContentId, Form, Piece, Text};
use crate::error::{Error, ErrorKind};
use crate::store::Description;
use crate::{Filter, Kind, Lengths, Span};

/// A number from the wire. Where it does not fit, it is past every text all the same.
pub fn size(number: u64) -> usize {
    number.try_into().unwrap_or(usize::MAX)
}

impl From<Error> for Status {
    fn from(error: Error) -> Self {
        let code = match error.kind {
            ErrorKind::Invalid => Code::InvalidArgument,
            ErrorKind::OutOfRange => Code::OutOfRange,
            ErrorKind::NotFound => Code::NotFound,
            ErrorKind::AlreadyExists => Code::AlreadyExists,
            ErrorKind::Exhausted | ErrorKind::TooHard => return exhausted(error.message, false),
            ErrorKind::Busy => return exhausted(error.message, true),
            ErrorKind::Forbidden => Code::PermissionDenied,
            ErrorKind::Unauthenticated => Code::Unauthenticated,
            ErrorKind::Damaged => Code::DataLoss,
            ErrorKind::Unsupported | ErrorKind::Stale => Code::FailedPrecondition,
            ErrorKind::Overwritten => Code::Aborted,
            ErrorKind::Unavailable => Code::Unavailable,
            ErrorKind::Cancelled => Code::Cancelled,
            ErrorKind::Expired => Code::DeadlineExceeded,
            ErrorKind::Internal => Code::Internal,
        };
        Self::new(code, error.message)
    }
}

/// Only a refusal that is worth retrying has `RetryInfo`.
fn exhausted(message: String, may_pass: bool) -> Status {
    const RETRY_DELAY: Duration = Duration::from_millis(200);
    let reason = if may_pass { "BUSY" } else { "OVER_LIMIT" };
    let mut details = ErrorDetails::with_error_info(reason, "twocover", HashMap::new());
    if may_pass {
        details.set_retry_info(Some(RETRY_DELAY));
    }
    Status::with_error_details(Code::ResourceExhausted, message, details)
}

/// The content id in a request's `field`, if that is not empty.
pub fn content_id(digits: &str, field: &str) -> Result<Option<ContentId>, Error> {
    let parse = || blake3::Hash::from_hex(digits).map(ContentId::from);
    (!digits.is_empty()).then(parse).transpose().map_err(|_| {
        Error::invalid(format!(
            "{field}: it is not the 64 hexadecimal digits of a content id"
        ))
    })
}

pub fn text(text: pb::Text) -> Option<Text> {
    text.form.map(|form| match form {
        pb::text::Form::Chars(chars) => Text::Chars(chars),
        pb::text::Form::Bytes(bytes) => Text::Bytes(bytes),
        pb::text::Form::Tokens(tokens) => Text::Tokens(tokens.values),
    })
}

impl From<Text> for pb::Text {
    fn from(text: Text) -> Self {
        let form = match text {
            Text::Chars(chars) => pb::text::Form::Chars(chars),
            Text::Bytes(bytes) => pb::text::Form::Bytes(bytes),
            Text::Tokens(values) => pb::text::Form::Tokens(pb::Tokens { values }),
        };
        Self { form: Some(form) }
    }
}

pub fn pieces(sequences: Vec<pb::Sequence>) -> impl Iterator<Item = Piece> {
    sequences.into_iter().map(|sequence| Piece {
        name: sequence.name,
        text: sequence.text.and_then(text),
    })
}

pub fn filter(filter: Option<pb::Filter>) -> Filter {
    let filter = filter.unwrap_or_default();
    Filter {
        max_total_length: filter.max_total_length.map(size),
        min_string_length: filter.min_string_length.map(size),
        max_string_length: filter.max_string_length.map(size),
        balanced: filter.balanced,
        expand_one_covers: filter.expand_one_covers,
    }
}

impl pb::Filter {
    pub fn is_about_sets(&self) -> bool {
        self.max_strings.is_some() || self.overhang
    }
}

impl pb::FindShortestRequest {
    pub fn is_about_sets(&self) -> bool {
        self.together || self.filter.is_some_and(|filter| filter.is_about_sets())
    }
}

pub fn set_search(given: pb::Filter) -> crate::set::Search {
    crate::set::Search::new(given.max_strings.map_or(2, |most| most as usize))
        .overhang(given.overhang)
        .filter(filter(Some(given)))
}

pub fn span(span: pb::Span) -> Span {
    Span::new(size(span.start), size(span.length))
}

impl From<Span> for pb::Span {
    fn from(span: Span) -> Self {
        Self {
            start: span.start as u64,
            length: span.length as u64,
        }
    }
}

pub fn kind(kind: Kind) -> pb::cover::Kind {
    match kind {
        Kind::PrefixSuffix => pb::cover::Kind::PrefixSuffix,
        Kind::BorderSubstring => pb::cover::Kind::BorderSubstring,
        Kind::OneCover => pb::cover::Kind::OneCover,
    }
}

pub fn lengths(lengths: Lengths) -> pb::Lengths {
    pb::Lengths {
        first: lengths.first as u64,
        step: lengths.step as u64,
        count: lengths.count as u64,
    }
}

pub fn form(form: Form) -> pb::Form {
    match form {
        Form::Chars => pb::Form::Chars,
        Form::Bytes => pb::Form::Bytes,
        Form::Tokens => pb::Form::Tokens,
    }
}

pub fn state(description: &Description) -> pb::corpus::State {
    match description.problem.as_ref().map(|problem| problem.kind) {
        None => pb::corpus::State::Ready,
        Some(ErrorKind::Unsupported) => pb::corpus::State::Unsupported,
        Some(_) => pb::corpus::State::Damaged,
    }
}

pub fn corpus(description: Description) -> pb::Corpus {
    let known = pb::Corpus {
        name: description.name.as_str().to_owned(),
        state: state(&description).into(),
        problem: description.problem.map(|p| p.message).unwrap_or_default(),
        snapshot_bytes: description.snapshot_bytes,
        update_count: description.update_count,
        ..Default::default()
    };
    let Some(summary) = description.summary else {
        return known;
    };
    let created = SystemTime::UNIX_EPOCH + Duration::from_nanos(summary.create_nanoseconds);
    pb::Corpus {
        content_id: blake3::Hash::from(summary.content_id).to_string(),
        sequence_count: summary.sequence_count,
        symbol_count: summary.symbol_count,
        fold_case: summary.fold_case != 0,
        create_time: Some(created.into()),
        form: summary.form().map_or(pb::Form::Unspecified, form).into(),
        labels: summary.labels(),
        ..known
    }
}

impl pb::Shard {
    /// Its places among `total` things.
    pub fn slice(self, total: u64) -> Result<Range<u64>, Error> {
        let Self { index, count } = self;
        if index >= count {
            let message = format!("shard: there is no shard {index} of {count}; they count from 0");
            return Err(Error::invalid(message));
        }
        let start = |index: u32| (u128::from(total) * u128::from(index) / u128::from(count)) as u64;
        Ok(start(index)..start(index + 1))
    }
}
