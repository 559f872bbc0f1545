//! The baseline for streams: a server that moves the same messages and computes nothing.

use std::sync::Arc;

use futures_util::stream::{self, BoxStream, StreamExt, TryStreamExt};
use hyper::server::conn::http2;
use hyper_util::rt::{TokioExecutor, TokioIo};
use tonic::{Request, Response, Streaming};
use tower::ServiceExt;

use crate::support::pb::cover_service_server::{CoverService, CoverServiceServer};
use crate::support::{Answer, pb};

/// Replays one recorded report, and says yes to every pair.
struct Idle(Arc<[pb::ReportCoversResponse]>);

type Items<T> = BoxStream<'static, Answer<T>>;
type Streamed<T> = Answer<Response<Items<T>>>;

#[tonic::async_trait]
impl CoverService for Idle {
    async fn report_covers(
        &self,
        _: Request<pb::ReportCoversRequest>,
    ) -> Streamed<pb::ReportCoversResponse> {
        let recorded = self.0.clone();
        let responses = (0..recorded.len()).map(move |at| Ok(recorded[at].clone()));
        Ok(Response::new(stream::iter(responses).boxed()))
    }

    async fn check_covers(
        &self,
        request: Request<Streaming<pb::CheckCoversRequest>>,
    ) -> Streamed<pb::CheckCoversResponse> {
        let responses = request
            .into_inner()
            .map_ok(|request| pb::CheckCoversResponse {
                is_cover: vec![true; request.pairs.len()],
                content_id: "0".repeat(64),
            });
        Ok(Response::new(responses.boxed()))
    }
}

/// Serves on a runtime of its own, with the daemon's transport settings, and gives its URL.
pub fn start(recorded: Vec<pb::ReportCoversResponse>) -> String {
    let listener = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
    listener.set_nonblocking(true).unwrap();
    let url = format!("http://{}", listener.local_addr().unwrap());
    let serve = async move {
        let listener = tokio::net::TcpListener::from_std(listener).unwrap();
        let server = CoverServiceServer::new(Idle(recorded.into()));
        let mut http = http2::Builder::new(TokioExecutor::new());
        http.initial_stream_window_size(1 << 20)
            .initial_connection_window_size(i32::MAX as u32)
            .max_frame_size(256 << 10);
        while let Ok((socket, _)) = listener.accept().await {
            socket.set_nodelay(true).unwrap();
            let server = server.clone();
            let service =
                hyper::service::service_fn(move |request| server.clone().oneshot(request));
            tokio::spawn(http.serve_connection(TokioIo::new(socket), service));
        }
    };
    std::thread::spawn(|| tokio::runtime::Runtime::new().unwrap().block_on(serve));
    url
}
