//! Runs blocking work for async handlers, and cancels it when they are dropped.

use futures_util::stream::{self, BoxStream, StreamExt};
use tokio::task::{JoinHandle, spawn_blocking};
use tonic::{Response, Status};

use crate::Cancel;
use crate::admission::Job;
use crate::error::Result;
use crate::server::query::Responses;

pub type ResponseStream<T> = BoxStream<'static, Result<T, Status>>;

/// Dropping a future does not stop a blocking thread. This does.
pub struct CancelOnDrop(Cancel);

impl CancelOnDrop {
    pub fn new(job: &Job) -> Self {
        Self(job.cancel.clone())
    }
}

impl Drop for CancelOnDrop {
    fn drop(&mut self) {
        self.0.cancel();
    }
}

pub fn panicked() -> Status {
    Status::internal("this request met a bug in the daemon; the daemon's log has the details")
}

pub async fn join<T>(task: JoinHandle<T>) -> Result<T, Status> {
    task.await.map_err(|error| match error.is_panic() {
        true => panicked(),
        false => Status::unavailable("the daemon is shutting down"),
    })
}

pub async fn run<T: Send + 'static>(
    work: impl FnOnce() -> Result<T> + Send + 'static,
) -> Result<T, Status> {
    Ok(join(spawn_blocking(work)).await??)
}

/// A response and those after it, or `None` at the end.
type Step<T> = Result<Option<(T, Responses<T>)>, Status>;

fn step<T>(mut responses: Responses<T>) -> Step<T> {
    Ok(responses.next().transpose()?.map(|next| (next, responses)))
}

/// Streams a query. It works one response ahead of the client, and holds a thread only while it
/// does, so a client that stops reading costs that one response.
pub async fn stream<T: Send + 'static>(
    guard: CancelOnDrop,
    query: impl FnOnce() -> Result<Responses<T>> + Send + 'static,
) -> Result<Response<ResponseStream<T>>, Status> {
    let Some((first, rest)) = join(spawn_blocking(|| step(query()?))).await?? else {
        return Ok(Response::new(stream::empty().boxed()));
    };
    let later = stream::try_unfold(
        (spawn_blocking(|| step(rest)), guard),
        |(ahead, guard)| async {
            let stepped = join(ahead).await??;
            Ok(stepped.map(|(next, rest)| (next, (spawn_blocking(|| step(rest)), guard))))
        },
    );
    Ok(Response::new(
        stream::iter([Ok(first)]).chain(later).boxed(),
    ))
}
