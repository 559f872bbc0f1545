//! Crashes, full disks and failed syncs lose nothing that was acknowledged.

use std::collections::BTreeMap;
use std::os::unix::process::ExitStatusExt;
use std::time::Duration;

use rustix::process::Signal;
use tonic::Code;

use crate::support::*;

const UPLOAD_STEPS: [&str; 7] = [
    "BuildBlock",
    "WriteBlock",
    "WriteHeader",
    "SyncFile",
    "Rename",
    "SyncDirectory",
    "Acknowledge",
];
const DELETE_STEPS: [&str; 3] = ["Unlink", "SyncDirectory", "Acknowledge"];

/// What a corpus holds: nothing, or the text of a seed.
type Version = Option<u64>;

/// Every third version spans several blocks.
fn content(seed: u64) -> Vec<pb::Sequence> {
    let length = if seed % 3 == 2 { 300_000 } else { 500 };
    let long = chars(&random_dna(length, seed));
    vec![
        sequence(&seed.to_string(), chars("abaab")),
        sequence("long", long),
    ]
}

async fn set(client: &Client, name: &str, version: Version) -> Answer<()> {
    match version {
        Some(seed) => client.replace(name, content(seed)).await.map(drop),
        None => client.delete(name).await,
    }
}

/// The version that `name` holds, which must be whole.
async fn version_of(client: &Client, name: &str) -> Version {
    let verified = match client.verify(name).await {
        Err(status) if status.code() == Code::NotFound => return None,
        outcome => outcome.unwrap(),
    };
    assert_eq!(verified.corpus.unwrap().state(), pb::corpus::State::Ready);
    assert!(!verified.index_rebuilt);
    let answers = client.shortest(stored(name)).await.unwrap();
    let seed = answers[0].sequence.parse().unwrap();
    assert_eq!(
        answers,
        client.shortest(inline(content(seed))).await.unwrap()
    );
    Some(seed)
}

#[track_caller]
fn assert_only_snapshots(setup: &Setup) {
    let files = setup.files();
    assert!(
        files.iter().all(|file| file.ends_with(".twocover")),
        "{files:?}"
    );
}

async fn kill_at_each_step(first_seed: u64) {
    let (old, new) = (Some(first_seed), Some(first_seed + 1));
    let creates = UPLOAD_STEPS.map(|step| (step, None, new));
    let replaces = UPLOAD_STEPS.map(|step| (step, old, new));
    let deletes = DELETE_STEPS.map(|step| (step, old, None));
    for (step, before, after) in creates.into_iter().chain(replaces).chain(deletes) {
        let setup = Setup::new();
        let daemon = setup.start();
        set(&daemon.client().await, "bystander", Some(0))
            .await
            .unwrap();
        if before.is_some() {
            set(&daemon.client().await, "c", before).await.unwrap();
        }
        drop(daemon);

        let mut doomed = setup.fault(&format!("{step}:kill")).start();
        set(&doomed.client().await, "c", after).await.unwrap_err();
        assert_eq!(doomed.exit_status().await.signal(), Some(9), "{step}");

        let daemon = setup.start();
        let client = daemon.client().await;
        assert_only_snapshots(&setup);
        let took_effect = matches!(step, "SyncDirectory" | "Acknowledge");
        assert_eq!(
            version_of(&client, "c").await,
            if took_effect { after } else { before },
            "{step}"
        );
        assert_eq!(version_of(&client, "bystander").await, Some(0));
    }
}

/// The last acknowledged version of a corpus, and the one that was on its way.
struct Outcome {
    acknowledged: Version,
    attempted: Version,
}

/// Creates, replaces and deletes `name` until the daemon is gone.
async fn churn(client: Client, name: &str, mut acknowledged: Version, seed: u64) -> Outcome {
    let mut random = fastrand::Rng::with_seed(seed);
    loop {
        let deletes = acknowledged.is_some() && random.u8(..3) == 0;
        let attempted = (!deletes).then(|| random.u64(..1 << 32));
        match set(&client, name, attempted).await {
            Ok(()) => acknowledged = attempted,
            Err(_) => {
                return Outcome {
                    acknowledged,
                    attempted,
                };
            }
        }
    }
}

async fn kill_at_random(rounds: u64) {
    let setup = Setup::new();
    let mut random = fastrand::Rng::with_seed(rounds);
    let mut versions = BTreeMap::from(["a", "b", "c"].map(|name| (name, None)));
    let mut daemon = setup.start();
    for _ in 0..rounds {
        let client = daemon.client().await;
        // The clock starts at an acknowledgement, so that a slow machine gets somewhere too.
        let first = Some(random.u64(..1 << 32));
        set(&client, "a", first).await.unwrap();
        versions.insert("a", first);
        let writers = versions.iter().map(|(&name, &version)| {
            (
                name,
                tokio::spawn(churn(client.clone(), name, version, random.u64(..))),
            )
        });
        let writers = Vec::from_iter(writers);
        tokio::time::sleep(Duration::from_micros(random.u64(..150_000))).await;
        daemon.signal(Signal::KILL);
        let mut outcomes = Vec::new();
        for (name, writer) in writers {
            outcomes.push((name, writer.await.unwrap()));
        }

        daemon = daemon.kill_and_restart();
        assert_only_snapshots(&setup);
        let client = daemon.client().await;
        for (
            name,
            Outcome {
                acknowledged,
                attempted,
            },
        ) in outcomes
        {
            let found = version_of(&client, name).await;
            assert!(
                [acknowledged, attempted].contains(&found),
                "{name} holds {found:?}"
            );
            versions.insert(name, found);
        }
    }
}

#[tokio::test]
async fn a_kill_at_each_step_leaves_the_old_or_the_new() {
    kill_at_each_step(1).await;
}

#[tokio::test]
async fn kills_at_random_moments_lose_nothing() {
    kill_at_random(24).await;
}

#[tokio::test]
#[ignore = "a soak of 570 kills"]
async fn soak() {
    for seed in 0..10 {
        kill_at_each_step(seed).await;
    }
    kill_at_random(400).await;
}

#[tokio::test]
async fn a_cancelled_upload_stores_nothing() {
    let daemon = Setup::new().start_with_metrics();
    let client = daemon.client().await;
    let upload = client.open_upload([begin("c", false), chunk(content(2))]);
    eventually("the upload has a file", async || {
        daemon.setup.files().len() == 1
    })
    .await;
    upload.outcome.abort();
    drop(upload.steps);
    eventually("its file is gone", async || daemon.setup.files().is_empty()).await;
    eventually("its memory is free", async || {
        daemon.metric("build_memory_bytes") == 0
    })
    .await;
    assert_eq!(version_of(&client, "c").await, None);
}

#[tokio::test]
async fn a_failed_write_or_sync_leaves_the_old_corpus_serving() {
    let setup = Setup::new();
    let daemon = setup.start();
    set(&daemon.client().await, "c", Some(1)).await.unwrap();
    drop(daemon);
    for step in [
        "WriteBlock",
        "WriteHeader",
        "SyncFile",
        "Rename",
        "SyncDirectory",
    ] {
        for (action, code, cause) in [
            ("full", Code::ResourceExhausted, "make room"),
            ("fail", Code::Internal, "os error 5"),
        ] {
            let daemon = setup.fault(&format!("{step}:{action}")).start();
            let client = daemon.client().await;
            assert_fails(
                set(&client, "c", Some(3)).await,
                code,
                &["corpus \"c\"", cause],
            );
            assert_fails(
                set(&client, "new", Some(3)).await,
                code,
                &["corpus \"new\"", cause],
            );
            assert_eq!(version_of(&client, "c").await, Some(1), "{step}");
            assert_eq!(setup.files(), ["c.twocover"], "{step}");
        }
    }
}

#[tokio::test]
async fn queries_and_delete_work_when_no_byte_can_be_written() {
    let setup = Setup::new();
    let daemon = setup.start();
    set(&daemon.client().await, "c", Some(1)).await.unwrap();
    drop(daemon);

    let daemon = setup.ulimit("-f 0").start();
    let client = daemon.client().await;
    assert_fails(
        set(&client, "c", Some(2)).await,
        Code::ResourceExhausted,
        &["cannot write", "make room"],
    );
    assert_eq!(version_of(&client, "c").await, Some(1));
    client.delete("c").await.unwrap();
    assert_eq!(setup.files(), [""; 0]);
}
