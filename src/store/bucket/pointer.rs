//! The pointer: a small JSON object that says which snapshot a corpus name refers to. Its field
//! names are part of bucket layout 1 and must not change.

use serde::{Deserialize, Serialize};

use super::keys::{SNAPSHOTS, UPDATE_SUFFIX, is_snapshot, key, nonce};
use crate::corpus::ContentId;
use crate::error::{Error, Result};
use crate::snapshot::format::{HEADER_BYTES, Label, Labels, Manifest, Summary};
use crate::store::{Description, Name};

const UPLOADED_VERSION: u32 = 1;
/// Tombstones have version 2.
pub const UPDATED_VERSION: u32 = 3;
/// A bound for validating pointers. It is above S3's limit for one object.
const MAX_SNAPSHOT_BYTES: u64 = 1 << 43;

/// An object that holds a contiguous range of a snapshot file.
#[derive(Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Piece {
    /// A content id, a dash and a nonce.
    pub snapshot: String,
    pub bytes: u64,
}

impl Piece {
    /// Makes a piece with a new, unique name.
    pub fn new(content_id: ContentId, is_of_update: bool, bytes: usize) -> Self {
        let suffix = if is_of_update { UPDATE_SUFFIX } else { "" };
        let snapshot = format!("{}-{}{suffix}", blake3::Hash::from(content_id), nonce());
        Self {
            snapshot,
            bytes: bytes as u64,
        }
    }

    pub fn key(&self) -> String {
        key(SNAPSHOTS, &self.snapshot)
    }
}

#[derive(Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Pointer {
    version: u32,
    /// The name of the last piece.
    snapshot: String,
    /// The size of all pieces together.
    pub snapshot_bytes: u64,
    sequence_count: u64,
    symbol_count: u64,
    create_nanoseconds: u64,
    form: u32,
    fold_case: bool,
    labels: Labels,
    /// The pieces before the last.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    earlier: Vec<Piece>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    update_count: Option<u64>,
}

impl Pointer {
    pub fn new(manifest: &Manifest, earlier: &[Piece], last: &Piece) -> Self {
        let (summary, update_count) = (
            &manifest.summary,
            Some(manifest.update_count).filter(|&count| count > 0),
        );
        Self {
            version: update_count.map_or(UPLOADED_VERSION, |_| UPDATED_VERSION),
            snapshot: last.snapshot.clone(),
            snapshot_bytes: earlier.iter().chain([last]).map(|piece| piece.bytes).sum(),
            sequence_count: summary.sequence_count,
            symbol_count: summary.symbol_count,
            create_nanoseconds: summary.create_nanoseconds,
            form: summary.form,
            fold_case: summary.fold_case != 0,
            labels: summary.labels(),
            earlier: earlier.to_vec(),
            update_count,
        }
    }

    pub fn is_valid(&self) -> bool {
        let rest = (self.earlier.iter()).try_fold(self.snapshot_bytes, |rest, piece| {
            rest.checked_sub(piece.bytes)
        });
        (self.version == UPDATED_VERSION
            || self.version == UPLOADED_VERSION && self.earlier.is_empty())
            && self.snapshot_bytes <= MAX_SNAPSHOT_BYTES
            && rest.is_some()
            && self.pieces().all(|(_, piece)| is_snapshot(&piece.snapshot))
    }

    pub fn content_id(&self) -> Option<ContentId> {
        Some(
            blake3::Hash::from_hex(self.snapshot.split_once('-')?.0)
                .ok()?
                .into(),
        )
    }

    pub fn ensure_content_matches(&self, found: &Summary) -> Result<()> {
        match Some(found.content_id) == self.content_id() {
            true => Ok(()),
            false => Err(Error::damaged("it has other content than its pointer says")),
        }
    }

    /// The pieces in file order, each with its offset in the file.
    pub fn pieces(&self) -> impl Iterator<Item = (u64, Piece)> {
        let bytes = self.snapshot_bytes - self.earlier.iter().map(|piece| piece.bytes).sum::<u64>();
        let last = Piece {
            snapshot: self.snapshot.clone(),
            bytes,
        };
        (self.earlier.iter().cloned().chain([last])).scan(0, |end, piece| {
            Some((std::mem::replace(end, *end + piece.bytes), piece))
        })
    }

    pub fn has_piece(&self, snapshot: &str) -> bool {
        self.pieces().any(|(_, piece)| piece.snapshot == snapshot)
    }

    /// Where the current header is. An update cannot overwrite the header in the first piece, so an
    /// updated snapshot uses the copy at its end.
    pub fn header_offset(&self) -> u64 {
        match self.version {
            UPDATED_VERSION => self.snapshot_bytes.saturating_sub(HEADER_BYTES as u64),
            _ => 0,
        }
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
            update_count: self.update_count.unwrap_or(0),
            summary: Some(summary),
            problem: None,
        }
    }
}
