//! What operators do to the data directory and its files.

use std::fs;
use std::time::SystemTime;

use futures_util::{StreamExt, TryStreamExt, stream};
use tonic::Code;
use tonic_health::pb::health_check_response::ServingStatus;

use crate::support::*;

#[tokio::test]
async fn copied_snapshots_restore_a_daemon_stopped_or_running() {
    let daemon = Setup::new().start();
    let client = daemon.client().await;
    let original = client
        .create("Alleles", single(&many_covers(20)))
        .await
        .unwrap();
    let report = client.report(report_of(stored("Alleles"))).await.unwrap();

    let restored = Setup::new();
    for file in daemon.setup.files() {
        fs::copy(
            daemon.setup.data_dir().join(&file),
            restored.data_dir().join(&file),
        )
        .unwrap();
    }
    let second = restored.start();
    let client = second.client().await;
    assert_eq!(
        client.list().await.unwrap(),
        std::slice::from_ref(&original)
    );
    let resume_token = report[0].resume_token.clone();
    let rest = client.report(pb::ReportCoversRequest {
        resume_token,
        ..report_of(stored("Alleles"))
    });
    assert_eq!(covers_in(&rest.await.unwrap()), covers_in(&report[1..]));

    let arriving = restored.data_dir().join("arriving");
    fs::copy(restored.snapshot("+alleles"), &arriving).unwrap();
    fs::rename(arriving, restored.snapshot("renamed")).unwrap();
    assert_eq!(
        client.get("renamed").await.unwrap().content_id,
        original.content_id
    );
}

#[tokio::test]
async fn a_second_daemon_is_refused_and_disturbs_nothing() {
    let daemon = Setup::new().start();
    let upload = daemon
        .client()
        .await
        .open_upload([begin("c", false), chunk(single("abab"))]);
    eventually("the upload has a file", async || {
        daemon.setup.files().len() == 1
    })
    .await;
    daemon
        .setup
        .assert_refused(&["in use by another twocover daemon", "--data-dir"]);
    upload.steps.send(finish()).unwrap();
    drop(upload.steps);
    upload.outcome.await.unwrap().unwrap();
}

#[tokio::test]
async fn ten_thousand_corpora_need_few_open_files() {
    let setup = Setup::new()
        .ulimit("-n 1024")
        .args(&["--log-level", "warn"]);
    let daemon = setup.start();
    daemon
        .client()
        .await
        .create("0", single("abaab"))
        .await
        .unwrap();
    for n in 1..10_000 {
        fs::hard_link(setup.snapshot("0"), setup.snapshot(&n.to_string())).unwrap();
    }
    let daemon = daemon.kill_and_restart();
    let client = daemon.client().await;
    let corpora = client.list().await.unwrap();
    assert_eq!(corpora.len(), 10_000);
    let expected = client.count(inline(single("abaab")), None).await.unwrap();
    let ask = async |corpus: pb::Corpus| {
        assert_eq!(
            client.count(stored(&corpus.name), None).await.unwrap(),
            expected
        );
    };
    stream::iter(corpora).for_each_concurrent(16, ask).await;
    client.create("one-more", single("ab")).await.unwrap();
}

#[tokio::test]
async fn a_moved_directory_stops_the_serving_until_it_is_back() {
    let daemon = Setup::new().start_with_metrics();
    let (client, setup) = (daemon.client().await, &daemon.setup);
    client.create("c", single("abab")).await.unwrap();
    let upload = client.open_upload([begin("late", false), chunk(single("abab"))]);
    eventually("the upload has a file", async || setup.files().len() == 2).await;
    let away = setup.home().join("away");
    fs::rename(setup.data_dir(), &away).unwrap();
    fs::create_dir(setup.data_dir()).unwrap();
    fs::copy(away.join("c.twocover"), setup.snapshot("c")).unwrap();

    upload.steps.send(finish()).unwrap();
    drop(upload.steps);
    assert_fails(upload.outcome.await.unwrap(), Code::Unavailable, &["moved"]);
    assert_fails(
        client.create("d", single("a")).await,
        Code::Unavailable,
        &["moved"],
    );
    assert_fails(client.get("c").await, Code::Unavailable, &["moved"]);
    assert_fails(client.delete("c").await, Code::Unavailable, &["moved"]);
    eventually("health says so", async || {
        client.health().await.unwrap() == ServingStatus::NotServing
    })
    .await;
    assert_eq!(
        (daemon.metric("serving"), setup.files()),
        (0, vec!["c.twocover".into()])
    );

    fs::remove_dir_all(setup.data_dir()).unwrap();
    fs::rename(away, setup.data_dir()).unwrap();
    eventually("it serves again", async || {
        client.health().await.unwrap() == ServingStatus::Serving
    })
    .await;
    assert_eq!(client.list().await.unwrap().len(), 1);
}

#[tokio::test]
async fn snapshots_are_read_only_and_a_touch_ends_no_report() {
    let daemon = Setup::new().start();
    let client = daemon.client().await;
    client
        .create("c", single(&many_covers(10_000)))
        .await
        .unwrap();
    let file = fs::File::open(daemon.setup.snapshot("c")).unwrap();
    assert!(file.metadata().unwrap().permissions().readonly());
    let request = pb::ReportCoversRequest {
        text_limit: 1000,
        ..report_of(stored("c"))
    };
    let mut report = client.open_report(request).await.unwrap();
    for _ in 0..100 {
        report.try_next().await.unwrap().unwrap();
        file.set_modified(SystemTime::now()).unwrap();
    }
    let zeros = vec![0; file.metadata().unwrap().len() as usize];
    daemon.setup.overwrite("c", &zeros);
    let end = report.take(1000).try_for_each(async |_| Ok(())).await;
    assert_fails(end, Code::Aborted, &["changed"]);
}

#[tokio::test]
async fn writing_over_a_snapshot_in_use_fails_calls_and_not_the_daemon() {
    let daemon = Setup::new().start();
    let client = daemon.client().await;
    client
        .create("c", single(&random_dna(8_000_000, 1)))
        .await
        .unwrap();
    let bytes = fs::read(daemon.setup.snapshot("c")).unwrap();
    let request = pb::GetCoverageRequest {
        source: stored("c"),
        patterns: vec![spelled(chars("A")), spelled(chars("CG"))],
        view: pb::get_coverage_request::View::Totals.into(),
        ..Default::default()
    };
    let totals = async |client: Client, request| {
        client
            .coverage(request)
            .await
            .map(|mut batches| batches.pop().unwrap().totals)
    };
    let expected = totals(client.clone(), request.clone()).await.unwrap();
    for _ in 0..5 {
        let call = tokio::spawn(totals(client.clone(), request.clone()));
        tokio::time::sleep(std::time::Duration::from_millis(30)).await;
        daemon.setup.overwrite("c", b"");
        assert!(
            call.await
                .unwrap()
                .ok()
                .is_none_or(|found| found == expected)
        );
        daemon.setup.overwrite("c", &bytes);
    }
    assert_eq!(totals(client, request).await.unwrap(), expected);
}

#[tokio::test]
async fn a_snapshot_removed_by_hand_is_let_go_without_a_listing() {
    let daemon = Setup::new().start();
    let client = daemon.client().await;
    client.create("c", single("abab")).await.unwrap();
    client.shortest(stored("c")).await.unwrap();
    let is_mapped = || {
        fs::read_to_string(format!("/proc/{}/maps", daemon.pid()))
            .unwrap()
            .contains("c.twocover")
    };
    assert!(is_mapped());
    fs::remove_file(daemon.setup.snapshot("c")).unwrap();
    eventually("it is unmapped", async || !is_mapped()).await;
}
