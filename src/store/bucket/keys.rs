//! The keys of bucket layout 1, under the bucket's prefix.

pub const LAYOUT: &str = "layout";
pub const LAYOUT_CONTENT: &[u8] = b"twocover bucket layout 1\n";
pub const DIGEST: &str = "digest";

pub const NAMES: &str = "names";
pub const SNAPSHOTS: &str = "snapshots";
pub const CLAIMS: &str = "uploads";
pub const MARKS: &str = "marks";
pub const PROBES: &str = "probes";

/// Ends the name of each piece of an updated snapshot. A release without updates does not recognise
/// such names, so its `clean` leaves them alone.
pub const UPDATE_SUFFIX: &str = "-update";

pub fn key(folder: &str, name: &str) -> String {
    format!("{folder}/{name}")
}

/// 32 random hexadecimal digits.
#[cfg(not(test))]
pub fn nonce() -> String {
    use std::hash::{BuildHasher, RandomState};
    let [high, low] = [(); 2].map(|()| RandomState::new().hash_one(()));
    format!("{high:016x}{low:016x}")
}

/// In tests a nonce comes from the test's seed, because nonces decide the order of listings.
#[cfg(test)]
pub fn nonce() -> String {
    format!("{:032x}", fastrand::u128(..))
}

/// Whether `name` has exactly the form of a snapshot's name. The check is strict because the name
/// is read from the bucket and then used in keys and file names.
pub fn is_snapshot(name: &str) -> bool {
    let name = name.strip_suffix(UPDATE_SUFFIX).unwrap_or(name);
    (name.split_once('-')).is_some_and(|(id, nonce)| is_hex(id, 64) && is_nonce(nonce))
}

pub fn is_nonce(name: &str) -> bool {
    is_hex(name, 32)
}

fn is_hex(digits: &str, count: usize) -> bool {
    digits.len() == count && digits.bytes().all(|byte| byte.is_ascii_hexdigit())
}
