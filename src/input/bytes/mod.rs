//! From a file or a pipe to lines of text: unpacking, decoding and splitting.

pub mod compression;
pub mod encoding;
pub mod foreign;
pub mod lines;
pub mod records;
pub mod sidecar;
pub mod source;
pub mod stream;
