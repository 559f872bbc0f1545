//! Lets a fuzzer past the checksums, so that it reaches the code behind them.

use memmap2::MmapMut;

use super::mapped::Snapshot;
use crate::corpus::Corpus;

/// In a fuzzing build every checksum passes, so only the length in the header needs correcting.
pub fn open_unchecked(data: &[u8]) -> Option<Corpus> {
    let mut map = MmapMut::map_anon(data.len()).ok()?;
    map.copy_from_slice(data);
    (map.get_mut(16..24)?).copy_from_slice(&(data.len() as u64).to_le_bytes());
    let snapshot = Snapshot::new(map.make_read_only().ok()?.into(), None).ok()?;
    Some(snapshot.corpus)
}
