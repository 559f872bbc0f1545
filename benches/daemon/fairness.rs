//! Light calls beside each kind of heavy call, and how heavy calls share the cores and let go.

use std::collections::{BTreeMap, HashMap};
use std::time::{Duration, Instant};

use futures_util::TryStreamExt;
use tokio::runtime::{Builder, Runtime};
use tokio::task::JoinSet;
use tokio::time::sleep;
use tonic_types::StatusExt;

use crate::support::*;
use crate::{families, quantile, timed, verdict};

const ROUNDS: usize = 30;

#[derive(Clone, Copy, Debug)]
enum Heavy {
    Units,
    SharedUnits,
    Loci,
    Motifs,
    Runs,
    Coverage,
    Count,
    ExpandedCount,
    Report,
    InlineIndex,
    Upload,
    Verify,
}

use Heavy::*;

const KINDS: [Heavy; 12] = [
    Units,
    SharedUnits,
    Loci,
    Motifs,
    Runs,
    Coverage,
    Count,
    ExpandedCount,
    Report,
    InlineIndex,
    Upload,
    Verify,
];

async fn ask(client: &Client, rpc: &str, request: impl prost::Message + 'static) -> Answer<()> {
    let path = format!("/twocover.v1.CoverService/{rpc}");
    client.call(&path, vec![request]).await.map(drop)
}

fn text(family: &str, length: usize) -> Vec<pb::Sequence> {
    single(&String::from_utf8(families::generate(family, length)).unwrap())
}

impl Heavy {
    async fn once(self, client: &Client, hard: &[pb::Sequence]) -> Answer<()> {
        let about = |corpus| report_of(stored(corpus));
        match self {
            Units => ask(client, "FindUnits", about("satellites")).await,
            SharedUnits => {
                ask(
                    client,
                    "FindUnits",
                    pb::FindUnitsRequest {
                        source: stored("satellites"),
                        shared: true,
                        ..Default::default()
                    },
                )
                .await
            }
            Loci => ask(client, "FindLoci", about("satellites")).await,
            Motifs => ask(client, "FindMotifs", about("satellites")).await,
            Runs => {
                ask(
                    client,
                    "FindRuns",
                    pb::FindRunsRequest {
                        source: stored("genome"),
                        min_length: Some(40),
                        ..Default::default()
                    },
                )
                .await
            }
            Coverage => {
                let patterns = (0..1000).map(|start| at(start, 3 + start % 20)).collect();
                ask(
                    client,
                    "GetCoverage",
                    pb::GetCoverageRequest {
                        source: stored("genome"),
                        patterns,
                        ..Default::default()
                    },
                )
                .await
            }
            Count => ask(client, "CountCovers", about("staircase")).await,
            ExpandedCount => {
                let filter = pb::Filter {
                    expand_one_covers: true,
                    ..Default::default()
                };
                client
                    .count(stored("periodic"), Some(filter))
                    .await
                    .map(drop)
            }
            Report => {
                ask(
                    client,
                    "ReportCovers",
                    pb::ReportCoversRequest {
                        limit: Some(10_000_000),
                        ..about("staircase")
                    },
                )
                .await
            }
            InlineIndex => client.shortest(inline(hard.to_vec())).await.map(drop),
            Upload => client.replace("uploaded", hard.to_vec()).await.map(drop),
            Verify => client.verify("genome").await.map(drop),
        }
    }

    /// Clients that ask again and again, until the set is dropped.
    fn start(self, clients: usize, url: &str, threads: &Runtime) -> JoinSet<()> {
        let (mut running, hard) = (JoinSet::new(), text("staircase", 2_000_000));
        for _ in 0..clients {
            let (url, hard) = (url.to_owned(), hard.clone());
            let work = async move {
                let client = Client::connect(&url).await;
                loop {
                    if let Err(status) = self.once(&client, &hard).await {
                        assert!(status.get_details_retry_info().is_some(), "{status}");
                        sleep(Duration::from_millis(200)).await;
                    }
                }
            };
            running.spawn_on(work, threads.handle());
        }
        running
    }
}

/// The median and the worst time of `units` on 40 short reads, and of a short report.
async fn light_calls(client: &Client) -> [[Duration; 2]; 2] {
    let mut times = [Vec::new(), Vec::new()];
    for _ in 0..ROUNDS {
        times[0].push(
            timed(async {
                ask(client, "FindUnits", report_of(stored("reads")))
                    .await
                    .unwrap()
            })
            .await,
        );
        let report = pb::ReportCoversRequest {
            limit: Some(1000),
            ..report_of(stored("staircase"))
        };
        times[1].push(
            timed(async {
                client
                    .open_report(report)
                    .await
                    .unwrap()
                    .try_collect::<Vec<_>>()
                    .await
                    .unwrap()
            })
            .await,
        );
        sleep(Duration::from_millis(10)).await;
    }
    times.map(|mut times| [0.5, 1.0].map(|share| quantile(&mut times, share)))
}

/// Ends the clients, and gives the time until the daemon holds nothing for them.
async fn release(mut clients: JoinSet<()>, daemon: &Daemon) -> Duration {
    assert!(clients.try_join_next().is_none(), "a client failed");
    clients.shutdown().await;
    let is_free =
        async || daemon.metric("builds_running") + daemon.metric("build_memory_bytes") == 0;
    timed(eventually("all is given back", is_free)).await
}

/// How many cores each client gets over four seconds, by the daemon's own list of calls.
async fn cores_of_clients(client: &Client) -> Vec<f64> {
    sleep(Duration::from_secs(1)).await;
    let time = |call: &pb::Call| Duration::try_from(call.processor_time.unwrap()).unwrap();
    let (first, start) = (client.calls().await.unwrap(), Instant::now());
    let mut seen: HashMap<_, _> = first
        .iter()
        .map(|call| (call.id.clone(), time(call)))
        .collect();
    let mut used = BTreeMap::<_, Duration>::new();
    while start.elapsed().as_secs() < 4 {
        sleep(Duration::from_millis(20)).await;
        for call in client.calls().await.unwrap() {
            let earlier = seen
                .insert(call.id.clone(), time(&call))
                .unwrap_or_default();
            *used
                .entry((call.method.clone(), call.peer.clone()))
                .or_default() += time(&call) - earlier;
        }
    }
    Vec::from_iter(
        used.values()
            .map(|time| time.div_duration_f64(start.elapsed())),
    )
}

pub async fn run() {
    let daemon = Setup::new().start_with_metrics();
    let client = daemon.client().await;
    let read = |seed| {
        format!(
            "{}{}{}",
            random_dna(60, seed),
            "CAG".repeat(60),
            "CCG".repeat(20)
        )
    };
    for (name, sequences) in [
        ("reads", numbered(40, read)),
        ("satellites", numbered(30, |seed| satellite(300_000, seed))),
        ("genome", single(&random_dna(15_000_000, 1))),
        ("periodic", single(&random_dna(1000, 1).repeat(10_000))),
        ("staircase", text("staircase", 2_000_000)),
    ] {
        client.create(name, sequences).await.unwrap();
    }

    // The heavy clients must not hold up the light one in this process.
    let threads = Builder::new_multi_thread()
        .worker_threads(1)
        .enable_all()
        .build()
        .unwrap();
    let alone = light_calls(&client).await.map(|[median, _]| median);
    println!(
        "alone: units on 40 reads {:.1?}, a report of 1,000 covers {:.1?}",
        alone[0], alone[1]
    );
    println!(
        "The median and the worst of {ROUNDS}. The target is 5 times the time alone, plus 100 ms."
    );
    for kind in KINDS {
        for count in [1, 24] {
            let clients = kind.start(count, &daemon.url, &threads);
            sleep(Duration::from_millis(300)).await;
            let beside = light_calls(&client).await;
            let freed = release(clients, &daemon).await;
            print!("{:>2} x {:<14}", count, format!("{kind:?}"));
            for ([median, worst], alone) in beside.into_iter().zip(alone) {
                let is_met = worst <= 5 * alone + Duration::from_millis(100);
                let ratio = median.div_duration_f64(alone);
                print!(
                    "{median:>8.1?} ({ratio:4.1} x) {worst:>8.1?} {:<7}",
                    verdict(is_met)
                );
            }
            println!("freed in {freed:>6.0?} {}", verdict(freed.as_secs() < 1));
        }
    }

    for kinds in [
        &[Units][..],
        &[Units, Units],
        &[Loci, Units],
        &[Motifs, Units],
    ] {
        let clients = Vec::from_iter(
            kinds
                .iter()
                .map(|kind| kind.start(1, &daemon.url, &threads)),
        );
        println!(
            "cores of {kinds:?}: {:.2?}",
            cores_of_clients(&client).await
        );
        drop(clients);
        release(JoinSet::new(), &daemon).await;
    }
    threads.shutdown_background();
}
