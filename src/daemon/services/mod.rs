//! Routes each call to the handler for its path.

pub mod blocking;
mod calls;
mod corpora;
mod exchange;
pub mod flight;
pub mod health;
mod questions;
mod requests;
mod steps;
mod upload;

use std::convert::Infallible;
use std::sync::Arc;

use bytes::Bytes;
use exchange::{Handler, Incoming};
use futures_util::future::BoxFuture;
use tonic::body::Body;
use tonic::codec::CompressionEncoding::Gzip;
use tonic::server::{Grpc, NamedService};
use tonic::{Request, Response, Status, Streaming};
use tower::ServiceExt;

use super::calls::open::Call;
use super::state::Daemon;
use super::teams::Access;
use crate::wire::{Codec, convert, pb};

type Serve = Box<
    dyn Fn(http::Request<Body>) -> BoxFuture<'static, Result<http::Response<Body>, Infallible>>
        + Send
        + Sync,
>;

pub struct Routes {
    daemon: Arc<Daemon>,
    handlers: Vec<Handler>,
    /// The services that tonic implements, each with the prefix of its paths.
    standard: Vec<(String, Serve)>,
}

impl Routes {
    pub fn health(daemon: &Arc<Daemon>) -> Self {
        Self {
            daemon: daemon.clone(),
            handlers: health::handlers(),
            standard: Vec::new(),
        }
    }

    pub fn all(daemon: &Arc<Daemon>) -> anyhow::Result<Self> {
        let reflection = || {
            tonic_reflection::server::Builder::configure()
                .register_encoded_file_descriptor_set(pb::DESCRIPTORS)
                .register_encoded_file_descriptor_set(tonic_health::pb::FILE_DESCRIPTOR_SET)
        };
        let mut routes = Self::health(daemon)
            .with(reflection().build_v1()?.accept_compressed(Gzip))
            .with(reflection().build_v1alpha()?.accept_compressed(Gzip));
        routes.handlers.extend(
            corpora::handlers()
                .into_iter()
                .chain(questions::handlers())
                .chain(calls::handlers()),
        );
        Ok(routes)
    }

    fn with<S>(mut self, service: S) -> Self
    where
        S: tower::Service<
                http::Request<Body>,
                Response = http::Response<Body>,
                Error = Infallible,
                Future: Send,
            >,
        S: NamedService + Clone + Send + Sync + 'static,
    {
        let serve: Serve = Box::new(move |request| Box::pin(service.clone().oneshot(request)));
        self.standard.push((format!("/{}/", S::NAME), serve));
        self
    }

    /// Every RPC is served as a bidirectional stream, because all four kinds look the same on the
    /// wire.
    pub async fn serve(
        &self,
        request: http::Request<Body>,
        call: Arc<Call>,
    ) -> http::Response<Body> {
        let path = request.uri().path();
        let Some(handler) = self.handlers.iter().find(|handler| handler.path == path) else {
            let Some((_, serve)) = self
                .standard
                .iter()
                .find(|(start, _)| path.starts_with(start))
            else {
                return Status::unimplemented("").into_http();
            };
            let Ok(response) = serve(request).await;
            return response;
        };
        let (handle, daemon) = (handler.handle, self.daemon.clone());
        let max_request_bytes = match call.method.access {
            Access::Anyone => health::MAX_REQUEST_BYTES,
            Access::Read | Access::Write => convert::size(daemon.limits.max_message_size),
        };
        let service = tower::service_fn(move |request: Request<Streaming<Bytes>>| {
            let replies = handle(
                daemon.clone(),
                Incoming {
                    call: call.clone(),
                    messages: request.into_inner(),
                },
            );
            async { replies.await.map(Response::new) }
        });
        let mut grpc = Grpc::new(Codec)
            .max_decoding_message_size(max_request_bytes)
            .accept_compressed(Gzip);
        grpc.streaming(service, request).await
    }
}
