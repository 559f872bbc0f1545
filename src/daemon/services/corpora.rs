//! The RPCs that create, update, describe, list, verify and delete corpora.

use std::sync::Arc;

use bytes::Bytes;
use tonic::Status;

use super::blocking;
use super::exchange::{Handler, Incoming, Replies, only_reply};
use super::upload::{create_corpus, update_corpus};
use crate::daemon::calls::open::Call;
use crate::daemon::state::Daemon;
use crate::error::Result;
use crate::store::{Catalogue, Name};
use crate::wire::{Outgoing, Rpc, convert, decode, pb, token};

const DEFAULT_PAGE_SIZE: u32 = 100;
/// A page of this many corpora fits in 4 MiB, even if each has the most labels allowed.
const MAX_PAGE_SIZE: u32 = 500;

pub fn handlers() -> [Handler; 6] {
    [
        Handler {
            path: pb::CreateCorpusRequest::PATH,
            handle: |daemon, incoming| Box::pin(create_corpus(daemon, incoming)),
        },
        Handler {
            path: pb::UpdateCorpusRequest::PATH,
            handle: |daemon, incoming| Box::pin(update_corpus(daemon, incoming)),
        },
        handler::<pb::GetCorpusRequest>(),
        handler::<pb::ListCorporaRequest>(),
        handler::<pb::DeleteCorpusRequest>(),
        handler::<pb::VerifyCorpusRequest>(),
    ]
}

struct Context {
    catalogue: Arc<dyn Catalogue>,
    call: Arc<Call>,
}

impl Context {
    /// Runs `work` on the corpus called `name`, and adds that name to the log line and to any
    /// error.
    fn on<T>(&self, name: &str, work: impl FnOnce(&Name) -> Result<T>) -> Result<T> {
        self.call.record_corpus(name);
        let name = Name::new(name)?;
        work(&name).map_err(|error| error.within(&name))
    }
}

/// A request with one response, which is made on a blocking thread.
trait Unary: Rpc {
    fn respond(self, context: &Context) -> Result<Self::Response>;
}

fn handler<R: Unary>() -> Handler {
    fn respond<R: Unary>(request: Bytes, context: &Context) -> Result<Box<dyn Outgoing>> {
        Ok(Box::new(decode::<R>(request)?.respond(context)?))
    }
    Handler {
        path: R::PATH,
        handle: |daemon, incoming| Box::pin(serve(daemon, incoming, respond::<R>)),
    }
}

async fn serve(
    daemon: Arc<Daemon>,
    mut incoming: Incoming,
    respond: fn(Bytes, &Context) -> Result<Box<dyn Outgoing>>,
) -> Result<Replies, Status> {
    let request = incoming.only_message().await?;
    let context = Context {
        catalogue: daemon.catalogue_for(&incoming.call),
        call: incoming.call.clone(),
    };
    Ok(only_reply(
        blocking::run(&incoming.call.job, move || respond(request, &context)).await?,
    ))
}

impl Unary for pb::GetCorpusRequest {
    fn respond(self, context: &Context) -> Result<Self::Response> {
        let description = context.on(&self.name, |name| {
            context.catalogue.describe(name, &context.call.job)
        })?;
        let corpus = Some(convert::corpus(description));
        Ok(pb::GetCorpusResponse { corpus })
    }
}

impl Unary for pb::ListCorporaRequest {
    fn respond(self, context: &Context) -> Result<Self::Response> {
        let after = match self.page_token.as_str() {
            "" => None,
            token => Some(token::open_page_token(token)?),
        };
        let count = match self.page_size {
            0 => DEFAULT_PAGE_SIZE,
            size => size.min(MAX_PAGE_SIZE),
        };
        let (page, more) =
            context
                .catalogue
                .list(after.as_ref(), count as usize, &context.call.job)?;
        let last = page.last().filter(|_| more);
        Ok(pb::ListCorporaResponse {
            next_page_token: last.map_or(String::new(), |last| token::page_token(&last.name)),
            corpora: page.into_iter().map(convert::corpus).collect(),
        })
    }
}

impl Unary for pb::DeleteCorpusRequest {
    fn respond(self, context: &Context) -> Result<Self::Response> {
        context.on(&self.name, |name| {
            let expected = convert::content_id(&self.if_content_id, "if_content_id")?;
            context.catalogue.delete(name, expected, &context.call.job)
        })?;
        Ok(pb::DeleteCorpusResponse {})
    }
}

impl Unary for pb::VerifyCorpusRequest {
    fn respond(self, context: &Context) -> Result<Self::Response> {
        let verify = |name: &Name| context.catalogue.verify(name, &context.call.job);
        let (description, index_rebuilt) = context.on(&self.name, verify)?;
        Ok(pb::VerifyCorpusResponse {
            corpus: Some(convert::corpus(description)),
            index_rebuilt,
        })
    }
}
