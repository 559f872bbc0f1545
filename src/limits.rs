//! Bounds that the readers and the daemon both enforce.

pub const MAX_NAME_BYTES: usize = 4096;
pub const MAX_TOKEN_BYTES: usize = 1 << 20;
