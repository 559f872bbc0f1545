//! The index that lies beside a file.

use std::path::{Path, PathBuf};
use std::time::Duration;

/// `FILE.ENDING`.
pub fn beside(file: &Path, ending: &str) -> PathBuf {
    file.with_added_extension(ending)
}

/// By how much the index is older.
pub fn age_gap(index: &Path, file: &Path) -> Duration {
    let modified = |path: &Path| {
        path.metadata()
            .and_then(|metadata| metadata.modified())
            .ok()
    };
    let gap = || modified(file)?.duration_since(modified(index)?).ok();
    gap().unwrap_or_default()
}
