//! Makes calls on one connection, and turns their statuses into errors that say what to do.

use std::error::Error as StdError;
use std::pin::Pin;
use std::sync::Mutex;
use std::task::{Context, Poll};
use std::time::Duration;

use anyhow::{Error, Result, anyhow, bail, ensure};
use bytes::Bytes;
use futures_util::future::BoxFuture;
use futures_util::stream::{self, BoxStream, StreamExt};
use http::uri::PathAndQuery;
use tokio::runtime::{Builder, Runtime};
use tonic::body::Body;
use tonic::client::Grpc;
use tonic::metadata::{AsciiMetadataValue, MetadataMap};
use tonic::transport::Channel;
use tonic::{Code, Request, Response, Status, Streaming};
use tonic_health::pb::HealthCheckRequest;
use tonic_types::StatusExt;
use tower::ServiceExt;

use super::connection::ConnectionArgs;
use super::retry::{Backoff, Busy, Doubtful, Interrupted};
use crate::locks::lock;
use crate::wire::{Codec, Outgoing, REVISION, Resumable, Rpc, decode, pb};

/// The responses of one call.
pub type Replies<'a, T> = Box<dyn Iterator<Item = Result<T>> + 'a>;

pub type Requests = BoxStream<'static, Box<dyn Outgoing>>;

/// A call whose responses have begun, or its refusal.
pub type Opened = Result<Streaming<Bytes>, Status>;

/// The daemon has no corpus of that name.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct NotFound(String);

pub struct Client {
    pub runtime: Runtime,
    channel: Channel,
    authorization: Option<AsciiMetadataValue>,
    url: String,
    pub patience: Duration,
    /// The headers of its first response, which tell how new the daemon is.
    greeting: MetadataMap,
    /// The headers that every later response must have too, each with the flags that need it.
    /// Behind a proxy or after a reconnection, a call can reach an older replica.
    needs: Mutex<Vec<(&'static str, &'static str)>>,
}

impl Client {
    pub fn connect(args: &ConnectionArgs) -> Result<Self> {
        let endpoint = args.endpoint()?;
        let authorization = args.authorization()?;
        let (url, connector) = (args.url()?, args.connector());
        let connector = tower::service_fn(move |uri| connector.clone().connect(uri));
        // A thread of its own keeps the connection alive while output is blocked.
        let runtime = Builder::new_multi_thread()
            .worker_threads(1)
            .enable_all()
            .build()?;
        let channel = runtime.block_on(endpoint.connect_with_connector(connector)).map_err(|error| {
            let cause = root_cause(&error);
            let advice = if cause.contains("CaUsedAsEndEntity") {
                "its certificate is an authority's; make one with `-addext basicConstraints=CA:FALSE`"
            } else if cause.contains("certificate") {
                "check --ca-cert and --server-name"
            } else if url.starts_with("https") && !cause.contains("refused") {
                "if it does not use TLS, name it with http://"
            } else {
                "start one with `twocover serve`, or name another with --server or TWOCOVER_SERVER"
            };
            anyhow!("cannot reach a daemon at {url} ({cause}); {advice}")
        })?;
        let mut client = Self {
            runtime,
            channel,
            authorization,
            url,
            patience: Duration::from_secs(args.retry_for),
            greeting: MetadataMap::new(),
            needs: Mutex::default(),
        };
        client.greeting = client.greet()?;
        Ok(client)
    }

    /// A mismatch of TLS shows only in the first exchange, so have one that can fail no other way.
    fn greet(&self) -> Result<MetadataMap> {
        let check = only(Box::new(HealthCheckRequest::default()));
        let opened = self.send("/grpc.health.v1.Health/Check", check);
        match self.runtime.block_on(opened) {
            Err(status) if is_from_transport(&status) => {
                let advice = match self.url.starts_with("https") {
                    true => "if it wants mutual TLS, check --client-cert and --client-key",
                    false => "if it uses TLS, name it with https://",
                };
                let (url, cause) = (&self.url, root_cause(&status));
                bail!("{url} broke off the connection ({cause}); {advice}")
            }
            // Dropped unread, the call would count as cancelled.
            Ok(response) => {
                let headers = response.metadata().clone();
                self.read(Ok(response.into_inner()))?.for_each(drop);
                Ok(headers)
            }
            Err(status) => Ok(status.metadata().clone()),
        }
    }

    /// Every kind of RPC is made as a stream out and a stream in, which is the same on the wire.
    fn send(
        &self,
        path: &'static str,
        requests: Requests,
    ) -> BoxFuture<'static, Result<Response<Streaming<Bytes>>, Status>> {
        let mut request = Request::new(Requested(requests));
        if let Some(value) = &self.authorization {
            (request.metadata_mut()).insert("authorization", value.clone());
        }
        let mut grpc = Grpc::new(self.channel.clone().map_response(as_grpc));
        Box::pin(async move {
            (grpc.ready().await).map_err(|error| Status::from_error(error.into()))?;
            grpc.streaming(request, PathAndQuery::from_static(path), Codec)
                .await
        })
    }

    pub(super) fn open(
        &self,
        path: &'static str,
        requests: Requests,
        needs_revision: bool,
    ) -> BoxFuture<'static, Opened> {
        let (response, needs) = (self.send(path, requests), lock(&self.needs).clone());
        Box::pin(async move {
            let response = response.await?;
            if needs_revision && !response.metadata().contains_key(REVISION.0) {
                let message =
                    "this daemon is too old for regions, shards and content ids; upgrade it";
                return Err(Status::failed_precondition(message));
            }
            for (header, flags) in needs {
                if !response.metadata().contains_key(header) {
                    return Err(Status::failed_precondition(format!(
                        "the replica that answered is too old for {flags}, and may have acted \
                         without that; upgrade every replica"
                    )));
                }
            }
            Ok(response.into_inner())
        })
    }

    fn read(&self, opened: Opened) -> Result<Replies<'_, Bytes>> {
        let mut responses = opened.map_err(|status| self.explain(status))?;
        Ok(Box::new(std::iter::from_fn(move || {
            let message = self.runtime.block_on(responses.message());
            message.map_err(|status| self.explain(status)).transpose()
        })))
    }

    pub fn responses<R: Rpc>(&self, opened: Opened) -> Result<Replies<'_, R::Response>> {
        Ok(Box::new(
            self.read(opened)?.map(|bytes| Ok(decode(bytes?)?)),
        ))
    }

    pub fn stream<R: Rpc>(
        &self,
        requests: Vec<R>,
        needs_revision: bool,
    ) -> Result<Replies<'_, R::Response>> {
        let requests = requests.into_iter().map(|request| Box::new(request) as _);
        let opened = self.open(
            R::PATH,
            stream::iter(Vec::from_iter(requests)).boxed(),
            needs_revision,
        );
        self.responses::<R>(self.runtime.block_on(opened))
    }

    pub fn call_once<R: Rpc>(&self, request: R) -> Result<R::Response> {
        last(self.stream(vec![request], false)?)
    }

    /// A call that is safe to repeat. A few tries find another replica, if there is one.
    pub fn call<R: Rpc + Clone>(&self, request: R) -> Result<R::Response> {
        Backoff::new(self.patience, false).retry(|| self.call_once(request.clone()))
    }

    /// Gives each response once, however often the stream is cut.
    pub fn resuming<R>(&self, mut request: R, needs_revision: bool) -> Replies<'_, R::Response>
    where
        R: Rpc<Response: Resumable> + Resumable + Clone,
    {
        let (mut backoff, mut open) = (Backoff::new(self.patience, true), None);
        // A daemon of the first revision sends tokens only in reports.
        let mut can_resume = true;
        let mut next = move || loop {
            let outcome = match &mut open {
                Some(responses) => Iterator::next(responses).transpose(),
                None => (self.stream(vec![request.clone()], needs_revision))
                    .and_then(|responses| open.insert(responses).next().transpose()),
            };
            match outcome {
                Ok(None) => return Ok(None),
                Ok(Some(mut response)) => {
                    let token = std::mem::take(response.resume_token());
                    can_resume = !token.is_empty();
                    if *request.resume_token() != token {
                        *request.resume_token() = token;
                        backoff.reset();
                    }
                    return Ok(Some(response));
                }
                Err(error) if can_resume => {
                    open = None;
                    backoff.pause(error)?;
                }
                Err(error) => return Err(error),
            }
        };
        Box::new(std::iter::from_fn(move || next().transpose()))
    }

    pub fn sends(&self, (header, _): (&str, &str)) -> bool {
        self.greeting.contains_key(header)
    }

    /// From here on, refuses a daemon without `header`, which would silently ignore `flags`.
    pub fn require(&self, header: (&'static str, &str), flags: &'static str) -> Result<()> {
        ensure!(
            self.sends(header),
            "this daemon is too old for {flags}; upgrade it"
        );
        let mut needs = lock(&self.needs);
        if !needs.contains(&(header.0, flags)) {
            needs.push((header.0, flags));
        }
        Ok(())
    }

    pub fn get_corpus(&self, name: &str) -> Result<pb::Corpus> {
        let response = self.call(pb::GetCorpusRequest { name: name.into() })?;
        Ok(response.corpus.unwrap_or_default())
    }

    /// At least the sequences called `names`, or all if there are none. A replica then need not fetch
    /// the others.
    pub fn list_sequences(
        &self,
        corpus: &str,
        version: &pb::Source,
        mut names: Vec<String>,
    ) -> Replies<'_, pb::ListSequencesResponse> {
        if names.iter().map(|name| name.len() + 8).sum::<usize>() > 1 << 18 {
            names.clear();
        }
        let request = pb::ListSequencesRequest {
            corpus: corpus.into(),
            content_id: version.content_id.clone(),
            allow_superseded: version.allow_superseded,
            shard: version.shard,
            names,
            ..Default::default()
        };
        self.resuming(request, false)
    }

    fn explain(&self, status: Status) -> Error {
        let (url, message) = (&self.url, status.message());
        if is_from_transport(&status) {
            let cause = root_cause(&status);
            return Interrupted(format!("lost the daemon at {url} ({cause})")).into();
        }
        if let Some(delay) = status
            .get_details_retry_info()
            .and_then(|info| info.retry_delay)
        {
            return Busy(message.to_owned(), delay).into();
        }
        match status.code() {
            Code::Unavailable => Interrupted(message.to_owned()).into(),
            Code::Internal | Code::Unknown | Code::Aborted => Doubtful(message.to_owned()).into(),
            Code::NotFound => NotFound(message.to_owned()).into(),
            Code::Unimplemented => anyhow!("{url} does not know this call; upgrade the daemon"),
            Code::Unauthenticated => {
                anyhow!("{message}; give a token in TWOCOVER_TOKEN or with --token-from")
            }
            Code::AlreadyExists => anyhow!("{message} (--replace)"),
            code if message.is_empty() => anyhow!("{url} answered: {code}"),
            _ => Error::msg(message.to_owned()),
        }
    }
}

/// Turns a proxy's plain HTTP error into the status that gRPC prescribes for it. Its body would
/// otherwise be read as messages, and its headers taken for an old daemon's.
fn as_grpc(response: http::Response<Body>) -> http::Response<Body> {
    let code = match response.status().as_u16() {
        200 => return response,
        _ if response.headers().contains_key(Status::GRPC_STATUS) => return response,
        400 => Code::Internal,
        401 => Code::Unauthenticated,
        403 => Code::PermissionDenied,
        404 => Code::Unimplemented,
        429 | 502..=504 => Code::Unavailable,
        _ => Code::Unknown,
    };
    let message = format!(
        "a proxy or another server answered HTTP {}",
        response.status()
    );
    Status::new(code, message).into_http()
}

fn only(request: Box<dyn Outgoing>) -> Requests {
    stream::iter(vec![request]).boxed()
}

/// The response of a call that gives one, once the call has ended well.
pub fn last<T>(mut responses: Replies<'_, T>) -> Result<T> {
    let last = responses.try_fold(None, |_, response| response.map(Some))?;
    last.ok_or_else(|| anyhow!("the daemon sent no response"))
}

/// A named type, without which rustc cannot prove that a call's future is `Send`.
struct Requested(Requests);

impl futures_util::Stream for Requested {
    type Item = Box<dyn Outgoing>;

    fn poll_next(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<Option<Self::Item>> {
        self.0.poll_next_unpin(context)
    }
}

/// A status that the daemon sent has no source.
fn is_from_transport(status: &Status) -> bool {
    status.source().is_some()
}

fn root_cause(mut error: &dyn StdError) -> String {
    while let Some(source) = error.source() {
        error = source;
    }
    error.to_string()
}
