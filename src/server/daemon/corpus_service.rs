//! CorpusService: uploads, and the catalogue.

use std::time::{Duration, Instant};

use futures_util::FutureExt;
use prost::Message;
use tonic::{Request, Response, Status, Streaming};

use super::Daemon;
use super::blocking::{self, CancelOnDrop, ResponseStream};
use super::call::Subject;
use super::cover_service::Streamed;
use crate::corpus::Packer;
use crate::server::pb::create_corpus_request::{Begin, Chunk, Finish, Step};
use crate::server::pb::{self, corpus_service_server::CorpusService};
use crate::server::{convert, query, token};
use crate::store::{Description, Name};

const DEFAULT_PAGE_SIZE: u32 = 100;
/// Descriptions with the most labels still fit 4 MiB.
const MAX_PAGE_SIZE: u32 = 500;

/// For how many upload timeouts empty chunks can keep an upload alive.
const MOST_IDLE_TIMEOUTS: u32 = 60;

type Unary<T> = Result<Response<T>, Status>;

/// The messages of an upload, in their order.
struct Steps {
    messages: Streaming<pb::CreateCorpusRequest>,
    patience: Duration,
    last_sequence: Instant,
}

impl Steps {
    async fn next(&mut self) -> Result<Option<Step>, Status> {
        let Ok(message) = tokio::time::timeout(self.patience, self.messages.message()).await else {
            return Err(Status::deadline_exceeded(format!(
                "the upload sent nothing for {:?} (the daemon's --upload-timeout), so nothing \
                 was stored",
                self.patience
            )));
        };
        message?.map(Self::step).transpose()
    }

    fn step(message: pb::CreateCorpusRequest) -> Result<Step, Status> {
        (message.step).ok_or_else(|| Status::invalid_argument("set `begin`, `chunk` or `finish`"))
    }

    fn note_progress(&mut self, chunk: &Chunk) -> Result<(), Status> {
        let most = self.patience * MOST_IDLE_TIMEOUTS;
        if !chunk.sequences.is_empty() {
            self.last_sequence = Instant::now();
        } else if self.last_sequence.elapsed() > most {
            return Err(Status::deadline_exceeded(format!(
                "the upload sent only empty chunks for {most:?} ({MOST_IDLE_TIMEOUTS} times the \
                 daemon's --upload-timeout), so nothing was stored"
            )));
        }
        Ok(())
    }

    /// The next chunks, and `finish` if it follows them. Small chunks that have already arrived
    /// come together, to share one trip to a blocking thread.
    async fn chunks(&mut self) -> Result<(Vec<Chunk>, Option<Finish>), Status> {
        const ENOUGH_BYTES: usize = 256 << 10;
        let (mut chunks, mut bytes) = (Vec::new(), 0);
        let mut step = self.next().await?;
        loop {
            match step {
                Some(Step::Chunk(chunk)) => {
                    self.note_progress(&chunk)?;
                    bytes += chunk.encoded_len() + size_of::<Chunk>();
                    chunks.push(chunk);
                }
                Some(Step::Finish(finish)) => return Ok((chunks, Some(finish))),
                Some(Step::Begin(_)) => return Err(out_of_order("`begin` came twice")),
                // A cancelled stream looks like this too.
                None => return Err(out_of_order("the upload ended without `finish`")),
            }
            if bytes >= ENOUGH_BYTES {
                return Ok((chunks, None));
            }
            match self.messages.message().now_or_never() {
                Some(message) => step = message?.map(Self::step).transpose()?,
                None => return Ok((chunks, None)),
            }
        }
    }
}

fn out_of_order(fault: &str) -> Status {
    Status::invalid_argument(format!(
        "{fault}, so nothing was stored; send one `begin`, any number of `chunk`s, then one `finish`"
    ))
}

fn blame(name: &Name) -> impl Fn(Status) -> Status {
    move |status| Status::new(status.code(), format!("{name}: {}", status.message()))
}

fn name_in<T>(request: &Request<T>, name: &str) -> Result<Name, Status> {
    Subject::of(request).note(name);
    Ok(Name::new(name)?)
}

impl Daemon {
    async fn upload(
        &self,
        name: Name,
        begin: Begin,
        mut steps: Steps,
    ) -> Result<Description, Status> {
        let (catalogue, job) = (self.catalogue.clone(), self.job());
        let _guard = CancelOnDrop::new(&job);
        let packer = Packer::new(begin.fold_case, self.limits.upload());
        let mut upload = {
            let (catalogue, job) = (catalogue.clone(), job.clone());
            blocking::run(move || catalogue.begin_upload(packer, job)).await?
        };
        let finish = loop {
            let (chunks, finish) = steps.chunks().await?;
            upload = blocking::run(move || {
                for chunk in chunks {
                    upload.push(convert::pieces(chunk.sequences), chunk.continues)?;
                }
                Ok(upload)
            })
            .await?;
            if let Some(finish) = finish {
                break finish;
            }
        };
        if steps.next().await?.is_some() {
            return Err(out_of_order("a message came after `finish`"));
        }
        blocking::run(move || {
            catalogue.commit(&name, upload.finish(finish.labels)?, begin.replace, &job)
        })
        .await
    }
}

#[tonic::async_trait]
impl CorpusService for Daemon {
    type ListSequencesStream = ResponseStream<pb::ListSequencesResponse>;
    type ExportCorpusStream = ResponseStream<pb::ExportCorpusResponse>;

    async fn create_corpus(
        &self,
        request: Request<Streaming<pb::CreateCorpusRequest>>,
    ) -> Unary<pb::CreateCorpusResponse> {
        let subject = Subject::of(&request);
        let mut steps = Steps {
            messages: request.into_inner(),
            patience: self.limits.upload_timeout,
            last_sequence: Instant::now(),
        };
        let Some(Step::Begin(begin)) = steps.next().await? else {
            return Err(out_of_order("the upload did not start with `begin`"));
        };
        subject.note(&begin.name);
        let name = Name::new(&begin.name)?;
        let description = (self.upload(name.clone(), begin, steps).await).map_err(blame(&name))?;
        let corpus = Some(convert::corpus(description));
        Ok(Response::new(pb::CreateCorpusResponse { corpus }))
    }

    async fn get_corpus(
        &self,
        request: Request<pb::GetCorpusRequest>,
    ) -> Unary<pb::GetCorpusResponse> {
        let name = name_in(&request, &request.get_ref().name)?;
        let catalogue = self.catalogue.clone();
        let describe = move || catalogue.describe(&name).map_err(|e| e.within(&name));
        let corpus = Some(convert::corpus(blocking::run(describe).await?));
        Ok(Response::new(pb::GetCorpusResponse { corpus }))
    }

    async fn list_corpora(
        &self,
        request: Request<pb::ListCorporaRequest>,
    ) -> Unary<pb::ListCorporaResponse> {
        let request = request.into_inner();
        let after = match request.page_token.as_str() {
            "" => None,
            token => Some(token::open_page_token(token)?),
        };
        let count = match request.page_size {
            0 => DEFAULT_PAGE_SIZE,
            size => size.min(MAX_PAGE_SIZE),
        };
        let catalogue = self.catalogue.clone();
        let (page, more) =
            blocking::run(move || catalogue.list(after.as_ref(), count as usize)).await?;
        let last = page.last().filter(|_| more);
        Ok(Response::new(pb::ListCorporaResponse {
            next_page_token: last.map_or(String::new(), |last| token::page_token(&last.name)),
            corpora: page.into_iter().map(convert::corpus).collect(),
        }))
    }

    async fn list_sequences(
        &self,
        request: Request<pb::ListSequencesRequest>,
    ) -> Streamed<pb::ListSequencesResponse> {
        Subject::of(&request).note(&request.get_ref().corpus);
        self.stream(request, query::list_sequences).await
    }

    async fn delete_corpus(
        &self,
        request: Request<pb::DeleteCorpusRequest>,
    ) -> Unary<pb::DeleteCorpusResponse> {
        let name = name_in(&request, &request.get_ref().name)?;
        let catalogue = self.catalogue.clone();
        blocking::run(move || catalogue.delete(&name).map_err(|e| e.within(&name))).await?;
        Ok(Response::new(pb::DeleteCorpusResponse {}))
    }

    async fn export_corpus(
        &self,
        request: Request<pb::ExportCorpusRequest>,
    ) -> Streamed<pb::ExportCorpusResponse> {
        Subject::of(&request).note(&request.get_ref().name);
        self.stream(request, query::export_corpus).await
    }

    async fn verify_corpus(
        &self,
        request: Request<pb::VerifyCorpusRequest>,
    ) -> Unary<pb::VerifyCorpusResponse> {
        let name = name_in(&request, &request.get_ref().name)?;
        let (catalogue, job) = (self.catalogue.clone(), self.job());
        let _guard = CancelOnDrop::new(&job);
        let verify = move || catalogue.verify(&name, &job).map_err(|e| e.within(&name));
        let (description, index_rebuilt) = blocking::run(verify).await?;
        Ok(Response::new(pb::VerifyCorpusResponse {
            corpus: Some(convert::corpus(description)),
            index_rebuilt,
        }))
    }
}
