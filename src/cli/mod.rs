//! The command line.

use std::process::ExitCode;

/// Runs the `twocover` binary.
pub fn main() -> ExitCode {
    ExitCode::FAILURE
}
