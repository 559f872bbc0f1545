//! Build slots, memory and cancellation, as jobs see them.

use std::sync::Arc;
use std::thread;

use super::*;
use crate::error::{Error, ErrorKind, Result};

const MIB: u64 = 1 << 20;

fn jobs<const N: usize>(max_builds: u64, max_bytes: u64) -> (Arc<Capacity>, [Job; N]) {
    let capacity = Capacity::on_cores(max_builds, max_bytes, Some(2));
    let jobs = [(); N].map(|()| Job::new(&capacity, &Arc::default()));
    (capacity, jobs)
}

fn kind<T>(outcome: Result<T>) -> Option<ErrorKind> {
    outcome.err().map(|error| error.kind)
}

#[test]
fn only_what_others_hold_is_worth_a_retry() {
    let (capacity, [first, second]) = jobs(1, 10 * MIB);
    let held = (first.lease(6 * MIB).unwrap(), first.slot().unwrap());
    assert_eq!(kind(second.slot()), Some(ErrorKind::Busy));
    assert_eq!(kind(second.lease(6 * MIB)), Some(ErrorKind::Busy));
    assert_eq!(kind(first.lease(6 * MIB)), Some(ErrorKind::Exhausted));
    assert_eq!(kind(second.lease(11 * MIB)), Some(ErrorKind::Exhausted));
    drop(held);
    assert_eq!(
        (
            capacity.bytes_reserved(),
            first.memory(),
            capacity.builds_running()
        ),
        (0, 0, 0)
    );
}

#[test]
fn parked_state_is_dropped_only_if_that_makes_room() {
    let (_, [idle, working, needy]) = jobs(1, 10 * MIB);
    let (mut parked, _in_use) = (Parked::default(), working.lease(4 * MIB).unwrap());
    parked.put("state", idle.lease(4 * MIB).unwrap());
    assert_eq!(kind(needy.lease(7 * MIB)), Some(ErrorKind::Busy));
    assert_eq!(idle.memory(), 4 * MIB);
    while needy.lease(6 * MIB).is_err() {}
    assert!(parked.take().is_none() && idle.memory() == 0);
}

#[test]
fn a_search_is_a_build_only_once_it_proves_slow() {
    let (capacity, [job]) = jobs(1, MIB);
    let needing = |steps| {
        move |most: Option<u64>| match most.is_some_and(|most| most < steps) {
            true => Err(Error::new(ErrorKind::TooHard, "")),
            false => Ok(()),
        }
    };
    job.search(Cost::default(), needing(1000)).unwrap();
    assert_eq!(capacity.builds_started(), 0);
    job.search(Cost::default(), needing(1 << 40)).unwrap();
    assert_eq!(capacity.builds_started(), 1);
}

#[test]
fn endless_jobs_all_get_turns_and_all_stop() {
    let (capacity, jobs) = jobs::<8>(8, MIB);
    thread::scope(|scope| {
        for job in &jobs {
            let spin = || while !job.cancel.is_cancelled() {};
            let work = move || job.on_all_cores(|| Ok(rayon::join(spin, spin)));
            scope.spawn(move || {
                job.work(|| job.run(Cost::default().not_quick(), work))
                    .map(drop)
            });
        }
        while jobs.iter().any(|job| job.processor_time().as_millis() < 30) {
            thread::sleep(POLL_INTERVAL);
        }
        jobs.iter().for_each(|job| job.stop(Error::cancelled()));
    });
    assert_eq!(capacity.builds_running(), 0);
}
