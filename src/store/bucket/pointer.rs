//! The small object that says which snapshot a name stands for. Bucket layout 1 fixes its keys.

use serde::{Deserialize, Serialize};

use super::keys::{SNAPSHOTS, is_snapshot, key, nonce};
use crate::snapshot::format::{Label, Labels, Summary};
use crate::store::{Description, Name};

const VERSION: u32 = 1;
/// More than S3 takes in one object.
const MOST_BYTES: u64 = 1 << 43;

#[derive(Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Pointer {
    version: u32,
    /// The content id, a dash and a nonce.
    pub snapshot: String,
    pub snapshot_bytes: u64,
    sequence_count: u64,
    symbol_count: u64,
    create_nanoseconds: u64,
    form: u32,
    fold_case: bool,
    labels: Labels,
}

impl Pointer {
    /// Names a snapshot that no other pointer ever has.
    pub fn new(summary: &Summary, snapshot_bytes: u64) -> Self {
        Self {
            version: VERSION,
            snapshot: format!("{}-{}", blake3::Hash::from(summary.content_id), nonce()),
            snapshot_bytes,
            sequence_count: summary.sequence_count,
            symbol_count: summary.symbol_count,
            create_nanoseconds: summary.create_nanoseconds,
            form: summary.form,
            fold_case: summary.fold_case != 0,
            labels: summary.labels(),
        }
    }

    pub fn is_valid(&self) -> bool {
        self.version == VERSION && is_snapshot(&self.snapshot) && self.snapshot_bytes <= MOST_BYTES
    }

    pub fn content_id(&self) -> Option<[u8; 32]> {
        Some(
            blake3::Hash::from_hex(self.snapshot.split_once('-')?.0)
                .ok()?
                .into(),
        )
    }

    pub fn key(&self) -> String {
        key(SNAPSHOTS, &self.snapshot)
    }

    pub fn describe(&self, name: &Name) -> Description {
        let label = |(key, value): (&String, &String)| Label {
            key: key.clone().into(),
            value: value.clone().into(),
        };
        let summary = Summary {
            content_id: self.content_id().unwrap_or_default(),
            sequence_count: self.sequence_count,
            symbol_count: self.symbol_count,
            create_nanoseconds: self.create_nanoseconds,
            form: self.form,
            fold_case: self.fold_case.into(),
            labels: self.labels.iter().map(label).collect(),
        };
        Description {
            name: name.clone(),
            snapshot_bytes: self.snapshot_bytes,
            summary: Some(summary),
            problem: None,
        }
    }
}
