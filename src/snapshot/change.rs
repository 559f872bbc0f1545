//! What one update asks for.

use super::Snapshot;
use crate::corpus::{ContentId, SizeLimits};

pub struct Change {
    /// The sequences to add or to replace, already indexed.
    pub added: Snapshot,
    /// Names, sorted and distinct.
    pub(super) removed: Vec<String>,
    pub(super) if_content_id: Option<ContentId>,
    pub(super) limits: SizeLimits,
    /// The hash of the added sequences and the removed names.
    pub(super) digest: [u8; 32],
    /// A hash of the request's id. The manifest stores it, so that a retry of the request changes
    /// nothing.
    pub(super) receipt: Option<u64>,
}

/// How many sequences an update has added, replaced and removed.
#[derive(Clone, Copy, Default)]
pub struct Tally {
    pub added: u64,
    pub replaced: u64,
    pub removed: u64,
}

impl Change {
    /// An empty `request_id` means none.
    pub fn new(
        added: Snapshot,
        mut removed: Vec<String>,
        if_content_id: Option<ContentId>,
        request_id: &str,
        limits: SizeLimits,
    ) -> Self {
        removed.sort_unstable();
        removed.dedup();
        let mut hasher = blake3::Hasher::new();
        hasher.update(&added.summary().content_id);
        for name in &removed {
            hasher
                .update(&(name.len() as u64).to_le_bytes())
                .update(name.as_bytes());
        }
        let digest = hasher.finalize().into();
        let receipt = blake3::keyed_hash(&digest, request_id.as_bytes());
        let [receipt, ..]: [u64; 4] = bytemuck::cast(*receipt.as_bytes());
        let receipt = (!request_id.is_empty()).then_some(receipt);
        Self {
            added,
            removed,
            if_content_id,
            limits,
            digest,
            receipt,
        }
    }

    pub fn adds_nothing(&self) -> bool {
        self.added.summary().sequence_count == 0
    }

    /// The content id of a corpus after this change.
    pub(super) fn id_after(&self, before: &ContentId) -> ContentId {
        // The context string keeps this from ever equalling the id of an upload.
        blake3::derive_key("twocover update 1", &[*before, self.digest].concat())
    }
}
