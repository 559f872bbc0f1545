//! The HTTP client under all requests. It sets no timeouts, and reports progress instead.

use std::error::Error;
use std::io;
use std::pin::Pin;
use std::sync::Arc;
use std::task::{Context, Poll, ready};

use async_trait::async_trait;
use bytes::Bytes;
use http_body::{Body, Frame, SizeHint};
use http_body_util::BodyExt;
use object_store::client::{
    HttpError, HttpErrorKind, HttpRequest, HttpRequestBody, HttpResponse, HttpResponseBody,
    HttpService,
};
use tokio_rustls::rustls;

use super::attempt::{Attempt, ConnectionError, ConnectionFault};

const SLICE_BYTES: usize = 64 << 10;

#[derive(Debug)]
pub struct Transport(pub reqwest::Client);

#[async_trait]
impl HttpService for Transport {
    async fn call(&self, request: HttpRequest) -> Result<HttpResponse, HttpError> {
        let attempt = Attempt::current();
        // The body's own `is_empty` gives the opposite answer for the payload of a PUT.
        let request = request.map(|body| match body.content_length() == 0 {
            true => reqwest::Body::from(Bytes::new()),
            false => reqwest::Body::wrap(ProgressBody {
                unsent: body.content_length(),
                body,
                frame: Bytes::new(),
                attempt: attempt.clone(),
            }),
        });
        let broken = move |error: reqwest::Error| {
            attempt.note_connection_error(ConnectionError {
                is_before_sending: error.is_connect() || error.is_builder(),
                cause: fault_of(&error),
            });
            HttpError::new(HttpErrorKind::Unknown, error.without_url())
        };
        let request = request.try_into().map_err(&broken)?;
        let response = http::Response::from(self.0.execute(request).await.map_err(&broken)?);
        Ok(response.map(|body| HttpResponseBody::new(body.map_err(broken))))
    }
}

fn fault_of(error: &(dyn Error + 'static)) -> ConnectionFault {
    let (mut next, mut fault) = (Some(error), ConnectionFault::Other);
    while let Some(cause) = next {
        match cause.downcast_ref() {
            Some(rustls::Error::InvalidCertificate(_)) => return ConnectionFault::Certificate,
            Some(_) => return ConnectionFault::Tls,
            None => {}
        }
        next = cause.source();
        if let Some(io) = cause.downcast_ref::<io::Error>() {
            fault = ConnectionFault::Io(io.kind());
            // Its `source` would skip the error that it wraps.
            next = io.get_ref().map(|inner| inner as _);
        }
    }
    fault
}

/// A request body that is cut into small frames. The connection asks for the next frame when it has
/// room, and we count that as progress.
struct ProgressBody {
    body: HttpRequestBody,
    frame: Bytes,
    unsent: usize,
    attempt: Arc<Attempt>,
}

impl Body for ProgressBody {
    type Data = Bytes;
    type Error = HttpError;

    fn poll_frame(
        mut self: Pin<&mut Self>,
        context: &mut Context<'_>,
    ) -> Poll<Option<Result<Frame<Bytes>, HttpError>>> {
        while self.frame.is_empty() {
            match ready!(Pin::new(&mut self.body).poll_frame(context)).transpose()? {
                Some(frame) => self.frame = frame.into_data().unwrap_or_default(),
                None => return Poll::Ready(None),
            }
        }
        self.attempt.note_progress();
        let length = self.frame.len().min(SLICE_BYTES);
        self.unsent -= length;
        Poll::Ready(Some(Ok(Frame::data(self.frame.split_to(length)))))
    }

    fn is_end_stream(&self) -> bool {
        self.unsent == 0
    }

    fn size_hint(&self) -> SizeHint {
        SizeHint::with_exact(self.unsent as u64)
    }
}
