//! Joins pieces of text into sequences, checks them, and groups them into blocks.

use std::mem;

use hashbrown::HashSet;
use xxhash_rust::xxh3::xxh3_128;

use super::block::{FULL_BLOCK_BYTES, TextBlock};
use super::draft::Draft;
use super::sequence::{Form, Text};
use crate::error::{Error, Result, quoted};
use crate::limits::MAX_NAME_BYTES;
use crate::work::build_memory;

/// A bound on the size of an input.
#[derive(Clone, Copy, Debug)]
pub struct Limit {
    pub most: u64,
    /// The flag of `twocover serve` that sets it, if one does.
    pub flag: Option<&'static str>,
}

impl Limit {
    pub fn check(self, amount: u64, unit: &str) -> Result<()> {
        if amount <= self.most {
            return Ok(());
        }
        let setting = self.flag.map(|flag| format!(" (the daemon's {flag})"));
        Err(Error::invalid(format!(
            "it passes the limit of {} {unit}{}",
            self.most,
            setting.unwrap_or_default()
        )))
    }
}

#[derive(Clone, Copy, Debug)]
pub struct SizeLimits {
    pub sequence_length: Limit,
    pub sequences: Limit,
    /// Of all names and texts together.
    pub bytes: Limit,
}

impl SizeLimits {
    /// Only what the index itself cannot exceed.
    pub const WIDEST: Self = {
        let unbounded = Limit {
            most: u64::MAX,
            flag: None,
        };
        Self {
            sequence_length: Limit {
                most: crate::MAX_TEXT_LENGTH as u64,
                flag: None,
            },
            sequences: unbounded,
            bytes: unbounded,
        }
    };
}

/// A sequence, or a part of one.
pub struct Piece {
    pub name: String,
    pub text: Option<Text>,
}

pub struct Packer {
    fold_case: bool,
    limits: SizeLimits,
    form: Option<Form>,
    /// 128 bits a name, however long the names are.
    name_digests: HashSet<u128>,
    sequence_count: u64,
    byte_count: u64,
    draft: Option<Draft>,
    filling: TextBlock,
    full: Vec<TextBlock>,
}

impl Packer {
    pub fn new(fold_case: bool, limits: SizeLimits) -> Self {
        Self {
            fold_case,
            limits,
            form: None,
            name_digests: HashSet::new(),
            sequence_count: 0,
            byte_count: 0,
            draft: None,
            filling: TextBlock::default(),
            full: Vec::new(),
        }
    }

    /// For sequences that join others, if there are any.
    pub fn in_form(self, form: Option<Form>) -> Self {
        Self { form, ..self }
    }

    pub fn form(&self) -> Form {
        self.form.unwrap_or_default()
    }

    pub fn fold_case(&self) -> bool {
        self.fold_case
    }

    /// If `continues`, the first piece carries on the last one of the call before.
    pub fn push(&mut self, pieces: impl IntoIterator<Item = Piece>, continues: bool) -> Result<()> {
        for (position, Piece { name, text }) in pieces.into_iter().enumerate() {
            self.byte_count += text.as_ref().map_or(0, Text::byte_count) as u64;
            let mut draft = if continues && position == 0 {
                self.resume(&name)?
            } else {
                self.begin(name)?
            };
            self.limits.bytes.check(self.byte_count, "bytes")?;
            if let Some(text) = text {
                self.extend(&mut draft, text)
                    .map_err(|error| error.in_sequence(&draft.name))?;
            }
            self.draft = Some(draft);
        }
        Ok(())
    }

    fn resume(&mut self, name: &str) -> Result<Draft> {
        match self.draft.take() {
            Some(draft) if name.is_empty() || name == draft.name => Ok(draft),
            Some(draft) => Err(Error::invalid(format!(
                "a chunk continues sequence {}, but the chunk before ended with {}",
                quoted(name),
                quoted(&draft.name)
            ))),
            None => Err(Error::invalid(
                "a chunk has `continues` set, but no sequence came before it",
            )),
        }
    }

    fn begin(&mut self, name: String) -> Result<Draft> {
        self.complete_draft();
        if name.len() > MAX_NAME_BYTES {
            let message = format!("its name passes the limit of {MAX_NAME_BYTES} bytes");
            return Err(Error::invalid(message).in_sequence(&name));
        }
        if !self.name_digests.insert(xxh3_128(name.as_bytes())) {
            let message = "this name is used twice; every sequence needs its own";
            return Err(Error::invalid(message).in_sequence(&name));
        }
        self.byte_count += name.len() as u64;
        self.sequence_count += 1;
        (self.limits.sequences).check(self.sequence_count, "sequences")?;
        Ok(Draft::new(name))
    }

    fn extend(&mut self, draft: &mut Draft, mut text: Text) -> Result<()> {
        let form = *self.form.get_or_insert(text.form());
        if text.form() != form {
            return Err(Error::invalid(format!(
                "its text is in {}, but the other sequences are in {form}; use one form throughout",
                text.form()
            )));
        }
        if self.fold_case {
            text.fold_case();
        }
        draft.extend(text)?;
        (self.limits.sequence_length).check(draft.length() as u64, "symbols")
    }

    fn complete_draft(&mut self) {
        let Some(draft) = self.draft.take() else {
            return;
        };
        // A long sequence gets a block of its own, into which it moves without a copy.
        if draft.byte_count() >= FULL_BLOCK_BYTES {
            self.close_block();
        }
        self.filling.push(draft.complete());
        if self.filling.texts().byte_count() >= FULL_BLOCK_BYTES {
            self.close_block();
        }
    }

    fn close_block(&mut self) {
        if self.filling.texts().sequence_count() > 0 {
            self.full.push(mem::take(&mut self.filling));
        }
    }

    /// Says that no piece follows, which makes the last blocks full.
    pub fn finish(&mut self) {
        self.complete_draft();
        self.close_block();
    }

    pub fn full_bytes(&self) -> usize {
        (self.full.iter().map(|block| block.texts().byte_count())).sum()
    }

    pub fn take_full_blocks(&mut self) -> Vec<TextBlock> {
        mem::take(&mut self.full)
    }

    /// Lets earlier names be used again, for callers whose sequences never share a corpus.
    pub fn forget_names(&mut self) {
        self.name_digests.clear();
    }

    /// The memory to hold and index all that is not yet in a full block.
    pub fn build_memory(&self) -> u64 {
        let draft = (self.draft.iter()).map(|d| build_memory(d.length(), d.byte_count()));
        // A hash set that doubles holds both tables for a moment.
        let names = 3 * self.name_digests.capacity() * size_of::<u128>();
        draft.sum::<u64>() + self.filling.texts().build_memory() + names as u64
    }
}
