//! Seeing calls, stopping them, and getting back what they held.

use std::time::Duration;

use futures_util::future::join_all;
use tonic::{Code, Request};

use crate::support::*;

fn slow_units() -> pb::FindUnitsRequest {
    pb::FindUnitsRequest {
        source: stored("slow"),
        ..Default::default()
    }
}

async fn start(args: &[&str]) -> (Daemon, Client) {
    let daemon = Setup::new().args(args).start_with_metrics();
    let client = daemon.client().await;
    client
        .create("slow", numbered(40, |seed| satellite(100_000, seed)))
        .await
        .unwrap();
    (daemon, client)
}

async fn until_all_is_given_back(daemon: &Daemon) {
    let gauges = ["builds_running", "build_memory_bytes", "open_streams"];
    eventually("all is given back", async || {
        gauges.map(|gauge| daemon.metric(gauge)) == [0; 3]
    })
    .await;
}

#[tokio::test]
async fn a_working_call_is_described_and_can_be_cancelled() {
    let (daemon, client) = start(&[]).await;
    let mut covers = client.covers();
    let outcome = tokio::spawn(async move { gather(covers.find_units(slow_units())).await });
    let mut seen = Vec::new();
    eventually("it is at work", async || {
        seen = client.calls().await.unwrap();
        seen.iter()
            .any(|call| call.memory_bytes > 0 && call.processor_time.unwrap().nanos > 0)
    })
    .await;
    let [call] = &seen[..] else {
        panic!("{seen:?}")
    };
    assert_eq!(
        (&*call.method, &*call.corpus, call.sequence_count),
        ("FindUnits", "slow", Some(40))
    );
    client.cancel(&call.id).await.unwrap();
    assert_fails(outcome.await.unwrap(), Code::Cancelled, &["calls cancel"]);
    until_all_is_given_back(&daemon).await;
    assert_fails(client.cancel(&call.id).await, Code::NotFound, &[&call.id]);
}

#[tokio::test]
async fn calls_that_expire_while_they_wait_give_back_their_places() {
    let (daemon, client) = start(&[]).await;
    let expiring = (0..30).map(async |_| {
        let mut request = Request::new(slow_units());
        request.set_timeout(Duration::from_millis(300));
        gather(client.covers().find_units(request)).await
    });
    assert!(join_all(expiring).await.iter().all(Result::is_err));
    until_all_is_given_back(&daemon).await;
}

#[tokio::test]
async fn the_longest_time_bounds_working_unread_and_silent_calls() {
    let daemon = Setup::new()
        .args(&["--max-call-time", "0.3"])
        .start_with_metrics();
    let client = daemon.client().await;
    let endless = report_of(inline(single(&many_covers(10_000))));
    let _unread = daemon.client().await.open_report(endless.clone()).await;
    let silent = client.open_upload([begin("c", false)]);
    assert_fails(
        client.report(endless).await,
        Code::DeadlineExceeded,
        &["--max-call-time"],
    );
    assert_fails(
        silent.outcome.await.unwrap(),
        Code::DeadlineExceeded,
        &["--max-call-time"],
    );
    until_all_is_given_back(&daemon).await;
}
