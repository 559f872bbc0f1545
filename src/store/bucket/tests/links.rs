//! Links that are slow or broken, and what a replica answers meanwhile.

use std::time::Duration;

use bytes::Bytes;
use futures_util::future::join_all;
use http::Method;
use tokio::join;
use tokio::time::Instant;

use super::Change::{Create, Replace};
use super::network::{Fate, Network};
use super::{AMAZON, content_with, directory, kind, name, read, wait};
use crate::error::{ErrorKind, Result};
use crate::store::bucket::replica::NameCache;
use crate::store::bucket::s3::Download;
use crate::store::bucket::{Bucket, Editor};
use crate::work::Job;

const LARGE: u64 = 20 << 20;

fn large_object() -> Bytes {
    let block = Vec::from_iter(std::iter::repeat_with(|| fastrand::u8(..)).take(100_003));
    Bytes::from(block.repeat(LARGE as usize / 100_000 + 1)).slice(..LARGE as usize)
}

async fn with_large_object(bytes_a_second: f64) -> (Network, Bucket, Bytes) {
    let (network, object) = (Network::new(AMAZON), large_object());
    network.state().server.store("large", object.clone());
    network.state().bytes_a_second = bytes_a_second;
    (network.clone(), network.bucket(0).await, object)
}

fn bytes_read(bucket: &Bucket) -> u64 {
    (bucket.client.traffic().bytes_read).load(std::sync::atomic::Ordering::Relaxed)
}

#[tokio::test(start_paused = true)]
async fn a_slow_link_gives_slow_transfers_and_no_errors() {
    let (network, bucket, object) = with_large_object(500e3).await;
    let (job, (_home, directory)) = (Job::unlimited(), directory());
    bucket.client.upload("copy", &object, &job).await.unwrap();
    assert!(network.state().server.objects["copy"].bytes == object);
    let calls = (0..24).map(async |_| {
        let download = [Download::new(0..3 << 20, directory.scratch().unwrap())];
        bucket
            .client
            .download("copy", &download, &job)
            .await
            .unwrap()
    });
    assert_eq!(join_all(calls).await, [true; 24]);
    assert_eq!(bytes_read(&bucket), 24 * (3 << 20));
}

#[tokio::test(start_paused = true)]
async fn a_bucket_that_takes_seconds_for_each_answer_still_serves() {
    let network = Network::new(AMAZON);
    let bucket = network.bucket(0).await;
    network.decide(|_| Fate::delayed(4.0));
    let corpora = ["a", "b", "c"];
    for stored in join_all(corpora.map(|corpus| Create(1).make(&bucket, corpus))).await {
        stored.unwrap();
    }
    assert_eq!(read(&bucket, "b").await.unwrap(), Some(1));
}

#[tokio::test(start_paused = true)]
async fn completing_an_upload_may_take_minutes_and_lose_its_reply() {
    for fate in [Fate::delayed(300.0), Fate::reply_lost(300.0)] {
        let (network, bucket, object) = with_large_object(f64::INFINITY).await;
        network.once(
            |request| request.method == Method::POST && !request.body.is_empty(),
            fate,
        );
        bucket
            .client
            .upload("copy", &object, &Job::unlimited())
            .await
            .unwrap();
        let state = network.state();
        assert!(state.server.objects["copy"].bytes == object);
        let posts = state
            .sent
            .iter()
            .filter(|sent| sent.request.method == Method::POST);
        assert_eq!(posts.count(), 2 + usize::from(fate.loses_reply));
    }
}

#[tokio::test(start_paused = true)]
async fn a_download_fetches_each_byte_once_through_breaks_hangs_and_a_client_that_leaves() {
    let (network, bucket, object) = with_large_object(1e6).await;
    let mut count = 0;
    network.decide(move |_| {
        count += 1;
        if count % 7 == 0 {
            Fate::hung()
        } else {
            Fate {
                breaks_at: Some(200_000),
                ..Fate::default()
            }
        }
    });
    let (job, (home, directory)) = (Job::unlimited(), directory());
    let download = [Download::new(0..LARGE, directory.scratch().unwrap())];
    let (outcome, read_until_then) =
        join!(bucket.client.download("large", &download, &job), async {
            wait(5.0).await;
            job.cancel.cancel();
            wait(0.1).await;
            bytes_read(&bucket)
        });
    wait(5.0).await;
    assert_eq!(kind(outcome), Some(ErrorKind::Cancelled));
    assert!((1..LARGE / 2).contains(&read_until_then) && bytes_read(&bucket) == read_until_then);

    assert!(
        bucket
            .client
            .download("large", &download, &Job::unlimited())
            .await
            .unwrap()
    );
    assert_eq!(bytes_read(&bucket), LARGE);
    assert!(std::fs::read(home.path().join(download[0].file.location().1)).unwrap() == object);
}

#[tokio::test(start_paused = true)]
async fn an_abandoned_upload_stops_and_is_aborted() {
    let ((network, bucket, object), job) = (with_large_object(1e6).await, Job::unlimited());
    let start = Instant::now();
    let (outcome, ()) = join!(bucket.client.upload("copy", &object, &job), async {
        wait(3.0).await;
        job.cancel.cancel();
    });
    assert_eq!(kind(outcome), Some(ErrorKind::Cancelled));
    assert!(start.elapsed() < Duration::from_secs(4) && network.state().server.uploads.is_empty());
}

/// A replica's view of the names, and another replica that changes them.
struct Reader {
    network: Network,
    bucket: Bucket,
    names: NameCache,
    other: Bucket,
}

impl Reader {
    /// The reader has seen content 0 in "c", and the other replica has replaced it with content 1.
    async fn new() -> Self {
        let network = Network::new(AMAZON);
        let (bucket, other) = (network.bucket(0).await, network.bucket(1).await);
        let reader = Self {
            network,
            bucket,
            names: NameCache::new(Duration::ZERO),
            other,
        };
        Create(0).make(&reader.other, "c").await.unwrap();
        reader.resolve("c").await.unwrap();
        Replace(1).make(&reader.other, "c").await.unwrap();
        reader
    }

    async fn resolve(&self, corpus: &str) -> Result<usize> {
        let version = self
            .names
            .resolve(&self.bucket, &name(corpus), &Job::unlimited())
            .await?;
        Ok(content_with(version.pointer.clone()?.content_id().unwrap()))
    }
}

#[tokio::test(start_paused = true)]
async fn trouble_with_one_object_never_brings_back_an_old_version() {
    for trouble in [Fate::throttled(), Fate::hung()] {
        let reader = Reader::new().await;
        let mut blip = Some(Fate::throttled());
        reader.network.decide(move |sent| match &*sent.request.key {
            "names/hot" => trouble,
            "names/c" => blip.take().unwrap_or_default(),
            _ => Fate::default(),
        });
        assert_eq!(
            kind(reader.resolve("hot").await),
            Some(ErrorKind::Unavailable)
        );
        assert_eq!(reader.resolve("c").await.unwrap(), 1);

        reader.network.decide(move |sent| {
            if sent.request.key == "names/c" {
                trouble
            } else {
                Fate::default()
            }
        });
        assert_eq!(
            kind(reader.resolve("c").await),
            Some(ErrorKind::Unavailable)
        );
    }
}

#[tokio::test(start_paused = true)]
async fn in_an_outage_the_last_known_version_serves_quickly_and_after_it_no_more() {
    for outage in [Fate::throttled(), Fate::hung(), Fate::reply_lost(0.0)] {
        let reader = Reader::new().await;
        reader.network.decide(move |_| outage);
        assert_eq!(reader.resolve("c").await.unwrap(), 0);
        let start = Instant::now();
        assert_eq!(reader.resolve("c").await.unwrap(), 0);
        assert!(start.elapsed() < Duration::from_millis(200));
        assert_eq!(
            kind(reader.resolve("unknown").await),
            Some(ErrorKind::Unavailable)
        );

        reader
            .network
            .once(|request| request.key == "names/c", Fate::throttled());
        assert_eq!(reader.resolve("c").await.unwrap(), 1);
    }
}

#[tokio::test(start_paused = true)]
async fn a_refused_create_leaves_the_pointer_known() {
    let (reader, corpus, job) = (Reader::new().await, name("c"), Job::unlimited());
    let mut editor = Editor::new(&reader.bucket, &corpus, &job);
    assert_eq!(
        kind(Create(2).make_with(&mut editor).await),
        Some(ErrorKind::AlreadyExists)
    );
    reader.names.record_edit(editor);
    reader.network.decide(|_| Fate::hung());
    assert_eq!(reader.resolve("c").await.unwrap(), 1);
}
