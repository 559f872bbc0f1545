//! Corpora that change, in a data directory or in a bucket.

use futures_util::TryStreamExt;
use futures_util::future::join_all;
use pb::create_corpus_request::Step;
use pb::update_corpus_request::Begin;
use tonic::Code;

use crate::support::*;

/// The sequences of a corpus, in their order.
pub type Model = Vec<(String, String)>;

pub fn sequences(model: &[(String, String)]) -> Vec<pb::Sequence> {
    model
        .iter()
        .map(|(name, text)| sequence(name, chars(text)))
        .collect()
}

pub fn apply(model: &mut Model, added: &[(String, String)], removed: &[&str]) {
    model.retain(|(name, _)| {
        !removed.contains(&&**name) && added.iter().all(|(new, _)| new != name)
    });
    model.extend_from_slice(added);
}

pub fn reads(names: std::ops::Range<u64>, length: usize) -> Model {
    names
        .map(|name| (name.to_string(), random_dna(length, name)))
        .collect()
}

async fn assert_is(client: &Client, model: &Model, random: &mut fastrand::Rng) {
    assert!(client.contents("c").await.unwrap() == *model);
    let corpus = client.get("c").await.unwrap();
    let symbols: usize = model.iter().map(|(_, text)| text.chars().count()).sum();
    assert_eq!(
        (corpus.sequence_count, corpus.symbol_count),
        (model.len() as u64, symbols as u64)
    );
    let name = random.u32(..80).to_string();
    let found = client.shortest(part_of("c", &[&name])).await;
    match model.iter().position(|(known, _)| *known == name) {
        Some(at) => assert_eq!(
            found.unwrap(),
            client
                .shortest(inline(sequences(&model[at..=at])))
                .await
                .unwrap()
        ),
        None => assert_fails(found, Code::NotFound, &[&name]),
    }
}

#[tokio::test]
async fn random_histories_match_a_model() {
    for seed in 0..3 {
        let (setup, mut random) = (Setup::on_either_store(), fastrand::Rng::with_seed(seed));
        let (mut daemon, mut model) = (setup.start(), reads(0..20 * seed, 5000));
        let mut client = daemon.client().await;
        let mut ids = vec![
            client
                .create("c", sequences(&model))
                .await
                .unwrap()
                .content_id,
        ];
        for step in 0..60 {
            let mut names = Vec::from_iter(0..80);
            random.shuffle(&mut names);
            let count = random.usize(1..if step % 10 == 3 { 30 } else { 4 });
            let text = |name: &u32| {
                let length = [0, 1, 30, 300, 3000, 140_000, 270_000]
                    [random.usize(..if name.is_multiple_of(16) { 7 } else { 5 })];
                (
                    name.to_string(),
                    random_dna(length, random.u64(..))
                        + ["", "CAGCAG", "α", "𝄞"][random.usize(..4)],
                )
            };
            let mut added = Vec::from_iter(names[..count].iter().map(text));
            let one_in = if step % 25 == 24 { 1 } else { 20 };
            let removed = Vec::from_iter(
                model
                    .iter()
                    .filter(|_| random.u8(..one_in) == 0)
                    .map(|(name, _)| name.clone()),
            );
            let removed = Vec::from_iter(removed.iter().map(String::as_str));
            added.retain(|_| removed.is_empty() || random.bool());

            let (response, before) = (
                client
                    .update("c", sequences(&added), &removed)
                    .await
                    .unwrap(),
                model.len() as u64,
            );
            apply(&mut model, &added, &removed);
            assert_eq!(response.added + response.replaced, added.len() as u64);
            assert_eq!(
                before + response.added - response.removed,
                model.len() as u64
            );
            let corpus = response.corpus.unwrap();
            assert_eq!(
                (corpus.update_count, ids.contains(&corpus.content_id)),
                (step + 1, false)
            );
            ids.push(corpus.content_id.clone());
            if random.u8(..12) == 0 {
                daemon = daemon.kill_and_restart();
                client = daemon.client().await;
            }
            assert_eq!(client.get("c").await.unwrap(), corpus);
            assert_is(&client, &model, &mut random).await;
        }
        let verified = client.verify("c").await.unwrap();
        assert_eq!(
            (verified.corpus.unwrap().state(), verified.index_rebuilt),
            (pb::corpus::State::Ready, false)
        );
        client.create("fresh", sequences(&model)).await.unwrap();
        assert_eq!(
            client.shortest(stored("c")).await.unwrap(),
            client.shortest(stored("fresh")).await.unwrap()
        );
    }
}

#[tokio::test]
async fn replacing_sequences_for_ever_takes_at_most_twice_the_space() {
    let daemon = Setup::on_either_store().start();
    let client = daemon.client().await;
    let fresh = client
        .create("c", sequences(&reads(0..300, 1000)))
        .await
        .unwrap()
        .snapshot_bytes;
    for start in (0..600).step_by(10) {
        let again = reads(start % 300..start % 300 + 10, 1000);
        let corpus = client
            .update("c", sequences(&again), &[])
            .await
            .unwrap()
            .corpus
            .unwrap();
        assert!(
            corpus.snapshot_bytes <= 2 * fresh,
            "{} of {fresh}",
            corpus.snapshot_bytes
        );
    }
}

#[tokio::test]
async fn a_refused_update_changes_nothing() {
    let daemon = Setup::on_either_store()
        .args(&["--max-sequences", "3"])
        .start();
    let client = daemon.client().await;
    let before = client
        .create("c", sequences(&reads(0..2, 10)))
        .await
        .unwrap();
    assert_fails(
        client.update("c", single("a"), &["0", "x"]).await,
        Code::NotFound,
        &["\"x\"", "nothing was changed"],
    );
    assert_fails(
        client
            .update("c", vec![sequence("s", bytes(b"a"))], &[])
            .await,
        Code::InvalidArgument,
        &["bytes", "chars"],
    );
    assert_fails(
        client
            .update("c", [single("a"), single("b")].concat(), &[])
            .await,
        Code::InvalidArgument,
        &["twice"],
    );
    assert_fails(
        client.update("c", sequences(&reads(2..4, 10)), &[]).await,
        Code::InvalidArgument,
        &["--max-sequences"],
    );
    assert_fails(
        client.update("d", single("a"), &[]).await,
        Code::NotFound,
        &["no corpus"],
    );
    assert_eq!(
        client
            .update("c", Vec::new(), &[])
            .await
            .unwrap()
            .corpus
            .unwrap(),
        before
    );
    assert_eq!(client.list().await.unwrap(), [before]);
}

#[tokio::test]
async fn new_sequences_follow_the_case_rule_and_an_empty_corpus_takes_their_form() {
    let daemon = Setup::on_either_store().start();
    let client = daemon.client().await;
    let folding = pb::create_corpus_request::Begin {
        name: "c".into(),
        fold_case: true,
        ..Default::default()
    };
    client
        .upload([Step::Begin(folding), finish()])
        .await
        .unwrap();
    for name in ["s", "t"] {
        client
            .update("c", vec![sequence(name, tokens("open close"))], &[])
            .await
            .unwrap();
    }
    let chunk = client
        .export("c")
        .await
        .unwrap()
        .pop()
        .unwrap()
        .chunk
        .unwrap();
    assert_eq!(
        chunk.sequences,
        ["s", "t"].map(|name| sequence(name, tokens("OPEN CLOSE")))
    );
}

#[tokio::test]
async fn updates_at_once_all_take_effect_and_only_one_conditional_one_does() {
    let setup = Setup::on_either_store();
    // A replica needs a data directory of its own.
    let second = setup
        .has_bucket()
        .then(|| setup.args(&["--data-dir", "second"]).start());
    let first = setup.start();
    let clients = [
        first.client().await,
        second.as_ref().unwrap_or(&first).client().await,
    ];
    clients[0]
        .create("c", sequences(&reads(0..100, 1000)))
        .await
        .unwrap();
    let add = async |name: u64| {
        let added = reads(name..name + 1, if name == 101 { 1_500_000 } else { 100 });
        clients[name as usize % 2]
            .update("c", sequences(&added), &[&(name - 100).to_string()])
            .await
            .unwrap();
    };
    join_all((100..124).map(add)).await;
    let mut names = Vec::from_iter(
        clients[0]
            .contents("c")
            .await
            .unwrap()
            .iter()
            .map(|(name, _)| name.parse::<u64>().unwrap()),
    );
    names.sort_unstable();
    assert_eq!(names, Vec::from_iter(24..124));

    let if_content_id = clients[0].get("c").await.unwrap().content_id;
    let add_if = async |number: usize| {
        let begin = Begin {
            name: "c".into(),
            if_content_id: if_content_id.clone(),
            request_id: number.to_string(),
        };
        (clients[number % 2]
            .update_with(begin, single("same"), &[])
            .await)
            .err()
            .map(|status| status.code())
    };
    let mut failures = join_all((0..6).map(add_if)).await;
    failures.retain(Option::is_some);
    assert_eq!(failures, [Some(Code::FailedPrecondition); 5]);
}

#[tokio::test]
async fn a_repeat_changes_nothing_even_after_other_updates_and_a_restart() {
    let daemon = Setup::on_either_store().start();
    let client = daemon.client().await;
    let if_content_id = client
        .create("c", sequences(&reads(0..3, 10)))
        .await
        .unwrap()
        .content_id;
    let begin = Begin {
        name: "c".into(),
        if_content_id,
        request_id: "one".into(),
    };
    client
        .update_with(begin.clone(), single("old"), &["0"])
        .await
        .unwrap();
    let latest = client
        .update("c", single("new"), &["1"])
        .await
        .unwrap()
        .corpus;
    let daemon = daemon.kill_and_restart();
    let client = daemon.client().await;
    let unchanged = pb::UpdateCorpusResponse {
        corpus: latest,
        ..Default::default()
    };
    assert_eq!(
        client
            .update_with(begin, single("old"), &["0"])
            .await
            .unwrap(),
        unchanged
    );
    assert_eq!(
        client.update("c", single("new"), &["1"]).await.unwrap(),
        unchanged
    );
}

#[tokio::test]
async fn replace_and_delete_can_be_conditional() {
    let daemon = Setup::on_either_store().start();
    let client = daemon.client().await;
    let replace = async |id: &str, text| {
        let begin = pb::create_corpus_request::Begin {
            name: "c".into(),
            if_content_id: id.into(),
            ..Default::default()
        };
        client
            .upload([Step::Begin(begin), chunk(single(text)), finish()])
            .await
    };
    let delete = async |id: &str| {
        let request = pb::DeleteCorpusRequest {
            name: "c".into(),
            if_content_id: id.into(),
        };
        client.corpora().delete_corpus(request).await
    };
    let first = client.create("c", single("a")).await.unwrap().content_id;
    let second = replace(&first, "b").await.unwrap();
    assert_eq!(replace(&first, "b").await.unwrap(), second);
    assert_fails(
        replace(&first, "c").await,
        Code::FailedPrecondition,
        &[&second.content_id],
    );
    assert_fails(
        delete(&first).await,
        Code::FailedPrecondition,
        &[&second.content_id],
    );
    assert_fails(
        delete("12").await,
        Code::InvalidArgument,
        &["if_content_id"],
    );
    delete(&second.content_id).await.unwrap();
    assert_fails(replace(&second.content_id, "c").await, Code::NotFound, &[]);
}

#[tokio::test]
async fn open_calls_finish_on_their_version_and_say_which_it_is() {
    let daemon = Setup::on_either_store().start();
    let (reader, client) = (daemon.client().await, daemon.client().await);
    client
        .create("c", sequences(&reads(0..100, 1000)))
        .await
        .unwrap();
    let id = client
        .update("c", single(&many_covers(1000)), &[])
        .await
        .unwrap()
        .corpus
        .unwrap()
        .content_id;
    let request = pb::ReportCoversRequest {
        limit: Some(300_000),
        ..report_of(part_of("c", &["s"]))
    };
    let whole = covers_in(&client.report(request.clone()).await.unwrap());
    let open = reader.open_report(request).await.unwrap();
    // The first appends, and the second rewrites the file.
    client.update("c", single("ab"), &[]).await.unwrap();
    client
        .update("c", sequences(&reads(0..100, 2000)), &["s"])
        .await
        .unwrap();
    let responses: Vec<_> = open.try_collect().await.unwrap();
    assert!(
        responses.iter().all(|response| response.content_id == id)
            && covers_in(&responses) == whole
    );
}

#[tokio::test]
async fn a_superseded_version_is_served_only_on_request_and_not_after_a_replace() {
    let daemon = Setup::on_either_store().start();
    let client = daemon.client().await;
    let content_id = client.create("c", single("abab")).await.unwrap().content_id;
    client.update("c", single("ab"), &[]).await.unwrap();
    let pinned = |allow_superseded| {
        stored("c").map(|source| pb::Source {
            content_id: content_id.clone(),
            allow_superseded,
            ..source
        })
    };
    assert_eq!(
        client.shortest(pinned(true)).await.unwrap()[0].sequence_length,
        4
    );
    assert_fails(
        client.shortest(pinned(false)).await,
        Code::FailedPrecondition,
        &["updated"],
    );
    client.replace("c", single("a")).await.unwrap();
    assert_fails(
        client.shortest(pinned(true)).await,
        Code::FailedPrecondition,
        &[],
    );
}
