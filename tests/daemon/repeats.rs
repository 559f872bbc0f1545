//! Units, loci and runs; regions, shards and the resuming of every stream.

use std::fmt::Debug;

use tonic::Code;

use crate::support::*;

fn genome() -> Vec<pb::Sequence> {
    let chromosome = |seed: u64| {
        let locus = |at| {
            random_dna(150, 1000 * seed + at) + &random_dna(2 + at as usize % 9, at).repeat(14)
        };
        sequence(
            &format!("chr{seed}"),
            chars(&String::from_iter((0..60).map(locus))),
        )
    };
    (1..=5).map(chromosome).collect()
}

/// For each question, calls `$check` with a function from a source and a token to the responses,
/// each as its token and its items.
macro_rules! each_question {
    ($client:expr, $check:expr) => {
        each_question!($client, $check, find_shortest, FindShortestRequest {}, r => r.results);
        each_question!($client, $check, count_covers, CountCoversRequest {}, r => r.results);
        each_question!($client, $check, find_motifs, FindMotifsRequest { text_limit: 9, }, r => r.results);
        each_question!($client, $check, find_units, FindUnitsRequest { edits: true, text_limit: 9, }, r => r.results);
        each_question!($client, $check, find_loci, FindLociRequest { text_limit: 9, }, r => r.batches.into_iter().flat_map(|b| b.loci));
        each_question!($client, $check, find_runs, FindRunsRequest { text_limit: 9, }, r => r.batches.into_iter().flat_map(|b| b.runs));
        each_question!($client, $check, report_covers, ReportCoversRequest { limit: Some(300), }, r => r.batches.into_iter().flat_map(|b| b.covers));
        each_question!($client, $check, get_coverage, GetCoverageRequest { patterns: vec![spelled(chars("AC"))], }, r => r.batches.into_iter().flat_map(|b| b.ranges));
    };
    ($client:expr, $check:expr, $method:ident, $request:ident { $($fields:tt)* }, $response:ident => $items:expr) => {
        #[allow(clippy::needless_update)]
        $check(async |source: Option<pb::Source>, resume_token: Vec<u8>| {
            let request = pb::$request { source, resume_token, $($fields)* ..Default::default() };
            let responses = gather($client.covers().$method(request)).await?;
            Ok(Vec::from_iter(responses.into_iter().map(|$response| ($response.resume_token, Vec::from_iter($items)))))
        })
        .await;
    };
}

type Responses<T> = Answer<Vec<(Vec<u8>, Vec<T>)>>;

fn items<T>(responses: Responses<T>) -> Vec<T> {
    responses
        .unwrap()
        .into_iter()
        .flat_map(|(_, items)| items)
        .collect()
}

async fn with_genome() -> (Daemon, Client) {
    let daemon = Setup::on_either_store().start();
    let client = daemon.client().await;
    client.create("g", genome()).await.unwrap();
    (daemon, client)
}

fn regions() -> Vec<pb::Region> {
    let region = |at: u64| pb::Region {
        sequence: format!("chr{}", 5 - at % 5),
        start: 37 * at,
        length: Some(300),
        reverse_complement: at.is_multiple_of(3),
        name: String::new(),
        ..Default::default()
    };
    (0..100).map(region).collect()
}

fn in_regions() -> Option<pb::Source> {
    stored("g").map(|source| pb::Source {
        regions: regions(),
        ..source
    })
}

#[tokio::test]
async fn regions_answer_as_the_same_sequences_given_inline() {
    async fn check<T: PartialEq + Debug>(
        ask: impl AsyncFn(Option<pb::Source>, Vec<u8>) -> Responses<T>,
    ) {
        let genome = genome();
        let cut = |region: pb::Region| {
            let parent = genome
                .iter()
                .find(|parent| parent.name == region.sequence)
                .unwrap();
            let mut letters =
                symbols(&parent.text).concat()[region.start as usize..][..300].to_vec();
            if region.reverse_complement {
                letters = letters
                    .iter()
                    .rev()
                    .map(|&base| b"TGCA"[memchr::memchr(base, b"ACGT").unwrap()])
                    .collect();
            }
            let name = format!(
                "{}:{}-{}",
                region.sequence,
                region.start + 1,
                region.start + 300
            );
            sequence(&name, chars(str::from_utf8(&letters).unwrap()))
        };
        let expected =
            items(ask(inline(regions().into_iter().map(cut).collect()), Vec::new()).await);
        assert!(!expected.is_empty());
        assert_eq!(items(ask(in_regions(), Vec::new()).await), expected);
    }
    let (_daemon, client) = with_genome().await;
    each_question!(client, check);
}

#[tokio::test]
async fn every_stream_resumes_after_any_response_and_shards_add_up() {
    async fn check<T: PartialEq + Debug + Clone>(
        ask: impl AsyncFn(Option<pb::Source>, Vec<u8>) -> Responses<T>,
    ) {
        for source in [stored("g"), in_regions()] {
            let whole = ask(source.clone(), Vec::new()).await.unwrap();
            for at in (0..whole.len()).step_by(whole.len().div_ceil(4)) {
                let rest = ask(source.clone(), whole[at].0.clone()).await;
                assert_eq!(items(rest), items(Ok(whole[at + 1..].to_vec())));
            }
            let mut joined = Vec::new();
            for index in 0..7 {
                let shard = Some(pb::Shard { index, count: 7 });
                let source = source.clone().map(|source| pb::Source { shard, ..source });
                joined.extend(items(ask(source, Vec::new()).await));
            }
            assert!(
                ask(part_of("g", &["chr1"]), whole[0].0.clone())
                    .await
                    .is_err()
            );
            assert_eq!(joined, items(Ok(whole)));
        }
    }
    let (_daemon, client) = with_genome().await;
    each_question!(client, check);
}

#[tokio::test]
async fn bad_regions_shards_and_content_ids_are_named() {
    let (_daemon, client) = with_genome().await;
    let content_id = client.get("g").await.unwrap().content_id;
    let with = |change: &dyn Fn(&mut pb::Source)| {
        let mut source = in_regions().unwrap();
        change(&mut source);
        client.shortest(Some(source))
    };
    with(&|source| source.content_id.clone_from(&content_id))
        .await
        .unwrap();
    assert_fails(
        with(&|source| source.content_id = "0".repeat(64)).await,
        Code::FailedPrecondition,
        &[&content_id],
    );
    assert_fails(
        with(&|source| source.regions[3].start = u64::MAX).await,
        Code::OutOfRange,
        &["regions[3]"],
    );
    assert_fails(
        with(&|source| source.regions[3].sequence.clear()).await,
        Code::NotFound,
        &["regions[3]"],
    );
    assert_fails(
        with(&|source| source.sequences.push("chr1".into())).await,
        Code::InvalidArgument,
        &["not both"],
    );
    assert_fails(
        with(&|source| source.shard = Some(pb::Shard::default())).await,
        Code::InvalidArgument,
        &["shard"],
    );
}
