//! The protocol on a simulated clock, network and server. No socket is opened.

mod histories;
mod links;
mod network;
mod races;
mod server;
mod servers;
mod updates;

use std::sync::LazyLock;
use std::time::Duration;

use tempfile::TempDir;
use tokio::time::sleep;

use super::{Bucket, Editor};
use crate::corpus::{Packer, Piece, SizeLimits, Text};
use crate::error::{Error, ErrorKind, Result};
use crate::snapshot::Snapshot;
use crate::store::{DataDir, Name, Overwrite};
use crate::work::Job;
use server::Quirks;

const AMAZON: Quirks = Quirks {
    ignores_delete_conditions: false,
    matches_missing_keys: false,
    wants_bare_etags: false,
    ignores_if_match: false,
    ignores_if_none_match: false,
    lists_nothing: false,
};
const MINIO: Quirks = Quirks {
    ignores_delete_conditions: true,
    matches_missing_keys: true,
    ..AMAZON
};
const CEPH: Quirks = Quirks {
    wants_bare_etags: true,
    ..AMAZON
};

/// Small snapshots of different content. Tests refer to each by its index in this list.
static CONTENTS: LazyLock<Vec<Snapshot>> = LazyLock::new(|| {
    let (_home, directory) = directory();
    let build = |number: usize| {
        let packer = Packer::new(false, SizeLimits::WIDEST);
        let mut upload = directory.begin_upload(packer, Job::unlimited()).unwrap();
        let text = Some(Text::Chars(number.to_string()));
        upload
            .push(
                [Piece {
                    name: "s".into(),
                    text,
                }],
                false,
            )
            .unwrap();
        Snapshot::open(upload.finish(Default::default()).unwrap().file.location()).unwrap()
    };
    (0..12).map(build).collect()
});

fn directory() -> (TempDir, DataDir) {
    let home = tempfile::tempdir().unwrap();
    let directory = DataDir::open(home.path()).unwrap();
    (home, directory)
}

fn name(name: &str) -> Name {
    Name::new(name).unwrap()
}

fn content_with(id: [u8; 32]) -> usize {
    (CONTENTS
        .iter()
        .position(|snapshot| snapshot.summary().content_id == id))
    .unwrap()
}

async fn wait(seconds: f64) {
    sleep(Duration::from_secs_f64(seconds)).await;
}

fn kind<T>(outcome: Result<T>) -> Option<ErrorKind> {
    outcome.err().map(|error| error.kind)
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Change {
    Create(usize),
    Replace(usize),
    Delete,
}

impl Change {
    async fn make_with(self, editor: &mut Editor<'_>) -> Result<()> {
        let (Self::Create(content) | Self::Replace(content)) = self else {
            return editor.remove(None).await;
        };
        let ((_home, directory), replace) = (directory(), matches!(self, Self::Replace(_)));
        editor
            .publish(&CONTENTS[content], Overwrite::when(replace), &directory)
            .await
            .map(drop)
    }

    async fn make_as(self, bucket: &Bucket, corpus: &str, job: &Job) -> Result<()> {
        self.make_with(&mut Editor::new(bucket, &name(corpus), job))
            .await
    }

    async fn make(self, bucket: &Bucket, corpus: &str) -> Result<()> {
        self.make_as(bucket, corpus, &Job::unlimited()).await
    }
}

/// The content of a corpus, from a whole copy of its snapshot.
async fn read(bucket: &Bucket, corpus: &str) -> Result<Option<usize>> {
    let (name, job, (_home, directory)) = (name(corpus), Job::unlimited(), directory());
    let entry = bucket.read(&name, None, &job).await?.entry;
    let Some(pointer) = entry.and_then(|entry| entry.pointer) else {
        return Ok::<_, Error>(None);
    };
    let copy = bucket.download(&name, &pointer?, &directory, &job).await?;
    Ok(Some(content_with(copy.snapshot.summary().content_id)))
}
