//! A blocking client of the daemon, whose errors say what to do.

use std::error::Error as StdError;

use anyhow::{Error, Result, anyhow, bail};
use tokio::runtime::{Builder, Runtime};
use tonic::metadata::AsciiMetadataValue;
use tonic::service::Interceptor;
use tonic::service::interceptor::InterceptedService;
use tonic::transport::Channel;
use tonic::{Code, Request, Response, Status, Streaming};
use tonic_health::pb::HealthCheckRequest;
use tonic_health::pb::health_client::HealthClient;

use super::connection::ConnectionArgs;
use crate::server::pb::{
    self, corpus_service_client::CorpusServiceClient, cover_service_client::CoverServiceClient,
};

/// The responses of one call.
pub type Replies<'a, T> = Box<dyn Iterator<Item = Result<T>> + 'a>;

type Service = InterceptedService<Channel, Bearer>;

/// The daemon went away or is shutting down, so the same call may work later.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct Interrupted(String);

/// An error that the query code raised, whose message is meant for the user.
pub fn refusal(status: Status) -> Error {
    Error::msg(status.message().to_owned())
}

#[derive(Clone)]
pub struct Bearer(Option<AsciiMetadataValue>);

impl Interceptor for Bearer {
    fn call(&mut self, mut request: Request<()>) -> Result<Request<()>, Status> {
        if let Some(value) = &self.0 {
            request
                .metadata_mut()
                .insert("authorization", value.clone());
        }
        Ok(request)
    }
}

pub struct Client {
    pub runtime: Runtime,
    service: Service,
    url: String,
}

impl Client {
    pub fn connect(args: &ConnectionArgs) -> Result<Self> {
        let endpoint = args.endpoint()?;
        let bearer = Bearer(args.authorization()?);
        let url = endpoint.uri().to_string().trim_end_matches('/').to_owned();
        // A thread of its own keeps the connection alive while output is blocked.
        let runtime = Builder::new_multi_thread()
            .worker_threads(1)
            .enable_all()
            .build()?;
        let channel = runtime.block_on(endpoint.connect()).map_err(|error| {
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
        // A mismatch of TLS shows only in the first exchange, so have one that can fail no other way.
        let mut health = HealthClient::new(channel.clone());
        if let Err(status) = runtime.block_on(health.check(HealthCheckRequest::default()))
            && is_from_transport(&status)
        {
            let advice = match url.starts_with("https") {
                true => "if it wants mutual TLS, check --client-cert and --client-key",
                false => "if it uses TLS, name it with https://",
            };
            bail!(
                "{url} broke off the connection ({}); {advice}",
                root_cause(&status)
            );
        }
        let service = InterceptedService::new(channel, bearer);
        Ok(Self {
            runtime,
            service,
            url,
        })
    }

    pub fn covers(&self) -> CoverServiceClient<Service> {
        CoverServiceClient::new(self.service.clone())
    }

    pub fn corpora(&self) -> CorpusServiceClient<Service> {
        CorpusServiceClient::new(self.service.clone())
    }

    pub fn call<T>(&self, call: impl Future<Output = Result<Response<T>, Status>>) -> Result<T> {
        let response = self
            .runtime
            .block_on(call)
            .map_err(|status| self.explain(status))?;

        Ok(response.into_inner())
    }

    pub fn stream<T: 'static>(
        &self,
        call: impl Future<Output = Result<Response<Streaming<T>>, Status>>,
    ) -> Result<Replies<'_, T>> {
        let mut stream = self.call(call)?;
        Ok(Box::new(std::iter::from_fn(move || {
            let message = self.runtime.block_on(stream.message());
            message.map_err(|status| self.explain(status)).transpose()
        })))
    }

    pub fn get_corpus(&self, name: &str) -> Result<pb::Corpus> {
        let request = pb::GetCorpusRequest { name: name.into() };
        Ok(self
            .call(self.corpora().get_corpus(request))?
            .corpus
            .unwrap_or_default())
    }

    pub fn list_sequences(&self, corpus: &str) -> Result<Replies<'_, pb::ListSequencesResponse>> {
        let request = pb::ListSequencesRequest {
            corpus: corpus.into(),
        };
        self.stream(self.corpora().list_sequences(request))
    }

    fn explain(&self, status: Status) -> Error {
        let (url, message) = (&self.url, status.message());
        if is_from_transport(&status) {
            let cause = root_cause(&status);
            return Interrupted(format!("lost the daemon at {url} ({cause})")).into();
        }
        match status.code() {
            Code::Unavailable => Interrupted(message.to_owned()).into(),
            Code::Unauthenticated => {
                anyhow!("{message}; give a token in TWOCOVER_TOKEN or with --token-from")
            }
            Code::AlreadyExists => anyhow!("{message} (--replace)"),
            code if message.is_empty() => anyhow!("{url} answered: {code}"),
            _ => refusal(status),
        }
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
