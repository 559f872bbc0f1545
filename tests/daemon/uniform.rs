//! The RPCs are alike in how they select sequences, resume, and report one that fails.

use std::fmt::Debug;

use arrow_array::cast::AsArray;
use arrow_flight::{FlightClient, Ticket};
use futures_util::TryStreamExt;
use tonic::Code;
use tonic::transport::Channel;

use crate::support::*;

/// Each response, as its resume token and its items.
type Responses<T> = Answer<Vec<(Vec<u8>, Vec<T>)>>;

/// Resumes an answer that spelled out nothing with a text limit, after each of its responses.
async fn assert_resumes_with_text<T: PartialEq + Debug>(
    ask: impl AsyncFn(u32, Vec<u8>) -> Responses<T>,
) {
    let items = |responses: Responses<T>| {
        Vec::from_iter(responses.unwrap().into_iter().flat_map(|(_, items)| items))
    };
    let spelled = items(ask(7, Vec::new()).await);
    assert_ne!(spelled, items(ask(0, Vec::new()).await));
    let (responses, mut sent) = (ask(0, Vec::new()).await.unwrap(), 0);
    assert!(responses.len() > 1);
    for (token, bare) in responses {
        sent += bare.len();
        assert_eq!(items(ask(7, token).await), spelled[sent..]);
    }
}

#[tokio::test]
async fn every_question_resumes_with_another_text_limit() {
    let daemon = Setup::new().start();
    let client = daemon.client().await;
    let allele = |seed| random_dna(30, seed) + &random_dna(5, seed).repeat(12);
    client.create("c", numbered(200, allele)).await.unwrap();
    macro_rules! check {
        ($method:ident, $limit:ident, $request:ident { $($fields:tt)* }, $response:ident => $items:expr) => {
            assert_resumes_with_text(async |$limit, resume_token| {
                let request = pb::$request { source: stored("c"), $limit, resume_token, $($fields)* ..Default::default() };
                let responses = gather(client.covers().$method(request)).await?.into_iter();
                Ok(Vec::from_iter(responses.map(|$response| ($response.resume_token, Vec::from_iter($items)))))
            })
            .await;
        };
    }
    check!(find_shortest, text_limit, FindShortestRequest {}, r => r.results);
    check!(find_shortest, text_limit, FindShortestRequest { prefixes: true, }, r => r.results);
    check!(find_motifs, text_limit, FindMotifsRequest {}, r => r.results);
    check!(find_units, text_limit, FindUnitsRequest {}, r => r.results);
    check!(find_loci, text_limit, FindLociRequest {}, r => r.batches.into_iter().flat_map(|b| b.loci));
    check!(find_runs, text_limit, FindRunsRequest {}, r => r.batches.into_iter().flat_map(|b| b.runs));
    check!(report_covers, text_limit, ReportCoversRequest { limit: Some(3), }, r => r.batches.into_iter().flat_map(|b| b.covers));
    check!(get_coverage, text_limit, GetCoverageRequest { shortest: true, }, r => r.batches.into_iter().flat_map(|b| b.subjects));
    check!(get_coverage, range_text_limit, GetCoverageRequest { shortest: true, }, r => r.batches.into_iter().flat_map(|b| b.ranges));
}

#[tokio::test]
async fn a_token_within_a_parse_keeps_its_text_limit() {
    let daemon = Setup::new().start();
    let client = daemon.client().await;
    let mut random = fastrand::Rng::with_seed(1);
    let noisy = (0..100_000).map(|_| if random.u8(..4) == 0 { "CTG" } else { "CAG" });
    let sequences = single(&String::from_iter(noisy));
    let ask = async |text_limit, resume_token| {
        let request = pb::FindUnitsRequest {
            source: inline(sequences.clone()),
            units: vec![chars("CAG")],
            edits: true,
            text_limit,
            resume_token,
            ..Default::default()
        };
        gather(client.covers().find_units(request)).await
    };
    let whole = ask(3, Vec::new()).await.unwrap();
    let last_part = whole[0].results.last().unwrap().parse.as_ref();
    assert!(last_part.unwrap().has_more);
    let token = || whole[0].resume_token.clone();
    let results = |responses: &[pb::FindUnitsResponse]| {
        Vec::from_iter(responses.iter().flat_map(|r| r.results.clone()))
    };
    assert!(results(&ask(3, token()).await.unwrap()) == results(&whole[1..]));
    assert_fails(
        ask(9, token()).await,
        Code::InvalidArgument,
        &["`text_limit` must stay 3"],
    );
}

#[tokio::test]
async fn listings_and_exports_select_as_questions_do() {
    let daemon = Setup::on_either_store().start();
    let client = daemon.client().await;
    let content_id = (client.create("c", single("AACCGT")).await.unwrap()).content_id;
    client.update("c", single("T"), &[]).await.unwrap();
    let region = |text: &str, reverse_complement| pb::Region {
        text: text.into(),
        reverse_complement,
        ..Default::default()
    };
    let regions = vec![region("s:1-2", false), region("s:2-4", true)];
    let export = pb::ExportCorpusRequest {
        name: "c".into(),
        regions: regions.clone(),
        content_id: content_id.clone(),
        allow_superseded: true,
        ..Default::default()
    };
    let opened = client.corpora().export_corpus(export.clone()).await;
    assert!((opened.as_ref().unwrap().metadata()).contains_key("twocover-corpus-regions"));
    let chunks = gather(async { opened }).await.unwrap().into_iter();
    assert_eq!(
        Vec::from_iter(chunks.flat_map(|r| r.chunk).flat_map(|c| c.sequences)),
        [
            sequence("s:1-2", chars("AA")),
            sequence("s:2-4", chars("GGT"))
        ]
    );
    let only_current = pb::ExportCorpusRequest {
        allow_superseded: false,
        ..export
    };
    assert_fails(
        gather(client.corpora().export_corpus(only_current)).await,
        Code::FailedPrecondition,
        &["updated"],
    );

    let listing = pb::ListSequencesRequest {
        corpus: "c".into(),
        regions,
        shard: Some(pb::Shard { index: 1, count: 2 }),
        content_id,
        allow_superseded: true,
        ..Default::default()
    };
    let listed = gather(client.corpora().list_sequences(listing.clone())).await;
    let entries = listed.unwrap().into_iter().flat_map(|r| r.sequences);
    assert_eq!(
        Vec::from_iter(entries.map(|entry| (entry.name, entry.length))),
        [("s:2-4".to_owned(), 3)]
    );
    let both = pb::ListSequencesRequest {
        names: vec!["s".into()],
        ..listing
    };
    assert_fails(
        gather(client.corpora().list_sequences(both)).await,
        Code::InvalidArgument,
        &["not both"],
    );
}

#[tokio::test]
async fn with_keep_going_a_sequence_past_the_work_limit_fails_alone() {
    let daemon = Setup::new().fault("WorkLimit:20000").start();
    let client = daemon.client().await;
    let (easy, hard) = ("CAG".repeat(12), random_dna(200, 1).repeat(50));
    let sequences = [("a", &easy), ("hard", &hard), ("b", &easy)];
    let sequences = Vec::from_iter(sequences.map(|(name, text)| sequence(name, chars(text))));
    client.create("c", sequences).await.unwrap();
    macro_rules! check {
        ($method:ident, $request:ident { $($fields:tt)* }, $items:ident, $item:ident => $is_answered:expr) => {
            let ask = async |keep_going| {
                let request = pb::$request { source: stored("c"), keep_going, $($fields)* ..Default::default() };
                gather(client.covers().$method(request)).await
            };
            assert_fails(ask(false).await, Code::ResourceExhausted, &["\"hard\"", "work limit"]);
            let items = ask(true).await.unwrap().into_iter().flat_map(|r| r.$items);
            let outcomes = items.map(|$item| ($is_answered, $item.error.contains("work limit")));
            assert_eq!(Vec::from_iter(outcomes), [(true, false), (false, true), (true, false)]);
        };
    }
    check!(find_motifs, FindMotifsRequest {}, results, found => found.first.is_some());
    check!(find_loci, FindLociRequest {}, batches, batch => !batch.loci.is_empty());
    check!(get_coverage, GetCoverageRequest { best_pair: Some(pb::MotifSearch::default()), }, batches, batch => batch.totals.is_some());

    for (method, fields) in [("FindLoci", ""), ("GetCoverage", r#", "bestPair": {}"#)] {
        let request = format!(r#"{{"source": {{"corpus": "c"}}, "keepGoing": true{fields}}}"#);
        let ticket = Ticket::new(format!(r#"{{"{method}": {request}}}"#));
        let mut flight = FlightClient::new(
            Channel::from_shared(daemon.url.clone())
                .unwrap()
                .connect_lazy(),
        );
        let batches: Vec<_> = flight
            .do_get(ticket)
            .await
            .unwrap()
            .try_collect()
            .await
            .unwrap();
        let failed = batches.iter().flat_map(|batch| {
            let [names, errors] = ["sequence", "error"].map(|name| batch[name].as_string::<i32>());
            (names.iter().zip(errors)).filter_map(|(name, error)| error.and(name))
        });
        assert_eq!(Vec::from_iter(failed), ["hard"]);
    }
}
