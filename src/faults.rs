//! Named steps at which a test can make the daemon fail.
//!
//! `TWOCOVER_TEST_FAULT=STEP:ACTION` takes the action every time the step is reached. Without the
//! variable, reaching a step does nothing. Only debug builds and the feature `failpoints` read it.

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

pub fn reach(step: Step) -> io::Result<()> {
    if !cfg!(any(debug_assertions, feature = "failpoints")) {
        return Ok(());
    }
    let Some((at, action)) = FAULT.as_ref().and_then(|fault| fault.split_once(':')) else {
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
