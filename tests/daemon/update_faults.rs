//! Kills, full disks, damage and copies, during the updates of a data directory.

use std::fs;
use std::io::Read;

use tonic::Code;

use crate::support::*;
use crate::updates::{Model, apply, reads, sequences};

const STAGING: [&str; 2] = ["WriteBlock", "WriteHeader"];
const APPENDING: [&str; 6] = [
    "WriteManifest",
    "SyncLayer",
    "SwitchHeader",
    "SyncHeader",
    "SyncDirectory",
    "Acknowledge",
];
const COMPACTING: [&str; 5] = [
    "WriteManifest",
    "SyncFile",
    "Rename",
    "SyncDirectory",
    "Acknowledge",
];

/// A data directory whose corpus `c` has had `updates`, and the sequences of that.
async fn prepared(updates: u64) -> (Setup, Model) {
    let daemon = Setup::new().start();
    let client = daemon.client().await;
    client
        .create("c", sequences(&reads(0..50, 1000)))
        .await
        .unwrap();
    for name in 50..50 + updates {
        client
            .update("c", sequences(&reads(name..name + 1, 1000)), &[])
            .await
            .unwrap();
    }
    (daemon.setup.clone(), reads(0..50 + updates, 1000))
}

/// Each step, with the updates before it and the sequences that lead to it.
fn cases() -> impl Iterator<Item = (&'static str, u64, Model)> {
    let appending = STAGING
        .iter()
        .chain(&APPENDING)
        .flat_map(|&step| [0, 1].map(|updates| (step, updates, reads(1..3, 900))));
    appending.chain(COMPACTING.map(|step| (step, 1, reads(1..60, 1100))))
}

#[tokio::test]
async fn a_kill_at_any_step_leaves_one_whole_version_and_the_update_can_be_repeated() {
    for (step, updates, added) in cases() {
        let (setup, old) = prepared(updates).await;
        let mut new = old.clone();
        apply(&mut new, &added, &["0"]);
        let mut victim = setup.fault(&format!("{step}:kill")).start();
        victim
            .client()
            .await
            .update("c", sequences(&added), &["0"])
            .await
            .expect_err(step);
        assert!(!victim.exit_status().await.success());

        let daemon = setup.start();
        let client = daemon.client().await;
        let is_done = ["SyncHeader", "SyncDirectory", "Acknowledge"].contains(&step);
        assert!(
            client.contents("c").await.unwrap() == *if is_done { &new } else { &old },
            "{step}"
        );
        client.update("c", sequences(&added), &["0"]).await.unwrap();
        assert!(client.contents("c").await.unwrap() == new, "{step}");
        let verified = client.verify("c").await.unwrap();
        assert_eq!(
            (
                verified.corpus.unwrap().update_count,
                verified.index_rebuilt
            ),
            (updates + 1, false)
        );
        assert_eq!(setup.files(), ["c.twocover"]);
    }
}

#[tokio::test]
async fn a_failure_at_any_step_leaves_the_file_as_it_was() {
    for (step, updates, added) in cases() {
        let (setup, old) = prepared(updates).await;
        let before = fs::read(setup.snapshot("c")).unwrap();
        let daemon = setup.fault(&format!("{step}:fail")).start();
        let client = daemon.client().await;
        assert_fails(
            client.update("c", sequences(&added), &["0"]).await,
            Code::Internal,
            &["cannot"],
        );
        assert!(fs::read(setup.snapshot("c")).unwrap() == before, "{step}");
        assert!(client.contents("c").await.unwrap() == old, "{step}");
        assert_eq!(setup.files(), ["c.twocover"]);
    }
}

#[tokio::test]
async fn a_full_disk_fails_an_update_but_only_postpones_a_compaction() {
    let (setup, mut model) = prepared(1).await;
    let before = fs::read(setup.snapshot("c")).unwrap();
    let full = setup.fault("WriteManifest:full").start();
    assert_fails(
        full.client().await.update("c", single("a"), &[]).await,
        Code::ResourceExhausted,
        &["make room"],
    );
    assert!(fs::read(setup.snapshot("c")).unwrap() == before);
    drop(full);

    let (daemon, added) = (setup.fault("SyncFile:full").start(), reads(0..60, 1100));
    let client = daemon.client().await;
    client.update("c", sequences(&added), &[]).await.unwrap();
    apply(&mut model, &added, &[]);
    assert!(client.contents("c").await.unwrap() == model);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_copy_taken_during_updates_holds_a_whole_version() {
    let daemon = Setup::new().start();
    let (client, path) = (daemon.client().await, daemon.setup.snapshot("c"));
    client
        .create("c", sequences(&reads(0..50, 1000)))
        .await
        .unwrap();
    let mut copies = Vec::new();
    for name in 50..70 {
        // Like `cp`, it reads from the start to the end. A whole update happens after its first read.
        let (mut file, mut copy) = (fs::File::open(&path).unwrap(), vec![0; 4096]);
        file.read_exact(&mut copy).unwrap();
        let (racing, path) = (
            client.update("c", sequences(&reads(name..name + 1, 1000)), &[]),
            path.clone(),
        );
        let (updated, raced) = tokio::join!(racing, tokio::task::spawn_blocking(|| fs::read(path)));
        updated.unwrap();
        file.read_to_end(&mut copy).unwrap();
        let cut = copy[..copy.len() - 1 - 50 * (name as usize % 20)].to_vec();
        let was_appended =
            copy.len() > u64::from_le_bytes(copy[16..24].try_into().unwrap()) as usize;
        copies.extend(
            [copy, raced.unwrap().unwrap()]
                .into_iter()
                .chain(was_appended.then_some(cut))
                .map(|copy| (name, copy)),
        );
    }
    for (number, (name, copy)) in copies.into_iter().enumerate() {
        fs::write(daemon.setup.snapshot(&number.to_string()), copy).unwrap();
        let found = client.contents(&number.to_string()).await.unwrap();
        assert!(
            found == reads(0..name, 1000) || found == reads(0..name + 1, 1000),
            "{number}"
        );
    }
}

#[tokio::test]
async fn a_file_with_a_second_name_is_not_changed_in_place() {
    let (setup, old) = prepared(1).await;
    fs::hard_link(setup.snapshot("c"), setup.snapshot("hard")).unwrap();
    fs::copy(setup.snapshot("c"), setup.snapshot("target")).unwrap();
    std::os::unix::fs::symlink(setup.snapshot("target"), setup.snapshot("soft")).unwrap();
    let daemon = setup.start();
    let client = daemon.client().await;
    for (updated, other) in [("c", "hard"), ("soft", "target")] {
        client.update(updated, Vec::new(), &["0"]).await.unwrap();
        assert!(client.contents(updated).await.unwrap() == old[1..]);
        assert!(client.contents(other).await.unwrap() == old);
    }
}

#[tokio::test]
async fn a_flip_or_a_cut_in_an_updated_file_never_gives_other_sequences() {
    let daemon = Setup::new().start();
    let client = daemon.client().await;
    let mut model = reads(0..4, 3000);
    client.create("c", sequences(&model)).await.unwrap();
    let uploaded = fs::read(daemon.setup.snapshot("c")).unwrap().len();
    client
        .update("c", sequences(&reads(4..5, 10)), &["1"])
        .await
        .unwrap();
    apply(&mut model, &reads(4..5, 10), &["1"]);
    let sound = fs::read(daemon.setup.snapshot("c")).unwrap();
    assert!(sound.len() > uploaded);
    for at in (0..64).chain(uploaded..sound.len()).step_by(5) {
        let (name, mut flipped) = (format!("flip-{at}"), sound.clone());
        flipped[at] ^= 1 << (at % 8);
        fs::write(daemon.setup.snapshot(&name), flipped).unwrap();
        match client.contents(&name).await {
            Ok(found) => assert!(found == model, "{name}"),
            Err(status) => assert!(
                status.code() == Code::DataLoss && at >= 64,
                "{name}: {status}"
            ),
        }
        fs::write(daemon.setup.snapshot(&format!("cut-{at}")), &sound[..at]).unwrap();
        assert_fails(
            client.contents(&format!("cut-{at}")).await,
            Code::DataLoss,
            &[],
        );
    }
    // A torn header is replaced by its copy, and the next verify mends the file.
    assert!(client.verify("flip-20").await.unwrap().index_rebuilt);
    assert!(!client.verify("flip-20").await.unwrap().index_rebuilt);
    assert_eq!(
        client.get("flip-20").await.unwrap().content_id,
        client.get("c").await.unwrap().content_id
    );
}
