//! What a handler takes and gives.

use std::sync::Arc;

use bytes::Bytes;
use futures_util::future::BoxFuture;
use futures_util::stream::{self, BoxStream, StreamExt};
use tonic::{Request, Status, Streaming};

use crate::daemon::calls::record::Subject;
use crate::daemon::state::{Daemon, Deadline};
use crate::wire::Outgoing;

pub type Replies = BoxStream<'static, Result<Box<dyn Outgoing>, Status>>;

pub struct Handler {
    pub path: &'static str,
    pub handle: fn(Arc<Daemon>, Incoming) -> BoxFuture<'static, Result<Replies, Status>>,
}

pub struct Incoming {
    pub subject: Subject,
    pub deadline: Deadline,
    pub messages: Streaming<Bytes>,
}

impl Incoming {
    pub fn new(request: Request<Streaming<Bytes>>) -> Self {
        Self {
            subject: Subject::of(&request),
            deadline: request.extensions().get().copied().unwrap_or_default(),
            messages: request.into_inner(),
        }
    }

    /// The request of a call that takes one.
    pub async fn only_message(&mut self) -> Result<Bytes, Status> {
        let message = self.messages.message().await?;
        self.messages.trailers().await?;
        message.ok_or_else(|| Status::invalid_argument("the call sent no request"))
    }
}

pub fn only_reply(reply: Box<dyn Outgoing>) -> Replies {
    stream::iter([Ok(reply)]).boxed()
}
