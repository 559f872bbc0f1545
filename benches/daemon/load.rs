//! A mixed load of 64 clients, each asking again as soon as it has its answer.

use std::time::{Duration, Instant};

use futures_util::{TryStreamExt, future};

use crate::quantile;
use crate::support::*;

#[derive(Clone, Copy, Debug)]
enum Work {
    Health,
    Check1000Pairs,
    Shortest,
    Count,
    Report20000Covers,
    AbandonedReport,
    Inline10000Symbols,
    Motifs2000Symbols,
    ReplaceAMillionSymbols,
}

const CLIENTS: [(Work, u64); 9] = [
    (Work::Health, 4),
    (Work::Check1000Pairs, 16),
    (Work::Shortest, 10),
    (Work::Count, 10),
    (Work::Report20000Covers, 8),
    (Work::AbandonedReport, 4),
    (Work::Inline10000Symbols, 4),
    (Work::Motifs2000Symbols, 4),
    (Work::ReplaceAMillionSymbols, 4),
];

impl Work {
    /// Readers of `churn0` to `churn3` meet the corpora that the writers keep replacing.
    async fn once(self, client: &Client, number: u64, seed: u64) -> Answer<()> {
        let churned = format!("churn{}", number % 4);
        match self {
            Self::Health => client.health().await.map(drop),
            Self::Check1000Pairs => {
                let pairs = (1..=1000).map(|n| pair(at(0, n), at(10_000 - n, n + seed % 2)));
                client
                    .check(stored("runs"), pairs.collect())
                    .await
                    .map(drop)
            }
            Self::Shortest => client.shortest(stored(&churned)).await.map(drop),
            Self::Count => client.count(stored("runs"), None).await.map(drop),
            Self::Report20000Covers => {
                let request = pb::ReportCoversRequest {
                    limit: Some(20_000),
                    ..report_of(stored("runs"))
                };
                client.report(request).await.map(drop)
            }
            Self::AbandonedReport => {
                let mut responses = client.open_report(report_of(stored("runs"))).await?;
                responses.try_next().await.map(drop)
            }
            Self::Inline10000Symbols => client
                .shortest(inline(single(&random_dna(10_000, seed))))
                .await
                .map(drop),
            Self::Motifs2000Symbols => {
                let source = inline(single(&random_dna(2000, seed)));
                client
                    .motifs(pb::FindMotifsRequest {
                        source,
                        ..Default::default()
                    })
                    .await
                    .map(drop)
            }
            Self::ReplaceAMillionSymbols => client
                .replace(&churned, single(&random_dna(1_000_000, seed)))
                .await
                .map(drop),
        }
    }

    /// The duration of each call, and the errors.
    async fn repeat(
        self,
        client: Client,
        number: u64,
        until: Instant,
    ) -> (Vec<Duration>, Vec<tonic::Status>) {
        let (mut times, mut errors) = (Vec::new(), Vec::new());
        while Instant::now() < until {
            let start = Instant::now();
            errors.extend(self.once(&client, number, times.len() as u64).await.err());
            times.push(start.elapsed());
        }
        (times, errors)
    }
}

pub async fn run(duration: Duration) {
    let daemon = Setup::new().start();
    let client = daemon.client().await;
    client
        .create("runs", single(&many_covers(10_000)))
        .await
        .unwrap();
    for number in 0..4 {
        Work::ReplaceAMillionSymbols
            .once(&client, number, 0)
            .await
            .unwrap();
    }

    let until = Instant::now() + duration;
    let mut groups = Vec::new();
    for (work, count) in CLIENTS {
        let mut tasks = Vec::new();
        for number in 0..count {
            tasks.push(tokio::spawn(work.repeat(
                daemon.client().await,
                number,
                until,
            )));
        }
        groups.push((work, tasks));
    }
    print!("anonymous memory in MiB, at each tenth of the run:");
    for _ in 0..10 {
        tokio::time::sleep(duration / 10).await;
        print!(" {}", daemon.status_field("RssAnon") >> 10);
    }

    println!(
        "\n{:<24}{:>8}{:>10}{:>10}{:>10}{:>8}",
        "work", "clients", "calls/s", "p50", "p99", "errors"
    );
    for (work, tasks) in groups {
        let clients = tasks.len();
        let (times, errors): (Vec<_>, Vec<_>) = future::try_join_all(tasks)
            .await
            .unwrap()
            .into_iter()
            .unzip();
        let (mut times, errors) = (times.concat(), errors.concat());
        let rate = times.len() as f64 / duration.as_secs_f64();
        let [median, tail] = [0.5, 0.99].map(|share| quantile(&mut times, share));
        let work = format!("{work:?}");
        println!(
            "{work:<24}{clients:>8}{rate:>10.0}{median:>10.1?}{tail:>10.1?}{:>8}",
            errors.len()
        );
        if let Some(error) = errors.first() {
            println!("  first error: {error}");
        }
    }
}
