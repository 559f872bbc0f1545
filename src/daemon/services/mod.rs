//! The two services: from the path of a call to its handler.

pub mod blocking;
mod corpora;
mod exchange;
mod questions;
mod upload;

use std::convert::Infallible;
use std::sync::Arc;
use std::task::{Context, Poll};

use bytes::Bytes;
use exchange::{Handler, Incoming};
use futures_util::future::BoxFuture;
use tonic::body::Body;
use tonic::server::{Grpc, NamedService};
use tonic::service::Routes;
use tonic::{Request, Response, Status, Streaming};

use super::state::Daemon;
use crate::wire::{Codec, convert};

pub const CORPUS_SERVICE: &str = "twocover.v1.CorpusService";
pub const COVER_SERVICE: &str = "twocover.v1.CoverService";

pub fn routes(daemon: &Arc<Daemon>) -> Routes {
    let handlers = corpora::handlers().into_iter().chain(questions::handlers());
    let table = Arc::new(Table {
        daemon: daemon.clone(),
        handlers: handlers.collect(),
    });
    Routes::new(Service::<0>(table.clone())).add_service(Service::<1>(table))
}

struct Table {
    daemon: Arc<Daemon>,
    handlers: Vec<Handler>,
}

impl Table {
    /// Every kind of RPC is served as a stream in and a stream out, which is the same on the wire.
    async fn serve(self: Arc<Self>, request: http::Request<Body>) -> http::Response<Body> {
        let path = request.uri().path();
        let Some(handler) = self.handlers.iter().find(|handler| handler.path == path) else {
            return Status::unimplemented("").into_http();
        };
        let (handle, daemon) = (handler.handle, self.daemon.clone());
        let most = convert::size(daemon.limits.max_message_size);
        let service = tower::service_fn(move |request: Request<Streaming<Bytes>>| {
            let replies = handle(daemon.clone(), Incoming::new(request));
            async { replies.await.map(Response::new) }
        });
        let mut grpc = Grpc::new(Codec).max_decoding_message_size(most);
        grpc.streaming(service, request).await
    }
}

/// tonic takes the name of a service from its type.
#[derive(Clone)]
struct Service<const NUMBER: usize>(Arc<Table>);

impl<const NUMBER: usize> NamedService for Service<NUMBER> {
    const NAME: &str = [CORPUS_SERVICE, COVER_SERVICE][NUMBER];
}

impl<const NUMBER: usize> tower::Service<http::Request<Body>> for Service<NUMBER> {
    type Response = http::Response<Body>;
    type Error = Infallible;
    type Future = BoxFuture<'static, Result<Self::Response, Infallible>>;

    fn poll_ready(&mut self, _: &mut Context<'_>) -> Poll<Result<(), Infallible>> {
        Poll::Ready(Ok(()))
    }

    fn call(&mut self, request: http::Request<Body>) -> Self::Future {
        let table = self.0.clone();
        Box::pin(async { Ok(table.serve(request).await) })
    }
}
