//! A simulated network between clients and the server. It delays, reorders and loses messages.

use std::fmt;
use std::sync::{Arc, Mutex, MutexGuard};
use std::time::Duration;

use async_trait::async_trait;
use bytes::Bytes;
use futures_util::stream;
use http_body::Frame;
use http_body_util::{BodyExt, StreamBody};
use object_store::client::{
    HttpClient, HttpError, HttpErrorKind, HttpRequest, HttpResponse, HttpResponseBody, HttpService,
};
use tokio::time::{Instant, sleep, sleep_until};

use super::server::{Quirks, Request, Server, error};
use crate::locks::lock;
use crate::store::bucket::Bucket;
use crate::store::bucket::keys::LAYOUT;
use crate::store::bucket::s3::{Client, Settings};

const PACKET_BYTES: usize = 64 << 10;

/// What becomes of one request. It arrives even if its client has stopped waiting.
#[derive(Clone, Copy, Default)]
pub struct Fate {
    pub before: Duration,
    pub after: Duration,
    /// The server answers with this error, and does not process the request.
    pub refusal: Option<(u16, &'static str)>,
    pub loses_reply: bool,
    /// The connection breaks after this much of the reply's body.
    pub breaks_at: Option<usize>,
}

impl Fate {
    pub fn delayed(seconds: f64) -> Self {
        Self {
            before: Duration::from_secs_f64(seconds),
            ..Self::default()
        }
    }

    pub fn hung() -> Self {
        Self::delayed(1e6)
    }

    pub fn throttled() -> Self {
        Self {
            refusal: Some((503, "SlowDown")),
            ..Self::default()
        }
    }

    /// The request takes effect at once, and its connection breaks after `seconds`.
    pub fn reply_lost(seconds: f64) -> Self {
        Self {
            after: Duration::from_secs_f64(seconds),
            loses_reply: true,
            ..Self::default()
        }
    }
}

#[derive(Clone)]
pub struct Sent {
    /// The number of the client.
    pub by: usize,
    pub at: Instant,
    pub request: Request,
}

type Decide = Box<dyn FnMut(&Sent) -> Fate + Send>;
type Witness = Box<dyn FnMut(&Sent, &Server) + Send>;

pub struct State {
    pub server: Server,
    pub sent: Vec<Sent>,
    /// Called after each request, to inspect the server.
    pub witness: Witness,
    /// The bandwidth, which all transfers share.
    pub bytes_a_second: f64,
    decide: Decide,
    busy_until: Instant,
}

#[derive(Clone)]
pub struct Network(Arc<Mutex<State>>);

impl Network {
    pub fn new(quirks: Quirks) -> Self {
        Self(Arc::new(Mutex::new(State {
            server: Server::new(quirks),
            sent: Vec::new(),
            witness: Box::new(|_, _| {}),
            bytes_a_second: f64::INFINITY,
            decide: Box::new(|_| Fate::default()),
            busy_until: Instant::now(),
        })))
    }

    pub fn state(&self) -> MutexGuard<'_, State> {
        lock(&self.0)
    }

    pub fn decide(&self, decide: impl FnMut(&Sent) -> Fate + Send + 'static) {
        self.state().decide = Box::new(decide);
    }

    /// Applies `fate` to the next request that matches `is_it`. All other requests go through.
    pub fn once(&self, is_it: impl Fn(&Request) -> bool + Send + 'static, fate: Fate) {
        let mut fate = Some(fate);
        self.decide(move |sent| fate.take_if(|_| is_it(&sent.request)).unwrap_or_default());
    }

    pub fn keys(&self, start: &str) -> Vec<String> {
        let state = self.state();
        let keys = state.server.objects.keys();
        keys.filter(|key| key.starts_with(start)).cloned().collect()
    }

    pub async fn bucket(&self, number: usize) -> Bucket {
        let variables = [
            ("AWS_ENDPOINT_URL", "https://127.0.0.1:1"),
            ("AWS_ACCESS_KEY_ID", "dummy"),
            ("AWS_SECRET_ACCESS_KEY", "dummy"),
            ("AWS_UNSIGNED_PAYLOAD", "true"),
        ];
        let settings = Settings::new(variables.map(|(name, value)| (name.into(), value.into())));
        let (link, url) = (
            HttpClient::new(Link(self.clone(), number)),
            "s3://b".parse().unwrap(),
        );
        Bucket::with_client(Client::with_transport(link, &settings.unwrap(), url, LAYOUT).unwrap())
            .await
            .unwrap()
    }

    /// Takes the next packet off `body`, once it has had its turn on the link.
    async fn carry(&self, body: &mut Bytes) -> Bytes {
        let packet = body.split_to(body.len().min(PACKET_BYTES));
        let arrival = {
            let mut state = self.state();
            let time = Duration::from_secs_f64(packet.len() as f64 / state.bytes_a_second);
            state.busy_until = state.busy_until.max(Instant::now()) + time;
            state.busy_until
        };
        sleep_until(arrival).await;
        packet
    }
}

struct Link(Network, usize);

impl fmt::Debug for Link {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "link {}", self.1)
    }
}

fn broken() -> HttpError {
    HttpError::new(HttpErrorKind::Interrupted, std::io::Error::other("broken"))
}

#[async_trait]
impl HttpService for Link {
    async fn call(&self, request: HttpRequest) -> Result<HttpResponse, HttpError> {
        let (network, (head, body)) = (self.0.clone(), request.into_parts());
        let url = reqwest::Url::parse(&head.uri.to_string()).unwrap();
        let request = Request {
            method: head.method,
            key: url
                .path()
                .trim_start_matches("/b")
                .trim_start_matches('/')
                .into(),
            query: url.query_pairs().into_owned().collect(),
            headers: head.headers,
            body: body.collect().await?.to_bytes(),
        };
        let sent = Sent {
            by: self.1,
            at: Instant::now(),
            request,
        };
        let fate = (network.state().decide)(&sent);
        network.state().sent.push(sent.clone());
        let mut unsent = sent.request.body.clone();
        while unsent.len() > PACKET_BYTES {
            network.carry(&mut unsent).await;
        }
        let arrival = tokio::spawn(async move {
            sleep(fate.before).await;
            if let Some((status, code)) = fate.refusal {
                return error(status, code);
            }
            let State {
                server, witness, ..
            } = &mut *network.state();
            let response = server.apply(&sent.request);
            witness(&sent, server);
            response
        });
        let response = arrival.await.unwrap();
        sleep(fate.after).await;
        if fate.loses_reply {
            return Err(broken());
        }
        Ok(response.map(|body| {
            let (breaks_at, network) = (fate.breaks_at.unwrap_or(usize::MAX), self.0.clone());
            let packets = stream::try_unfold((body, 0), move |(mut body, carried)| {
                let network = network.clone();
                async move {
                    match body.is_empty() {
                        true => Ok(None),
                        false if carried >= breaks_at => Err(broken()),
                        false => Ok(Some((
                            Frame::data(network.carry(&mut body).await),
                            (body, carried + PACKET_BYTES),
                        ))),
                    }
                }
            });
            HttpResponseBody::new(StreamBody::new(packets))
        }))
    }
}
