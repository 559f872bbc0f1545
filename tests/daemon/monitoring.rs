//! Settings, logs, metrics and reflection.

use std::fs;
use std::process::Command;

use futures_util::stream;
use serde_json::{Value, json};
use tonic_reflection::pb::v1::ServerReflectionRequest;
use tonic_reflection::pb::v1::server_reflection_client::ServerReflectionClient;
use tonic_reflection::pb::v1::server_reflection_request::MessageRequest;
use tonic_reflection::pb::v1::server_reflection_response::MessageResponse;

use crate::support::*;

#[test]
fn every_setting_has_a_variable_and_is_documented() {
    let mut command = Command::new(env!("CARGO_BIN_EXE_twocover"));
    let help = command
        .args(["serve", "--help"])
        .env_clear()
        .output()
        .unwrap();
    let help = String::from_utf8(help.stdout).unwrap();
    let options = help.split("Examples:").next().unwrap().lines();
    let flags = options.filter_map(|line| line.strip_prefix("      --")?.split(' ').next());
    let flags = Vec::from_iter(flags);
    assert!(flags.len() >= 20, "{help}");
    let manual = include_str!("../../docs/operations.md");
    for flag in flags {
        let variable = format!("TWOCOVER_{}=", flag.to_uppercase().replace('-', "_"));
        assert!(help.contains(&variable), "--{flag} has no variable");
        assert!(
            manual.contains(&format!("| `--{flag}")),
            "--{flag} is not documented"
        );
    }
}

#[test]
fn bad_settings_are_named() {
    let setup = Setup::new();
    for (flag, value) in [
        ("--listen", "7420"),
        ("--max-message-size", "lots"),
        ("--max-streams", "0"),
        ("--max-sequence-length", "2000000000"),
        ("--drain-timeout", "nan"),
        ("--upload-timeout", "0"),
        ("--log-level", "inof"),
    ] {
        setup.args(&[flag, value]).assert_refused(&[flag]);
    }
    let first = setup.start();
    let taken = first.url.trim_start_matches("http://");
    Setup::new()
        .args(&["--listen", taken])
        .assert_refused(&["cannot listen", taken, "--listen"]);
}

#[tokio::test]
async fn each_request_is_a_line_of_the_log() {
    let daemon = Setup::new().variable("TWOCOVER_LOG_FORMAT", "json").start();
    let client = daemon.client().await;
    client.create("c", single("abab")).await.unwrap();
    client.check(stored("c"), Vec::new()).await.unwrap();
    client.shortest(stored("gone")).await.unwrap_err();
    client.get("two\nlines").await.unwrap_err();
    let requests = || -> Vec<Value> {
        let log = daemon.setup.log();
        let whole_lines = log
            .split_inclusive('\n')
            .filter(|line| line.ends_with('\n'));
        let lines = whole_lines.map(|line| serde_json::from_str::<Value>(line).unwrap());
        let requests = lines.filter(|line| line["duration_ms"].is_f64());
        requests
            .map(|line| json!([line["method"], line["corpus"], line["code"]]))
            .collect()
    };
    eventually("four lines are logged", async || requests().len() == 4).await;
    for expected in [
        json!(["CreateCorpus", "c", "OK"]),
        json!(["CheckCovers", "c", "OK"]),
        json!(["FindShortest", "gone", "NOT_FOUND"]),
        json!(["GetCorpus", null, "INVALID_ARGUMENT"]),
    ] {
        assert!(
            requests().contains(&expected),
            "no {expected} in {:?}",
            requests()
        );
    }

    let daemon = Setup::new().start();
    daemon.client().await.get("c").await.unwrap_err();
    let line = r#"method="GetCorpus" corpus="c" code="NOT_FOUND" duration_ms="#;
    eventually("the text line is logged", async || {
        daemon.setup.log().contains(line)
    })
    .await;
}

#[tokio::test]
async fn metrics_follow_what_happens() {
    let daemon = Setup::new().start_with_metrics();
    let client = daemon.client().await;
    let corpus = client.create("c", single(&many_covers(20))).await.unwrap();
    fs::write(daemon.setup.snapshot("bad"), "not a snapshot").unwrap();
    let covers = covers_in(&client.report(report_of(stored("c"))).await.unwrap());
    client.shortest(stored("bad")).await.unwrap_err();
    for (series, expected) in [
        ("requests_total{method=\"ReportCovers\",code=\"OK\"}", 1),
        (
            "requests_total{method=\"FindShortest\",code=\"DATA_LOSS\"}",
            1,
        ),
        ("request_duration_seconds_count{method=\"CreateCorpus\"}", 1),
        ("builds_total", 1),
        ("covers_streamed_total", covers.len() as u64),
        ("corpora{state=\"ready\"}", 1),
        ("corpora{state=\"damaged\"}", 1),
        ("mapped_bytes", corpus.snapshot_bytes),
    ] {
        eventually(series, async || daemon.metric(series) == expected).await;
    }
    client.delete("c").await.unwrap();
    eventually("the mapping is gone", async || {
        daemon.metric("mapped_bytes") == 0
    })
    .await;
}

#[tokio::test]
async fn reflection_lists_the_services_and_sends_their_files() {
    let daemon = Setup::new().start();
    let questions = [
        MessageRequest::ListServices(String::new()),
        MessageRequest::FileContainingSymbol("twocover.v1.CoverService".into()),
        MessageRequest::FileByFilename("google/protobuf/timestamp.proto".into()),
    ];
    let requests = questions.map(|question| ServerReflectionRequest {
        host: String::new(),
        message_request: Some(question),
    });
    let mut client = ServerReflectionClient::new(daemon.client().await.connection());
    let responses = gather(client.server_reflection_info(stream::iter(requests)))
        .await
        .unwrap();
    let answers = Vec::from_iter(responses.into_iter().filter_map(|r| r.message_response));
    let [
        MessageResponse::ListServicesResponse(list),
        MessageResponse::FileDescriptorResponse(_),
        MessageResponse::FileDescriptorResponse(_),
    ] = &answers[..]
    else {
        panic!("{answers:?}");
    };
    for service in [
        "twocover.v1.CorpusService",
        "twocover.v1.CoverService",
        "grpc.health.v1.Health",
    ] {
        assert!(
            list.service.iter().any(|listed| listed.name == service),
            "{service}"
        );
    }
}
