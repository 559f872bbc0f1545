//! Answers about covers, for every form of text and every kind of source.

use futures_util::stream;
use pb::create_corpus_request::{Begin, Step};
use prost::Message;
use tonic::Code;
use twocover::{Filter, Index};

use crate::support::*;

const TEXTS: [&str; 6] = [
    "",
    "a",
    "abaababaaba",
    "aabaabbaabaab",
    "abcabcacabc",
    "aaaaaaa",
];

/// The same texts in each form and each width of symbol.
fn spellings() -> [(&'static str, Vec<pb::Sequence>); 6] {
    let spell = |text_of: fn(&str) -> pb::Text| {
        Vec::from(TEXTS.map(|text| sequence(&format!("#{text}"), text_of(text))))
    };
    [
        ("ascii", spell(chars)),
        ("latin", spell(|text| chars(&text.replace('b', "é")))),
        ("kanji", spell(|text| chars(&text.replace('b', "語")))),
        (
            "emoji",
            spell(|text| chars(&text.replace('b', "語").replace('c', "🧬"))),
        ),
        (
            "bytes",
            spell(|text| bytes(&Vec::from_iter(text.bytes().map(|b| b.wrapping_sub(b'b'))))),
        ),
        (
            "tokens",
            spell(|text| {
                tokens(
                    &text
                        .replace('a', "zip ")
                        .replace('b', "ok ")
                        .replace('c', "o "),
                )
            }),
        ),
    ]
}

#[tokio::test]
async fn stored_answers_match_the_definition_after_a_kill() {
    let daemon = Setup::on_either_store().start();
    for (name, sequences) in spellings() {
        daemon.client().await.create(name, sequences).await.unwrap();
    }
    let daemon = daemon.kill_and_restart();
    let client = daemon.client().await;
    for (name, sequences) in spellings() {
        for sequence in sequences {
            let source = part_of(name, &[&sequence.name]);
            Definition::of(&sequence)
                .assert_matches(&client, source)
                .await;
        }
    }
    assert!(!daemon.setup.log().contains("rebuilt"));
}

#[tokio::test]
async fn inline_answers_match_the_definition() {
    let daemon = Setup::on_either_store().start();
    let client = daemon.client().await;
    for sequence in spellings().into_iter().flat_map(|(_, sequences)| sequences) {
        Definition::of(&sequence)
            .assert_matches(&client, inline(vec![sequence]))
            .await;
    }
    assert_eq!(client.list().await.unwrap(), []);
    assert!(daemon.setup.has_bucket() || daemon.setup.files().is_empty());
}

#[tokio::test]
async fn spelled_patterns_fold_and_need_not_occur() {
    let daemon = Setup::on_either_store().start();
    let client = daemon.client().await;
    let texts = [("two", "c a g c c g"), ("one", "a b a b")];
    for (name, text_of) in [
        (
            "chars",
            (|text| chars(&text.replace(' ', ""))) as fn(&str) -> pb::Text,
        ),
        ("bytes", |text| bytes(text.replace(' ', "").as_bytes())),
        ("tokens", tokens),
    ] {
        let begin = Step::Begin(Begin {
            name: name.into(),
            replace: false,
            fold_case: true,
            ..Default::default()
        });
        let sequences = texts.map(|(name, text)| sequence(name, text_of(text)));
        assert!(
            client
                .upload([begin, chunk(sequences.into()), finish()])
                .await
                .unwrap()
                .fold_case
        );
        for (sequence, first, second, expected) in [
            ("two", "C A G", "c c G", true),
            ("two", "c a g", "c g", false),
            ("two", "c a g", "語", false),
            ("one", "a b", "語", true),
            ("one", "z", "A B", true),
            ("one", "語", "語", false),
            ("one", "a b a b a", "a", false),
        ] {
            let pairs = vec![pair(spelled(text_of(first)), spelled(text_of(second)))];
            let answers = client
                .check(part_of(name, &[sequence]), pairs)
                .await
                .unwrap();
            assert_eq!(answers, [expected], "{name}: {first} with {second}");
        }
        let found = client
            .shortest(part_of(name, &["one"]))
            .await
            .unwrap()
            .remove(0);
        assert_eq!(found.one_cover.unwrap().text, Some(text_of("A B")));
    }
}

#[tokio::test]
async fn a_check_stream_keeps_its_source_until_it_names_another() {
    let daemon = Setup::on_either_store().start();
    let client = daemon.client().await;
    client.create("c", single("abab")).await.unwrap();
    let requests = [stored("c"), None, inline(single("abcd")), None].map(|source| {
        let pairs = vec![pair(at(0, 1), at(1, 1)), pair(at(0, 2), at(2, 2))];
        pb::CheckCoversRequest {
            overhang: false,
            source,
            pairs,
        }
    });
    let responses = gather(client.covers().check_covers(stream::iter(requests)))
        .await
        .unwrap();
    let answers: Vec<_> = responses.into_iter().map(|r| r.is_cover).collect();
    assert_eq!(
        answers,
        [[true, true], [true, true], [false, true], [false, true]]
    );
}

#[tokio::test]
async fn many_sequences_across_blocks_keep_their_order_and_names() {
    let daemon = Setup::on_either_store().start();
    let client = daemon.client().await;
    // One long sequence among the short ones gets a block of its own.
    let text = |n: u64| random_dna(if n == 2500 { 600_000 } else { n as usize % 200 }, n);
    let name = |n: u64| format!("read/{}", n * 7919 % 6000);
    let sequences = (0..6000).map(|n| sequence(&name(n), chars(&text(n))));
    let corpus = client.create("reads", sequences.collect()).await.unwrap();
    assert_eq!(corpus.sequence_count, 6000);
    assert_eq!(
        corpus.symbol_count,
        (0..6000).map(|n| text(n).len() as u64).sum::<u64>()
    );

    let count = |n| {
        Index::build(text(n).as_bytes())
            .unwrap()
            .count(&Filter::default())
    };
    assert_eq!(
        client.count(stored("reads"), None).await.unwrap(),
        Vec::from_iter((0..6000).map(count))
    );

    let request = pb::ListSequencesRequest {
        corpus: "reads".into(),
        ..Default::default()
    };
    let responses = gather(client.corpora().list_sequences(request))
        .await
        .unwrap();
    assert!(responses.len() > 1);
    let listed = responses
        .into_iter()
        .flat_map(|r| r.sequences)
        .map(|e| (e.name, e.length));
    assert!(listed.eq((0..6000).map(|n| (name(n), text(n).len() as u64))));

    let picked = part_of("reads", &[&name(5999), &name(2500), &name(3), &name(5999)]);
    let found = client
        .shortest(picked)
        .await
        .unwrap()
        .into_iter()
        .map(|r| r.sequence);
    assert_eq!(Vec::from_iter(found), [3, 2500, 5999].map(name));
}

#[tokio::test]
async fn a_vocabulary_may_outgrow_one_and_two_bytes() {
    let daemon = Setup::on_either_store().start();
    let client = daemon.client().await;
    for distinct in [300, 70_000] {
        let unit: String = (0..distinct).rev().map(|n| format!("t{n} ")).collect();
        let first = chunk(vec![sequence("s", tokens(&unit))]);
        client
            .upload([begin("c", true), first, more(tokens(&unit)), finish()])
            .await
            .unwrap();
        let one_cover = client
            .shortest(stored("c"))
            .await
            .unwrap()
            .remove(0)
            .one_cover
            .unwrap();
        assert_eq!(one_cover.length, distinct);
        assert_eq!(
            symbols(&one_cover.text),
            symbols(&Some(tokens(&unit)))[..100]
        );
        let pairs = [&unit[..], "t1 t0"].map(|x| pair(spelled(tokens(x)), spelled(tokens("t0"))));
        assert_eq!(
            client.check(stored("c"), pairs.into()).await.unwrap(),
            [true, false]
        );
    }
}

#[tokio::test]
async fn long_strings_keep_responses_under_four_mebibytes() {
    let daemon = Setup::on_either_store().start();
    let client = daemon.client().await;
    let fits = sequence("fits", chars(&random_dna(1 << 20, 1)));
    let too_long = sequence("too-long", chars(&random_dna(3 << 20, 2)));
    client.create("c", vec![fits, too_long]).await.unwrap();
    let request = |name| pb::ReportCoversRequest {
        text_limit: u32::MAX,
        limit: Some(12),
        ..report_of(part_of("c", &[name]))
    };
    let responses = client.report(request("fits")).await.unwrap();
    assert_eq!(covers_in(&responses).len(), 12);
    assert!(responses.iter().map(Message::encoded_len).sum::<usize>() > 8 << 20);
    assert_fails(
        client.report(request("too-long")).await,
        Code::InvalidArgument,
        &["too-long", "text limit"],
    );
}

#[tokio::test]
async fn a_limit_holds_for_each_sequence_and_every_sequence_gets_a_batch() {
    let daemon = Setup::on_either_store().start();
    let client = daemon.client().await;
    let texts = [
        ("x", many_covers(40)),
        ("empty", String::new()),
        ("y", many_covers(30)),
    ];
    let source = inline(
        texts
            .map(|(name, text)| sequence(name, chars(&text)))
            .into(),
    );
    for limit in [0, 64, 1000] {
        let request = pb::ReportCoversRequest {
            limit: Some(limit),
            ..report_of(source.clone())
        };
        let responses = client.report(request).await.unwrap();
        let mut names = Vec::from_iter(
            responses
                .iter()
                .flat_map(|r| &r.batches)
                .map(|b| &b.sequence),
        );
        names.dedup();
        assert_eq!(names, ["x", "empty", "y"]);
        let covers = covers_in(&responses);
        let of = |name| {
            covers
                .iter()
                .filter(|(sequence, _)| sequence == name)
                .count() as u64
        };
        assert_eq!(["x", "empty", "y"].map(of), [limit, 0, limit]);
    }
}
