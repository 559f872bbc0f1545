//! Decodes requests within the memory budget. A request with many empty entries can take 80 times
//! its encoded size.

use bytes::Bytes;
use prost::Message;
use tonic::Status;

use super::blocking;
use crate::error::Result;
use crate::wire::{decode, size};
use crate::work::{Cost, Job, Lease};

/// If the quick upper bound is at most 1/64 of the budget, it is reserved as it is. A tighter bound
/// would cost a pass over the message.
const NEGLIGIBLE_SHARE: u64 = 64;

/// Decodes on this thread, which may wait for memory. The lease reserves the request's memory.
pub fn decode_blocking<T: Message + Default>(message: Bytes, job: &Job) -> Result<(T, Lease)> {
    let lease = job.lease(size::decoded_bytes(&message))?;
    Ok((decode(message)?, lease))
}

/// Like [`decode_blocking`], but async. The lease may be far larger than the request, so use this
/// only for a request that is dropped soon.
pub async fn decode_short_lived<T: Message + Default + 'static>(
    message: Bytes,
    job: &Job,
) -> Result<(T, Lease), Status> {
    let (upper_bound, mut lease) = (size::most_decoded_bytes(&message), job.empty_lease());
    let is_negligible = upper_bound <= job.memory_limit() / NEGLIGIBLE_SHARE;
    if !Cost::of_bytes(upper_bound).is_build() || is_negligible && lease.try_resize(upper_bound) {
        return Ok((decode(message)?, lease));
    }
    let own = job.clone();
    blocking::run(job, move || decode_blocking(message, &own)).await
}
