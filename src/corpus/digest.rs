//! The content id. Resume tokens and retried uploads rest on it, so it must never change.

use std::io::{BufWriter, Write};

use super::block::Texts;
use super::sequence::{Form, each_width};
use crate::error::{Error, ErrorKind, Result};

pub type ContentId = [u8; 32];

/// Fails unless a corpus has the content that a call expects, if it expects any. `actual` is `None`
/// for a corpus that cannot be read.
pub fn ensure_content_id(actual: Option<ContentId>, expected: Option<ContentId>) -> Result<()> {
    if expected.is_none() || actual == expected {
        return Ok(());
    }
    let actual = actual.map_or("unknown".into(), |id| blake3::Hash::from(id).to_string());
    let message = format!(
        "its content id is {actual}, not the one asked for, so it was replaced or updated; start again"
    );
    Err(Error::new(ErrorKind::Stale, message))
}

/// Where chunks and blocks begin and end leaves no trace in it.
pub struct ContentDigest(BufWriter<blake3::Hasher>);

impl Default for ContentDigest {
    fn default() -> Self {
        // BLAKE3 uses vector instructions only on inputs of several KiB.
        Self(BufWriter::with_capacity(32 << 10, blake3::Hasher::new()))
    }
}

impl ContentDigest {
    pub fn add(&mut self, texts: Texts<'_>) {
        for sequence in texts.sequences() {
            self.field(sequence.name.as_bytes());
            self.number(sequence.length());
            each_width!(sequence.symbols, symbols => self.field(bytemuck::cast_slice(symbols)));
            let token_count = sequence.vocabulary.ends.len();
            self.number(token_count);
            for rank in 0..token_count {
                self.field(sequence.vocabulary.token(rank).unwrap_or_default());
            }
        }
    }

    pub fn finish(mut self, form: Form, fold_case: bool) -> ContentId {
        self.bytes(&[form as u8, fold_case.into()]);
        self.0.flush().expect("hashing cannot fail");
        self.0.get_ref().finalize().into()
    }

    fn field(&mut self, bytes: &[u8]) {
        self.number(bytes.len());
        self.bytes(bytes);
    }

    fn number(&mut self, number: usize) {
        self.bytes(&(number as u64).to_le_bytes());
    }

    fn bytes(&mut self, bytes: &[u8]) {
        self.0.write_all(bytes).expect("hashing cannot fail");
    }
}
