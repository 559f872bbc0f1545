//! What the daemon's tests and benchmarks share.

#![allow(dead_code, unused_imports, reason = "each user needs a part")]

mod client;
mod definition;
mod messages;
mod process;

pub use client::*;
pub use definition::*;
pub use messages::*;
pub use process::*;

#[allow(missing_docs, clippy::large_enum_variant)]
pub mod pb {
    tonic::include_proto!("stubs/twocover.v1");
}

use std::time::{Duration, Instant};

/// Long enough that only a hang, and no load on the machine, runs it out.
pub const PATIENCE: Duration = Duration::from_secs(120);

pub async fn eventually(what: &str, mut holds: impl AsyncFnMut() -> bool) {
    let start = Instant::now();
    while !holds().await {
        assert!(start.elapsed() < PATIENCE, "still waiting until {what}");
        tokio::time::sleep(Duration::from_millis(10)).await;
    }
}

/// Checks the code of an error, and that its message has all of `words`.
#[track_caller]
pub fn assert_fails<T>(outcome: Result<T, tonic::Status>, code: tonic::Code, words: &[&str]) {
    let Err(status) = outcome else {
        panic!("expected {code:?} with {words:?}, but the call succeeded");
    };
    assert_eq!(status.code(), code, "{status}");
    for word in words {
        assert!(status.message().contains(word), "no {word:?} in {status}");
    }
}

pub fn random_dna(length: usize, seed: u64) -> String {
    let mut random = fastrand::Rng::with_seed(seed);
    let mut bytes = vec![0; length];
    random.fill(&mut bytes);
    (bytes.iter_mut()).for_each(|byte| *byte = b"ACGT"[usize::from(*byte % 4)]);
    String::from_utf8(bytes).unwrap()
}

/// A noisy array of a unit of 171 bases, on which a search for units is slow.
pub fn satellite(length: usize, seed: u64) -> String {
    let (unit, mut random) = (random_dna(171, seed), fastrand::Rng::with_seed(seed));
    let mutate = |base| match random.u8(..12) {
        0 => char::from(b"ACGT"[random.usize(..4)]),
        _ => base,
    };
    unit.chars().cycle().take(length).map(mutate).collect()
}

/// Sequences called 0, 1, 2 and so on.
pub fn numbered(count: u64, text: impl Fn(u64) -> String) -> Vec<pb::Sequence> {
    Vec::from_iter((0..count).map(|number| sequence(&number.to_string(), chars(&text(number)))))
}

/// A text of `2 * run + 1` symbols with about `run^3` covers.
pub fn many_covers(run: usize) -> String {
    format!("{0}b{0}", "a".repeat(run))
}
