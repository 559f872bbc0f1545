//! Tokens that are limited to some corpora, streams and storage.

use std::fs;

use futures_util::TryStreamExt;
use prost::Message;
use prost_types::{FileDescriptorSet, MethodDescriptorProto};
use rustix::process::Signal;
use tonic::Code;

use crate::support::*;

const TOKENS: &str = "\
read-write root
read-only auditor name=audit
read-write g name=genomics corpora=genomics.*,shared max-streams=3 max-storage=100KiB # ours
read-only g-ro name=genomics corpora=genomics.*,shared
read-write t name=traces corpora=traces.*
";

async fn start<const N: usize>(tokens: [&str; N]) -> (Daemon, [Client; N]) {
    let setup = Setup::new().args(&["--token-file", "tokens"]);
    fs::write(setup.home().join("tokens"), TOKENS).unwrap();
    let daemon = setup.start();
    let mut clients = Vec::new();
    for token in tokens {
        clients.push(
            daemon
                .client()
                .await
                .with_authorization(&format!("Bearer {token}")),
        );
    }
    (daemon, clients.try_into().ok().unwrap())
}

/// Every RPC of the contract, with its path.
fn rpcs() -> Vec<(String, MethodDescriptorProto)> {
    let contract = include_bytes!(concat!(env!("OUT_DIR"), "/descriptors.bin"));
    let files = FileDescriptorSet::decode(&contract[..]).unwrap().file;
    let services = files.into_iter().flat_map(|file| file.service);
    let of_service = |service: prost_types::ServiceDescriptorProto| {
        let start = format!("/twocover.v1.{}/", service.name());
        (service.method.into_iter()).map(move |rpc| (format!("{start}{}", rpc.name()), rpc))
    };
    services.flat_map(of_service).collect()
}

/// Asks `rpc` about a corpus. `None` for those that name none.
async fn ask(client: &Client, path: &str, rpc: &str, corpus: &str) -> Option<Answer<usize>> {
    let source = stored(corpus);
    Some(match rpc {
        "ListCorpora" | "ListCalls" | "CancelCall" => return None,
        "CreateCorpus" => client.replace(corpus, single("ab")).await.map(|_| 1),
        "UpdateCorpus" => client.update(corpus, single("ba"), &[]).await.map(|_| 1),
        "GetCoverage" => {
            client
                .call(
                    path,
                    vec![pb::GetCoverageRequest {
                        source,
                        shortest: true,
                        ..Default::default()
                    }],
                )
                .await
        }
        "CallAlleles" => {
            let request = pb::CallAllelesRequest {
                source,
                loci: vec![crate::alleles::locus(1)],
                ..Default::default()
            };
            client.call(path, vec![request]).await
        }
        // The first field of each of the others is a source or a name.
        _ if path.contains("CoverService") => {
            client
                .call(
                    path,
                    vec![pb::CheckCoversRequest {
                        source,
                        ..Default::default()
                    }],
                )
                .await
        }
        _ => {
            client
                .call(
                    path,
                    vec![pb::GetCorpusRequest {
                        name: corpus.into(),
                    }],
                )
                .await
        }
    })
}

#[tokio::test]
async fn every_rpc_refuses_a_token_of_other_corpora_and_tells_it_nothing() {
    let (_daemon, [owner, other, unknown]) = start(["t", "g", "x"]).await;
    let mut refused = 0;
    for (path, rpc) in rpcs() {
        assert_fails(
            unknown.call(&path, vec![()]).await,
            Code::Unauthenticated,
            &[],
        );
        let before = owner.replace("traces.a", single("abab")).await.unwrap();
        let Some(existing) = ask(&other, &path, rpc.name(), "traces.a").await else {
            continue;
        };
        let missing = ask(&other, &path, rpc.name(), "traces.b").await.unwrap();
        let (existing, missing) = (existing.expect_err(&path), missing.expect_err(&path));
        assert_eq!(
            [existing.code(), missing.code()],
            [Code::PermissionDenied; 2],
            "{path}"
        );
        assert_eq!(
            existing.message().replace("traces.a", "traces.b"),
            missing.message()
        );
        assert_eq!(owner.list().await.unwrap(), [before]);
        ask(&owner, &path, rpc.name(), "traces.a")
            .await
            .unwrap()
            .expect(&path);
        refused += 1;
    }
    assert_eq!(refused, rpcs().len() - 3);

    // A Ticket of Arrow Flight has one field of bytes, as this message has.
    let ticket = || vec![br#"{"CountCovers": {"source": {"corpus": "traces.a"}}}"#.to_vec()];
    let do_get = "/arrow.flight.protocol.FlightService/DoGet";
    owner.replace("traces.a", single("abab")).await.unwrap();
    assert_eq!(owner.call(do_get, ticket()).await.unwrap(), 2);
    assert_fails(
        other.call(do_get, ticket()).await,
        Code::PermissionDenied,
        &[],
    );
    assert_fails(
        unknown.call(do_get, ticket()).await,
        Code::Unauthenticated,
        &[],
    );
}

#[tokio::test]
async fn pages_hold_and_hint_at_only_the_tokens_own_corpora() {
    let (_daemon, [root, genomics]) = start(["root", "g"]).await;
    for name in ["a", "genomics.1", "genomics.2", "genomicsx", "shared", "z"] {
        root.create(name, single("ab")).await.unwrap();
    }
    let first = genomics.page(2, "").await.unwrap();
    let second = genomics.page(1, &first.next_page_token).await.unwrap();
    let names = Vec::from_iter(first.corpora.iter().chain(&second.corpora).map(|c| &c.name));
    assert_eq!(names, ["genomics.1", "genomics.2", "shared"]);
    assert_eq!(second.next_page_token, "");
}

async fn endless(client: &Client) -> Answer<tonic::Streaming<pb::ReportCoversResponse>> {
    client
        .open_report(report_of(inline(single(&many_covers(10_000)))))
        .await
}

#[tokio::test]
async fn a_limited_token_sees_and_cancels_only_its_own_calls() {
    let (daemon, [root, auditor, genomics, reader, traces]) =
        start(["root", "auditor", "g", "g-ro", "t"]).await;
    let _open = (
        endless(&genomics).await.unwrap(),
        endless(&traces).await.unwrap(),
    );
    let all = auditor.calls().await.unwrap();
    assert_eq!(
        Vec::from_iter(all.iter().map(|call| &call.token_name)),
        ["genomics", "traces"]
    );
    assert_eq!(
        Vec::from_iter(traces.calls().await.unwrap().iter().map(|call| &call.id)),
        [&all[1].id]
    );
    assert_fails(traces.cancel(&all[0].id).await, Code::NotFound, &[]);
    assert_fails(
        auditor.cancel(&all[0].id).await,
        Code::PermissionDenied,
        &[],
    );
    assert_fails(reader.cancel(&all[0].id).await, Code::PermissionDenied, &[]);
    genomics.cancel(&all[0].id).await.unwrap();
    root.cancel(&all[1].id).await.unwrap();
    eventually("both have ended", async || {
        root.calls().await.unwrap().is_empty()
    })
    .await;
    let is_logged =
        |line: &str| line.contains("token=\"traces\"") && line.contains("peer=\"127.0.0.1:");
    eventually("the log names the caller", async || {
        daemon.setup.log().lines().any(is_logged)
    })
    .await;
}

#[tokio::test]
async fn a_team_has_its_own_limits() {
    let (_daemon, [genomics, traces]) = start(["g", "t"]).await;
    let text = |length| single(&random_dna(length, 1));
    genomics.create("genomics.a", text(60_000)).await.unwrap();
    assert_fails(
        genomics.create("shared", text(60_000)).await,
        Code::ResourceExhausted,
        &["max-storage"],
    );
    let more = numbered(1, |_| random_dna(60_000, 2));
    assert_fails(
        genomics.update("genomics.a", more, &[]).await,
        Code::ResourceExhausted,
        &["max-storage"],
    );
    genomics.replace("genomics.a", text(61_000)).await.unwrap();
    traces.create("traces.a", text(200_000)).await.unwrap();
    genomics.delete("genomics.a").await.unwrap();
    genomics.create("shared", text(60_000)).await.unwrap();

    let mut open = Vec::new();
    for _ in 0..3 {
        open.push(endless(&genomics).await.unwrap());
    }
    assert_fails(
        endless(&genomics).await,
        Code::ResourceExhausted,
        &["token's max-streams"],
    );
    assert_eq!(genomics.calls().await.unwrap().len(), 3);
    endless(&traces).await.unwrap();
}

#[tokio::test]
async fn removing_a_token_ends_its_calls_and_no_others() {
    let (daemon, [root, genomics, traces]) = start(["root", "g", "t"]).await;
    let (_kept, ended) = (
        endless(&genomics).await.unwrap(),
        endless(&traces).await.unwrap(),
    );
    let upload = traces.open_upload([begin("traces.a", false), chunk(single("ab"))]);
    eventually("all three are open", async || {
        root.calls().await.unwrap().len() == 3
    })
    .await;
    fs::write(
        daemon.setup.home().join("tokens"),
        TOKENS.replace("read-write t ", "# "),
    )
    .unwrap();
    daemon.signal(Signal::HUP);
    assert_fails(
        upload.outcome.await.unwrap(),
        Code::Unauthenticated,
        &["removed"],
    );
    assert_fails(
        ended.try_for_each(async |_| Ok(())).await,
        Code::Unauthenticated,
        &["removed"],
    );
    assert_eq!(
        Vec::from_iter(
            root.calls()
                .await
                .unwrap()
                .iter()
                .map(|call| &call.token_name)
        ),
        ["genomics"]
    );
    assert_eq!(root.list().await.unwrap(), []);
}
