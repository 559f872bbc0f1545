//! Observes each attempt of a request at the HTTP level.
//!
//! `object_store` does not report progress. It gives an error's status and code only as text, which
//! may change or contain credentials. So its requests pass through [`ObservedClient`], which
//! records those facts in the [`Attempt`] of the running task.

use std::sync::{Arc, Mutex};

use async_trait::async_trait;
use bytes::Bytes;
use http::{HeaderValue, Method, StatusCode, header::IF_MATCH};
use http_body_util::{BodyExt, Limited};
use object_store::ClientOptions;
use object_store::client::{
    HttpClient, HttpConnector, HttpError, HttpRequest, HttpResponse, HttpResponseBody, HttpService,
};
use quick_xml::events::Event;
use tokio::time::Instant;

use super::health::Health;
use crate::locks::lock;

const MAX_ERROR_BYTES: usize = 64 << 10;

tokio::task_local! {
    static CURRENT: Arc<Attempt>;
}

pub struct Attempt {
    health: Arc<Health>,
    /// A condition for a DELETE, which `object_store` has no way to send.
    if_match: Option<HeaderValue>,
    state: Mutex<AttemptState>,
}

/// What is known of one attempt so far.
#[derive(Clone)]
pub struct AttemptState {
    pub last_progress: Instant,
    /// False while credentials are being fetched.
    pub was_sent: bool,
    pub status: Option<StatusCode>,
    /// S3's error code, such as `NoSuchBucket`.
    pub code: Option<String>,
    /// Where the server says that the bucket is.
    pub region: Option<String>,
    pub has_body: bool,
    pub connection_error: Option<ConnectionError>,
}

/// Why a request or its answer did not get through.
#[derive(Clone, Copy)]
pub struct ConnectionError {
    /// The connection failed before any of the request was sent.
    pub is_before_sending: bool,
    pub cause: ConnectionFault,
}

#[derive(Clone, Copy)]
pub enum ConnectionFault {
    Certificate,
    Tls,
    Io(std::io::ErrorKind),
    Other,
}

impl Attempt {
    pub fn new(health: &Arc<Health>, if_match: Option<HeaderValue>) -> Arc<Self> {
        let state = AttemptState {
            last_progress: Instant::now(),
            was_sent: false,
            status: None,
            code: None,
            region: None,
            has_body: false,
            connection_error: None,
        };
        Arc::new(Self {
            health: health.clone(),
            if_match,
            state: Mutex::new(state),
        })
    }

    pub fn current() -> Arc<Self> {
        CURRENT.get()
    }

    pub fn observe<F: Future>(self: &Arc<Self>, request: F) -> impl Future<Output = F::Output> {
        CURRENT.scope(self.clone(), request)
    }

    pub fn state(&self) -> AttemptState {
        lock(&self.state).clone()
    }

    pub fn note_progress(&self) {
        lock(&self.state).last_progress = Instant::now();
    }

    pub fn note_connection_error(&self, connection_error: ConnectionError) {
        lock(&self.state).connection_error = Some(connection_error);
    }

    fn note_body(&self) {
        self.note_progress();
        lock(&self.state).has_body = true;
        self.health.note_answer();
    }
}

/// Whether the status means that the server is overloaded or broken, and so is no answer to the
/// request.
pub fn is_server_trouble(status: StatusCode) -> bool {
    let is_busy = [StatusCode::TOO_MANY_REQUESTS, StatusCode::REQUEST_TIMEOUT].contains(&status);
    is_busy || status.is_server_error() && status != StatusCode::NOT_IMPLEMENTED
}

#[derive(Clone, Debug)]
pub struct ObservedClient(pub HttpClient);

impl HttpConnector for ObservedClient {
    fn connect(&self, _: &ClientOptions) -> object_store::Result<HttpClient> {
        Ok(HttpClient::new(self.clone()))
    }
}

#[async_trait]
impl HttpService for ObservedClient {
    async fn call(&self, mut request: HttpRequest) -> Result<HttpResponse, HttpError> {
        let attempt = Attempt::current();
        if let (&Method::DELETE, Some(etag)) = (request.method(), &attempt.if_match) {
            request.headers_mut().insert(IF_MATCH, etag.clone());
        }
        let (is_read, start) = (request.method().is_safe(), Instant::now());
        {
            let mut state = lock(&attempt.state);
            (state.was_sent, state.status, state.last_progress) = (true, None, start);
        }
        let (head, body) = self.0.execute(request).await?.into_parts();
        attempt.note_progress();
        if !is_server_trouble(head.status) {
            attempt.health.note_answer();
            if is_read {
                attempt.health.note_latency(start.elapsed());
            }
        }
        if head.status.is_success() {
            lock(&attempt.state).status = Some(head.status);
            let body = body.map_frame(move |frame| {
                attempt.note_body();
                frame
            });
            return Ok(HttpResponse::from_parts(head, HttpResponseBody::new(body)));
        }
        // Read the body before recording the status. For a 404, only the body tells a missing
        // object from a missing bucket.
        let body = match Limited::new(body, MAX_ERROR_BYTES).collect().await {
            Ok(body) => body.to_bytes(),
            Err(cause) => match cause.downcast::<HttpError>() {
                Ok(broken) => return Err(*broken),
                Err(_too_long) => Bytes::new(),
            },
        };
        let region = head.headers.get("x-amz-bucket-region");
        let mut state = lock(&attempt.state);
        state.status = Some(head.status);
        state.code = element(&body, "Code");
        state.region = element(&body, "Region").or_else(|| plain_word(region?.as_bytes()));
        Ok(HttpResponse::from_parts(head, body.into()))
    }
}

/// The text of the first element called `name`, if it is a plain word.
fn element(xml: &[u8], name: &str) -> Option<String> {
    let mut reader = quick_xml::Reader::from_str(str::from_utf8(xml).ok()?);
    loop {
        match reader.read_event().ok()? {
            Event::Start(start) if start.name().as_ref() == name => {
                return plain_word(reader.read_text(start.name()).ok()?.as_bytes());
            }
            Event::Eof => return None,
            _ => {}
        }
    }
}

/// Accepts only a short word of letters, digits and dashes, because the server's text goes into our
/// error messages.
fn plain_word(text: &[u8]) -> Option<String> {
    let is_plain = |byte: &u8| byte.is_ascii_alphanumeric() || *byte == b'-';
    ((1..=64).contains(&text.len()) && text.iter().all(is_plain))
        .then(|| String::from_utf8_lossy(text).into_owned())
}
