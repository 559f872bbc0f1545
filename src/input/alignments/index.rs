//! Finds the index of a BAM or CRAM file, and says when it cannot be trusted.

use std::path::Path;

use anyhow::Result;

use crate::input::bytes::sidecar::{age_gap, beside};
use crate::input::{Sink, Source};

const REMEDY: &str = "make it again with `samtools index`";

/// `load` gets the file and its index, and fails if they do not fit each other.
pub fn open<T>(
    source: &Source,
    endings: &[&str],
    sink: &mut dyn Sink,
    load: impl FnOnce(&Path, &Path) -> Result<T>,
) -> Option<T> {
    let path = source.regular_path()?;
    let mut places = endings
        .iter()
        .flat_map(|ending| [beside(path, ending), path.with_extension(ending)]);
    let place = places.find(|place| place.is_file())?;
    let (name, loaded) = (place.display(), load(path, &place).ok());
    if loaded.is_none() {
        sink.warn(format!(
            "{name} does not fit its file, so that is read to its end; {REMEDY}"
        ));
    } else if !age_gap(&place, path).is_zero() {
        sink.warn(format!(
            "{name} is older than its file; if that has changed, reads will be missed, so {REMEDY}"
        ));
    }
    loaded
}

pub fn misfit(source: &Source) -> String {
    format!(
        "{} is damaged, or its index does not fit it; {REMEDY}",
        source.label()
    )
}
