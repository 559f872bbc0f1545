//! Decodes requests within the budget of memory. One of many empty entries takes 80 times its size.

use bytes::Bytes;
use prost::Message;
use tonic::Status;

use super::blocking;
use crate::error::Result;
use crate::wire::{decode, size};
use crate::work::{Cost, Job, Lease};

/// A reservation of at most this share of the budget is not worth a pass to make it smaller.
const NEGLIGIBLE_SHARE: u64 = 64;

/// The lease stands for the memory of the request.
pub fn decode_blocking<T: Message + Default>(message: Bytes, job: &Job) -> Result<(T, Lease)> {
    let lease = job.lease(size::decoded_bytes(&message))?;
    Ok((decode(message)?, lease))
}

/// Like [`decode_blocking`], for a request that is soon dropped. Its lease may be far too large.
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
