//! Resume tokens, and reports that outlive their corpus.

use futures_util::TryStreamExt;
use tonic::Code;

use crate::support::*;

fn sequences() -> Vec<pb::Sequence> {
    let texts = [
        many_covers(25),
        String::new(),
        "abab".into(),
        many_covers(30),
    ];
    (texts.iter().enumerate())
        .map(|(n, text)| sequence(&n.to_string(), chars(text)))
        .collect()
}

fn after(request: &pb::ReportCoversRequest, token: &[u8]) -> pb::ReportCoversRequest {
    pb::ReportCoversRequest {
        resume_token: token.into(),
        ..request.clone()
    }
}

#[tokio::test]
async fn every_token_carries_on_after_a_kill() {
    let mut daemon = Setup::new().start();
    daemon
        .client()
        .await
        .create("c", sequences())
        .await
        .unwrap();
    let expanded = Some(pb::Filter {
        expand_one_covers: true,
        ..Default::default()
    });
    for request in [
        report_of(stored("c")),
        report_of(inline(sequences())),
        pb::ReportCoversRequest {
            limit: Some(320),
            ..report_of(part_of("c", &["3", "0"]))
        },
        pb::ReportCoversRequest {
            filter: expanded,
            ..report_of(stored("c"))
        },
    ] {
        let unbroken = daemon.client().await.report(request.clone()).await.unwrap();
        assert!(unbroken.len() > 2);
        daemon = daemon.kill_and_restart();
        let client = daemon.client().await;
        for (at, response) in unbroken.iter().enumerate() {
            let rest = client
                .report(after(&request, &response.resume_token))
                .await
                .unwrap();
            assert!(
                covers_in(&rest) == covers_in(&unbroken[at + 1..]),
                "after response {at}"
            );
            let one_covers = |responses: &[pb::ReportCoversResponse]| -> Vec<_> {
                let batches = responses.iter().flat_map(|r| r.batches.clone());
                batches.flat_map(|batch| batch.one_covers).collect()
            };
            assert_eq!(one_covers(&rest), one_covers(&unbroken[at + 1..]));
        }
    }
}

#[tokio::test]
async fn altered_and_misplaced_tokens_are_errors() {
    let daemon = Setup::new().start();
    let client = daemon.client().await;
    client.create("c", sequences()).await.unwrap();
    let request = report_of(stored("c"));
    let token = client
        .report(request.clone())
        .await
        .unwrap()
        .remove(0)
        .resume_token;
    for at in 0..token.len() {
        let mut flipped = token.clone();
        flipped[at] ^= 1;
        for bad in [&flipped[..], &token[..at.max(1)]] {
            assert_fails(
                client.report(after(&request, bad)).await,
                Code::InvalidArgument,
                &["resume_token"],
            );
        }
    }
    let balanced = Some(pb::Filter {
        balanced: true,
        ..Default::default()
    });
    for other in [
        pb::ReportCoversRequest {
            filter: balanced,
            ..request.clone()
        },
        pb::ReportCoversRequest {
            limit: Some(0),
            ..request.clone()
        },
        report_of(part_of("c", &["0"])),
    ] {
        assert_fails(
            client.report(after(&other, &token)).await,
            Code::InvalidArgument,
            &["resume_token", "another"],
        );
    }
}

#[tokio::test]
async fn a_running_report_outlives_replace_and_delete() {
    let daemon = Setup::new().start();
    let (reader, writer) = (daemon.client().await, daemon.client().await);
    let old = single(&many_covers(300));
    writer.create("c", old.clone()).await.unwrap();
    // Far more than the buffers between daemon and client can hold.
    let limited = |source| pb::ReportCoversRequest {
        limit: Some(40_000),
        text_limit: 300,
        ..report_of(source)
    };
    let request = limited(stored("c"));
    let mut running = reader.open_report(request.clone()).await.unwrap();
    let mut responses = vec![running.try_next().await.unwrap().unwrap()];
    let resumed = after(&request, &responses[0].resume_token);

    writer
        .replace("c", single(&many_covers(301)))
        .await
        .unwrap();
    assert_fails(
        writer.report(resumed.clone()).await,
        Code::FailedPrecondition,
        &["corpus \"c\"", "replaced"],
    );
    writer.delete("c").await.unwrap();
    assert_fails(
        writer.report(resumed.clone()).await,
        Code::NotFound,
        &["corpus \"c\""],
    );

    responses.append(&mut running.try_collect().await.unwrap());
    let expected = writer.report(limited(inline(old.clone()))).await.unwrap();
    assert!(covers_in(&responses) == covers_in(&expected));

    writer.create("c", old).await.unwrap();
    assert!(covers_in(&writer.report(resumed).await.unwrap()) == covers_in(&expected[1..]));
}
