//! The input and output types of a handler.

use std::sync::Arc;

use bytes::Bytes;
use futures_util::future::BoxFuture;
use futures_util::stream::{self, BoxStream, StreamExt};
use tonic::{Status, Streaming};

use crate::daemon::calls::open::Call;
use crate::daemon::state::Daemon;
use crate::wire::Outgoing;

pub type Replies = BoxStream<'static, Result<Box<dyn Outgoing>, Status>>;

pub struct Handler {
    pub path: &'static str,
    pub handle: fn(Arc<Daemon>, Incoming) -> BoxFuture<'static, Result<Replies, Status>>,
}

pub struct Incoming {
    pub call: Arc<Call>,
    pub messages: Streaming<Bytes>,
}

impl Incoming {
    /// Reads the request of an RPC that takes a single message.
    pub async fn only_message(&mut self) -> Result<Bytes, Status> {
        let message = self.messages.message().await?;
        self.messages.trailers().await?;
        message.ok_or_else(|| Status::invalid_argument("the call sent no request"))
    }
}

pub fn only_reply(reply: Box<dyn Outgoing>) -> Replies {
    stream::iter([Ok(reply)]).boxed()
}
