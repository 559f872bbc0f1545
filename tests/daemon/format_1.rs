//! Snapshots that earlier releases wrote, in index layouts 1 and 2. Every release must open them; never make them anew.

use std::fs;
use std::path::Path;

use crate::support::*;

fn contents() -> [(&'static str, Vec<pb::Sequence>); 3] {
    let in_chars = [
        ("ascii", "CAGCAGCAGCCGCCG"),
        ("empty", ""),
        ("latin", "éaéaééaé"),
        ("kanji", "語a語語a語a"),
        ("emoji", "🧬語🧬🧬語🧬"),
    ];
    let in_tokens = [
        ("trace", "open read read close open read close"),
        ("empty", ""),
        ("other", "b a b b a b"),
    ];
    [
        (
            "chars",
            in_chars
                .map(|(name, text)| sequence(name, chars(text)))
                .into(),
        ),
        (
            "bytes",
            vec![sequence("raw", bytes(b"\0\xff\0\0\xff\0\xff\0\x80"))],
        ),
        (
            "tokens",
            in_tokens
                .map(|(name, text)| sequence(name, tokens(text)))
                .into(),
        ),
    ]
}

#[tokio::test]
async fn committed_snapshots_give_the_right_answers_and_content_ids() {
    check("tests/daemon/fixtures").await;
    check("tests/daemon/fixtures-layout-2").await;
}

async fn check(folder: &str) {
    let setup = Setup::new();
    let fixtures = Path::new(env!("CARGO_MANIFEST_DIR")).join(folder);
    let daemon = setup.start();
    let client = daemon.client().await;
    for (name, sequences) in contents() {
        fs::copy(
            fixtures.join(format!("{name}.twocover")),
            setup.snapshot(name),
        )
        .unwrap();
        let old = client.get(name).await.unwrap();
        assert_eq!(old.labels["made by"], "twocover 0.1.0");
        for sequence in &sequences {
            let source = part_of(name, &[&sequence.name]);
            Definition::of(sequence)
                .assert_matches(&client, source)
                .await;
        }
        let fresh = client.replace("fresh", sequences).await.unwrap();
        assert_eq!(
            (old.form, old.symbol_count),
            (fresh.form, fresh.symbol_count)
        );
        assert_eq!(old.content_id, fresh.content_id);
    }
}
