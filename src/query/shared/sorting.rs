//! Admission of the suffix sort that some filters need.

use crate::error::Result;
use crate::work::{Cost, Job, Lease};
use crate::{Filter, Index, Symbol};

/// Runs `work` as a build if `filter` makes it sort the suffixes of the text.
pub fn admit_sort<S: Symbol, T>(
    index: &Index<'_, S>,
    filter: &Filter,
    job: &Job,
    work: impl FnOnce() -> Result<T>,
) -> Result<(T, Lease)> {
    const PEAK_BYTES_A_SYMBOL: u64 = 20;
    const HELD_BYTES_A_SYMBOL: u64 = 9;
    let sorted = match index.needs_suffix_sort(filter) {
        true => index.text().len() as u64,
        false => 0,
    };
    let cost = Cost::of_bytes(sorted * PEAK_BYTES_A_SYMBOL);
    let (outcome, lease) = job.run(cost, || match cost.is_build() {
        true => job.without_polling(work),
        false => work(),
    })?;
    Ok((outcome, lease.keep(sorted * HELD_BYTES_A_SYMBOL)))
}
