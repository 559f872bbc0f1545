//! A sequence that is still arriving.

use hashbrown::HashMap;

use super::sequence::{ByWidth, Text, each_width};
use crate::error::{Error, Result};
use crate::limits::MAX_TOKEN_BYTES;

const MAX_DISTINCT_TOKENS: usize = 1 << 24;
const MAX_VOCABULARY_BYTES: usize = 1 << 30;

/// Symbols in the least width that holds all so far.
pub type Buffer = ByWidth<Vec<u8>, Vec<u16>, Vec<u32>>;

impl Buffer {
    fn push(&mut self, symbol: u32) {
        match self {
            Self::Narrow(symbols) => match u8::try_from(symbol) {
                Ok(symbol) => symbols.push(symbol),
                Err(_) => {
                    *self = Self::Medium(symbols.iter().map(|&s| s.into()).collect());
                    self.push(symbol);
                }
            },
            Self::Medium(symbols) => match u16::try_from(symbol) {
                Ok(symbol) => symbols.push(symbol),
                Err(_) => {
                    *self = Self::Wide(symbols.iter().map(|&s| s.into()).collect());
                    self.push(symbol);
                }
            },
            Self::Wide(symbols) => symbols.push(symbol),
        }
    }

    fn append_bytes(&mut self, bytes: Vec<u8>) {
        match self {
            Self::Narrow(symbols) => {
                append(symbols, bytes);
            }
            _ => bytes.into_iter().for_each(|byte| self.push(byte.into())),
        }
    }
}

/// Appends without a copy where it can, and says where `more` starts.
pub fn append<T: Copy>(items: &mut Vec<T>, more: Vec<T>) -> usize {
    let start = items.len();
    if start == 0 {
        *items = more;
    } else {
        items.extend_from_slice(&more);
    }
    start
}

pub struct Draft {
    pub name: String,
    symbols: Buffer,
    /// Tokens are numbered by first occurrence until the sequence is complete.
    token_numbers: HashMap<String, u32>,
    vocabulary_bytes: usize,
}

/// A whole sequence, in the one encoding that its text has however it was cut into pieces.
pub struct Complete {
    pub name: String,
    pub symbols: Buffer,
    /// Sorted.
    pub vocabulary: Vec<String>,
}

impl Draft {
    pub fn new(name: String) -> Self {
        Self {
            name,
            symbols: Buffer::Narrow(Vec::new()),
            token_numbers: HashMap::new(),
            vocabulary_bytes: 0,
        }
    }

    pub fn length(&self) -> usize {
        each_width!(&self.symbols, symbols => symbols.len())
    }

    /// About the memory that it takes.
    pub fn byte_count(&self) -> usize {
        const TOKEN_OVERHEAD: usize = 64;
        let symbols = each_width!(&self.symbols, symbols => size_of_val(symbols.as_slice()));
        symbols + self.vocabulary_bytes + self.token_numbers.len() * TOKEN_OVERHEAD
    }

    pub fn extend(&mut self, text: Text) -> Result<()> {
        match text {
            Text::Bytes(bytes) => self.symbols.append_bytes(bytes),
            Text::Chars(chars) if chars.is_ascii() => self.symbols.append_bytes(chars.into_bytes()),
            Text::Chars(chars) => chars.chars().for_each(|c| self.symbols.push(c.into())),
            Text::Tokens(tokens) => {
                for token in tokens {
                    let number = self.number_of(token)?;
                    self.symbols.push(number);
                }
            }
        }
        Ok(())
    }

    fn number_of(&mut self, token: String) -> Result<u32> {
        if let Some(&number) = self.token_numbers.get(&token) {
            return Ok(number);
        }
        let number = self.token_numbers.len();
        self.vocabulary_bytes += token.len();
        if token.len() > MAX_TOKEN_BYTES {
            return Err(Error::invalid(format!(
                "token {} takes {} bytes, over the limit of {MAX_TOKEN_BYTES}",
                self.length(),
                token.len()
            )));
        }
        if number == MAX_DISTINCT_TOKENS || self.vocabulary_bytes > MAX_VOCABULARY_BYTES {
            return Err(Error::invalid(format!(
                "it passes the limit of {MAX_DISTINCT_TOKENS} distinct tokens, or of \
                 {MAX_VOCABULARY_BYTES} bytes of them; split it into several sequences"
            )));
        }
        self.token_numbers.insert(token, number as u32);
        Ok(number as u32)
    }

    pub fn complete(mut self) -> Complete {
        let mut tokens: Vec<(String, u32)> = self.token_numbers.into_iter().collect();
        if !tokens.is_empty() {
            tokens.sort_unstable();
            let mut ranks = vec![0; tokens.len()];
            for (rank, &(_, number)) in tokens.iter().enumerate() {
                ranks[number as usize] = rank;
            }
            each_width!(&mut self.symbols, symbols => {
                symbols.iter_mut().for_each(|symbol| *symbol = ranks[*symbol as usize] as _);
            });
        }
        Complete {
            name: self.name,
            symbols: self.symbols,
            vocabulary: tokens.into_iter().map(|(token, _)| token).collect(),
        }
    }
}
