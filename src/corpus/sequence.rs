//! A stored sequence, and the way between its symbols and the text that users see.

use std::fmt;

use crate::error::{Error, Result};
use crate::{Span, Symbol};

/// What one symbol stands for. The numbers are stored in snapshots.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Form {
    #[default]
    Chars = 1,
    Bytes = 2,
    Tokens = 3,
}

impl fmt::Display for Form {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(match self {
            Self::Chars => "chars",
            Self::Bytes => "bytes",
            Self::Tokens => "tokens",
        })
    }
}

/// A string of symbols, spelled out.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Text {
    Chars(String),
    Bytes(Vec<u8>),
    Tokens(Vec<String>),
}

impl Text {
    pub fn form(&self) -> Form {
        match self {
            Self::Chars(_) => Form::Chars,
            Self::Bytes(_) => Form::Bytes,
            Self::Tokens(_) => Form::Tokens,
        }
    }

    /// Its size as an upload counts it.
    pub fn byte_count(&self) -> usize {
        match self {
            Self::Chars(chars) => chars.len(),
            Self::Bytes(bytes) => bytes.len(),
            Self::Tokens(tokens) => tokens.iter().map(|token| token.len() + TOKEN_FRAME).sum(),
        }
    }

    /// Its first `most` symbols, and how many it had.
    pub fn cut(mut self, most: usize) -> (Self, usize) {
        let length = match &self {
            Self::Chars(chars) => chars.chars().count(),
            Self::Bytes(bytes) => bytes.len(),
            Self::Tokens(tokens) => tokens.len(),
        };
        match &mut self {
            Self::Chars(chars) => *chars = chars.chars().take(most).collect(),
            Self::Bytes(bytes) => bytes.truncate(most),
            Self::Tokens(tokens) => tokens.truncate(most),
        }
        (self, length)
    }

    pub fn fold_case(&mut self) {
        match self {
            Self::Chars(chars) => chars.make_ascii_uppercase(),
            Self::Bytes(bytes) => bytes.make_ascii_uppercase(),
            Self::Tokens(tokens) => tokens.iter_mut().for_each(|t| t.make_ascii_uppercase()),
        }
    }
}

/// What a token takes in a message beyond its own bytes, at most.
const TOKEN_FRAME: usize = 4;

/// One of three things, by the bytes that a symbol takes: 1, 2 or 4.
#[derive(Clone, Copy, Debug)]
pub enum ByWidth<N, M, W> {
    Narrow(N),
    Medium(M),
    Wide(W),
}

/// Evaluates one expression for whichever variant a [`ByWidth`] holds.
macro_rules! each_width {
    ($value:expr, $inner:pat => $body:expr) => {
        match $value {
            $crate::corpus::ByWidth::Narrow($inner) => $body,
            $crate::corpus::ByWidth::Medium($inner) => $body,
            $crate::corpus::ByWidth::Wide($inner) => $body,
        }
    };
}
pub(crate) use each_width;

/// Byte values, code points or token numbers, in the least width that holds them all.
pub type Symbols<'a> = ByWidth<&'a [u8], &'a [u16], &'a [u32]>;

/// The distinct tokens of one sequence, sorted. A token's symbol is its rank.
#[derive(Clone, Copy, Debug)]
pub struct Vocabulary<'a> {
    pub bytes: &'a [u8],
    /// Where in `bytes` the first token starts.
    pub start: u32,
    pub ends: &'a [u32],
}

impl<'a> Vocabulary<'a> {
    pub fn token(&self, rank: usize) -> Option<&'a [u8]> {
        let end = *self.ends.get(rank)?;
        let start = rank.checked_sub(1).map_or(self.start, |at| self.ends[at]);
        self.bytes.get(start as usize..end as usize)
    }

    pub fn tokens(self) -> impl Iterator<Item = &'a [u8]> {
        (0..).map_while(move |rank| self.token(rank))
    }

    fn rank(&self, token: &str) -> Option<u32> {
        let (mut low, mut high) = (0, self.ends.len());
        while low < high {
            let middle = low.midpoint(high);
            match self.token(middle)?.cmp(token.as_bytes()) {
                std::cmp::Ordering::Less => low = middle + 1,
                std::cmp::Ordering::Equal => return Some(middle as u32),
                std::cmp::Ordering::Greater => high = middle,
            }
        }
        None
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Sequence<'a> {
    pub name: &'a str,
    pub form: Form,
    pub fold_case: bool,
    pub symbols: Symbols<'a>,
    pub vocabulary: Vocabulary<'a>,
}

impl Sequence<'_> {
    pub fn length(&self) -> usize {
        each_width!(self.symbols, symbols => symbols.len())
    }

    pub fn are_equal(&self, a: Span, b: Span) -> bool {
        each_width!(self.symbols, symbols => symbols.get(a.range()) == symbols.get(b.range()))
    }

    /// Spells `span` until it ends or `enough_bytes` are reached, and counts the symbols spelled.
    pub fn spell(&self, span: Span, enough_bytes: usize) -> Result<(Text, usize)> {
        let span = Span::new(span.start, span.length.min(enough_bytes));
        let spelled = match (self.form, self.symbols) {
            (Form::Bytes, ByWidth::Narrow(bytes)) => bytes
                .get(span.range())
                .map(|bytes| (Text::Bytes(bytes.to_vec()), bytes.len())),
            (Form::Bytes, _) => None,
            (Form::Chars, ByWidth::Narrow(bytes))
                if let Some(ascii) = bytes.get(span.range()).filter(|part| part.is_ascii()) =>
            {
                let chars = str::from_utf8(ascii).ok();
                chars.map(|chars| (Text::Chars(chars.into()), chars.len()))
            }
            (Form::Chars, symbols) => each_width!(symbols, symbols => {
                symbols.get(span.range()).and_then(|part| spell_chars(part, enough_bytes))
            }),
            (Form::Tokens, symbols) => each_width!(symbols, symbols => {
                symbols.get(span.range()).and_then(|part| self.spell_tokens(part, enough_bytes))
            }),
        };
        spelled.ok_or_else(|| Error::damaged("a string in it cannot be spelled"))
    }

    fn spell_tokens<S: Symbol>(&self, ranks: &[S], enough_bytes: usize) -> Option<(Text, usize)> {
        let (mut tokens, mut bytes) = (Vec::new(), 0);
        for &rank in ranks {
            let token = self.vocabulary.token(rank.into() as usize)?;
            tokens.push(str::from_utf8(token).ok()?.to_owned());
            bytes += token.len() + TOKEN_FRAME;
            if bytes >= enough_bytes {
                break;
            }
        }
        let count = tokens.len();
        Some((Text::Tokens(tokens), count))
    }

    /// `text` in the case that this sequence was stored in.
    pub fn folded(&self, mut text: Text) -> Text {
        if self.fold_case {
            text.fold_case();
        }
        text
    }

    /// The symbols of `text`, one by one. `None` stands for a symbol that no `S` of this sequence
    /// can equal.
    pub fn symbols_of<S: TryFrom<u32>>(&self, text: Text) -> Result<Vec<Option<S>>> {
        if text.form() != self.form {
            return Err(Error::invalid(format!(
                "it is spelled in {}, but the sequence is made of {}",
                text.form(),
                self.form
            )));
        }
        let narrowed = |symbol: u32| S::try_from(symbol).ok();
        Ok(match self.folded(text) {
            Text::Chars(chars) => chars.chars().map(|c| narrowed(c.into())).collect(),
            Text::Bytes(bytes) => bytes.into_iter().map(|b| narrowed(b.into())).collect(),
            Text::Tokens(tokens) => tokens
                .iter()
                .map(|token| self.vocabulary.rank(token).and_then(narrowed))
                .collect(),
        })
    }
}

fn spell_chars<S: Symbol>(points: &[S], enough_bytes: usize) -> Option<(Text, usize)> {
    let (mut chars, mut count) = (String::with_capacity(points.len()), 0);
    for &point in points {
        chars.push(char::from_u32(point.into())?);
        count += 1;
        if chars.len() >= enough_bytes {
            break;
        }
    }
    Some((Text::Chars(chars), count))
}
