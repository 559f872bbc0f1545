//! Arrow Flight's `DoGet`: the answer to any question, as a table.

use std::collections::{BTreeMap, HashMap};
use std::sync::{Arc, LazyLock};

use arrow_flight::{FlightData, SchemaAsIpc, Ticket};
use arrow_ipc::writer::{DictionaryTracker, IpcDataGenerator, IpcWriteContext, IpcWriteOptions};
use arrow_schema::Schema;
use bytes::Bytes;
use prost::Message;
use prost_reflect::{DescriptorPool, DynamicMessage};
use serde_json::value::RawValue;

use super::blocking::Answers;
use super::exchange::Handler;
use super::questions::{NamesCorpus, answer, ask_decoded};
use super::requests::decode_blocking;
use crate::daemon::calls::open::Call;
use crate::daemon::state::Daemon;
use crate::error::{Error, Result, quoted};
use crate::input::Symbols;
use crate::query::Question;
use crate::table::{Batcher, Tabular};
use crate::wire::{Resumable, convert, decode, each_question, labels, pb};

pub const PATH: &str = "/arrow.flight.protocol.FlightService/DoGet";
const TICKET_HINT: &str = r#"give one question and its request as JSON, as in {"FindShortest": {"source": {"corpus": "reads"}}}"#;
/// The most memory that one parsed JSON value takes, not counting its text.
const BYTES_PER_JSON_VALUE: u64 = 400;

static DESCRIPTOR_POOL: LazyLock<DescriptorPool> = LazyLock::new(|| {
    DescriptorPool::decode(pb::DESCRIPTORS).expect("the build has checked the contract")
});

type Start = fn(Bytes, &Call, Arc<Daemon>) -> Result<Answers>;

pub fn handler() -> Handler {
    Handler {
        path: PATH,
        handle: |daemon, incoming| Box::pin(answer(daemon, incoming, answer_ticket)),
    }
}

fn entry<Q: Question + Tabular + NamesCorpus>() -> (&'static str, Start) {
    (
        Q::PATH.rsplit_once('/').map_or("", |(_, name)| name),
        start::<Q>,
    )
}

fn answer_ticket(message: Bytes, call: &Call, daemon: Arc<Daemon>) -> Result<Answers> {
    let Ticket { ticket } = decode(message)?;
    let values = ticket.iter().filter(|byte| b",[{".contains(byte)).count() as u64;
    let lease = call
        .job
        .lease(BYTES_PER_JSON_VALUE * values + 3 * ticket.len() as u64)?;
    let (start, request) =
        parse(&ticket).map_err(|fault| Error::invalid(format!("ticket: {fault}")))?;
    drop(lease);
    start(request.into(), call, daemon)
}

fn parse(ticket: &[u8]) -> Result<(Start, Vec<u8>), String> {
    // The parser's error can quote any amount of the user's text, so shorten it.
    let explain = |cause: serde_json::Error| quoted(&cause.to_string());
    let mut members: BTreeMap<String, &RawValue> = serde_json::from_slice(ticket)
        .map_err(|cause| format!("{}; {TICKET_HINT}", explain(cause)))?;
    let (name, request) =
        (members.pop_first().filter(|_| members.is_empty())).ok_or(TICKET_HINT)?;
    let questions = each_question!(entry);
    let start = questions
        .iter()
        .find(|(known, _)| *known == name)
        .map(|&(_, start)| start);
    let (start, kind) = (start
        .zip(DESCRIPTOR_POOL.get_message_by_name(&format!("twocover.v1.{name}Request"))))
    .ok_or_else(|| {
        let known = questions.map(|(name, _)| name).join(", ");
        format!("no question is called {}; there are {known}", quoted(&name))
    })?;
    let request =
        DynamicMessage::deserialize(kind, &mut serde_json::Deserializer::from_str(request.get()));
    Ok((
        start,
        request
            .map_err(|cause| format!("it is no request of {name}: {}", explain(cause)))?
            .encode_to_vec(),
    ))
}

/// Streams the schema, and then a record batch for each response that completes some rows.
fn start<Q: Question + Tabular + NamesCorpus>(
    request: Bytes,
    call: &Call,
    daemon: Arc<Daemon>,
) -> Result<Answers> {
    let scope = daemon.scope(call).for_tables();
    let (mut question, lease) = decode_blocking::<Q>(request, &call.job)?;
    // The columns depend on the question's options, so keep a copy of it. Leave the source out of
    // the copy, because inline sequences can be large.
    let source = question.source().take();
    let options_only = question.clone();
    *question.source() = source;
    let responses = ask_decoded((question, lease), call, &scope, daemon)?;
    let corpus = scope.opened().map(convert::corpus);
    let symbols = corpus
        .as_ref()
        .map_or(Symbols::Words, |corpus| labels::reading(corpus).symbols);

    let (mut batcher, mut unfinished, options) = (
        Batcher::new(&options_only.columns()),
        Q::Unfinished::default(),
        IpcWriteOptions::default(),
    );
    let metadata = corpus.map(|corpus| ("twocover.content_id".to_owned(), corpus.content_id));
    let schema = Schema::clone(&batcher.schema).with_metadata(HashMap::from_iter(metadata));
    let schema = FlightData::from(SchemaAsIpc::new(&schema, &options));
    let batches = responses.filter_map(move |response| {
        let batch = response.and_then(|mut response| {
            let token = std::mem::take(response.resume_token());
            let is_whole = options_only
                .rows(response, &mut unfinished, symbols, &mut batcher)
                .map_err(|cause| Error::invalid(cause.to_string()))?;
            Ok(is_whole.then(|| batcher.take()).flatten().map(|batch| {
                let encoded = IpcDataGenerator::default().encode(
                    &batch,
                    &mut DictionaryTracker::new(false),
                    &options,
                    &mut IpcWriteContext::default(),
                );
                FlightData::from(encoded.expect("plain types can be encoded").1)
                    .with_app_metadata(token)
            }))
        });
        batch.transpose()
    });
    Ok(Box::new(
        [Ok(schema)]
            .into_iter()
            .chain(batches)
            .map(|data| Ok(Box::new(data?) as _)),
    ))
}
