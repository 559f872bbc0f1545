//! A client with gRPC's default limits, whose calls gather whole streams.

use futures_util::{Stream, StreamExt, TryStreamExt, stream};
use prost::Message;
use tokio::sync::mpsc;
use tokio::task::JoinHandle;
use tokio_stream::wrappers::UnboundedReceiverStream;
use tonic::client::Grpc;
use tonic::service::Interceptor;
use tonic::service::interceptor::InterceptedService;
use tonic::transport::{Channel, Endpoint};
use tonic::{Request, Response, Status, Streaming};
use tonic_health::pb::HealthCheckRequest;
use tonic_health::pb::health_check_response::ServingStatus;
use tonic_health::pb::health_client::HealthClient;
use tonic_prost::ProstCodec;

use super::pb::call_service_client::CallServiceClient;
use super::pb::corpus_service_client::CorpusServiceClient;
use super::pb::cover_service_client::CoverServiceClient;
use super::pb::{
    self, check_covers_request::Pair, create_corpus_request::Step, update_corpus_request as update,
};
use super::{begin, chunk, finish};

pub type Answer<T> = Result<T, Status>;

#[derive(Clone)]
pub struct Authorization(Option<String>);

impl Interceptor for Authorization {
    fn call(&mut self, mut request: Request<()>) -> Answer<Request<()>> {
        if let Some(value) = &self.0 {
            (request.metadata_mut()).insert("authorization", value.parse().unwrap());
        }
        Ok(request)
    }
}

pub type Connection = InterceptedService<Channel, Authorization>;

#[derive(Clone)]
pub struct Client {
    channel: Channel,
    authorization: Authorization,
}

pub async fn gather<T>(
    call: impl Future<Output = Answer<Response<Streaming<T>>>>,
) -> Answer<Vec<T>> {
    call.await?.into_inner().try_collect().await
}

/// The covers of report responses, each with the name of its sequence.
pub fn covers_in(responses: &[pb::ReportCoversResponse]) -> Vec<(String, pb::Cover)> {
    let batches = responses.iter().flat_map(|response| &response.batches);
    let named = batches.flat_map(|b| b.covers.iter().map(|c| (b.sequence.clone(), c.clone())));
    named.collect()
}

/// An upload that is sent a step at a time.
pub struct OpenUpload {
    pub steps: mpsc::UnboundedSender<Step>,
    pub outcome: JoinHandle<Answer<pb::Corpus>>,
}

impl Client {
    pub async fn connect(url: &str) -> Self {
        let endpoint = Endpoint::from_shared(url.to_owned()).unwrap();
        Self::over(endpoint.connect().await.unwrap())
    }

    /// The daemon can send only `bytes` of a stream that this client does not read.
    pub async fn with_window(url: &str, bytes: u32) -> Self {
        let endpoint = Endpoint::from_shared(url.to_owned()).unwrap();
        let endpoint = endpoint.initial_stream_window_size(bytes);
        Self::over(endpoint.connect().await.unwrap())
    }

    pub fn over(channel: Channel) -> Self {
        let authorization = Authorization(None);
        Self {
            channel,
            authorization,
        }
    }

    pub fn with_authorization(&self, value: &str) -> Self {
        Self {
            channel: self.channel.clone(),
            authorization: Authorization(Some(value.into())),
        }
    }

    pub fn connection(&self) -> Connection {
        InterceptedService::new(self.channel.clone(), self.authorization.clone())
    }

    pub fn corpora(&self) -> CorpusServiceClient<Connection> {
        CorpusServiceClient::new(self.connection())
    }

    pub fn covers(&self) -> CoverServiceClient<Connection> {
        CoverServiceClient::new(self.connection())
    }

    pub async fn calls(&self) -> Answer<Vec<pb::Call>> {
        let mut client = CallServiceClient::new(self.connection());
        Ok(client
            .list_calls(pb::ListCallsRequest {})
            .await?
            .into_inner()
            .calls)
    }

    pub async fn cancel(&self, id: &str) -> Answer<()> {
        let mut client = CallServiceClient::new(self.connection());
        (client
            .cancel_call(pb::CancelCallRequest { id: id.into() })
            .await)
            .map(drop)
    }

    /// Any method by its path. Gives the number of responses.
    pub async fn call(&self, path: &str, requests: Vec<impl Message + 'static>) -> Answer<usize> {
        let mut grpc = Grpc::new(self.connection());
        grpc.ready().await.unwrap();
        let (requests, codec) = (
            Request::new(stream::iter(requests)),
            ProstCodec::<_, ()>::default(),
        );
        Ok(
            gather(grpc.streaming(requests, path.parse().unwrap(), codec))
                .await?
                .len(),
        )
    }

    pub async fn health(&self) -> Answer<ServingStatus> {
        let mut client = HealthClient::new(self.connection());
        let response = client.check(HealthCheckRequest::default()).await?;
        Ok(response.into_inner().status())
    }

    pub async fn upload_from(
        &self,
        steps: impl Stream<Item = Step> + Send + 'static,
    ) -> Answer<pb::Corpus> {
        let messages = steps.map(|step| pb::CreateCorpusRequest { step: Some(step) });
        let response = self.corpora().create_corpus(messages).await?;
        Ok(response.into_inner().corpus.unwrap())
    }

    pub async fn upload(&self, steps: impl Into<Vec<Step>>) -> Answer<pb::Corpus> {
        self.upload_from(stream::iter(steps.into())).await
    }

    pub fn open_upload(&self, first_steps: impl IntoIterator<Item = Step>) -> OpenUpload {
        let (steps, receiver) = mpsc::unbounded_channel();
        (first_steps.into_iter()).for_each(|step| steps.send(step).unwrap());
        let (client, receiver) = (self.clone(), UnboundedReceiverStream::new(receiver));
        let outcome = tokio::spawn(async move { client.upload_from(receiver).await });
        OpenUpload { steps, outcome }
    }

    pub async fn create(&self, name: &str, sequences: Vec<pb::Sequence>) -> Answer<pb::Corpus> {
        self.upload([begin(name, false), chunk(sequences), finish()])
            .await
    }

    pub async fn replace(&self, name: &str, sequences: Vec<pb::Sequence>) -> Answer<pb::Corpus> {
        self.upload([begin(name, true), chunk(sequences), finish()])
            .await
    }

    pub async fn update(
        &self,
        name: &str,
        added: Vec<pb::Sequence>,
        removed: &[&str],
    ) -> Answer<pb::UpdateCorpusResponse> {
        let begin = update::Begin {
            name: name.into(),
            ..Default::default()
        };
        self.update_with(begin, added, removed).await
    }

    pub async fn update_with(
        &self,
        begin: update::Begin,
        sequences: Vec<pb::Sequence>,
        removed: &[&str],
    ) -> Answer<pb::UpdateCorpusResponse> {
        let steps = [
            update::Step::Begin(begin),
            update::Step::Remove(update::Remove {
                sequences: removed.iter().map(|&name| name.into()).collect(),
            }),
            update::Step::Chunk(pb::create_corpus_request::Chunk {
                sequences,
                continues: false,
            }),
            update::Step::Finish(update::Finish {}),
        ];
        let messages = stream::iter(steps.map(|step| pb::UpdateCorpusRequest { step: Some(step) }));
        Ok(self.corpora().update_corpus(messages).await?.into_inner())
    }

    /// The sequences of a corpus whose texts are chars.
    pub async fn contents(&self, name: &str) -> Answer<Vec<(String, String)>> {
        let mut found: Vec<(String, String)> = Vec::new();
        for chunk in self
            .export(name)
            .await?
            .into_iter()
            .flat_map(|response| response.chunk)
        {
            for (place, piece) in chunk.sequences.into_iter().enumerate() {
                if place > 0 || !chunk.continues {
                    found.push((piece.name, String::new()));
                }
                if let Some(pb::text::Form::Chars(chars)) = piece.text.and_then(|text| text.form) {
                    found.last_mut().unwrap().1 += &chars;
                }
            }
        }
        Ok(found)
    }

    pub async fn get(&self, name: &str) -> Answer<pb::Corpus> {
        let request = pb::GetCorpusRequest { name: name.into() };
        let response = self.corpora().get_corpus(request).await?;
        Ok(response.into_inner().corpus.unwrap())
    }

    pub async fn page(&self, page_size: u32, page_token: &str) -> Answer<pb::ListCorporaResponse> {
        let page_token = page_token.into();
        let request = pb::ListCorporaRequest {
            page_size,
            page_token,
        };
        Ok(self.corpora().list_corpora(request).await?.into_inner())
    }

    pub async fn list(&self) -> Answer<Vec<pb::Corpus>> {
        let mut page = self.page(u32::MAX, "").await?;
        let mut corpora = page.corpora;
        while !page.next_page_token.is_empty() {
            page = self.page(u32::MAX, &page.next_page_token).await?;
            corpora.append(&mut page.corpora);
        }
        Ok(corpora)
    }

    pub async fn delete(&self, name: &str) -> Answer<()> {
        let request = pb::DeleteCorpusRequest {
            name: name.into(),
            ..Default::default()
        };
        self.corpora().delete_corpus(request).await.map(drop)
    }

    pub async fn verify(&self, name: &str) -> Answer<pb::VerifyCorpusResponse> {
        let request = pb::VerifyCorpusRequest { name: name.into() };
        Ok(self.corpora().verify_corpus(request).await?.into_inner())
    }

    pub async fn export(&self, name: &str) -> Answer<Vec<pb::ExportCorpusResponse>> {
        let (name, sequences) = (name.into(), Vec::new());
        gather(self.corpora().export_corpus(pb::ExportCorpusRequest {
            name,
            sequences,
            ..Default::default()
        }))
        .await
    }

    /// With up to 100 symbols of each string.
    pub async fn shortest(
        &self,
        source: Option<pb::Source>,
    ) -> Answer<Vec<pb::find_shortest_response::Result>> {
        let request = pb::FindShortestRequest {
            source,
            filter: None,
            text_limit: 100,
            ..Default::default()
        };
        let responses = gather(self.covers().find_shortest(request)).await?;
        Ok(responses.into_iter().flat_map(|r| r.results).collect())
    }

    pub async fn count(
        &self,
        source: Option<pb::Source>,
        filter: Option<pb::Filter>,
    ) -> Answer<Vec<u128>> {
        let request = pb::CountCoversRequest {
            source,
            filter,
            ..Default::default()
        };
        let responses = gather(self.covers().count_covers(request)).await?;
        let results = responses.into_iter().flat_map(|r| r.results);
        Ok(results
            .map(|result| result.count.parse().unwrap())
            .collect())
    }

    pub async fn open_report(
        &self,
        request: pb::ReportCoversRequest,
    ) -> Answer<Streaming<pb::ReportCoversResponse>> {
        Ok(self.covers().report_covers(request).await?.into_inner())
    }

    pub async fn report(
        &self,
        request: pb::ReportCoversRequest,
    ) -> Answer<Vec<pb::ReportCoversResponse>> {
        self.open_report(request).await?.try_collect().await
    }

    pub async fn check(&self, source: Option<pb::Source>, pairs: Vec<Pair>) -> Answer<Vec<bool>> {
        let requests = stream::iter([pb::CheckCoversRequest {
            overhang: false,
            source,
            pairs,
        }]);
        let responses = gather(self.covers().check_covers(requests)).await?;
        Ok(responses.into_iter().flat_map(|r| r.is_cover).collect())
    }

    pub async fn motifs(
        &self,
        request: pb::FindMotifsRequest,
    ) -> Answer<Vec<pb::find_motifs_response::Result>> {
        let responses = gather(self.covers().find_motifs(request)).await?;
        Ok(responses.into_iter().flat_map(|r| r.results).collect())
    }

    pub async fn coverage(
        &self,
        request: pb::GetCoverageRequest,
    ) -> Answer<Vec<pb::get_coverage_response::Batch>> {
        let responses = gather(self.covers().get_coverage(request)).await?;
        Ok(responses.into_iter().flat_map(|r| r.batches).collect())
    }
}
