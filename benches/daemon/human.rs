//! A corpus the size of a human genome: upload, kill, restart, query.

use std::pin::pin;
use std::time::{Duration, Instant};

use futures_util::stream;
use twocover::{Filter, Index};

use crate::support::*;
use crate::verdict;

const CHUNK: usize = 1_000_000;
/// In chunks: about the lengths of the chromosomes, 3,100 in all.
const LENGTHS: [usize; 24] = [
    250, 243, 199, 191, 182, 171, 160, 146, 139, 134, 135, 134, 115, 107, 102, 91, 84, 80, 59, 65,
    47, 51, 157, 58,
];

fn piece(chromosome: usize, number: usize) -> String {
    random_dna(CHUNK, (chromosome * 1000 + number) as u64)
}

/// Runs `work`, and gives the most anonymous memory in KiB that the daemon held meanwhile.
async fn watching<T>(daemon: &Daemon, work: impl Future<Output = T>) -> (T, u64) {
    let (mut work, mut peak) = (pin!(work), 0);
    loop {
        let outcome = tokio::time::timeout(Duration::from_millis(5), &mut work).await;
        peak = peak.max(daemon.status_field("RssAnon"));
        if let Ok(outcome) = outcome {
            return (outcome, peak);
        }
    }
}

pub async fn run() {
    let chunks = LENGTHS
        .into_iter()
        .enumerate()
        .flat_map(|(chromosome, length)| {
            let first = chunk(vec![sequence(&format!("chr{}", chromosome + 1), chars(""))]);
            [first]
                .into_iter()
                .chain((0..length).map(move |n| more(chars(&piece(chromosome, n)))))
        });
    let steps = [begin("human", false)]
        .into_iter()
        .chain(chunks)
        .chain([finish()]);

    let daemon = Setup::new().start();
    let (client, start) = (daemon.client().await, Instant::now());
    let (corpus, upload_peak) = watching(&daemon, client.upload_from(stream::iter(steps))).await;
    let corpus = corpus.unwrap();
    println!(
        "stored {} symbols in {} sequences in {:.1?}; the snapshot takes {} bytes",
        corpus.symbol_count,
        corpus.sequence_count,
        start.elapsed(),
        corpus.snapshot_bytes
    );
    assert!(corpus.snapshot_bytes > 2 << 30);

    let start = Instant::now();
    let daemon = daemon.kill_and_restart();
    let client = daemon.client().await;
    client.shortest(part_of("human", &["chr1"])).await.unwrap();
    println!(
        "kill to first answer on chr1, with its checksum: {:.1?}",
        start.elapsed()
    );
    let mut query_peak = 0;
    for pass in ["first", "second"] {
        let start = Instant::now();
        let (results, peak) = watching(&daemon, client.shortest(stored("human"))).await;
        assert_eq!(results.unwrap().len(), LENGTHS.len());
        println!("shortest of all 24, {pass} time: {:.1?}", start.elapsed());
        query_peak = query_peak.max(peak);
    }

    // The last sequence lies past 2 GiB in the file.
    let last = String::from_iter((0..LENGTHS[23]).map(|n| piece(23, n)));
    let expected = Index::build(last.as_bytes())
        .unwrap()
        .count(&Filter::default());
    assert_eq!(
        client
            .count(part_of("human", &["chr24"]), None)
            .await
            .unwrap(),
        [expected]
    );

    let [upload, query] = [upload_peak, query_peak].map(|kib| kib * 1024 / 1_000_000);
    println!(
        "peak anonymous memory: upload {upload} MB, queries {query} MB, target 4000 MB: {}",
        verdict(upload.max(query) <= 4000)
    );
}
