//! One value of a row, and how each format spells it.

use super::escape;
use crate::input::Symbols;
use crate::wire::pb;
use crate::wire::pb::text::Form;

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
    Real(f64),
    /// Writes itself, escaped for the one format that has its column.
    Written(&'a dyn Fn(&mut String)),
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

    /// The start, length and text of a string.
    pub fn substring(substring: Option<&'a pb::Substring>, symbols: Symbols) -> [Self; 3] {
        substring.map_or(
            [Self::Null; 3],
            |&pb::Substring {
                 start,
                 length,
                 ref text,
             }| {
                let text = text.as_ref();
                let spelled = Spelled {
                    text,
                    length,
                    symbols,
                };
                [
                    Self::Number(start),
                    Self::Number(length),
                    Self::Spelled(spelled),
                ]
            },
        )
    }

    pub(super) fn is_numeric(self) -> bool {
        matches!(self, Self::Number(_) | Self::Decimal(_) | Self::Real(_))
    }

    pub(super) fn push_tsv(self, out: &mut String) {
        match self {
            Self::Null => {}
            Self::Number(number) => out.push_str(itoa::Buffer::new().format(number)),
            Self::Flag(flag) => out.push_str(if flag { "true" } else { "false" }),
            Self::Decimal(text) | Self::Text(text) => escape::push_field(out, text),
            Self::Shown(text) => out.push_str(text),
            Self::Real(number) => out.push_str(&format!("{number:?}")),
            Self::Written(write) => write(out),
            Self::Spelled(spelled) => {
                let start = out.len();
                spelled.push_escaped(out);
                escape::guard_field(out, start);
            }
        }
    }

    pub(super) fn push_json(self, out: &mut String) {
        match self {
            Self::Null => out.push_str("null"),
            Self::Number(_) | Self::Flag(_) | Self::Real(_) | Self::Written(_) => {
                self.push_tsv(out)
            }
            Self::Decimal(text) | Self::Text(text) | Self::Shown(text) => {
                escape::push_json(out, text)
            }
            Self::Spelled(spelled) => spelled.push_json(out),
        }
    }

    pub(super) fn push_table(self, out: &mut String) {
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

    /// Tokens are an array. Bytes are the code points up to U+00FF.
    fn push_json(self, out: &mut String) {
        match self.form() {
            None if self.symbols.are_tokens() => out.push_str("[]"),
            None => out.push_str("\"\""),
            Some(Form::Chars(chars)) => escape::push_json(out, chars),
            Some(Form::Bytes(bytes)) => {
                let chars: String = bytes.iter().copied().map(char::from).collect();
                escape::push_json(out, &chars);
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
