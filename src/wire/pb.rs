//! The messages generated from `proto/`.

#![allow(missing_docs, clippy::large_enum_variant)]

tonic::include_proto!("twocover.v1");

/// The contract with its comments, for reflection.
pub const DESCRIPTORS: &[u8] = tonic::include_file_descriptor_set!("descriptors");
