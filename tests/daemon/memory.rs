//! What counts against the limit on memory, and what unread streams give up.

use futures_util::TryStreamExt;
use tonic::Code;
use tonic_types::StatusExt;

use crate::support::*;

#[tokio::test]
async fn an_unread_report_gives_up_its_suffix_array_and_goes_on_unchanged() {
    let daemon = Setup::new()
        .args(&["--max-build-memory", "10MiB"])
        .start_with_metrics();
    let (reader, client) = (daemon.client().await, daemon.client().await);
    client
        .create("c", single(&random_dna(1000, 1).repeat(400)))
        .await
        .unwrap();
    let request = pb::ReportCoversRequest {
        filter: Some(pb::Filter {
            expand_one_covers: true,
            ..Default::default()
        }),
        limit: Some(400_000),
        ..report_of(stored("c"))
    };
    let whole = covers_in(&client.report(request.clone()).await.unwrap());
    let unread = reader.open_report(request).await.unwrap();
    assert!(daemon.metric("build_memory_bytes") > 3_000_000);

    let large = || single(&random_dna(550_000, 2));
    eventually("an upload finds room", async || {
        client.create("d", large()).await.is_ok()
    })
    .await;
    eventually("the report holds nothing", async || {
        daemon.metric("build_memory_bytes") == 0
    })
    .await;
    assert!(covers_in(&unread.try_collect::<Vec<_>>().await.unwrap()) == whole);
}

#[tokio::test]
async fn unread_units_are_counted_given_up_and_found_again() {
    let daemon = Setup::new()
        .args(&["--max-build-memory", "100MiB"])
        .start_with_metrics();
    // With a larger window, the stream could start its next round while the build has the memory.
    let reader = Client::with_window(&daemon.url, 1 << 16).await;
    let client = daemon.client().await;
    let all_is_free = async || daemon.metric("build_memory_bytes") == 0;
    let mut random = fastrand::Rng::with_seed(1);
    let noisy =
        String::from_iter((0..200_000).map(|_| if random.u8(..4) == 0 { "CTG" } else { "CAG" }));
    client
        .create("c", numbered(6, |_| noisy.clone()))
        .await
        .unwrap();
    let request = pb::FindUnitsRequest {
        source: stored("c"),
        units: vec![chars("CAG")],
        edits: true,
        ..Default::default()
    };
    let results = |responses: Vec<pb::FindUnitsResponse>| {
        Vec::from_iter(responses.into_iter().flat_map(|r| r.results))
    };
    eventually("the upload has let go", all_is_free).await;
    let whole = results(
        gather(client.covers().find_units(request.clone()))
            .await
            .unwrap(),
    );
    eventually("the first answer has let go", all_is_free).await;
    let unread = reader
        .covers()
        .find_units(request)
        .await
        .unwrap()
        .into_inner();
    eventually("it waits with its results", async || {
        daemon.metric("builds_running") == 0 && daemon.metric("build_memory_bytes") > 10 << 20
    })
    .await;
    let large = || single(&random_dna(6_200_000, 2));
    eventually("a build finds room", async || {
        client.create("d", large()).await.is_ok()
    })
    .await;
    eventually("the stream and the build have let go", all_is_free).await;
    assert!(results(unread.try_collect().await.unwrap()) == whole);
}

#[tokio::test]
async fn a_request_counts_at_its_decoded_size() {
    let daemon = Setup::new().args(&["--max-build-memory", "20MiB"]).start();
    let (client, empty) = (daemon.client().await, || {
        vec![Default::default(); 1_000_000]
    });
    let words = ["--max-build-memory"];
    assert_fails(
        client.shortest(inline(empty())).await,
        Code::ResourceExhausted,
        &words,
    );
    assert_fails(
        client.create("c", empty()).await,
        Code::ResourceExhausted,
        &words,
    );
}

#[tokio::test]
async fn a_refusal_says_whether_to_retry() {
    let limits = ["--max-builds", "1", "--max-build-memory", "30MiB"];
    let daemon = Setup::new().args(&limits).start_with_metrics();
    let client = daemon.client().await;
    client
        .create("c", single(&random_dna(1_000_000, 1)))
        .await
        .unwrap();
    for rpc in ["FindUnits", "FindMotifs"] {
        let path = format!("/twocover.v1.CoverService/{rpc}");
        let refusal = client
            .call(&path, vec![report_of(stored("c"))])
            .await
            .unwrap_err();
        assert!(refusal.get_details_retry_info().is_none());
        assert_eq!(
            refusal.get_details_error_info().unwrap().reason,
            "OVER_LIMIT"
        );
        assert_fails(
            Err::<(), _>(refusal),
            Code::ResourceExhausted,
            &["`loci`", "--region"],
        );
    }

    let _open = client.open_upload([begin("first", false)]);
    eventually("it is admitted", async || {
        daemon.metric("builds_running") == 1
    })
    .await;
    let refusal = client.create("second", single("a")).await.unwrap_err();
    assert!(
        refusal
            .get_details_retry_info()
            .unwrap()
            .retry_delay
            .is_some()
    );
    assert_eq!(refusal.get_details_error_info().unwrap().reason, "BUSY");
}
