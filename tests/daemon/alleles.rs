//! CallAlleles: rounds of loci, shards, resuming and refusals.

use tonic::Code;

use crate::support::*;
use pb::call_alleles_request::Locus;

/// More than one pass over the reads takes.
const LOCI: u64 = 300;

pub fn locus(number: u64) -> Locus {
    Locus {
        name: format!("l{number}"),
        left_flank: random_dna(60, 2 * number),
        right_flank: random_dna(60, 2 * number + 1),
        motifs: vec!["CAG".into()],
        ..Default::default()
    }
}

fn copies(number: u64) -> [u64; 2] {
    [5 + number % 7, 20 + number % 11]
}

fn reads() -> Vec<pb::Sequence> {
    let read = |place: u64| {
        let (number, copy) = (place % LOCI, place / LOCI);
        let Locus {
            left_flank,
            right_flank,
            ..
        } = locus(number);
        let tract = "CAG".repeat(copies(number)[copy as usize % 2] as usize);
        sequence(
            &format!("r{place}"),
            chars(&[left_flank, tract, right_flank].concat()),
        )
    };
    (0..6 * LOCI).map(read).collect()
}

#[tokio::test]
async fn every_shard_and_every_resume_gives_its_part_of_the_same_calls() {
    let daemon = Setup::on_either_store().start();
    let client = daemon.client().await;
    client.create("reads", reads()).await.unwrap();
    let ask = async |shard: Option<pb::Shard>, resume_token: Vec<u8>| {
        let source = stored("reads").map(|source| pb::Source { shard, ..source });
        let loci = (0..LOCI).map(locus).collect();
        gather(client.covers().call_alleles(pb::CallAllelesRequest {
            source,
            loci,
            resume_token,
            ..Default::default()
        }))
        .await
    };
    let results = |responses: &[pb::CallAllelesResponse]| {
        Vec::from_iter(
            responses
                .iter()
                .flat_map(|response| response.results.clone()),
        )
    };
    let responses = ask(None, Vec::new()).await.unwrap();
    let whole = results(&responses);
    assert_eq!(whole.len() as u64, LOCI);
    for (number, called) in (0..).zip(&whole) {
        let found = called
            .alleles
            .iter()
            .map(|allele| (allele.motifs[0].copies, allele.reads));
        assert_eq!(
            Vec::from_iter(found),
            copies(number).map(|copies| (copies, 3))
        );
    }
    assert!(responses.len() > 1);
    for (place, response) in responses.iter().enumerate() {
        let rest = ask(None, response.resume_token.clone()).await.unwrap();
        assert_eq!(results(&rest), results(&responses[place + 1..]));
    }
    let shard = |index| Some(pb::Shard { index, count: 3 });
    let middle = ask(shard(1), Vec::new()).await.unwrap();
    assert_eq!(results(&middle), whole[100..200]);
    let misplaced = ask(shard(2), middle[0].resume_token.clone()).await;
    assert_eq!(misplaced.unwrap_err().code(), Code::InvalidArgument);
}

#[tokio::test]
async fn a_bad_request_names_its_locus_and_its_fault() {
    let daemon = Setup::on_either_store().start();
    let client = daemon.client().await;
    let changed = |change: fn(&mut Locus)| {
        let mut locus = locus(7);
        change(&mut locus);
        vec![locus]
    };
    for (text, loci, fault) in [
        (chars("A"), Vec::new(), "0 were given"),
        (
            chars("A"),
            changed(|locus| locus.left_flank.truncate(19)),
            "\"l7\": its left_flank has 19 bases",
        ),
        (
            chars("A"),
            changed(|locus| locus.right_flank.push('E')),
            "right_flank is not DNA",
        ),
        (
            chars("A"),
            changed(|locus| locus.motifs.push(String::new())),
            "unit 1 (counting from 0) has 0 symbols",
        ),
        (tokens("a b"), vec![locus(1)], "made of tokens"),
    ] {
        let request = pb::CallAllelesRequest {
            source: inline(vec![sequence("r", text)]),
            loci,
            ..Default::default()
        };
        let status = gather(client.covers().call_alleles(request))
            .await
            .unwrap_err();
        assert_eq!(status.code(), Code::InvalidArgument);
        assert!(status.message().contains(fault), "{}", status.message());
    }
}

#[tokio::test]
async fn with_keep_going_a_locus_past_the_work_limit_fails_alone() {
    let daemon = Setup::new().start();
    let client = daemon.client().await;
    let hard = Locus {
        motifs: (0..256).map(|seed| random_dna(4000, 100 + seed)).collect(),
        ..locus(0)
    };
    let read = |locus: &Locus, tract: &str| {
        let text = [&locus.left_flank, tract, &locus.right_flank].concat();
        sequence(&locus.name, chars(&text))
    };
    let reads = [
        read(&hard, &random_dna(50_000, 99)),
        read(&locus(1), &"CAG".repeat(9)),
    ];
    let ask = async |keep_going| {
        gather(client.covers().call_alleles(pb::CallAllelesRequest {
            source: inline(reads.to_vec()),
            loci: vec![hard.clone(), locus(1)],
            keep_going,
            ..Default::default()
        }))
        .await
    };
    assert_fails(
        ask(false).await,
        Code::ResourceExhausted,
        &["\"l0\"", "work limit"],
    );
    let results = ask(true).await.unwrap().into_iter().flat_map(|r| r.results);
    let outcomes =
        results.map(|called| (called.alleles.len(), called.error.contains("work limit")));
    assert_eq!(Vec::from_iter(outcomes), [(0, true), (1, false)]);
}
