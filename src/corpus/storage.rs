//! What a corpus needs of the place that keeps its bytes.

use std::sync::Arc;

use bytes::Bytes;

use super::outline::Outline;
use crate::error::{Error, Result};

/// One of the parts that a layer is stored in. The numbers are those of blocks.
#[derive(Clone, Copy)]
pub enum Wanted {
    Texts(usize),
    Indexes(usize),
    NameTable,
}

pub trait Storage: Send + Sync {
    /// The checked bytes of a part. `None` if it is damaged, or holds indexes of another layout.
    fn read(&self, wanted: Wanted) -> Result<Option<Bytes>>;

    /// `None` if reading costs next to nothing.
    fn cached(&self) -> Option<&dyn Cached> {
        None
    }
}

/// Ways to fetch less, for storage that is far away and is read through a cache.
pub trait Cached {
    /// The names and lengths of a block, if they are far cheaper to get than its texts.
    fn outline(&self, block: usize) -> Result<Option<Outline>>;

    /// A sorted, unchecked stretch of the name table that may well hold `key`, if that is far
    /// cheaper to get than all of it.
    fn name_table_near(&self, key: u64) -> Result<Vec<u64>>;

    /// Says that the reader will not go past `block`, so nothing after it is worth fetching ahead.
    fn expect_end_at(&self, block: usize);

    /// Caches the indexes that had to be built for a block, and gives them back from the cache.
    fn keep_indexes(&self, block: usize, archive: &[u8]) -> Option<Bytes>;

    /// Fails if bytes that were read have changed in the cache since.
    fn ensure_untouched(&self) -> Result<()>;

    fn note_damage(&self, error: &Error);

    /// The cache cannot drop what was read. This says whether that has become too much.
    fn pins_too_many_bytes(&self) -> bool;

    /// The same storage, with nothing read yet.
    fn afresh(&self) -> Arc<dyn Storage>;
}
