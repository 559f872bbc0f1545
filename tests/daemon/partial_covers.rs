//! FindMotifs and GetCoverage.

use pb::get_coverage_request::View;
use pb::get_coverage_response::Batch;
use tonic::Code;

use crate::support::*;

const ALLELE: &str = "TTACAGCAGCAGCAGTTATCCGCCGCCGCCGAT";

fn search(source: Option<pb::Source>, ignore: Option<pb::Text>) -> pb::FindMotifsRequest {
    let search = Some(pb::MotifSearch {
        ignore,
        ..Default::default()
    });
    pb::FindMotifsRequest {
        source,
        search,
        text_limit: 10,
        ..Default::default()
    }
}

fn text_of(motif: &Option<pb::Motif>) -> Option<pb::Text> {
    motif.clone()?.substring?.text
}

fn coverage(source: Option<pb::Source>, patterns: Vec<pb::Pattern>) -> pb::GetCoverageRequest {
    pb::GetCoverageRequest {
        source,
        patterns,
        text_limit: 10,
        ..Default::default()
    }
}

/// Start, length and subject.
fn ranges(batches: &[Batch]) -> Vec<(u64, u64, Option<u32>)> {
    let ranges = batches.iter().flat_map(|batch| &batch.ranges);
    ranges
        .map(|range| (range.start, range.length, range.subject))
        .collect()
}

#[tokio::test]
async fn motifs_are_the_same_stored_and_inline_in_any_form() {
    let daemon = Setup::new().start();
    let client = daemon.client().await;
    let words = |text: &str| tokens(&String::from_iter(text.chars().flat_map(|c| [c, ' '])));
    for text in [chars, |text: &str| chars(&text.replace('G', "語")), words] {
        let sequences = vec![
            sequence("allele", text(ALLELE)),
            sequence("none", text("ACGT")),
        ];
        client.replace("c", sequences.clone()).await.unwrap();
        let results = client.motifs(search(stored("c"), None)).await.unwrap();
        assert_eq!(
            results,
            client
                .motifs(search(inline(sequences), None))
                .await
                .unwrap()
        );
        let [allele, none] = &results[..] else {
            panic!("{results:?}")
        };
        assert_eq!(
            [text_of(&allele.first), text_of(&allele.second)],
            [Some(text("CAG")), Some(text("CCG"))]
        );
        assert_eq!(
            (allele.covered, allele.tract),
            (
                24,
                Some(pb::Span {
                    start: 3,
                    length: 12
                })
            )
        );
        assert_eq!((none.covered, &none.first), (0, &None));
    }
}

#[tokio::test]
async fn unknown_bases_are_ignored_unless_the_request_says_otherwise() {
    let daemon = Setup::new().start();
    let client = daemon.client().await;
    let gap = "N".repeat(40);
    for (flank, ignore, best, ignored) in [
        (ALLELE, None, "CAG", Some("N")),
        (ALLELE, Some(""), "NNN", None),
        (ALLELE, Some("NA語"), "CCG", Some("NA語")),
        ("MKLLPEFQ", None, "NNN", None),
    ] {
        let request = search(inline(single(&format!("{flank}{gap}"))), ignore.map(chars));
        let result = client.motifs(request).await.unwrap().remove(0);
        assert_eq!(
            (text_of(&result.best_single), result.ignored),
            (Some(chars(best)), ignored.map(chars))
        );
    }
}

#[tokio::test]
async fn coverage_gives_ranges_runs_or_only_totals() {
    let daemon = Setup::new().start();
    let client = daemon.client().await;
    client.create("c", single("CAGCAGTTCCGCAG")).await.unwrap();
    let request = coverage(
        stored("c"),
        vec![spelled(chars("語")), at(0, 3), spelled(chars("CCG"))],
    );
    for (view, expected) in [
        (
            View::Ranges,
            vec![
                (0, 6, Some(1)),
                (6, 2, None),
                (8, 3, Some(2)),
                (11, 3, Some(1)),
            ],
        ),
        (View::Decomposition, vec![(0, 6, Some(1)), (6, 8, None)]),
        (View::Totals, vec![]),
    ] {
        let request = pb::GetCoverageRequest {
            view: view.into(),
            ..request.clone()
        };
        let batches = client.coverage(request).await.unwrap();
        assert_eq!(ranges(&batches), expected);
        let subjects = batches[0]
            .subjects
            .iter()
            .map(|subject| subject.text.clone().unwrap());
        assert!(subjects.eq(["語", "CAG", "CCG"].map(chars)));
        let totals = batches.last().unwrap().totals.clone().unwrap();
        assert_eq!((totals.covered, totals.holes), (12, 1));
        assert_eq!(
            totals.first_hole,
            Some(pb::Span {
                start: 6,
                length: 2
            })
        );
        assert!(
            totals
                .shares
                .iter()
                .map(|share| share.covered)
                .eq([0, 9, 3])
        );
    }
}

#[tokio::test]
async fn coverage_can_choose_its_own_strings() {
    let daemon = Setup::new().start();
    let client = daemon.client().await;
    let request = coverage(
        inline(vec![sequence("s", chars(ALLELE)), sequence("e", chars(""))]),
        vec![],
    );
    let best_pair = pb::GetCoverageRequest {
        best_pair: Some(Default::default()),
        ..request.clone()
    };
    let shortest = pb::GetCoverageRequest {
        shortest: true,
        ..request
    };
    for (request, covered) in [(best_pair, 24), (shortest, ALLELE.len() as u64)] {
        let batches = client.coverage(request).await.unwrap();
        let totals = batches.iter().filter_map(|batch| batch.totals.as_ref());
        assert!(
            totals
                .map(|totals| (totals.covered, totals.shares.len()))
                .eq([(covered, 2), (0, 0)])
        );
    }
}

#[tokio::test]
async fn a_long_coverage_comes_in_many_batches() {
    let daemon = Setup::new().start();
    let request = coverage(
        inline(single(&"CAGT".repeat(20_000))),
        vec![spelled(chars("CAG"))],
    );
    let batches = daemon.client().await.coverage(request).await.unwrap();
    let expected = (0..20_000).flat_map(|n| [(4 * n, 3, Some(0)), (4 * n + 3, 1, None)]);
    assert!(batches.len() > 2 && ranges(&batches).into_iter().eq(expected));
    for (at, batch) in batches.iter().enumerate() {
        assert_eq!(batch.subjects.len(), usize::from(at == 0));
        assert_eq!(batch.totals.is_some(), at + 1 == batches.len());
    }
}

#[tokio::test]
async fn bad_searches_and_patterns_are_named() {
    let daemon = Setup::new().start();
    let client = daemon.client().await;
    let source = || inline(single(ALLELE));
    let mut lengths = search(source(), None);
    lengths.search.as_mut().unwrap().min_length = Some(3);
    lengths.search.as_mut().unwrap().max_length = Some(2);
    assert_fails(
        client.motifs(lengths).await,
        Code::InvalidArgument,
        &["from 3 to 2"],
    );
    assert_fails(
        client.motifs(search(source(), Some(tokens("N")))).await,
        Code::InvalidArgument,
        &["ignore", "tokens"],
    );
    for (patterns, code, word) in [
        (vec![], Code::InvalidArgument, "exactly one"),
        (vec![at(0, 1); 1001], Code::InvalidArgument, "1000"),
        (
            vec![at(0, 1), at(0, 0)],
            Code::InvalidArgument,
            "patterns[1]",
        ),
        (vec![at(30, 4)], Code::OutOfRange, "patterns[0]"),
    ] {
        assert_fails(
            client.coverage(coverage(source(), patterns)).await,
            code,
            &[word],
        );
    }
}
