//! What a corpus needs of the place that keeps its blocks.

use super::block::Texts;
use super::sequence::Form;
use crate::error::Result;

pub trait Stored: Send + Sync {
    fn content_id(&self) -> [u8; 32];

    fn form(&self) -> Form;

    fn fold_case(&self) -> bool;

    /// For each block, the number of sequences up to its end.
    fn sequence_ends(&self) -> Vec<usize>;

    fn texts(&self, block: usize) -> Result<Texts<'_>>;

    /// The index of one sequence, unless its block's indexes are damaged or of another layout.
    fn index_archive(&self, block: usize, slot: usize) -> Option<&[u8]>;

    /// `None` if it is damaged.
    fn name_table(&self) -> Option<&[u64]>;

    /// Fails if the bytes have changed since they were opened.
    fn ensure_untouched(&self) -> Result<()>;
}
