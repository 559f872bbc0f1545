//! The time from starting the daemon to its first answer, and the size of many short sequences.

use std::time::{Duration, Instant};

use futures_util::stream;

use crate::support::*;
use crate::{side_by_side, timed, verdict};

const READS: usize = 1_000_000;
const READ_LENGTH: usize = 150;

pub async fn run() {
    let tiny = Setup::new();
    let daemon = tiny.start();
    daemon
        .client()
        .await
        .create("c", single("abaab"))
        .await
        .unwrap();
    drop(daemon);
    compare(
        "1,000 corpora, 2 GB",
        &many_corpora().await,
        part_of("c777", &["s"]),
        &tiny,
    )
    .await;
    compare(
        "one corpus of 10^6 sequences",
        &many_reads().await,
        part_of("reads", &["read777777"]),
        &tiny,
    )
    .await;
}

async fn many_corpora() -> Setup {
    let daemon = Setup::new().start();
    let client = daemon.client().await;
    for n in 0..1000 {
        client
            .create(&format!("c{n}"), single(&random_dna(2_000_000, n)))
            .await
            .unwrap();
    }
    daemon.setup.clone()
}

async fn many_reads() -> Setup {
    let daemon = Setup::new().start();
    let read = |n: usize| {
        sequence(
            &format!("read{n}"),
            chars(&random_dna(READ_LENGTH, n as u64)),
        )
    };
    let chunks = (0..READS)
        .step_by(5000)
        .map(|first| chunk((first..first + 5000).map(read).collect()));
    let steps = Vec::from_iter(
        [begin("reads", false)]
            .into_iter()
            .chain(chunks)
            .chain([finish()]),
    );
    let (client, start) = (daemon.client().await, Instant::now());
    let corpus = client.upload_from(stream::iter(steps)).await.unwrap();
    println!(
        "10^6 sequences of {READ_LENGTH}: stored in {:.1?}; the snapshot takes {} bytes a sequence, \
         {:.2} times the text",
        start.elapsed(),
        corpus.snapshot_bytes / corpus.sequence_count,
        corpus.snapshot_bytes as f64 / corpus.symbol_count as f64
    );
    daemon.setup.clone()
}

async fn first_answer(setup: &Setup, source: Option<pb::Source>) -> Duration {
    timed(async {
        let daemon = setup.start();
        assert_eq!(
            daemon.client().await.shortest(source).await.unwrap().len(),
            1
        );
        daemon
    })
    .await
}

async fn compare(what: &str, setup: &Setup, source: Option<pb::Source>, tiny: &Setup) {
    let large = async || first_answer(setup, source.clone()).await;
    let [large, tiny] =
        side_by_side(11, large, async || first_answer(tiny, stored("c")).await).await;
    let more = large.saturating_sub(tiny);
    println!(
        "start to first answer, {what}: {large:.1?}   one tiny corpus {tiny:.1?}   {more:.1?} more, \
         target 100ms: {}",
        verdict(more <= Duration::from_millis(100))
    );
}
