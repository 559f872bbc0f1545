//! Random calls, faults and cleanings on one name, checked against what the server really held.

use std::cell::{Cell, RefCell};
use std::pin::pin;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use futures_util::future::join_all;
use tokio::time::{Instant, timeout};

use super::network::{Fate, Network, Sent};
use super::server::{Quirks, Server};
use super::{AMAZON, CEPH, CONTENTS, Change, MINIO, content_with, kind, read, wait};
use crate::error::ErrorKind;
use crate::locks::lock;
use crate::store::bucket::Bucket;
use crate::store::bucket::entry::Entry;
use crate::store::bucket::pointer::Pointer;
use crate::work::Job;

const WRITERS: usize = 4;
const CLEANERS: usize = 2;
const CALLS_EACH: usize = 15;

/// A moment at which the corpus changed in the server.
struct Step {
    at: Instant,
    cause: Sent,
    pointer: Option<Pointer>,
}

impl Step {
    fn content(&self) -> Option<usize> {
        Some(content_with(self.pointer.as_ref()?.content_id()?))
    }
}

#[derive(Default)]
struct Truth {
    steps: Vec<Step>,
    has_lost_a_snapshot: bool,
}

impl Truth {
    fn witness(&mut self, sent: &Sent, server: &Server) {
        let entry = server
            .objects
            .get("names/c")
            .map(|object| Entry::parse(&object.bytes, String::new()));
        let pointer = entry.and_then(|entry| entry.pointer).map(Result::unwrap);
        self.has_lost_a_snapshot |= (pointer.as_ref()).is_some_and(|named| {
            named
                .pieces()
                .any(|(_, piece)| !server.objects.contains_key(&piece.key()))
        });
        if self.steps.last().and_then(|step| step.pointer.as_ref()) != pointer.as_ref() {
            self.steps.push(Step {
                at: Instant::now(),
                cause: sent.clone(),
                pointer,
            });
        }
    }

    /// What the corpus held at some time during `call`.
    fn held_during(&self, call: &Call) -> Vec<Option<usize>> {
        let (earlier, later) = self
            .steps
            .split_at(self.steps.partition_point(|step| step.at < call.start));
        let during = later
            .iter()
            .take_while(|step| step.at <= call.end)
            .map(Step::content);
        during
            .chain([earlier.last().and_then(Step::content)])
            .collect()
    }

    fn check(&self, call: &Call) {
        let caused = (0..self.steps.len()).filter(|&at| call.has_sent(&self.steps[at].cause));
        let (caused, held) = (Vec::from_iter(caused), self.held_during(call));
        let is_explained = match (call.change, call.error, &caused[..]) {
            (None, None, []) => held.contains(&call.found),
            (Some(change), None | Some(ErrorKind::Unavailable | ErrorKind::Cancelled), &[at]) => {
                let (step, before) = (
                    &self.steps[at],
                    self.steps[..at].last().and_then(Step::content),
                );
                let is_in_time = call.error.is_some() || step.at <= call.end;
                is_in_time
                    && match change {
                        // A create may also overwrite equal content, if that was replaced while the
                        // create was checking it.
                        Change::Create(new) => {
                            step.content() == Some(new) && before.is_none_or(|old| old == new)
                        }
                        Change::Replace(new) => step.content() == Some(new),
                        Change::Delete => step.content().is_none(),
                    }
            }
            (Some(Change::Create(new)), None, []) => held.contains(&Some(new)),
            (Some(Change::Create(new)), Some(ErrorKind::AlreadyExists), []) => {
                held.iter().flatten().any(|&old| old != new)
            }
            (Some(Change::Delete), Some(ErrorKind::NotFound), []) => held.contains(&None),
            (None, Some(ErrorKind::Overwritten), []) => held.len() > 1,
            (_, Some(ErrorKind::Unavailable | ErrorKind::Cancelled), []) => true,
            _ => false,
        };
        assert!(
            is_explained,
            "{call:?} made {} steps and met {held:?}",
            caused.len()
        );
    }
}

#[derive(Debug)]
struct Call {
    by: usize,
    start: Instant,
    end: Instant,
    abandoned: Option<Instant>,
    /// `None` for a read.
    change: Option<Change>,
    found: Option<usize>,
    error: Option<ErrorKind>,
}

impl Call {
    fn has_sent(&self, sent: &Sent) -> bool {
        sent.by == self.by && (self.start..=self.end).contains(&sent.at)
    }
}

fn sometimes(one_in: u32) -> bool {
    fastrand::u32(..one_in) == 0
}

pub(super) fn fate() -> Fate {
    let delay = || Duration::from_millis(fastrand::u64(1..if sometimes(15) { 6000 } else { 30 }));
    Fate {
        before: delay(),
        after: delay(),
        refusal: sometimes(15).then(|| {
            if fastrand::bool() {
                (503, "SlowDown")
            } else {
                (500, "")
            }
        }),
        loses_reply: sometimes(12),
        breaks_at: None,
    }
}

/// Now and then stops polling `work`, like a process that is paused.
pub(super) async fn with_pauses<T>(work: impl Future<Output = T>) -> T {
    let mut work = pin!(work);
    loop {
        match timeout(Duration::from_millis(fastrand::u64(1..3000)), &mut work).await {
            Ok(outcome) => return outcome,
            Err(_) => wait(4.0 * fastrand::f64()).await,
        }
    }
}

async fn call(bucket: &Bucket, by: usize) -> Call {
    let content = fastrand::usize(..CONTENTS.len());
    let changes = [
        Change::Create(content),
        Change::Replace(content),
        Change::Delete,
    ];
    let change = changes.get(fastrand::usize(..4)).copied();
    let (job, start, abandoned) = (Job::unlimited(), Instant::now(), Cell::new(None));
    let work = with_pauses(async {
        match change {
            Some(change) => change.make_as(bucket, "c", &job).await.map(|()| None),
            None => read(bucket, "c").await,
        }
    });
    let patience = if sometimes(4) {
        2.0 * fastrand::f64()
    } else {
        1e6
    };
    let outcome = tokio::select! {
        biased;
        outcome = work => outcome,
        never = async {
            wait(patience).await;
            job.cancel.cancel();
            abandoned.set(Some(Instant::now()));
            std::future::pending().await
        } => never,
    };
    Call {
        by,
        start,
        end: Instant::now(),
        abandoned: abandoned.get(),
        change,
        found: outcome.clone().unwrap_or_default(),
        error: kind(outcome),
    }
}

/// Gives how many changes were acknowledged, and how many claims `clean` revoked.
async fn run(quirks: Quirks) -> (usize, usize) {
    let (network, truth) = (Network::new(quirks), Arc::new(Mutex::new(Truth::default())));
    let buckets = join_all((0..WRITERS + CLEANERS).map(|number| network.bucket(number))).await;
    let witness = truth.clone();
    network.state().witness = Box::new(move |sent, server| lock(&witness).witness(sent, server));
    network.decide(|_| fate());
    let calls = RefCell::new(Vec::new());
    join_all(buckets.iter().enumerate().map(async |(number, bucket)| {
        while number >= WRITERS && calls.borrow().len() < WRITERS * CALLS_EACH {
            let cleaned = with_pauses(bucket.clean(Duration::ZERO, &Job::unlimited())).await;
            assert!(matches!(kind(cleaned), None | Some(ErrorKind::Unavailable)));
        }
        for _ in (0..CALLS_EACH).filter(|_| number < WRITERS) {
            wait(0.01 + fastrand::f64()).await;
            let call = call(bucket, number).await;
            calls.borrow_mut().push(call);
        }
    }))
    .await;
    // Let the requests that are still in flight arrive.
    wait(10.0).await;

    let (truth, state, calls) = (lock(&truth), network.state(), calls.take());
    assert!(!truth.has_lost_a_snapshot);
    assert!(truth.steps.iter().all(|step| step.cause.by < WRITERS));
    for call in &calls {
        truth.check(call);
        let mut swaps = state
            .sent
            .iter()
            .filter(|sent| call.has_sent(sent) && sent.request.is_swap());
        assert!(
            swaps.all(|swap| call.abandoned.is_none_or(|time| swap.at <= time)),
            "{call:?}"
        );
    }
    let acknowledged = calls
        .iter()
        .filter(|call| call.change.is_some() && call.error.is_none());
    let revocations = (state.sent.iter())
        .filter(|sent| sent.by >= WRITERS && sent.request.is(http::Method::PUT, "uploads/"));
    (acknowledged.count(), revocations.count())
}

/// Calls `run` once for each seed. `TWOCOVER_TEST_SEEDS` sets the number of seeds.
pub(super) fn run_seeded<T>(run: impl AsyncFn(Quirks) -> T) -> Vec<T> {
    let seeds = std::env::var("TWOCOVER_TEST_SEEDS").map_or(24, |seeds| seeds.parse().unwrap());
    Vec::from_iter((0..seeds).map(|seed: usize| {
        println!("seed {seed}");
        fastrand::seed(seed as u64);
        let mut runtime = tokio::runtime::Builder::new_current_thread();
        let runtime = runtime.enable_time().start_paused(true).build().unwrap();
        runtime.block_on(run([AMAZON, MINIO, CEPH][seed % 3]))
    }))
}

#[test]
fn every_call_is_explained_and_no_named_snapshot_is_ever_missing() {
    let counts = run_seeded(run);
    let (acknowledged, revocations) = counts
        .iter()
        .fold((0, 0), |sum, each| (sum.0 + each.0, sum.1 + each.1));
    println!("{acknowledged} changes were acknowledged, and {revocations} claims revoked");
    assert!(acknowledged > 10 * counts.len() && revocations > counts.len());
}
