//! What a corpus needs of the place that keeps its blocks.

use super::block::Texts;
use super::indexes::IndexBlock;
use super::outline::Outline;
use super::sequence::Form;
use crate::error::Result;

pub trait Stored: Send + Sync {
    fn content_id(&self) -> [u8; 32];

    fn form(&self) -> Form;

    fn fold_case(&self) -> bool;

    /// For each block, the number of sequences up to its end.
    fn sequence_ends(&self) -> Vec<usize>;

    fn texts(&self, block: usize) -> Result<Texts<'_>>;

    /// The names and lengths of a block, if they are far cheaper to get than its texts.
    fn outline(&self, _block: usize) -> Result<Option<&Outline>> {
        Ok(None)
    }

    /// Says that this walk will not go past `block`, so nothing after it is worth fetching ahead.
    fn expect_end_at(&self, _block: usize) {}

    /// The index of one sequence, unless its block's indexes are damaged or of another layout.
    fn index_archive(&self, block: usize, slot: usize) -> Result<Option<&[u8]>>;

    /// Offers the indexes that had to be built for a block. If it takes them, it has them from then on.
    fn keep_indexes(&self, _block: usize, _indexes: &IndexBlock) -> bool {
        false
    }

    /// `None` if it is damaged.
    fn name_table(&self) -> Result<Option<&[u64]>>;

    /// A sorted, unchecked stretch of the name table that may well hold `key`, if that is far
    /// cheaper to get than all of it.
    fn name_table_near(&self, _key: u64) -> Result<Vec<u64>> {
        Ok(Vec::new())
    }

    /// Whether it holds on to so much that a long walk should go on with [`afresh`](Self::afresh).
    fn pins_too_many_bytes(&self) -> bool {
        false
    }

    /// The same content, with nothing yet held.
    fn afresh(&self) -> Option<Box<dyn Stored>> {
        None
    }

    /// Fails if the bytes have changed since they were opened.
    fn ensure_untouched(&self) -> Result<()>;
}
