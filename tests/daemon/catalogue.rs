//! Creating, listing, exporting and deleting corpora, in either kind of store.

use std::collections::BTreeSet;
use std::fs;

use futures_util::future;
use pb::create_corpus_request::{Begin, Finish, Step};
use tonic::Code;

use crate::support::*;

#[tokio::test]
async fn a_retry_is_safe_and_other_content_needs_replace() {
    let daemon = Setup::on_either_store().start();
    let client = daemon.client().await;
    let first = client.create("c", single("abab")).await.unwrap();
    assert_eq!(
        (first.state(), first.form()),
        (pb::corpus::State::Ready, pb::Form::Chars)
    );
    if !daemon.setup.has_bucket() {
        assert_eq!(
            first.snapshot_bytes,
            fs::metadata(daemon.setup.snapshot("c")).unwrap().len()
        );
    }
    assert_eq!(client.create("c", single("abab")).await.unwrap(), first);
    assert_fails(
        client.create("c", single("abba")).await,
        Code::AlreadyExists,
        &["corpus \"c\"", "replace"],
    );
    assert_eq!(client.get("c").await.unwrap(), first);

    let second = client.replace("c", single("abba")).await.unwrap();
    assert_ne!(second.content_id, first.content_id);
    assert_eq!(client.list().await.unwrap(), [second]);
    client.delete("c").await.unwrap();
    assert_eq!(client.list().await.unwrap(), []);
    assert!(daemon.setup.has_bucket() || daemon.setup.files().is_empty());
}

#[tokio::test]
async fn of_racing_uploads_exactly_one_wins() {
    let daemon = Setup::on_either_store().start();
    let client = daemon.client().await;
    let uploads = (0..8).map(|seed| client.create("c", single(&random_dna(1000, seed))));
    let (won, lost): (Vec<_>, Vec<_>) = future::join_all(uploads)
        .await
        .into_iter()
        .partition(Result::is_ok);
    assert_eq!(
        Vec::from_iter(won.into_iter().flatten()),
        client.list().await.unwrap()
    );
    assert_eq!(lost.len(), 7);
    (lost.into_iter()).for_each(|outcome| assert_fails(outcome, Code::AlreadyExists, &[]));
}

#[tokio::test]
async fn the_content_id_follows_the_content_and_not_the_chunks() {
    let daemon = Setup::on_either_store().start();
    let client = daemon.client().await;
    let id = async |steps: Vec<Step>| {
        let steps = [vec![begin("c", true)], steps, vec![finish()]].concat();
        client.upload(steps).await.unwrap().content_id
    };
    let pieces = vec![
        chunk(single("ab")),
        chunk(vec![]),
        more(chars("é語")),
        more(chars("🧬a")),
    ];
    assert_eq!(id(pieces).await, id(vec![chunk(single("abé語🧬a"))]).await);

    let different = [
        vec![],
        single(""),
        single("ab"),
        vec![sequence("sa", chars("b"))],
        vec![sequence("s", bytes(b"ab"))],
        vec![sequence("s", tokens("ab"))],
        vec![sequence("s", tokens("a b"))],
        vec![sequence("s", tokens("a c"))],
        vec![sequence("s", chars("a")), sequence("", chars("b"))],
    ];
    let mut ids = BTreeSet::new();
    for sequences in different {
        assert!(
            ids.insert(id(vec![chunk(sequences.clone())]).await),
            "{sequences:?}"
        );
    }
}

#[tokio::test]
async fn an_export_uploads_to_the_same_content_id() {
    let daemon = Setup::on_either_store().start();
    let client = daemon.client().await;
    let long = random_dna(700_000, 1);
    let begin = |name: &str| {
        Step::Begin(Begin {
            name: name.into(),
            replace: true,
            fold_case: true,
            ..Default::default()
        })
    };
    let labels = Step::Finish(Finish {
        labels: [("from".into(), "a test".into())].into(),
    });
    for (form, text) in [
        (pb::Form::Chars, chars(&long)),
        (pb::Form::Chars, chars(&long.replace('A', "🧬"))),
        (pb::Form::Bytes, bytes(long.as_bytes())),
        (pb::Form::Tokens, tokens(&long.replace('A', " "))),
    ] {
        let unset = pb::Sequence {
            name: "unset".into(),
            text: None,
        };
        let sequences = vec![
            unset,
            sequence("long", text.clone()),
            sequence("again", text),
        ];
        let original = client
            .upload([begin("c"), chunk(sequences), labels.clone()])
            .await
            .unwrap();
        assert_eq!(
            (original.form(), original.labels["from"].as_str()),
            (form, "a test")
        );

        let responses = client.export("c").await.unwrap();
        assert_eq!(responses[0].corpus.as_ref(), Some(&original));
        assert!(responses.len() > 3);
        let chunks = responses
            .into_iter()
            .skip(1)
            .map(|r| Step::Chunk(r.chunk.unwrap()));
        let steps: Vec<_> = [begin("copy")]
            .into_iter()
            .chain(chunks)
            .chain([finish()])
            .collect();
        assert_eq!(
            client.upload(steps).await.unwrap().content_id,
            original.content_id
        );
    }
}

#[tokio::test]
async fn names_stay_inside_the_directory_and_apart_in_any_case() {
    let daemon = Setup::on_either_store().start();
    let client = daemon.client().await;
    let too_long = "a".repeat(101);
    for name in [
        "", ".", "..", "../up", "a/b", "a\\b", ".hidden", "-x", "+a", "a\0", "é", &too_long,
    ] {
        assert_fails(
            client.create(name, single("a")).await,
            Code::InvalidArgument,
            &["not a corpus name"],
        );
        assert_fails(
            client.delete(name).await,
            Code::InvalidArgument,
            &["not a corpus name"],
        );
    }
    let longest = "A".repeat(100);
    let names = [&longest, "CHR1", "Chr1", "chr1", "chr1.twocover"];
    for name in names {
        client.create(name, single(name)).await.unwrap();
    }
    let folded: BTreeSet<_> = daemon
        .setup
        .files()
        .iter()
        .map(|f| f.to_lowercase())
        .collect();
    assert!(daemon.setup.has_bucket() || folded.len() == names.len());
    assert!(
        client
            .list()
            .await
            .unwrap()
            .iter()
            .map(|corpus| &corpus.name)
            .eq(names)
    );
    assert_eq!(
        fs::read_dir(daemon.setup.home()).unwrap().count(),
        2,
        "the log and the data"
    );
}

#[tokio::test]
async fn pages_go_on_by_name_and_altered_tokens_are_errors() {
    let daemon = Setup::on_either_store().start();
    let client = daemon.client().await;
    for name in ["d", "b", "a", "c"] {
        client.create(name, single("a")).await.unwrap();
    }
    let names = |page: &pb::ListCorporaResponse| {
        String::from_iter(page.corpora.iter().map(|c| &c.name[..]))
    };
    let first = client.page(2, "").await.unwrap();
    client.delete("b").await.unwrap();
    let second = client.page(2, &first.next_page_token).await.unwrap();
    assert_eq!(
        [names(&first), names(&second), second.next_page_token],
        ["ab", "cd", ""]
    );
    for bad in [
        "b",
        &format!("{}c", first.next_page_token),
        &"語".repeat(20),
    ] {
        assert_fails(
            client.page(2, bad).await,
            Code::InvalidArgument,
            &["page_token"],
        );
    }
}
