//! Named steps at which a test can make the daemon fail.
//!
//! `TWOCOVER_TEST_FAULT=STEP:ACTION` takes the action every time the step is reached. Without the
//! variable, reaching a step does nothing. `TWOCOVER_TEST_FAULT=WorkLimit:STEPS` lowers the work
//! limit instead. Only debug builds and the feature `failpoints` read the variable.

use std::io;
use std::sync::LazyLock;

use rustix::io::Errno;
use rustix::process::{Signal, getpid, kill_process};

/// Each is reached just before the thing it names.
#[derive(Clone, Copy, Debug)]
pub enum Step {
    BuildBlock,
    WriteBlock,
    WriteHeader,
    SyncFile,
    WriteManifest,
    SyncLayer,
    SwitchHeader,
    SyncHeader,
    Rename,
    Unlink,
    SyncDirectory,
    UploadSnapshot,
    CompleteSnapshot,
    WritePointer,
    RemovePointer,
    Acknowledge,
    Query,
}

static FAULT: LazyLock<Option<String>> =
    LazyLock::new(|| std::env::var("TWOCOVER_TEST_FAULT").ok());

fn fault() -> Option<(&'static str, &'static str)> {
    if !cfg!(any(debug_assertions, feature = "failpoints")) {
        return None;
    }
    FAULT.as_ref()?.split_once(':')
}

/// A work limit for the searches of motifs and loci. Their own limits take too long to reach.
pub fn work_limit() -> Option<u64> {
    let (_, steps) = fault().filter(|&(at, _)| at == "WorkLimit")?;
    steps.parse().ok()
}

pub fn reach(step: Step) -> io::Result<()> {
    let Some((at, action)) = fault() else {
        return Ok(());
    };
    if at != format!("{step:?}") {
        return Ok(());
    }
    match action {
        "kill" => Ok(kill_process(getpid(), Signal::KILL)?),
        "full" => Err(Errno::NOSPC.into()),
        "panic" => panic!("TWOCOVER_TEST_FAULT asks for a panic at {step:?}"),
        _ => Err(Errno::IO.into()),
    }
}
