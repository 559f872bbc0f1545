//! Runs blocking work for async handlers, and charges its time to the call's job.

use std::any::Any;

use futures_util::stream::{self, StreamExt};
use tokio::task::{JoinHandle, spawn_blocking};
use tonic::Status;

use super::exchange::Replies;
use crate::daemon::status::{panicked, shutting_down};
use crate::error::Result;
use crate::query::Responses;
use crate::wire::Outgoing;
use crate::work::Job;

/// Holds a value that is slow to drop, and drops it on a blocking thread.
pub struct DropInBackground<T: Send + 'static>(pub Option<T>);

impl<T: Send + 'static> Drop for DropInBackground<T> {
    fn drop(&mut self) {
        if let (Some(value), Ok(_)) = (self.0.take(), tokio::runtime::Handle::try_current()) {
            drop(spawn(Box::new(move || {
                drop(value);
                Ok(Box::new(()))
            })));
        }
    }
}

type Outcome = Result<Box<dyn Any + Send>>;

/// The work and its outcome are boxed, so that tokio's task code is compiled only once.
fn spawn(work: Box<dyn FnOnce() -> Outcome + Send>) -> JoinHandle<Outcome> {
    spawn_blocking(work)
}

async fn join(task: JoinHandle<Outcome>) -> Result<Box<dyn Any + Send>, Status> {
    match task.await {
        Ok(outcome) => Ok(outcome?),
        Err(error) if error.is_panic() => Err(panicked()),
        Err(_) => Err(shutting_down()),
    }
}

/// Starts `work` at once, without waiting for the returned future to be polled.
pub fn run<T: Send + 'static, W: FnOnce() -> Result<T> + Send + 'static>(
    job: &Job,
    work: W,
) -> impl Future<Output = Result<T, Status>> + use<T, W> {
    let job = job.clone();
    outcome_of(spawn(Box::new(move || Ok(Box::new(job.work(work)?)))))
}

async fn outcome_of<T: 'static>(task: JoinHandle<Outcome>) -> Result<T, Status> {
    Ok(*join(task).await?.downcast().expect("the work gives a T"))
}

pub type Answers = Responses<Box<dyn Outgoing>>;

/// Returns the next response and the rest of the iterator, or `None` at the end.
fn step(mut answers: Answers) -> Result<Option<(Box<dyn Outgoing>, Answers)>> {
    Ok(answers.next().transpose()?.map(|next| (next, answers)))
}

/// Streams the responses of a query, computing one response ahead of the client. A thread is held
/// only during that computation, so a client that stops reading holds one response and no thread.
pub async fn stream(
    job: Job,
    query: impl FnOnce() -> Result<Answers> + Send + 'static,
) -> Result<Replies, Status> {
    let Some((first, rest)) = run(&job, || step(query()?)).await? else {
        return Ok(stream::empty().boxed());
    };
    let ahead = |rest, job: &Job| run(job, || step(rest));
    let later = stream::try_unfold((ahead(rest, &job), job), move |(next, job)| async move {
        Ok(next
            .await?
            .map(|(next, rest)| (next, (ahead(rest, &job), job))))
    });
    Ok(stream::iter([Ok(first)]).chain(later).boxed())
}
