//! An updated snapshot as a release wrote it. Every release must open it; never make it anew.

use crate::support::*;

const CONTENT_ID: &str = "b16534b2c9c1f351891dab58823fe2d5d74e00b378bdad5e3caf5102cb76dd96";

#[tokio::test]
async fn the_committed_snapshot_gives_the_right_answers_and_its_updates_the_same_id() {
    let daemon = Setup::new().start();
    let fixture = include_bytes!("fixtures-format-2/chars.twocover");
    std::fs::write(daemon.setup.snapshot("old"), fixture).unwrap();
    let client = daemon.client().await;
    let text = |name, text: &str| sequence(name, chars(text));
    let (second, first) = (text("second", "abaababa"), text("first", "語a語語a"));
    let others = numbered(40, |_| "ACGT".repeat(10));
    client
        .create(
            "new",
            [&[text("first", "ab"), text("gone", "")], &others[..]].concat(),
        )
        .await
        .unwrap();
    client
        .update("new", vec![second.clone()], &["gone"])
        .await
        .unwrap();
    client
        .update("new", vec![first.clone()], &[])
        .await
        .unwrap();
    for name in ["old", "new"] {
        assert_eq!(client.get(name).await.unwrap().content_id, CONTENT_ID);
        let chunks = client
            .export(name)
            .await
            .unwrap()
            .into_iter()
            .flat_map(|response| response.chunk);
        let mut names = Vec::from_iter(
            chunks
                .flat_map(|chunk| chunk.sequences)
                .map(|piece| piece.name),
        );
        names.dedup();
        assert_eq!(names[39..], ["39", "second", "first"]);
        for sequence in [&second, &first] {
            Definition::of(sequence)
                .assert_matches(&client, part_of(name, &[&sequence.name]))
                .await;
        }
    }
}
