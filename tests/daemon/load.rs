//! Slow, impatient and unlucky clients hurt no others.

use std::time::Duration;

use futures_util::TryStreamExt;
use tonic::{Code, Request, Response, Status};

use crate::support::*;

const SEARCHES: u64 = 400;

/// A request for many motif searches, each of which is a build.
async fn long_work(client: &Client) -> pb::FindMotifsRequest {
    let text = chars(&random_dna(30_000, 1));
    let sequences = (0..SEARCHES).map(|n| sequence(&n.to_string(), text.clone()));
    client.create("work", sequences.collect()).await.unwrap();
    pb::FindMotifsRequest {
        source: stored("work"),
        ..Default::default()
    }
}

/// Runs a few builds to their end, and gives their number. Calls share the cores fairly, so any
/// other call that still has work gets as much time meanwhile, however slow the machine is.
async fn let_others_work(daemon: &Daemon) -> u64 {
    const BUILDS: u64 = 5;
    let request = pb::FindMotifsRequest {
        source: inline(numbered(BUILDS, |_| random_dna(30_000, 1))),
        ..Default::default()
    };
    daemon.client().await.motifs(request).await.unwrap();
    BUILDS
}

async fn assert_work_stopped(daemon: &Daemon) {
    let idle = async || daemon.metric("open_streams") + daemon.metric("builds_running") == 0;
    eventually("the work stops", idle).await;
    let started = daemon.metric("builds_total");
    assert!(started < SEARCHES);
    let expected = started + let_others_work(daemon).await;
    // One search may have been on its way in.
    assert!((expected..=expected + 1).contains(&daemon.metric("builds_total")));
}

/// Opens a call with a deadline. If that passes before the call has begun, it tries a later one.
async fn open_with_deadline<M, R>(
    message: impl Fn() -> M,
    open: impl AsyncFn(Request<M>) -> Answer<Response<R>>,
) -> R {
    let mut timeout = Duration::from_secs(1);
    loop {
        let mut request = Request::new(message());
        request.set_timeout(timeout);
        match open(request).await {
            Ok(response) => return response.into_inner(),
            Err(status) => assert!(is_timeout(&status) && timeout < PATIENCE, "{status}"),
        }
        timeout *= 2;
    }
}

/// Before the first response, the client's own timer may win, and tonic calls that CANCELLED.
fn is_timeout(status: &Status) -> bool {
    matches!(status.code(), Code::DeadlineExceeded | Code::Cancelled)
}

#[tokio::test]
async fn a_client_that_leaves_stops_its_work() {
    let daemon = Setup::new().start_with_metrics();
    let client = daemon.client().await;
    let request = long_work(&client).await;
    drop(client.covers().find_motifs(request).await.unwrap());
    eventually("the call counts as cancelled", async || {
        daemon.metric("requests_total{method=\"FindMotifs\",code=\"CANCELLED\"}") == 1
    })
    .await;
    assert_work_stopped(&daemon).await;
}

#[tokio::test]
async fn a_deadline_ends_a_stream_and_its_work() {
    let daemon = Setup::new().start_with_metrics();
    let client = daemon.client().await;
    let mut request = Request::new(long_work(&client).await);
    request.set_timeout(Duration::from_millis(300));
    let status = gather(client.covers().find_motifs(request))
        .await
        .unwrap_err();
    assert!(is_timeout(&status), "{status}");
    assert_work_stopped(&daemon).await;

    let open = async |request| client.covers().check_covers(request).await;
    let mut idle = open_with_deadline(futures_util::stream::pending, open).await;
    assert_fails(idle.try_next().await, Code::DeadlineExceeded, &["deadline"]);
}

#[tokio::test]
async fn builds_yield_to_health_checks_and_the_oracle() {
    let daemon = Setup::new().start_with_metrics();
    let client = daemon.client().await;
    let request = long_work(&client).await;
    let searches = std::thread::available_parallelism().unwrap().get().min(8) * 2;
    for _ in 0..searches {
        let (client, request) = (daemon.client().await, request.clone());
        tokio::spawn(async move { client.motifs(request).await });
    }
    let has_had_turns = |call: &&pb::Call| {
        Duration::try_from(call.processor_time.unwrap())
            .unwrap()
            .as_millis()
            > 50
    };
    eventually("every search has had turns", async || {
        client
            .calls()
            .await
            .unwrap()
            .iter()
            .filter(has_had_turns)
            .count()
            == searches
    })
    .await;
    client.health().await.unwrap();
    let pairs = vec![pair(at(0, 30_000), at(0, 1))];
    assert_eq!(
        client.check(part_of("work", &["7"]), pairs).await.unwrap(),
        [true]
    );
    assert!(
        daemon.metric("open_streams") > 0,
        "the answers came while the searches ran"
    );
}

#[cfg(target_os = "linux")]
#[tokio::test]
async fn clients_that_stop_reading_cost_no_thread_and_little_memory() {
    const READERS: u64 = 24;
    let daemon = Setup::new().start_with_metrics();
    let client = daemon.client().await;
    client
        .create("c", single(&many_covers(10_000)))
        .await
        .unwrap();
    let mut stalled = Vec::new();
    for _ in 0..READERS {
        let request = pb::ReportCoversRequest {
            text_limit: 1000,
            ..report_of(stored("c"))
        };
        let reader = Client::with_window(&daemon.url, 1 << 16).await;
        stalled.push(reader.open_report(request).await.unwrap());
    }
    eventually("the daemon stops making covers", async || {
        let before = daemon.metric("covers_streamed_total");
        let_others_work(&daemon).await;
        daemon.metric("covers_streamed_total") == before
    })
    .await;
    // The runtime's workers, the thread pool, and one each for the start, repairs, the log, the
    // store and the clock of turns. Idle blocking threads leave after ten seconds.
    let resident = 2 * std::thread::available_parallelism().unwrap().get() as u64 + 5;
    eventually("no thread waits for a reader", async || {
        daemon.status_field("Threads") <= resident
    })
    .await;
    assert!(daemon.status_field("RssAnon") < (32 + 4 * READERS) << 10);
    assert_eq!(daemon.metric("open_streams"), READERS);
    client.shortest(stored("c")).await.unwrap();
    assert!(stalled[0].try_next().await.unwrap().is_some());
}

#[tokio::test]
async fn a_panic_fails_one_request() {
    let daemon = Setup::new().fault("Query:panic").start();
    let client = daemon.client().await;
    client.create("c", single("abab")).await.unwrap();
    assert_fails(client.shortest(stored("c")).await, Code::Internal, &["bug"]);
    assert_fails(
        client.check(stored("c"), Vec::new()).await,
        Code::Internal,
        &["bug"],
    );
    client.shortest(inline(single("abab"))).await.unwrap();
    assert!(daemon.setup.log().contains("asks for a panic"));

    for step in ["BuildBlock", "Rename"] {
        let daemon = Setup::new()
            .fault(&format!("{step}:panic"))
            .args(&["--max-builds", "1"])
            .start();
        let client = daemon.client().await;
        for _ in 0..2 {
            assert_fails(
                client.create("c", single("abab")).await,
                Code::Internal,
                &["bug"],
            );
        }
        assert_fails(client.delete("c").await, Code::NotFound, &[]);
        assert_eq!(daemon.setup.files(), [""; 0]);
    }
}

#[tokio::test]
async fn a_deadline_frees_a_stream_that_is_not_read() {
    let daemon = Setup::new().start_with_metrics();
    let client = daemon.client().await;
    let endless = || pb::ReportCoversRequest {
        text_limit: 1000,
        ..report_of(inline(single(&many_covers(10_000))))
    };
    let open = async |request| client.covers().report_covers(request).await;
    let unread = open_with_deadline(endless, open).await;
    eventually("its place is free", async || {
        daemon.metric("open_streams") == 0
    })
    .await;
    let rest: Answer<Vec<_>> = unread.try_collect().await;
    assert_fails(rest, Code::DeadlineExceeded, &["deadline"]);
}
