//! A thousand small updates of a large corpus, beside its upload.

use std::ops::Range;
use std::time::Duration;

use futures_util::{StreamExt, TryStreamExt, stream};

use crate::support::*;
use crate::{quantile, side_by_side, timed, verdict};

const UPDATES: u64 = 1000;
const READS_AN_UPDATE: u64 = 100;
const READS_A_CHUNK: u64 = 2000;

fn reads(numbers: Range<u64>) -> Vec<pb::Sequence> {
    Vec::from_iter(
        numbers.map(|number| sequence(&format!("read{number}"), chars(&random_dna(150, number)))),
    )
}

/// All that the daemon has written so far, its scratch files and its replies included.
fn written(daemon: &Daemon) -> f64 {
    let counts = std::fs::read_to_string(format!("/proc/{}/io", daemon.pid())).unwrap();
    (counts.lines().find_map(|line| line.strip_prefix("wchar: ")))
        .unwrap()
        .parse()
        .unwrap()
}

async fn upload(client: &Client, name: &str, count: u64) -> pb::Corpus {
    let starts = (0..count).step_by(READS_A_CHUNK as usize);
    let chunks = stream::iter(starts)
        .map(move |start| chunk(reads(start..count.min(start + READS_A_CHUNK))));
    let steps = stream::iter([begin(name, false)])
        .chain(chunks)
        .chain(stream::iter([finish()]));
    client.upload_from(steps).await.unwrap()
}

async fn scan(client: &Client, name: &str) {
    let request = pb::FindShortestRequest {
        source: stored(name),
        ..Default::default()
    };
    let responses = client
        .covers()
        .find_shortest(request)
        .await
        .unwrap()
        .into_inner();
    responses.try_for_each(async |_| Ok(())).await.unwrap();
}

fn print_ratio(what: &str, [updated, fresh]: [Duration; 2]) {
    let ratio = updated.div_duration_f64(fresh);
    println!(
        "{what}: {updated:.2?}, and {fresh:.2?} after an upload: {ratio:.2} times, target 1.5: {}",
        verdict(ratio <= 1.5)
    );
}

pub async fn run(count: u64) {
    let daemon = Setup::new().args(&["--log-level", "warn"]).start();
    let client = daemon.client().await;
    let upload_time = timed(upload(&client, "updated", count)).await;
    let (upload_bytes, mut times) = (written(&daemon), Vec::new());
    println!(
        "upload of {count} reads: {upload_time:.1?}, {:.0} MB",
        upload_bytes / 1e6
    );

    // Each also replaces a read of the upload, so that every later look-up must pass over removed ones.
    for update in 0..UPDATES {
        let (start, old) = (count + update * READS_AN_UPDATE, update * (count / UPDATES));
        let added = [reads(start..start + READS_AN_UPDATE), reads(old..old + 1)].concat();
        times.push(timed(async { client.update("updated", added, &[]).await.unwrap() }).await);
    }
    let time = times.iter().sum::<Duration>() / UPDATES as u32;
    let bytes = (written(&daemon) - upload_bytes) / UPDATES as f64;
    let shares = [upload_time.div_duration_f64(time), upload_bytes / bytes];
    println!(
        "an update: {time:.1?} (the slowest {:.0?}) and {:.0} kB: 1/{:.0} of the time and 1/{:.0} of the bytes, target 1/100: {}",
        quantile(&mut times, 1.0),
        bytes / 1e3,
        shares[0],
        shares[1],
        verdict(shares.iter().all(|&share| share >= 100.0))
    );

    let total = count + UPDATES * READS_AN_UPDATE;
    let fresh = upload(&client, "fresh", total).await.snapshot_bytes as f64;
    let space = client.get("updated").await.unwrap().snapshot_bytes as f64 / fresh;
    println!(
        "space: {space:.2} times, target 2: {}",
        verdict(space <= 2.0)
    );
    let scan = async |name| timed(scan(&client, name)).await;
    print_ratio(
        "a full scan",
        side_by_side(
            1,
            async || scan("updated").await,
            async || scan("fresh").await,
        )
        .await,
    );
    // The scans have checked every block, so that does not hide the cost of the layers.
    for (what, count) in [("a look-up by name", 1), ("a look-up of 1,000 names", 1000)] {
        let look_up = async |corpus| {
            let names =
                Vec::from_iter((0..count).map(|_| format!("read{}", fastrand::u64(..total))));
            let source = part_of(corpus, &Vec::from_iter(names.iter().map(String::as_str)));
            timed(async { client.shortest(source).await.unwrap() }).await
        };
        print_ratio(
            what,
            side_by_side(
                201,
                async || look_up("updated").await,
                async || look_up("fresh").await,
            )
            .await,
        );
    }

    let setup = daemon.setup.clone();
    drop(daemon);
    let first_answer = async || {
        timed(async {
            let daemon = setup.start();
            daemon
                .client()
                .await
                .shortest(part_of("updated", &["read7"]))
                .await
                .unwrap();
            daemon
        })
        .await
    };
    let time = quantile(
        &mut [
            first_answer().await,
            first_answer().await,
            first_answer().await,
        ],
        0.5,
    );
    println!(
        "the first answer after a start: {time:.0?}, target 100 ms: {}",
        verdict(time.as_millis() <= 100)
    );
}
