//! One numbering of the symbols of several sequences and units.
//!
//! A character or a byte is its own number. Each sequence ranks its own tokens, so those are ranked
//! again among all. That keeps their order, on which ties depend.

use crate::corpus::{ByWidth, Form, Sequence, Text, each_width};
use crate::error::{Error, Result};
use crate::unit::Alphabet;

pub struct Lexicon<'a> {
    form: Form,
    /// Sorted.
    tokens: Vec<&'a [u8]>,
}

/// What these sequences, of one form, are made of.
pub fn alphabet_of(sequences: &[Sequence<'_>]) -> Alphabet {
    let narrow = |sequence: &Sequence<'_>| matches!(sequence.symbols, ByWidth::Narrow(_));
    match sequences.first().map(|sequence| sequence.form) {
        Some(Form::Tokens) => Alphabet::Tokens,
        _ if !sequences.iter().all(narrow) => Alphabet::Characters,
        _ => Alphabet::of_all(
            sequences
                .iter()
                .filter_map(|sequence| match sequence.symbols {
                    ByWidth::Narrow(text) => Some(text),
                    _ => None,
                }),
        ),
    }
}

impl<'a> Lexicon<'a> {
    pub fn new(form: Form, sequences: &[Sequence<'a>], units: &'a [Text]) -> Self {
        let mut tokens: Vec<_> = sequences
            .iter()
            .flat_map(|sequence| sequence.vocabulary.tokens())
            .collect();
        for unit in units {
            if let Text::Tokens(unit) = unit {
                tokens.extend(unit.iter().map(String::as_bytes));
            }
        }
        tokens.sort();
        tokens.dedup();
        Self { form, tokens }
    }

    fn rank(&self, token: &[u8]) -> u32 {
        self.tokens.partition_point(|&known| known < token) as u32
    }

    pub fn sequence(&self, sequence: &Sequence<'_>) -> Result<Vec<u32>> {
        let mut symbols: Vec<u32> = each_width!(sequence.symbols, text => widened(text));
        if self.form == Form::Tokens {
            let ranks: Vec<_> = sequence
                .vocabulary
                .tokens()
                .map(|token| self.rank(token))
                .collect();
            for symbol in &mut symbols {
                *symbol = *ranks.get(*symbol as usize).ok_or_else(unspellable)?;
            }
        }
        Ok(symbols)
    }

    pub fn unit(&self, unit: &Text) -> Vec<u32> {
        match unit {
            Text::Chars(chars) => chars.chars().map(u32::from).collect(),
            Text::Bytes(bytes) => widened(bytes),
            Text::Tokens(tokens) => tokens
                .iter()
                .map(|token| self.rank(token.as_bytes()))
                .collect(),
        }
    }

    pub fn spell(&self, symbols: &[u32]) -> Result<Text> {
        let token = |&rank: &u32| {
            Some(
                str::from_utf8(self.tokens.get(rank as usize)?)
                    .ok()?
                    .to_owned(),
            )
        };
        let spelled = match self.form {
            Form::Chars => (symbols
                .iter()
                .map(|&point| char::from_u32(point))
                .collect::<Option<_>>())
            .map(Text::Chars),
            Form::Bytes => Some(Text::Bytes(
                symbols.iter().map(|&byte| byte as u8).collect(),
            )),
            Form::Tokens => symbols
                .iter()
                .map(token)
                .collect::<Option<_>>()
                .map(Text::Tokens),
        };
        spelled.ok_or_else(unspellable)
    }
}

fn widened<S: Copy + Into<u32>>(text: &[S]) -> Vec<u32> {
    text.iter().map(|&symbol| symbol.into()).collect()
}

fn unspellable() -> Error {
    Error::damaged("a string in it cannot be spelled")
}
