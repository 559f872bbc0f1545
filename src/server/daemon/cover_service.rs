//! CoverService: each handler hands its request to `query`.

use std::pin::pin;

use futures_util::{StreamExt, TryStreamExt, stream};
use tokio::task::spawn_blocking;
use tonic::{Request, Response, Status, Streaming};

use super::Daemon;
use super::blocking::{self, CancelOnDrop, ResponseStream};
use super::call::Subject;
use crate::error::Result;
use crate::server::pb::{self, cover_service_server::CoverService};
use crate::server::query::{self, Checker, Responses, Scope};

pub type Streamed<T> = Result<Response<ResponseStream<T>>, Status>;

impl Daemon {
    pub(super) async fn stream<R: Send + 'static, T: Send + 'static>(
        &self,
        request: Request<R>,
        query: fn(&Scope, R) -> Result<Responses<T>>,
    ) -> Streamed<T> {
        let job = self.job();
        let (guard, scope) = (CancelOnDrop::new(&job), self.scope(job));
        blocking::stream(guard, move || query(&scope, request.into_inner())).await
    }
}

#[tonic::async_trait]
impl CoverService for Daemon {
    type FindShortestStream = ResponseStream<pb::FindShortestResponse>;
    type ReportCoversStream = ResponseStream<pb::ReportCoversResponse>;
    type CountCoversStream = ResponseStream<pb::CountCoversResponse>;
    type CheckCoversStream = ResponseStream<pb::CheckCoversResponse>;
    type FindMotifsStream = ResponseStream<pb::FindMotifsResponse>;
    type GetCoverageStream = ResponseStream<pb::GetCoverageResponse>;

    async fn find_shortest(
        &self,
        request: Request<pb::FindShortestRequest>,
    ) -> Streamed<pb::FindShortestResponse> {
        Subject::of(&request).note_source(&request.get_ref().source);
        self.stream(request, query::find_shortest).await
    }

    async fn report_covers(
        &self,
        request: Request<pb::ReportCoversRequest>,
    ) -> Streamed<pb::ReportCoversResponse> {
        Subject::of(&request).note_source(&request.get_ref().source);
        let streamed = self.metrics.covers_streamed.clone();
        let count = move |response: &pb::ReportCoversResponse| {
            streamed.inc_by(response.batches.iter().map(|b| b.covers.len() as u64).sum());
        };
        let response = self.stream(request, query::report_covers).await?;
        Ok(response.map(|responses| responses.inspect_ok(count).boxed()))
    }

    async fn count_covers(
        &self,
        request: Request<pb::CountCoversRequest>,
    ) -> Streamed<pb::CountCoversResponse> {
        Subject::of(&request).note_source(&request.get_ref().source);
        self.stream(request, query::count_covers).await
    }

    async fn find_motifs(
        &self,
        request: Request<pb::FindMotifsRequest>,
    ) -> Streamed<pb::FindMotifsResponse> {
        Subject::of(&request).note_source(&request.get_ref().source);
        self.stream(request, query::find_motifs).await
    }

    async fn get_coverage(
        &self,
        request: Request<pb::GetCoverageRequest>,
    ) -> Streamed<pb::GetCoverageResponse> {
        Subject::of(&request).note_source(&request.get_ref().source);
        self.stream(request, query::get_coverage).await
    }

    async fn check_covers(
        &self,
        request: Request<Streaming<pb::CheckCoversRequest>>,
    ) -> Streamed<pb::CheckCoversResponse> {
        let (subject, job) = (Subject::of(&request), self.job());
        let guard = CancelOnDrop::new(&job);
        let requests =
            (request.into_inner()).inspect_ok(move |ask| subject.note_source(&ask.source));
        let state = (
            Box::pin(requests.peekable()),
            Checker::new(self.scope(job)),
            guard,
        );
        let responses = stream::try_unfold(state, |(mut requests, mut checker, guard)| async {
            let Some(request) = requests.try_next().await? else {
                return Ok(None);
            };
            let check = spawn_blocking(move || (checker.check(request), checker));
            let mut check = pin!(blocking::join(check));
            // The next request is received and decoded meanwhile.
            let (response, checker) = tokio::select! {
                biased;
                checked = &mut check => checked?,
                _ = requests.as_mut().peek() => check.await?,
            };
            Ok(Some((response?, (requests, checker, guard))))
        });
        Ok(Response::new(responses.boxed()))
    }
}
