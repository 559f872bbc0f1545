//! The daemon over loopback, each figure beside its baseline from the same run.
//!
//! ```text
//! cargo bench --bench daemon                    streams and start-up; needs 3 GB of disk
//! cargo bench --bench daemon -- streams         or `start`: one of the two
//! cargo bench --bench daemon -- fairness        light calls beside heavy ones
//! cargo bench --bench daemon -- updates [READS] 10 million reads by default; Linux, 12 GB of disk
//! cargo bench --bench daemon -- human           3.1 billion symbols; Linux, 4 GB of disk
//! cargo bench --bench daemon -- load [SECONDS]  64 clients, for five minutes by default; Linux
//! ```

mod fairness;
#[path = "../common/families.rs"]
#[allow(dead_code)]
mod families;
mod human;
mod idle_server;
mod load;
mod start;
mod streams;
#[path = "../../tests/daemon/support/mod.rs"]
mod support;
mod updates;

use std::process::ExitCode;
use std::time::{Duration, Instant};

#[tokio::main]
async fn main() -> ExitCode {
    let args: Vec<String> = std::env::args()
        .skip(1)
        .filter(|arg| arg != "--bench")
        .collect();
    match Vec::from_iter(args.iter().map(String::as_str))[..] {
        [] => {
            streams::run().await;
            start::run().await;
        }
        ["streams"] => streams::run().await,
        ["start"] => start::run().await,
        ["fairness"] => fairness::run().await,
        ["updates"] => updates::run(10_000_000).await,
        ["updates", reads] if let Ok(reads) = reads.parse() => updates::run(reads).await,
        ["human"] => human::run().await,
        ["load"] => load::run(Duration::from_secs(300)).await,
        ["load", seconds] if let Ok(seconds) = seconds.parse() => {
            load::run(Duration::from_secs(seconds)).await;
        }
        _ => {
            eprintln!(
                "expected no argument, or streams, start, fairness, updates [READS], human or load [SECONDS]"
            );
            return ExitCode::FAILURE;
        }
    }
    ExitCode::SUCCESS
}

async fn timed<T>(work: impl Future<Output = T>) -> Duration {
    let start = Instant::now();
    let outcome = work.await;
    let elapsed = start.elapsed();
    drop(outcome);
    elapsed
}

fn quantile(times: &mut [Duration], share: f64) -> Duration {
    times.sort_unstable();
    times[((times.len() - 1) as f64 * share).round() as usize]
}

/// The median times of two measurements, taken in turns so that both meet the same machine.
async fn side_by_side(
    rounds: usize,
    mut subject: impl AsyncFnMut() -> Duration,
    mut baseline: impl AsyncFnMut() -> Duration,
) -> [Duration; 2] {
    let mut times = [Vec::new(), Vec::new()];
    for _ in 0..rounds {
        times[0].push(subject().await);
        times[1].push(baseline().await);
    }
    times.map(|mut times| quantile(&mut times, 0.5))
}

fn verdict(met: bool) -> &'static str {
    if met { "met" } else { "MISSED" }
}
