//! What the contract says of each RPC. `build.rs` writes the implementations.

use prost::Message;

use super::pb;

/// A request, which stands for its RPC.
pub trait Rpc: Message + Default + 'static {
    type Response: Message + Default + 'static;
    const PATH: &'static str;
}

/// A request or a response of a stream that can go on after it is cut.
pub trait Resumable {
    fn resume_token(&mut self) -> &mut Vec<u8>;
}

/// A response of such a stream.
pub trait Answer: Resumable {
    fn content_id(&mut self) -> &mut String;
}

/// A request with a `source`.
pub trait Sourced: Rpc<Response: Resumable> + Resumable + Clone {
    fn source(&mut self) -> &mut Option<pb::Source>;

    /// The request's encoding, without the fields that may change when it is resumed.
    fn fixed_on_resume(&self) -> Vec<u8>;
}

include!(concat!(env!("OUT_DIR"), "/rpcs.rs"));
