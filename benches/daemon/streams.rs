//! The rates of ReportCovers and CheckCovers, and the wait for a report's first batch.

use std::time::Duration;

use futures_util::{TryStreamExt, stream};

use crate::support::*;
use crate::{families, idle_server, side_by_side, timed, verdict};

/// Every text of this length here has over 10^12 covers.
const LENGTH: usize = 2_000_000;
const COVERS: usize = 2_000_000;
const PAIRS_A_REQUEST: usize = 4096;
const REQUESTS: usize = 500;

pub async fn run() {
    let daemon = Setup::new().start();
    let client = daemon.client().await;
    for name in ["random-dna", "shifted-runs", "fibonacci", "staircase"] {
        let text = String::from_utf8(families::generate(name, LENGTH)).unwrap();
        client.create(name, single(&text)).await.unwrap();
        let count = client.count(stored(name), None).await.unwrap()[0];
        println!(
            "{name}: {} symbols, {:.1e} covers",
            text.len(),
            count as f64
        );

        let report = pb::ReportCoversRequest {
            limit: Some(COVERS as u64),
            ..report_of(stored(name))
        };
        let recorded = client.report(report.clone()).await.unwrap();
        let pairs = half_true_pairs(&recorded, text.len());
        let idle = Client::connect(&idle_server::start(recorded)).await;

        let read = async |client| timed(read_report(client, &report)).await;
        let times = side_by_side(5, async || read(&client).await, async || read(&idle).await);
        print_rates("ReportCovers", COVERS, times.await);
        let ask = async |client| timed(check_pairs(client, name, &pairs)).await;
        let times = side_by_side(5, async || ask(&client).await, async || ask(&idle).await);
        print_rates("CheckCovers", PAIRS_A_REQUEST * REQUESTS, times.await);
        first_batch(&client, name).await;
    }
}

/// Covers from the report, in turns with random pairs, which almost never cover.
fn half_true_pairs(
    report: &[pb::ReportCoversResponse],
    length: usize,
) -> Vec<pb::check_covers_request::Pair> {
    let mut random = fastrand::Rng::with_seed(1);
    let covers = Vec::from_iter(
        report
            .iter()
            .flat_map(|r| &r.batches)
            .flat_map(|b| &b.covers),
    );
    let span =
        |string: &Option<pb::Substring>| string.as_ref().map(|s| at(s.start, s.length)).unwrap();
    let half = length as u64 / 2;
    let pairs = (0..PAIRS_A_REQUEST / 2).flat_map(|_| {
        let cover = covers[random.usize(..covers.len())];
        let other = pair(
            at(0, random.u64(1..half)),
            at(random.u64(..half), random.u64(1..half)),
        );
        [pair(span(&cover.first), span(&cover.second)), other]
    });
    pairs.collect()
}

async fn read_report(client: &Client, request: &pb::ReportCoversRequest) {
    let mut responses = client.open_report(request.clone()).await.unwrap();
    let mut covers = 0;
    while let Some(response) = responses.try_next().await.unwrap() {
        covers += response
            .batches
            .iter()
            .map(|b| b.covers.len())
            .sum::<usize>();
    }
    assert_eq!(covers, COVERS);
}

async fn check_pairs(client: &Client, name: &str, pairs: &[pb::check_covers_request::Pair]) {
    let (mut source, pairs) = (stored(name), pairs.to_vec());
    let requests = (0..REQUESTS).map(move |_| pb::CheckCoversRequest {
        overhang: false,
        source: source.take(),
        pairs: pairs.clone(),
    });
    let responses = gather(client.covers().check_covers(stream::iter(requests)))
        .await
        .unwrap();
    assert_eq!(responses.len(), REQUESTS);
    assert!(
        responses
            .iter()
            .all(|r| r.is_cover.iter().step_by(2).all(|&yes| yes))
    );
}

fn print_rates(method: &str, items: usize, times: [Duration; 2]) {
    let [daemon, idle] = times.map(|time| items as f64 / time.as_secs_f64() / 1e6);
    let share = 100.0 * daemon / idle;
    println!(
        "  {method:<13}{daemon:5.2} M/s   server that does no work {idle:5.2} M/s   {share:3.0}%, \
         target 70%: {}",
        verdict(share >= 70.0)
    );
}

async fn first_batch(client: &Client, name: &str) {
    // Lets the report before come to rest, then wakes the threads again: a health check on a
    // sleeping machine would be a slow and flattering baseline.
    let settle = async || {
        tokio::time::sleep(Duration::from_millis(5)).await;
        for _ in 0..10 {
            client.health().await.unwrap();
        }
    };
    let report = async || {
        settle().await;
        timed(async {
            let mut responses = client.open_report(report_of(stored(name))).await.unwrap();
            let first = responses.try_next().await.unwrap().unwrap();
            assert!(!first.batches[0].covers.is_empty());
            responses
        })
        .await
    };
    let health = async || {
        settle().await;
        timed(async { client.health().await.unwrap() }).await
    };
    let [report, health] = side_by_side(201, report, health).await;
    let ratio = report.div_duration_f64(health);
    println!(
        "  first batch  {report:.0?}   health check {health:.0?}   {ratio:.1} times, target 10: {}",
        verdict(ratio <= 10.0)
    );
}
