//! What other programs expect of any gRPC server.

use std::io::{Read, Write};
use std::net::TcpStream;

use tonic::Code;
use tonic::codec::CompressionEncoding::Gzip;
use tonic_health::pb::HealthCheckRequest;
use tonic_health::pb::health_check_response::ServingStatus;
use tonic_health::pb::health_client::HealthClient;
use tower::ServiceExt;

use crate::support::*;

fn get(mut socket: TcpStream, path: &str) -> String {
    write!(socket, "GET {path} HTTP/1.1\r\nHost: localhost\r\n\r\n").unwrap();
    let mut page = String::new();
    socket.read_to_string(&mut page).unwrap();
    page
}

#[tokio::test]
async fn requests_may_be_compressed_and_count_at_their_full_size() {
    let daemon = Setup::new().args(&["--max-message-size", "1MiB"]).start();
    let covers = daemon.client().await.covers().send_compressed(Gzip);
    let shortest = async |length| {
        let request = pb::FindShortestRequest {
            source: inline(single(&"ab".repeat(length))),
            ..Default::default()
        };
        gather(covers.clone().find_shortest(request)).await
    };
    assert_eq!(
        shortest(1000).await.unwrap()[0].results[0].sequence_length,
        2000
    );
    assert_fails(
        shortest(1 << 20).await,
        Code::ResourceExhausted,
        &["--max-message-size"],
    );
}

#[tokio::test]
async fn an_unknown_rpc_is_unimplemented_for_any_valid_token() {
    let setup = Setup::new().args(&["--token-file", "tokens"]);
    std::fs::write(setup.home().join("tokens"), "read-only r corpora=a").unwrap();
    let daemon = setup.start();
    let client = daemon.client().await;
    for path in [
        "/twocover.v1.CorpusService/Nothing",
        "/other.Service/Method",
    ] {
        assert_fails(
            client
                .with_authorization("Bearer r")
                .call(path, vec![()])
                .await,
            Code::Unimplemented,
            &[],
        );
        assert_fails(
            client.call(path, vec![()]).await,
            Code::Unauthenticated,
            &[],
        );
    }
}

#[tokio::test]
async fn a_request_that_is_not_grpc_gets_415_and_no_error_in_the_log() {
    let daemon = Setup::new().start();
    let socket = TcpStream::connect(daemon.url.trim_start_matches("http://")).unwrap();
    assert!(get(socket, "/").starts_with("HTTP/1.1 415"));
    let request = http::Request::post("/twocover.v1.CorpusService/ListCorpora")
        .header("content-type", "application/json");
    let client = daemon.client().await;
    let response = client
        .connection()
        .oneshot(request.body(tonic::body::Body::empty()).unwrap());
    assert_eq!(response.await.unwrap().status(), 415);
    client.list().await.unwrap();
    eventually("the log is written", async || {
        daemon.setup.log().contains("ListCorpora")
    })
    .await;
    assert!(!daemon.setup.log().contains("ERROR"));
}

#[tokio::test]
async fn watching_an_unknown_service_says_so() {
    let daemon = Setup::new().start();
    let mut health = HealthClient::new(daemon.client().await.connection());
    for (service, status) in [
        ("other", ServingStatus::ServiceUnknown),
        ("twocover.v1.CallService", ServingStatus::Serving),
    ] {
        let mut changes = health
            .watch(HealthCheckRequest {
                service: service.into(),
            })
            .await
            .unwrap()
            .into_inner();
        assert_eq!(changes.message().await.unwrap().unwrap().status(), status);
    }
}

#[tokio::test]
async fn the_metrics_port_gives_health_the_version_and_the_process() {
    let daemon = Setup::new().start_with_metrics();
    let page = daemon.metrics_page();
    assert!(
        page.contains(concat!("version=\"", env!("CARGO_PKG_VERSION"))),
        "{page}"
    );
    assert!(page.contains("\nprocess_cpu_seconds_total "), "{page}");
    let has_status = |status| get(daemon.metrics_socket(), "/healthz").starts_with(status);
    assert!(has_status("HTTP/1.1 200"));
    std::fs::rename(daemon.setup.data_dir(), daemon.setup.home().join("moved")).unwrap();
    eventually("it is unhealthy", async || has_status("HTTP/1.1 503")).await;
}
