//! Notes for someone who may have meant another question. Each is looked into once in a run.

use std::mem;

use super::console;
use super::source::target::Target;
use crate::input::Symbols;
use crate::unit::Alphabet;
use crate::wire::pb::{self, get_coverage_request::View, pattern::Given, text::Form};

/// Points from exact strings to `units`, if the first sequence that is not empty is DNA.
#[derive(Default)]
pub struct UnitsHint(Option<bool>);

impl UnitsHint {
    pub fn look_at(&mut self, target: &Target<'_>, sequence: &str, length: u64) {
        if self.0.is_none() && length > 0 {
            let sample = target.sample(sequence, length);
            self.0 = Some(
                sample
                    .as_ref()
                    .and_then(letters)
                    .is_some_and(is_nucleotides),
            );
        }
    }

    pub fn tell(&self, note: &str) {
        if self.0 == Some(true) {
            console::note(note);
        }
    }
}

/// Says why a pattern cannot match.
#[derive(Default)]
pub struct PatternHint {
    has_looked: bool,
}

impl PatternHint {
    /// Call for a sequence in which some of `patterns` may not occur.
    pub fn look_at<'a>(
        &mut self,
        target: &Target<'_>,
        sequence: &str,
        length: u64,
        patterns: impl Iterator<Item = &'a pb::Pattern>,
    ) {
        let spelled = |pattern: &'a pb::Pattern| match &pattern.given {
            Some(Given::Text(text)) => Some((pattern, text)),
            _ => None,
        };
        let patterns: Vec<_> = patterns.filter_map(spelled).collect();
        if patterns.is_empty() || length == 0 || mem::replace(&mut self.has_looked, true) {
            return;
        }
        let Some(sample) = target.sample(sequence, length) else {
            return;
        };
        for (pattern, text) in patterns {
            if let Some(note) = reason(text, &sample, target.reading.symbols)
                && is_absent(target, sequence, pattern)
            {
                return console::note(format_args!(
                    "a pattern does not occur in '{sequence}': {note}"
                ));
            }
        }
    }
}

fn is_absent(target: &Target<'_>, sequence: &str, pattern: &pb::Pattern) -> bool {
    let request = pb::GetCoverageRequest {
        source: Some(target.source_of(vec![sequence.to_owned()])),
        patterns: vec![pattern.clone()],
        view: View::Totals.into(),
        ..Default::default()
    };
    let responses = target
        .ask(request)
        .into_iter()
        .flatten()
        .map_while(Result::ok);
    let totals = responses
        .flat_map(|response| response.batches)
        .filter_map(|batch| batch.totals);
    totals.last().is_some_and(|totals| totals.covered == 0)
}

fn letters(text: &pb::Text) -> Option<&[u8]> {
    match text.form.as_ref()? {
        Form::Chars(chars) => Some(chars.as_bytes()),
        Form::Bytes(bytes) => Some(bytes),
        Form::Tokens(_) => None,
    }
}

fn is_nucleotides(letters: &[u8]) -> bool {
    Alphabet::of(letters) == Alphabet::Nucleotides
}

fn reason(pattern: &pb::Text, sample: &pb::Text, symbols: Symbols) -> Option<String> {
    if let (Some(Form::Tokens(typed)), Some(Form::Tokens(known))) = (&pattern.form, &sample.form) {
        let is_unknown = |token: &&String| !known.values.contains(token);
        let is_list = |token: &String| {
            token
                .split([' ', ',', ';'])
                .any(|part| known.values.iter().any(|known| known == part))
        };
        let is_misparted = typed.values.iter().filter(is_unknown).any(is_list);
        return is_misparted.then(|| {
            format!(
                "its tokens are parted by '{}'; --separator chooses another mark",
                symbols.separator()
            )
        });
    }
    let (pattern, sample) = (
        letters(pattern)?.to_ascii_uppercase(),
        letters(sample)?.to_ascii_uppercase(),
    );
    let is_foreign = |set: &[u8]| {
        pattern
            .iter()
            .any(|letter| set.contains(letter) && !sample.contains(letter))
    };
    let reason = match is_nucleotides(&sample) {
        _ if is_foreign(b"[](){}|") => "brackets are taken literally; write the string out",
        true if is_foreign(b"RYSWKMBDHVN") => {
            "IUPAC codes are taken literally here; `twocover units --unit` understands them"
        }
        true if is_foreign(b"T") && sample.contains(&b'U') => "it has T, and this is RNA; write U",
        true if is_foreign(b"U") && sample.contains(&b'T') => "it has U, and this is DNA; write T",
        _ => return None,
    };
    Some(reason.into())
}
