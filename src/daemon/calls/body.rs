//! A response body that can be ended early. tonic puts whole messages in each frame, so any gap
//! between frames is a clean place to stop.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::pin::Pin;
use std::sync::{Arc, Mutex};
use std::task::{Context, Poll};

use bytes::Bytes;
use futures_util::future::{BoxFuture, FutureExt};
use http::HeaderMap;
use http_body::Frame;
use tokio_util::sync::CancellationToken;
use tokio_util::task::AbortOnDropHandle;
use tonic::Status;
use tonic::body::Body;

use super::open::Permit;
use super::record::Record;
use crate::daemon::status::{panicked, reword, shutting_down};
use crate::locks::lock;

/// Dropping this cancels the call's work and releases its permit.
struct OpenResponse {
    body: Body,
    _permit: Permit,
}

pub struct InterruptibleBody {
    open: Arc<Mutex<Option<OpenResponse>>>,
    interruption: BoxFuture<'static, Status>,
    interrupted: Option<Status>,
    record: Record,
    max_message_size: u64,
}

type Polled = Poll<Option<Result<Frame<Bytes>, Status>>>;

impl InterruptibleBody {
    /// `expiry` resolves when the call's job is stopped.
    pub fn new(
        body: Body,
        permit: Permit,
        expiry: BoxFuture<'static, ()>,
        stopping: CancellationToken,
        record: Record,
        max_message_size: u64,
    ) -> Self {
        let open = Arc::new(Mutex::new(Some(OpenResponse {
            body,
            _permit: permit,
        })));
        // Wait for the expiry in a separate task, because the body is not polled while the client
        // is not reading.
        let reaped = Arc::downgrade(&open);
        let reaper = AbortOnDropHandle::new(tokio::spawn(async move {
            expiry.await;
            drop(reaped.upgrade().and_then(|open| lock(&open).take()));
        }));
        let interruption = Box::pin(async move {
            tokio::select! {
                () = stopping.cancelled() => shutting_down(),
                _ = reaper => Status::cancelled(""),
            }
        });
        Self {
            open,
            interruption,
            interrupted: None,
            record,
            max_message_size,
        }
    }

    fn end(&mut self, status: Status) -> Polled {
        lock(&self.open).take();
        let mut trailers = HeaderMap::new();
        let written = self.record.end(status).add_header(&mut trailers);
        Poll::Ready(Some(written.map(|()| Frame::trailers(trailers))))
    }
}

impl http_body::Body for InterruptibleBody {
    type Data = Bytes;
    type Error = Status;

    fn poll_frame(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Polled {
        let this = &mut *self;
        if this.record.has_ended() {
            return Poll::Ready(None);
        }
        if let Some(status) = this.interrupted.take() {
            return this.end(status);
        }
        if let Poll::Ready(status) = this.interruption.poll_unpin(context) {
            this.interrupted = Some(status);
        }
        // Even after an interruption, send a frame that is ready, such as the last NOT_SERVING for
        // a health watcher.
        let polled = catch_unwind(AssertUnwindSafe(|| match lock(&this.open).as_mut() {
            Some(open) => Pin::new(&mut open.body).poll_frame(context),
            None => Poll::Ready(Some(Err(Status::cancelled("")))),
        }));
        match polled {
            Err(_) => this.end(panicked()),
            Ok(Poll::Pending) => match this.interrupted.take() {
                Some(status) => this.end(status),
                None => Poll::Pending,
            },
            Ok(Poll::Ready(Some(Ok(frame)))) => {
                match frame.trailers_ref().and_then(Status::from_header_map) {
                    Some(status) => this.end(reword(status, this.max_message_size)),
                    None => Poll::Ready(Some(Ok(frame))),
                }
            }
            Ok(Poll::Ready(Some(Err(status)))) => this.end(status),
            Ok(Poll::Ready(None)) => this.end(Status::ok("")),
        }
    }
}
