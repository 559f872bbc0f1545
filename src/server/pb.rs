//! The messages, clients and service traits generated from `proto/`.

#![allow(missing_docs, clippy::large_enum_variant)]

tonic::include_proto!("twocover.v1");
