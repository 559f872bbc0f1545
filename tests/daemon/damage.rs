//! Damaged, outdated and newer snapshots.

use std::fs;

use futures_util::TryStreamExt;
use pb::corpus::State;
use tonic::Code;
use xxhash_rust::xxh3::xxh3_64;

use crate::support::*;

const TEXT: &str = "CAGCAGCAGCCGCCGCAG";

/// A daemon with the corpus `sound`, and the bytes of its snapshot.
async fn with_snapshot() -> (Daemon, Vec<u8>) {
    let daemon = Setup::new().start();
    let sequences = vec![sequence("s", chars(TEXT)), sequence("t", chars("abaab"))];
    daemon
        .client()
        .await
        .create("sound", sequences)
        .await
        .unwrap();
    let bytes = fs::read(daemon.setup.snapshot("sound")).unwrap();
    (daemon, bytes)
}

/// Reads the name table, the texts and the indexes.
async fn answers(client: &Client, name: &str) -> Answer<Vec<(String, pb::Cover)>> {
    let request = report_of(part_of(name, &["s", "t"]));
    let request = pb::ReportCoversRequest {
        text_limit: 100,
        limit: Some(20),
        ..request
    };
    Ok(covers_in(&client.report(request).await?))
}

fn with_header_field(snapshot: &[u8], offset: usize, value: u32) -> Vec<u8> {
    let mut bytes = snapshot.to_vec();
    bytes[offset..][..4].copy_from_slice(&value.to_le_bytes());
    let checksum = xxh3_64(&bytes[..56]);
    bytes[56..64].copy_from_slice(&checksum.to_le_bytes());
    bytes
}

fn with_text_flipped(snapshot: &[u8]) -> Vec<u8> {
    let mut bytes = snapshot.to_vec();
    bytes[memchr::memmem::find(snapshot, TEXT.as_bytes()).unwrap()] ^= 4;
    bytes
}

async fn assert_lost(daemon: &Daemon, client: &Client, name: &str, bytes: &[u8]) {
    assert_fails(
        answers(client, name).await,
        Code::DataLoss,
        &[name, "damaged", "backup"],
    );
    let corpus = client.get(name).await.unwrap();
    assert_eq!(corpus.state(), State::Damaged, "{name}");
    assert!(!corpus.problem.is_empty());
    assert_eq!(fs::read(daemon.setup.snapshot(name)).unwrap(), bytes);
}

#[tokio::test]
async fn a_flip_anywhere_is_mended_or_reported() {
    let (daemon, sound) = with_snapshot().await;
    let client = daemon.client().await;
    let expected = answers(&client, "sound").await.unwrap();
    let (mut mended, mut lost) = (Vec::new(), 0);
    // Every field has four bytes or more.
    for at in (0..sound.len()).step_by(3) {
        let (name, mut bytes) = (format!("flip-{at}"), sound.clone());
        bytes[at] ^= 1 << (at % 8);
        fs::write(daemon.setup.snapshot(&name), &bytes).unwrap();
        match answers(&client, &name).await {
            Ok(found) => {
                assert_eq!(found, expected, "{name}");
                mended.push(daemon.setup.snapshot(&name));
            }
            Err(_) => {
                assert_lost(&daemon, &client, &name, &bytes).await;
                lost += 1;
            }
        }
    }
    assert!(
        lost > 20 && mended.len() > 20,
        "{lost} lost, {} mended",
        mended.len()
    );
    for file in mended {
        eventually("the file is rewritten", async || {
            fs::read(&file).unwrap() == sound
        })
        .await;
    }
}

#[tokio::test]
async fn truncated_and_zeroed_files_keep_no_other_corpus_from_serving() {
    let (daemon, sound) = with_snapshot().await;
    let cut =
        [0, 7, 63, 64, sound.len() / 2, sound.len() - 1].map(|length| sound[..length].to_vec());
    let zeroed = [0, 64, sound.len() / 2]
        .map(|kept| [&sound[..kept], &vec![0; sound.len() - kept]].concat());
    let files = [&cut[..], &zeroed, &[[&sound[..], b"\n"].concat()]].concat();
    for (n, bytes) in files.iter().enumerate() {
        fs::write(daemon.setup.snapshot(&format!("bad-{n}")), bytes).unwrap();
    }
    fs::create_dir(daemon.setup.snapshot("a-directory")).unwrap();
    fs::write(
        daemon.setup.data_dir().join("notes.tmp"),
        "not the daemon's",
    )
    .unwrap();

    let daemon = daemon.kill_and_restart();
    let client = daemon.client().await;
    let states = Vec::from_iter(client.list().await.unwrap().iter().map(pb::Corpus::state));
    assert_eq!(
        states,
        [vec![State::Damaged; files.len()], vec![State::Ready]].concat()
    );
    for (n, bytes) in files.iter().enumerate() {
        assert_lost(&daemon, &client, &format!("bad-{n}"), bytes).await;
    }
    answers(&client, "sound").await.unwrap();
    assert!(daemon.setup.files().contains(&"notes.tmp".into()));

    assert_fails(
        client.create("bad-0", single("a")).await,
        Code::AlreadyExists,
        &["cannot be read"],
    );
    assert_eq!(
        client.replace("bad-0", single("a")).await.unwrap().state(),
        State::Ready
    );
    client.delete("bad-1").await.unwrap();
}

#[tokio::test]
async fn verify_finds_damage_that_no_query_has_met() {
    let (daemon, sound) = with_snapshot().await;
    let client = daemon.client().await;
    let verified = client.verify("sound").await.unwrap();
    assert_eq!(
        (verified.corpus.unwrap().state(), verified.index_rebuilt),
        (State::Ready, false)
    );

    let bytes = with_text_flipped(&sound);
    fs::write(daemon.setup.snapshot("c"), &bytes).unwrap();
    assert_eq!(
        client.get("c").await.unwrap().state(),
        State::Ready,
        "a listing reads no text"
    );
    assert_eq!(
        client.verify("c").await.unwrap().corpus.unwrap().state(),
        State::Damaged
    );
    assert_lost(&daemon, &client, "c", &bytes).await;
}

#[tokio::test]
async fn a_retried_upload_does_not_trust_a_damaged_twin() {
    let daemon = Setup::new().start();
    let client = daemon.client().await;
    client.create("c", single(TEXT)).await.unwrap();
    let file = daemon.setup.snapshot("c");
    daemon
        .setup
        .overwrite("c", &with_text_flipped(&fs::read(&file).unwrap()));
    client.create("c", single(TEXT)).await.unwrap();
    assert_eq!(
        client.verify("c").await.unwrap().corpus.unwrap().state(),
        State::Ready
    );
}

#[tokio::test]
async fn an_unknown_index_layout_is_rebuilt_from_the_text() {
    let (daemon, sound) = with_snapshot().await;
    let (setup, outdated) = (
        daemon.setup.clone(),
        with_header_field(&sound, 12, u32::MAX),
    );
    let expected = answers(&daemon.client().await, "sound").await.unwrap();
    drop(daemon);
    for name in ["queried", "verified"] {
        fs::write(setup.snapshot(name), &outdated).unwrap();
    }

    let full_disk = setup.fault("WriteBlock:full").start();
    assert_eq!(
        answers(&full_disk.client().await, "queried").await.unwrap(),
        expected
    );
    eventually("the rewrite fails", async || {
        setup.log().contains("cannot mend")
    })
    .await;
    assert_eq!(fs::read(setup.snapshot("queried")).unwrap(), outdated);
    drop(full_disk);

    let daemon = setup.start();
    let client = daemon.client().await;
    assert!(client.verify("verified").await.unwrap().index_rebuilt);
    assert_eq!(fs::read(setup.snapshot("verified")).unwrap(), sound);
    assert_eq!(answers(&client, "queried").await.unwrap(), expected);
    eventually("the file is rewritten", async || {
        fs::read(setup.snapshot("queried")).unwrap() == sound
    })
    .await;
}

#[tokio::test]
async fn a_newer_format_is_refused_by_name_and_left_alone() {
    let (daemon, sound) = with_snapshot().await;
    let newer = with_header_field(&sound, 8, 7);
    fs::write(daemon.setup.snapshot("newer"), &newer).unwrap();
    let daemon = daemon.kill_and_restart();
    let client = daemon.client().await;
    assert_fails(
        answers(&client, "newer").await,
        Code::FailedPrecondition,
        &["\"newer\"", "format 7", "upgrade"],
    );
    assert_eq!(
        client
            .verify("newer")
            .await
            .unwrap()
            .corpus
            .unwrap()
            .state(),
        State::Unsupported
    );
    assert_fails(
        client.create("newer", single("a")).await,
        Code::AlreadyExists,
        &[],
    );
    assert_eq!(fs::read(daemon.setup.snapshot("newer")).unwrap(), newer);
}

#[tokio::test]
async fn a_file_cut_short_under_a_running_daemon_does_not_crash_it() {
    let daemon = Setup::new().start();
    let client = daemon.client().await;
    client
        .create("c", single(&many_covers(10_000)))
        .await
        .unwrap();
    let (requests, receiver) = tokio::sync::mpsc::unbounded_channel();
    let ask = |source| pb::CheckCoversRequest {
        overhang: false,
        source,
        pairs: vec![pair(at(0, 1), at(10_000, 1))],
    };
    requests.send(ask(stored("c"))).unwrap();
    let receiver = tokio_stream::wrappers::UnboundedReceiverStream::new(receiver);
    let mut open = client
        .covers()
        .check_covers(receiver)
        .await
        .unwrap()
        .into_inner();
    assert_eq!(open.try_next().await.unwrap().unwrap().is_cover, [true]);

    daemon.setup.overwrite("c", b"");
    requests.send(ask(None)).unwrap();
    assert_fails(
        open.try_next().await,
        Code::Aborted,
        &["corpus \"c\"", "changed"],
    );
    assert_fails(
        client.shortest(stored("c")).await,
        Code::DataLoss,
        &["corpus \"c\""],
    );
}

#[tokio::test]
async fn an_index_that_is_rebuilt_in_memory_counts_as_build_memory() {
    let (daemon, sound) = with_snapshot().await;
    let setup = daemon.setup.fault("WriteBlock:full");
    drop(daemon);
    fs::write(setup.snapshot("old"), with_header_field(&sound, 12, 0)).unwrap();
    let daemon = setup.start_with_metrics();
    let (requests, receiver) = tokio::sync::mpsc::unbounded_channel();
    let source = part_of("old", &["s"]);
    requests
        .send(pb::CheckCoversRequest {
            overhang: false,
            source,
            pairs: vec![pair(at(0, 1), at(1, 1))],
        })
        .unwrap();
    let receiver = tokio_stream::wrappers::UnboundedReceiverStream::new(receiver);
    let open = daemon.client().await.covers().check_covers(receiver).await;
    let mut open = open.unwrap().into_inner();
    open.try_next().await.unwrap().unwrap();
    assert!(daemon.metric("build_memory_bytes") > 0);
}
