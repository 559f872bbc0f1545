//! Bad requests get the fitting code, and a message that names what is at fault.

use pb::create_corpus_request::{Chunk, Finish, Step};
use tonic::Code;

use crate::support::*;

#[tokio::test]
async fn bad_uploads_store_nothing() {
    let daemon = Setup::new().start();
    let client = daemon.client().await;
    let text = || chunk(single("abab"));
    let other_name = Step::Chunk(Chunk {
        sequences: vec![sequence("t", chars("a"))],
        continues: true,
    });
    let long_name = chunk(vec![sequence(&"n".repeat(5000), chars("a"))]);
    let long_token = chunk(vec![sequence("s", tokens(&"t".repeat(2 << 20)))]);
    let labels = Step::Finish(Finish {
        labels: [("k".into(), "v".repeat(5000))].into(),
    });
    let many_labels = Step::Finish(Finish {
        labels: (0..65).map(|n| (n.to_string(), String::new())).collect(),
    });
    for (steps, words) in [
        (vec![text(), text(), finish()], ["sequence \"s\"", "twice"]),
        (
            vec![text(), more(bytes(b"a")), finish()],
            ["sequence \"s\"", "one form"],
        ),
        (
            vec![more(chars("a")), finish()],
            ["`continues`", "no sequence"],
        ),
        (vec![text(), other_name, finish()], ["\"t\"", "\"s\""]),
        (vec![long_name, finish()], ["name", "4096"]),
        (vec![long_token, finish()], ["token 0", "1048576"]),
        (vec![text(), labels], ["labels", "4096"]),
        (vec![text(), many_labels], ["labels", "64"]),
        (vec![text()], ["without `finish`", "nothing was stored"]),
        (vec![begin("d", false), finish()], ["`begin`", "twice"]),
        (
            vec![finish(), text()],
            ["after `finish`", "nothing was stored"],
        ),
    ] {
        let outcome = client
            .upload([vec![begin("c", false)], steps].concat())
            .await;
        assert_fails(
            outcome,
            Code::InvalidArgument,
            &["corpus \"c\"", words[0], words[1]],
        );
    }
    for steps in [vec![], vec![text(), finish()]] {
        assert_fails(
            client.upload(steps).await,
            Code::InvalidArgument,
            &["start with `begin`"],
        );
    }
    assert_eq!(daemon.setup.files(), [""; 0]);
}

#[tokio::test]
async fn bad_sources_are_named() {
    let daemon = Setup::new().start();
    let client = daemon.client().await;
    client.create("c", single("abab")).await.unwrap();
    let twice = inline([single("a"), single("b")].concat());
    for (source, code, words) in [
        (None, Code::InvalidArgument, ["source", "inline"]),
        (
            stored("gone"),
            Code::NotFound,
            ["corpus \"gone\"", "no corpus"],
        ),
        (
            stored("a b"),
            Code::InvalidArgument,
            ["\"a b\"", "not a corpus name"],
        ),
        (
            part_of("c", &["s", "t\n"]),
            Code::NotFound,
            ["corpus \"c\"", "\"t\\n\""],
        ),
        (
            twice,
            Code::InvalidArgument,
            ["source.inline", "sequence \"s\""],
        ),
    ] {
        assert_fails(client.shortest(source.clone()).await, code, &words);
        assert_fails(client.count(source.clone(), None).await, code, &words);
        assert_fails(client.report(report_of(source.clone())).await, code, &words);
        assert_fails(client.check(source, Vec::new()).await, code, &words);
    }
    assert_fails(client.get("gone").await, Code::NotFound, &["\"gone\""]);
    assert_fails(client.delete("gone").await, Code::NotFound, &["\"gone\""]);
    assert_fails(client.export("gone").await, Code::NotFound, &["\"gone\""]);
    assert_fails(client.verify("gone").await, Code::NotFound, &["\"gone\""]);
    // A message that echoed all of this would pass what clients allow in trailers.
    let huge = "x".repeat(1 << 20);
    assert_fails(
        client.shortest(part_of("c", &[&huge])).await,
        Code::NotFound,
        &["xxx\"..."],
    );
}

#[tokio::test]
async fn bad_pairs_are_named() {
    let daemon = Setup::new().start();
    let client = daemon.client().await;
    let sequences = vec![sequence("s", chars("abab")), sequence("t", chars(""))];
    client.create("c", sequences).await.unwrap();
    for (pattern, code, word) in [
        (at(1, 0), Code::InvalidArgument, "empty"),
        (spelled(chars("")), Code::InvalidArgument, "empty"),
        (spelled(pb::Text::default()), Code::InvalidArgument, "empty"),
        (
            pb::Pattern::default(),
            Code::InvalidArgument,
            "`span` or `text`",
        ),
        (
            spelled(tokens("a b")),
            Code::InvalidArgument,
            "made of chars",
        ),
        (at(3, 2), Code::OutOfRange, "past"),
        (at(u64::MAX, u64::MAX), Code::OutOfRange, "past"),
    ] {
        let pairs = vec![
            pair(at(0, 4), at(3, 1)),
            pair(spelled(chars("語")), pattern),
        ];
        let words = ["corpus \"c\"", "sequence \"s\"", "pairs[1].second", word];
        assert_fails(
            client.check(part_of("c", &["s"]), pairs).await,
            code,
            &words,
        );
    }
    let pairs = vec![pair(spelled(chars("a")), spelled(chars("b")))];
    assert_eq!(
        client
            .check(part_of("c", &["t"]), pairs.clone())
            .await
            .unwrap(),
        [false]
    );
    assert_fails(
        client.check(stored("c"), pairs).await,
        Code::InvalidArgument,
        &["2 sequences", "exactly one"],
    );
}
