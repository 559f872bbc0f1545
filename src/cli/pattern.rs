//! Turns a string that the user typed into a pattern.

use anyhow::{Context, Result, anyhow, ensure};

use crate::input::Symbols;
use crate::wire::pb;
use crate::wire::pb::pattern::Given;
use crate::wire::pb::text::Form;

/// `typed` in the symbols of the source. The server folds its case.
pub fn text(typed: &[u8], symbols: Symbols) -> Result<pb::Text> {
    let chars = || {
        str::from_utf8(typed)
            .map_err(|_| anyhow!("a pattern is not UTF-8, and the symbols are not bytes"))
    };
    let tokens = |values: &mut dyn Iterator<Item = &str>| {
        let values = values.map(str::trim_end).filter(|token| !token.is_empty());
        Form::Tokens(pb::Tokens {
            values: values.map(Into::into).collect(),
        })
    };
    let form = match symbols {
        Symbols::Chars => Form::Chars(chars()?.into()),
        Symbols::Bytes => Form::Bytes(typed.into()),
        Symbols::Words => tokens(&mut chars()?.split_whitespace()),
        Symbols::Separated(separator) => {
            tokens(&mut chars()?.split(separator.as_str()).map(str::trim))
        }
        Symbols::Lines => tokens(&mut chars()?.split(['\n', '\r'])),
    };
    Ok(pb::Text { form: Some(form) })
}

/// A string that is spelled out.
pub fn spelled(typed: &[u8], symbols: Symbols) -> Result<pb::Pattern> {
    let text = text(typed, symbols)?;
    ensure!(
        super::output::symbol_count(&text) > 0,
        "a pattern is empty; it needs a symbol"
    );
    Ok(pb::Pattern {
        given: Some(Given::Text(text)),
    })
}

/// A string given as `START:LENGTH`.
pub fn span(typed: &[u8]) -> Result<pb::Pattern> {
    let typed = String::from_utf8_lossy(typed);
    let parse = || {
        let (start, length) = typed.trim().split_once(':')?;
        let (start, length) = (start.parse().ok()?, length.parse().ok()?);
        (length > 0).then_some(pb::Span { start, length })
    };
    let span = parse().with_context(|| {
        format!("'{typed:.40}' is not START:LENGTH, with START from 0 and LENGTH from 1")
    })?;
    Ok(pb::Pattern {
        given: Some(Given::Span(span)),
    })
}
