//! Particular orders of events that could lose an acknowledged write.

use std::time::Duration;

use http::Method;
use tokio::join;

use super::Change::{Create, Delete, Replace};
use super::network::{Fate, Network};
use super::server::{Quirks, Request};
use super::{AMAZON, CEPH, MINIO, kind, read, wait};
use crate::error::ErrorKind;
use crate::store::bucket::Bucket;
use crate::work::Job;

/// Two replicas that have probed the server, which has the corpus "c" with content 0.
async fn start(quirks: Quirks) -> (Network, Bucket, Bucket) {
    let network = Network::new(quirks);
    let (a, b) = (network.bucket(0).await, network.bucket(1).await);
    Create(0).make(&a, "c").await.unwrap();
    b.ensure_writable(&Job::unlimited()).await.unwrap();
    (network, a, b)
}

async fn clean_twice(bucket: &Bucket) {
    for _ in 0..2 {
        bucket
            .clean(Duration::ZERO, &Job::unlimited())
            .await
            .unwrap();
    }
}

#[tokio::test(start_paused = true)]
async fn an_abandoned_write_never_overwrites_a_later_one() {
    for quirks in [AMAZON, MINIO, CEPH] {
        for (abandoned, later) in [
            (Replace(1), Replace(2)),
            (Delete, Replace(2)),
            (Replace(1), Delete),
        ] {
            let ((network, a, b), job) = (start(quirks).await, Job::unlimited());
            network.once(Request::is_swap, Fate::delayed(1.5));
            let (outcome, ()) = join!(abandoned.make_as(&a, "c", &job), async {
                wait(0.5).await;
                job.cancel.cancel();
                later.make(&b, "c").await.unwrap();
            });
            assert_eq!(kind(outcome), Some(ErrorKind::Cancelled));
            wait(5.0).await;
            assert_eq!(read(&b, "c").await.unwrap(), (later != Delete).then_some(2));
        }
    }
}

#[tokio::test(start_paused = true)]
async fn an_abandoned_create_does_not_come_back_after_a_delete() {
    for quirks in [AMAZON, MINIO] {
        let ((network, a, b), job) = (start(quirks).await, Job::unlimited());
        network.once(
            |request| request.is(Method::PUT, "names/"),
            Fate::delayed(1.5),
        );
        let _ = join!(Create(1).make_as(&a, "new", &job), async {
            wait(0.5).await;
            job.cancel.cancel();
            Create(2).make(&b, "new").await.unwrap();
            Delete.make(&b, "new").await.unwrap();
        });
        wait(5.0).await;
        assert_eq!(read(&b, "new").await.unwrap(), None);
    }
}

#[tokio::test(start_paused = true)]
async fn a_call_past_its_deadline_sends_nothing() {
    let (network, a, _) = start(AMAZON).await;
    let (job, before) = (
        Job::unlimited().until(Some(std::time::Instant::now())),
        network.state().sent.len(),
    );
    for change in [Replace(1), Delete] {
        assert_eq!(
            kind(change.make_as(&a, "c", &job).await),
            Some(ErrorKind::Expired)
        );
    }
    assert_eq!(network.state().sent.len(), before);
}

#[tokio::test(start_paused = true)]
async fn a_delete_whose_reply_is_lost_spares_the_next_corpus() {
    let removal = |request: &Request| request.is(Method::DELETE, "names/");
    for (quirks, request) in [
        (MINIO, Request::is_swap as fn(&_) -> _),
        (AMAZON, Request::is_swap),
        (AMAZON, removal),
    ] {
        let (network, a, b) = start(quirks).await;
        network.once(request, Fate::reply_lost(0.5));
        let (deleted, created) = join!(Delete.make(&a, "c"), async {
            wait(0.2).await;
            Create(1).make(&b, "c").await
        });
        assert_eq!((kind(deleted), kind(created)), (None, None));
        assert_eq!(read(&b, "c").await.unwrap(), Some(1));
    }
}

#[tokio::test(start_paused = true)]
async fn a_write_whose_reply_is_lost_is_not_made_twice() {
    // If more writes follow than an entry lists, the writer cannot tell whether its own landed.
    for (later_writes, expected) in [(3, None), (9, Some(ErrorKind::Unavailable))] {
        let (network, a, b) = start(AMAZON).await;
        network.once(Request::is_swap, Fate::reply_lost(1.0));
        let (outcome, ()) = join!(Replace(1).make(&a, "c"), async {
            wait(0.2).await;
            for _ in 0..later_writes {
                Replace(2).make(&b, "c").await.unwrap();
            }
        });
        assert_eq!(kind(outcome), expected);
        assert_eq!(read(&b, "c").await.unwrap(), Some(2));
    }
}

#[tokio::test(start_paused = true)]
async fn cleaning_with_no_grace_loses_no_upload_whichever_request_is_held_up() {
    for (quirks, corpus) in [(AMAZON, "c"), (AMAZON, "new"), (MINIO, "c"), (MINIO, "new")] {
        for held in 0..10 {
            let (network, a, b) = start(quirks).await;
            let mut count = 0;
            network.decide(move |sent| {
                count += usize::from(sent.by == 0);
                Fate::delayed(if sent.by == 0 && count == held {
                    1.5
                } else {
                    0.0
                })
            });
            let (stored, ()) = join!(Replace(1).make(&a, corpus), async {
                wait(0.5).await;
                clean_twice(&b).await;
            });
            stored.unwrap();
            clean_twice(&b).await;
            assert_eq!(read(&b, corpus).await.unwrap(), Some(1), "request {held}");
        }
    }
}

#[tokio::test(start_paused = true)]
async fn cleaning_removes_all_that_a_dead_writer_left() {
    for is_fatal in [Request::is_swap as fn(&_) -> _, |request: &Request| {
        request.is(Method::PUT, "snapshots/")
    }] {
        let (network, a, b) = start(AMAZON).await;
        let before = network.keys("");
        network.once(is_fatal, Fate::hung());
        let death = tokio::time::timeout(Duration::from_secs(1), Create(1).make(&a, "new"));
        assert!(death.await.is_err());
        assert_eq!(network.keys("uploads/").len(), 1);
        wait(90_000.0).await;
        clean_twice(&b).await;
        clean_twice(&b).await;
        let left = network.keys("").into_iter().filter(|key| key != "digest");
        assert_eq!(Vec::from_iter(left), before);
    }
}
