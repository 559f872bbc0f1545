//! Past each limit, the answer names it and the daemon carries on.

use tonic::Code;

use crate::support::*;

#[tokio::test]
async fn sizes_are_refused_without_waiting_for_the_end_of_the_upload() {
    for (flag, value, code) in [
        ("--max-message-size", "1KiB", Code::ResourceExhausted),
        ("--max-sequence-length", "2999", Code::InvalidArgument),
        ("--max-sequences", "1", Code::InvalidArgument),
        ("--max-corpus-size", "3001", Code::InvalidArgument),
        ("--max-build-memory", "10KiB", Code::ResourceExhausted),
    ] {
        let daemon = Setup::new().args(&[flag, value]).start();
        let client = daemon.client().await;
        let second = chunk(vec![sequence("t", chars(&"a".repeat(1500)))]);
        let upload = client.open_upload([
            begin("c", false),
            chunk(single("")),
            second,
            more(chars(&"b".repeat(1500))),
        ]);
        assert_fails(upload.outcome.await.unwrap(), code, &[flag]);
        eventually("its file is gone", async || daemon.setup.files().is_empty()).await;
        client.create("c", single("abab")).await.unwrap();
    }
}

#[tokio::test]
async fn queries_have_size_limits_too() {
    let limits = [
        "--max-inline-size",
        "1001",
        "--max-message-size",
        "3MiB",
        "--max-build-memory",
        "3MiB",
    ];
    let daemon = Setup::new().args(&limits).start();
    let client = daemon.client().await;
    let shortest = async |length| client.shortest(inline(single(&"a".repeat(length)))).await;
    shortest(1000).await.unwrap();
    assert_fails(
        shortest(1001).await,
        Code::InvalidArgument,
        &["--max-inline-size"],
    );
    assert_fails(
        shortest(4 << 20).await,
        Code::ResourceExhausted,
        &["--max-message-size"],
    );

    client
        .create("c", single(&random_dna(100_000, 1)))
        .await
        .unwrap();
    let motifs = pb::FindMotifsRequest {
        source: stored("c"),
        ..Default::default()
    };
    assert_fails(
        client.motifs(motifs).await,
        Code::ResourceExhausted,
        &["sequence \"s\"", "--max-build-memory"],
    );
    let too_many = vec![Default::default(); 1_000_001];
    assert_fails(
        client.check(stored("c"), too_many).await,
        Code::InvalidArgument,
        &["pairs", "1000000"],
    );
    let too_large = vec![pair(spelled(chars(&"a".repeat(4 << 20))), at(0, 1))];
    assert_fails(
        client.check(stored("c"), too_large).await,
        Code::ResourceExhausted,
        &["--max-message-size"],
    );
}

#[tokio::test]
async fn an_upload_larger_than_the_build_memory_takes_turns_with_itself() {
    let daemon = Setup::new().args(&["--max-build-memory", "8MiB"]).start();
    let chunks = (0..8).map(|n| {
        chunk(vec![sequence(
            &n.to_string(),
            chars(&random_dna(400_000, n)),
        )])
    });
    let steps: Vec<_> = [begin("c", false)]
        .into_iter()
        .chain(chunks)
        .chain([finish()])
        .collect();
    assert_eq!(
        daemon
            .client()
            .await
            .upload(steps)
            .await
            .unwrap()
            .symbol_count,
        3_200_000
    );
}

#[tokio::test]
async fn builds_past_the_limit_are_refused_until_one_ends() {
    let daemon = Setup::new()
        .args(&["--max-builds", "1"])
        .start_with_metrics();
    let client = daemon.client().await;
    let upload = client.open_upload([begin("first", false)]);
    eventually("the upload is admitted", async || {
        daemon.metric("builds_running") == 1
    })
    .await;
    let long = || inline(single(&random_dna(100_000, 1)));
    assert_fails(
        client.create("second", single("a")).await,
        Code::ResourceExhausted,
        &["--max-builds"],
    );
    assert_fails(
        client.shortest(long()).await,
        Code::ResourceExhausted,
        &["--max-builds"],
    );
    client.shortest(inline(single("short"))).await.unwrap();

    upload.steps.send(finish()).unwrap();
    drop(upload.steps);
    upload.outcome.await.unwrap().unwrap();
    client.create("second", single("a")).await.unwrap();
    client.shortest(long()).await.unwrap();
}

#[tokio::test]
async fn streams_past_the_limit_are_refused_but_health_is_not() {
    let daemon = Setup::new().args(&["--max-streams", "2"]).start();
    let (reader, client) = (daemon.client().await, daemon.client().await);
    let endless = || reader.open_report(report_of(inline(single(&many_covers(10_000)))));
    let (first, _second) = (endless().await.unwrap(), endless().await.unwrap());
    assert_fails(
        client.list().await,
        Code::ResourceExhausted,
        &["--max-streams"],
    );
    client.health().await.unwrap();
    drop(first);
    eventually("a stream is free", async || client.list().await.is_ok()).await;
}

#[tokio::test]
async fn a_stalled_upload_times_out() {
    let daemon = Setup::new().args(&["--upload-timeout", "0.2"]).start();
    let client = daemon.client().await;
    for steps in [vec![], vec![begin("c", false), chunk(single("abab"))]] {
        let upload = client.open_upload(steps);
        assert_fails(
            upload.outcome.await.unwrap(),
            Code::DeadlineExceeded,
            &["--upload-timeout"],
        );
        assert_eq!(daemon.setup.files(), [""; 0]);
    }
}

#[tokio::test]
async fn empty_chunks_do_not_keep_an_upload_alive_for_ever() {
    let daemon = Setup::new().args(&["--upload-timeout", "0.05"]).start();
    let upload = daemon.client().await.open_upload([begin("c", false)]);
    let ended =
        async || upload.steps.send(chunk(Vec::new())).is_err() || upload.outcome.is_finished();
    eventually("the upload is ended", ended).await;
    assert_fails(
        upload.outcome.await.unwrap(),
        Code::DeadlineExceeded,
        &["--upload-timeout"],
    );
}

#[tokio::test]
async fn an_open_stream_keeps_only_the_memory_that_it_holds() {
    let daemon = Setup::new().start_with_metrics();
    let endless = report_of(inline(single(&random_dna(1_000_000, 1))));
    let _open = daemon.client().await.open_report(endless).await.unwrap();
    assert!((1_000_000..2_000_000).contains(&daemon.metric("build_memory_bytes")));
}

#[tokio::test]
async fn results_from_before_a_refusal_are_sent() {
    let daemon = Setup::new().args(&["--max-build-memory", "2MiB"]).start();
    let sequences = vec![
        sequence("short", chars("CAGCAG")),
        sequence("long", chars(&random_dna(100_000, 1))),
    ];
    let request = pb::FindMotifsRequest {
        source: inline(sequences),
        ..Default::default()
    };
    let mut responses = daemon
        .client()
        .await
        .covers()
        .find_motifs(request)
        .await
        .unwrap()
        .into_inner();
    assert_eq!(
        responses.message().await.unwrap().unwrap().results[0].covered,
        6
    );
    assert_fails(
        responses.message().await,
        Code::ResourceExhausted,
        &["\"long\"", "raise it"],
    );
}

#[tokio::test]
async fn a_coverage_of_many_patterns_is_a_build() {
    let daemon = Setup::new().start_with_metrics();
    let client = daemon.client().await;
    for (patterns, is_build) in [(2, false), (1000, true)] {
        let request = pb::GetCoverageRequest {
            source: inline(single(&random_dna(20_000, 1))),
            patterns: (0..patterns).map(|start| at(start, 20)).collect(),
            ..Default::default()
        };
        client.coverage(request).await.unwrap();
        assert_eq!(daemon.metric("builds_total") > 0, is_build);
    }
}
