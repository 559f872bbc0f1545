//! SIGTERM, and readiness for a supervisor.

use std::os::unix::net::UnixDatagram;

use futures_util::TryStreamExt;
use rustix::process::Signal;
use tonic::Code;
use tonic_health::pb::HealthCheckRequest;
use tonic_health::pb::health_check_response::ServingStatus;
use tonic_health::pb::health_client::HealthClient;

use crate::support::*;

#[tokio::test]
async fn open_calls_may_finish_while_new_ones_are_turned_away() {
    let mut daemon = Setup::new()
        .args(&["--drain-timeout", "600", "--health-listen", "127.0.0.1:0"])
        .start_with_metrics();
    let probe = Client::connect(&daemon.announced("health on ").unwrap()).await;
    let client = daemon.client().await;
    let mut health = HealthClient::new(client.connection());
    let mut watch = health
        .watch(HealthCheckRequest::default())
        .await
        .unwrap()
        .into_inner();
    assert_eq!(
        watch.try_next().await.unwrap().unwrap().status(),
        ServingStatus::Serving
    );
    let upload = client.open_upload([begin("c", false), chunk(single("abab"))]);
    eventually("the upload has a file", async || {
        daemon.setup.files().len() == 1
    })
    .await;

    daemon.signal(Signal::TERM);
    assert_eq!(
        watch.try_next().await.unwrap().unwrap().status(),
        ServingStatus::NotServing
    );
    assert_eq!(probe.health().await.unwrap(), ServingStatus::NotServing);
    assert_eq!(daemon.metric("open_streams"), 1);
    // GOAWAY sends the client to a new connection, and none is taken.
    eventually("the client has to look elsewhere", async || {
        client
            .list()
            .await
            .is_err_and(|status| status.code() == Code::Unavailable)
    })
    .await;
    upload.steps.send(finish()).unwrap();
    drop(upload.steps);
    upload.outcome.await.unwrap().unwrap();
    assert!(daemon.exit_status().await.success());
    assert_eq!(daemon.setup.files(), ["c.twocover"]);
}

#[tokio::test]
async fn streams_that_outlast_the_drain_end_unavailable_and_resume() {
    let mut daemon = Setup::new().args(&["--drain-timeout", "0"]).start();
    let client = daemon.client().await;
    client
        .create("c", single(&many_covers(10_000)))
        .await
        .unwrap();
    let upload = client.open_upload([begin("unfinished", false)]);
    eventually("the upload has a file", async || {
        daemon.setup.files().len() == 2
    })
    .await;
    let request = pb::ReportCoversRequest {
        text_limit: 1000,
        ..report_of(stored("c"))
    };
    let _never_read = daemon
        .client()
        .await
        .open_report(request.clone())
        .await
        .unwrap();
    let mut report = client.open_report(request.clone()).await.unwrap();
    let mut responses = vec![report.try_next().await.unwrap().unwrap()];

    daemon.signal(Signal::TERM);
    let end = loop {
        match report.try_next().await {
            Ok(Some(response)) => responses.push(response),
            end => break end,
        }
    };
    assert_fails(end, Code::Unavailable, &["shutting down"]);
    assert_fails(
        upload.outcome.await.unwrap(),
        Code::Unavailable,
        &["shutting down"],
    );
    assert!(daemon.exit_status().await.success());
    assert_eq!(daemon.setup.files(), ["c.twocover"]);

    let daemon = daemon.setup.start();
    let client = daemon.client().await;
    let resume_token = responses.last().unwrap().resume_token.clone();
    let mut rest = client
        .open_report(pb::ReportCoversRequest {
            resume_token,
            ..request.clone()
        })
        .await
        .unwrap();
    responses.push(rest.try_next().await.unwrap().unwrap());
    drop(rest);
    let covers = covers_in(&responses);
    let unbroken = client.report(pb::ReportCoversRequest {
        limit: Some(covers.len() as u64),
        ..request
    });
    assert!(covers == covers_in(&unbroken.await.unwrap()));
}

#[tokio::test]
async fn systemd_hears_of_readiness_and_of_the_stop() {
    // The path of a socket must be short.
    let directory = tempfile::tempdir().unwrap();
    let path = directory.path().join("notify");
    let socket = UnixDatagram::bind(&path).unwrap();
    socket.set_read_timeout(Some(PATIENCE)).unwrap();
    let hear = || {
        let mut message = [0; 64];
        let length = socket.recv(&mut message).unwrap();
        String::from_utf8_lossy(&message[..length])
            .trim()
            .to_owned()
    };
    let mut daemon = Setup::new()
        .variable("NOTIFY_SOCKET", path.to_str().unwrap())
        .start();
    assert_eq!(hear(), "READY=1");
    daemon.signal(Signal::INT);
    assert_eq!(hear(), "STOPPING=1");
    assert!(daemon.exit_status().await.success());
}
