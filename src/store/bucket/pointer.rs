//! The small object that says which snapshot a name stands for. Bucket layout 1 fixes its keys.

use std::hash::{BuildHasher, RandomState};

use serde::{Deserialize, Serialize};

use crate::error::{Error, ErrorKind, Result};
use crate::snapshot::format::{Label, Labels, Summary};
use crate::store::{Description, Name};

const VERSION: u32 = 1;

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

/// A pointer as it was read, with its entity tag.
#[derive(Clone)]
pub struct Seen {
    pub etag: String,
    pub pointer: Result<Pointer>,
}

/// A snapshot's name goes into keys and file names, so it must be nothing but that.
pub fn is_snapshot(name: &str) -> bool {
    let is_hex = |digits: &str, count| {
        digits.len() == count && digits.bytes().all(|byte| byte.is_ascii_hexdigit())
    };
    name.split_once('-')
        .is_some_and(|(id, nonce)| is_hex(id, 64) && is_hex(nonce, 32))
}

impl Pointer {
    /// Names a snapshot that no other pointer ever has.
    pub fn new(summary: &Summary, snapshot_bytes: u64) -> Self {
        let [high, low] = [(); 2].map(|()| RandomState::new().hash_one(()));
        Self {
            version: VERSION,
            snapshot: format!(
                "{}-{high:016x}{low:016x}",
                blake3::Hash::from(summary.content_id)
            ),
            snapshot_bytes,
            sequence_count: summary.sequence_count,
            symbol_count: summary.symbol_count,
            create_nanoseconds: summary.create_nanoseconds,
            form: summary.form,
            fold_case: summary.fold_case != 0,
            labels: summary.labels(),
        }
    }

    pub fn to_bytes(&self) -> Vec<u8> {
        serde_json::to_vec(self).expect("its keys are strings")
    }

    pub fn parse(bytes: &[u8]) -> Result<Self> {
        #[derive(Deserialize)]
        struct Versioned {
            version: u32,
        }
        if let Ok(Versioned { version }) = serde_json::from_slice(bytes)
            && version > VERSION
        {
            let message = format!(
                "its pointer has version {version}, newer than version {VERSION} of this release; upgrade twocover to read it"
            );
            return Err(Error::new(ErrorKind::Unsupported, message));
        }
        (serde_json::from_slice(bytes).ok().filter(Self::is_valid))
            .ok_or_else(|| Error::damaged("its pointer in the bucket cannot be read"))
    }

    pub fn is_valid(&self) -> bool {
        self.version == VERSION && is_snapshot(&self.snapshot)
    }

    pub fn content_id(&self) -> Option<[u8; 32]> {
        Some(
            blake3::Hash::from_hex(self.snapshot.split_once('-')?.0)
                .ok()?
                .into(),
        )
    }

    pub fn key(&self) -> String {
        format!("{}/{}", super::SNAPSHOTS, self.snapshot)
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

impl Seen {
    /// Mending a snapshot gives it a new pointer, and changes nothing that a client has stored.
    pub fn are_one_upload(one: &Option<Self>, other: &Option<Self>) -> bool {
        let upload = |seen: &Option<Self>| {
            let pointer = seen.as_ref()?.pointer.as_ref().ok()?;
            Some((pointer.content_id(), pointer.create_nanoseconds))
        };
        upload(one).is_some() && upload(one) == upload(other)
    }

    pub fn describe(&self, name: &Name) -> Description {
        match &self.pointer {
            Ok(pointer) => pointer.describe(name),
            Err(problem) => Description::unreadable(name, problem.clone()),
        }
    }
}
