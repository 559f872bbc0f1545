//! One value of a row, and how each format spells it.

use std::borrow::Cow;
use std::ops::Range;

use super::{Place, escape};
use crate::input::Symbols;
use crate::wire::pb;
use crate::wire::pb::text::Form;

/// Takes each item of a list.
pub type Each<'a> = &'a mut dyn FnMut(Cell<'_>);

#[derive(Clone, Copy)]
pub enum Cell<'a> {
    Null,
    Number(u64),
    /// A number that JSON gets as a string, because it may pass 2^64.
    Decimal(&'a str),
    Flag(bool),
    Text(&'a str),
    Spelled(Spelled<'a>),
    /// Text that is escaped already, for a column that only the table has.
    Shown(&'a str),
    /// Likewise, with the bytes that a table must keep if it cuts the text.
    Terms(&'a str, &'a Range<usize>),
    Real(f64),
    /// It passes on each of its items.
    List(&'a dyn Fn(Each<'_>)),
    Struct(&'a [(&'a str, Cell<'a>)]),
}

/// The first symbols of a string.
#[derive(Clone, Copy)]
pub struct Spelled<'a> {
    pub text: Option<&'a pb::Text>,
    /// Of the whole string.
    pub length: u64,
    pub symbols: Symbols,
}

impl<'a> Cell<'a> {
    pub fn unless_empty(text: &'a str) -> Self {
        if text.is_empty() {
            Self::Null
        } else {
            Self::Text(text)
        }
    }

    pub fn number(number: Option<u64>) -> Self {
        number.map_or(Self::Null, Self::Number)
    }

    /// The start, length and text of a string.
    pub fn substring(
        substring: Option<&'a pb::Substring>,
        place: &Place,
        symbols: Symbols,
    ) -> [Self; 3] {
        substring.map_or([Self::Null; 3], |substring| {
            let (length, text) = (substring.length, substring.text.as_ref());
            [
                Self::Number(place.start(substring.start, length)),
                Self::Number(length),
                Self::Spelled(Spelled {
                    text,
                    length,
                    symbols,
                }),
            ]
        })
    }

    pub fn is_numeric(self) -> bool {
        matches!(self, Self::Number(_) | Self::Decimal(_) | Self::Real(_))
    }

    pub fn push_tsv(self, out: &mut String) {
        match self {
            Self::Null => {}
            Self::Number(number) => out.push_str(itoa::Buffer::new().format(number)),
            Self::Flag(flag) => out.push_str(if flag { "true" } else { "false" }),
            Self::Decimal(text) | Self::Text(text) => escape::push_field(out, text),
            Self::Shown(text) | Self::Terms(text, _) => out.push_str(text),
            Self::Real(number) => out.push_str(&format!("{number:?}")),
            Self::List(items) => push_items(out, items, |out, item| {
                let start = out.len();
                item.push_tsv(out);
                if out[start..].contains(',') {
                    let escaped = out.split_off(start).replace(',', r"\x2c");
                    out.push_str(&escaped);
                }
            }),
            Self::Struct(members) => {
                push_parted(out, ':', members, |out, (_, member)| member.push_tsv(out))
            }
            Self::Spelled(spelled) => {
                let start = out.len();
                spelled.push_escaped(out);
                escape::guard_field(out, start);
            }
        }
    }

    pub fn push_json(self, out: &mut String) {
        match self {
            Self::Null => out.push_str("null"),
            Self::Number(_) | Self::Flag(_) | Self::Real(_) => self.push_tsv(out),
            Self::List(items) => {
                out.push('[');
                push_items(out, items, |out, item| item.push_json(out));
                out.push(']');
            }
            Self::Struct(members) => push_members(out, members),
            Self::Decimal(text) | Self::Text(text) | Self::Shown(text) | Self::Terms(text, _) => {
                escape::push_json(out, text)
            }
            Self::Spelled(spelled) => spelled.push_json(out),
        }
    }

    pub fn push_table(self, out: &mut String) {
        let start = out.len();
        match self {
            Self::Null => out.push('-'),
            Self::Flag(flag) => out.push_str(if flag { "yes" } else { "no" }),
            _ => self.push_tsv(out),
        }
        if let Self::Spelled(spelled) = self {
            // Otherwise these spaces would pass for the gaps between columns.
            let text = &out[start..];
            if text.starts_with(' ') || text.ends_with(' ') || text.contains("  ") {
                out.insert(start, '\'');
                out.push('\'');
            }
            if spelled.is_cut() {
                out.push('…');
            }
        }
    }

    pub fn for_table(self) -> String {
        let mut out = String::new();
        self.push_table(&mut out);
        out
    }
}

impl<'a> Spelled<'a> {
    fn form(self) -> Option<&'a Form> {
        self.text?.form.as_ref()
    }

    /// Whether the string goes on after `text`.
    pub fn is_cut(self) -> bool {
        (self.text.map_or(0, symbol_count) as u64) < self.length
    }

    /// The text, and how many symbols were cut from it. Its own brackets cannot pass for a tract's.
    pub fn with_rest(self) -> String {
        let mut text = Cell::Spelled(self).for_table();
        if text.contains(['(', ')']) {
            text = text.replace('(', r"\x28").replace(')', r"\x29");
        }
        match self
            .length
            .saturating_sub(self.text.map_or(0, symbol_count) as u64)
        {
            0 => text,
            rest => format!("{text}[+{rest}]"),
        }
    }

    /// Appends the symbols for a terminal or a field. Tokens are parted as they are typed.
    pub fn push_escaped(self, out: &mut String) {
        match self.form() {
            None => {}
            Some(Form::Chars(chars)) => escape::push_str(out, chars),
            Some(Form::Bytes(bytes)) => escape::push_text(out, bytes),
            Some(Form::Tokens(tokens)) => {
                for (index, token) in tokens.values.iter().enumerate() {
                    if index > 0 {
                        escape::push_str(out, self.symbols.separator());
                    }
                    escape::push_str(out, token);
                }
            }
        }
    }

    /// Without escapes. Bytes are the code points up to U+00FF, and tokens are parted as they are typed.
    pub(super) fn plain(self) -> Option<Cow<'a, str>> {
        Some(match self.form()? {
            Form::Chars(chars) => chars.into(),
            Form::Bytes(bytes) => bytes.iter().copied().map(char::from).collect(),
            Form::Tokens(tokens) => tokens.values.join(self.symbols.separator()).into(),
        })
    }

    /// Tokens are an array. Bytes are the code points up to U+00FF.
    fn push_json(self, out: &mut String) {
        match self.form() {
            None if self.symbols.are_tokens() => out.push_str("[]"),
            None => out.push_str("\"\""),
            Some(Form::Chars(_) | Form::Bytes(_)) => {
                escape::push_json(out, &self.plain().unwrap_or_default())
            }
            Some(Form::Tokens(tokens)) => {
                out.push('[');
                for (index, token) in tokens.values.iter().enumerate() {
                    if index > 0 {
                        out.push(',');
                    }
                    escape::push_json(out, token);
                }
                out.push(']');
            }
        }
    }
}

pub fn symbol_count(text: &pb::Text) -> usize {
    match &text.form {
        None => 0,
        Some(Form::Chars(chars)) => chars.chars().count(),
        Some(Form::Bytes(bytes)) => bytes.len(),
        Some(Form::Tokens(tokens)) => tokens.values.len(),
    }
}

/// The first `length` symbols.
pub fn head(text: &pb::Text, length: usize) -> pb::Text {
    let form = text.form.as_ref().map(|form| match form {
        Form::Chars(chars) => Form::Chars(chars.chars().take(length).collect()),
        Form::Bytes(bytes) => Form::Bytes(bytes.iter().take(length).copied().collect()),
        Form::Tokens(tokens) => Form::Tokens(pb::Tokens {
            values: tokens.values.iter().take(length).cloned().collect(),
        }),
    });
    pb::Text { form }
}

/// Appends a JSON object.
pub fn push_members(out: &mut String, members: &[(&str, Cell<'_>)]) {
    out.push('{');
    push_parted(out, ',', members, |out, (key, cell)| {
        escape::push_json(out, key);
        out.push(':');
        cell.push_json(out);
    });
    out.push('}');
}

pub fn push_parted<T>(
    out: &mut String,
    separator: char,
    items: impl IntoIterator<Item = T>,
    mut push: impl FnMut(&mut String, T),
) {
    for (index, item) in items.into_iter().enumerate() {
        if index > 0 {
            out.push(separator);
        }
        push(out, item);
    }
}

fn push_items(out: &mut String, items: &dyn Fn(Each<'_>), push: impl Fn(&mut String, Cell<'_>)) {
    let mut is_first = true;
    items(&mut |item| {
        if !std::mem::take(&mut is_first) {
            out.push(',');
        }
        push(out, item);
    });
}
