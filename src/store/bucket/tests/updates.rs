//! Updates that race with each other and with `clean`. Their pieces hold dummy bytes.

use std::cell::Cell;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use futures_util::future::join_all;

use super::histories::{fate, run_seeded, with_pauses};
use super::network::Network;
use super::server::{Quirks, Server};
use super::{CONTENTS, Change, kind, name, wait};
use crate::error::{ErrorKind, Result};
use crate::locks::lock;
use crate::store::bucket::entry::Entry;
use crate::store::bucket::pointer::Pointer;
use crate::store::bucket::write::PendingVersion;
use crate::store::bucket::{Bucket, Editor};
use crate::work::Job;

const WRITERS: usize = 3;
const UPDATES_EACH: usize = 8;

fn count_of(pointer: &Pointer) -> u64 {
    pointer.describe(&name("c")).update_count
}

/// Commits an update that keeps some of the old pieces, and may add a staged one. Returns the
/// update's number.
async fn update(editor: &mut Editor<'_>) -> Result<u64> {
    loop {
        editor.read().await?;
        let old = editor.entry().unwrap().pointer.clone().unwrap()?;
        let mut earlier = Vec::from_iter(
            old.pieces()
                .map(|(_, piece)| piece)
                .take(fastrand::usize(..6)),
        );
        if editor.staged.is_some() || fastrand::u8(..4) == 0 {
            earlier.push(editor.upload_staged(&CONTENTS[1]).await?);
        }
        let mut manifest = CONTENTS[0].stack.manifest.clone();
        manifest.update_count = count_of(&old) + 1;
        let pending = PendingVersion {
            bytes: b"piece",
            manifest: &manifest,
            earlier,
            ensure_untouched: &|| Ok(()),
        };
        if editor.commit_update(&old, &pending).await?.is_some() {
            return Ok(manifest.update_count);
        }
    }
}

async fn update_on(bucket: &Bucket) -> Result<u64> {
    let (name, job) = (name("c"), Job::unlimited());
    let mut editor = Editor::new(bucket, &name, &job);
    let outcome = update(&mut editor).await;
    editor.release_staged().await;
    outcome
}

async fn run(quirks: Quirks) -> usize {
    let (network, latest) = (Network::new(quirks), Arc::new(Mutex::new((0, true))));
    let buckets = join_all((0..WRITERS + 2).map(|number| network.bucket(number))).await;
    Change::Create(0).make(&buckets[0], "c").await.unwrap();
    let witnessed = latest.clone();
    network.state().witness = Box::new(move |_, server: &Server| {
        let pointer = Entry::parse(&server.objects["names/c"].bytes, String::new())
            .pointer
            .unwrap()
            .unwrap();
        let (count, is_right) = &mut *lock(&witnessed);
        *is_right &= (*count..=*count + 1).contains(&count_of(&pointer))
            && pointer
                .pieces()
                .all(|(_, piece)| server.objects.contains_key(&piece.key()));
        *count = count_of(&pointer);
    });
    network.decide(|_| fate());
    let left = Cell::new(WRITERS * UPDATES_EACH);
    let acknowledged = join_all(buckets.iter().enumerate().map(async |(number, bucket)| {
        let mut numbers = Vec::new();
        while number >= WRITERS && left.get() > 0 {
            let cleaned = with_pauses(bucket.clean(Duration::ZERO, &Job::unlimited())).await;
            assert!(matches!(kind(cleaned), None | Some(ErrorKind::Unavailable)));
            wait(20.0 * fastrand::f64()).await;
        }
        for _ in (0..UPDATES_EACH).filter(|_| number < WRITERS) {
            let outcome = with_pauses(update_on(bucket)).await;
            assert!(matches!(
                kind(outcome.clone()),
                None | Some(ErrorKind::Unavailable)
            ));
            numbers.extend(outcome);
            left.update(|left| left - 1);
        }
        numbers
    }))
    .await;
    wait(10.0).await;

    let (mut acknowledged, (count, is_right)) = (acknowledged.concat(), *lock(&latest));
    acknowledged.sort_unstable();
    assert!(is_right && count as usize <= WRITERS * UPDATES_EACH);
    assert!(
        acknowledged.is_sorted_by(|one, next| one < next) && acknowledged.last() <= Some(&count)
    );
    acknowledged.len()
}

#[test]
fn each_update_follows_the_last_and_no_named_piece_is_ever_missing() {
    let acknowledged = run_seeded(run);
    assert!(acknowledged.iter().sum::<usize>() > acknowledged.len() * WRITERS * UPDATES_EACH / 2);
}
