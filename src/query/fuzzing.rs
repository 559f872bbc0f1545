//! Entry points for the fuzz targets. None of them may panic, whatever the bytes.

use std::sync::{Arc, LazyLock};

use super::{Checker, Question, Scope};
use crate::corpus::{Corpus, Packer, Piece, SizeLimits, Text};
use crate::store::Name;
use crate::wire::token::{self, AnswerKey, Progress, Within};
use crate::wire::{Sourced, pb};

fn read(question: impl Question, scope: &Scope) {
    question
        .answer(scope)
        .into_iter()
        .flatten()
        .take(4)
        .for_each(drop);
}

/// Opens `data` as a snapshot, whatever its checksums, and runs every query on it.
pub fn snapshot(data: &[u8]) {
    let Some(corpus) = crate::snapshot::fuzzing::open_unchecked(data) else {
        return;
    };
    let first_name = (corpus.sequence_count() > 0).then(|| corpus.sequence(0).ok());
    let sequences = Vec::from_iter(first_name.flatten().map(|first| first.name.to_owned()));
    let scope = Scope::embedded(Arc::new(corpus));
    let balanced = pb::Filter {
        max_total_length: Some(40),
        min_string_length: Some(2),
        balanced: true,
        expand_one_covers: true,
        ..Default::default()
    };
    for filter in [None, Some(balanced)] {
        let text_limit = 8;
        read(
            pb::FindShortestRequest {
                filter,
                text_limit,
                ..Default::default()
            },
            &scope,
        );
        read(
            pb::CountCoversRequest {
                filter,
                ..Default::default()
            },
            &scope,
        );
        let report = pb::ReportCoversRequest {
            filter,
            text_limit,
            limit: Some(100),
            ..Default::default()
        };
        read(report, &scope);
    }
    read(pb::ExportCorpusRequest::default(), &scope);
    let coverage = pb::GetCoverageRequest {
        shortest: true,
        range_text_limit: 8,
        ..Default::default()
    };
    read(coverage, &scope);
    let text_limit = 8;
    read(
        pb::FindUnitsRequest {
            text_limit,
            compact: true,
            ..Default::default()
        },
        &scope,
    );
    read(
        pb::FindLociRequest {
            text_limit,
            ..Default::default()
        },
        &scope,
    );
    read(
        pb::FindRunsRequest {
            text_limit,
            ..Default::default()
        },
        &scope,
    );

    let mut checker = Checker::new(scope);
    let span = |start, length| pb::pattern::Given::Span(pb::Span { start, length });
    let token = pb::pattern::Given::Text(Text::Tokens(vec!["a".into()]).into());
    let chars = pb::pattern::Given::Text(Text::Chars("ab".into()).into());
    for (length, second) in
        (1..).zip([span(0, 1), span(1, 2), span(2, 3), span(3, 5), token, chars])
    {
        let [first, second] =
            [span(0, length), second].map(|given| Some(pb::Pattern { given: Some(given) }));
        let source = Some(pb::Source {
            sequences: sequences.clone(),
            ..Default::default()
        });
        let pairs = vec![pb::check_covers_request::Pair { first, second }];
        let _ = checker.check(pb::CheckCoversRequest {
            overhang: false,
            source,
            pairs,
        });
    }
}

/// Reads `data` as a page token, as a resume token, and as the position inside a well-formed one.
pub fn tokens(data: &[u8]) {
    static CORPUS: LazyLock<Arc<Corpus>> = LazyLock::new(|| {
        let mut packer = Packer::new(false, SizeLimits::WIDEST);
        let pieces = ["abaababaabaababaababa", "aaabaaaabaaab", ""].map(|text| Piece {
            name: text.to_owned(),
            text: Some(Text::Chars(text.to_owned())),
        });
        packer.push(pieces, false).expect("the pieces are valid");
        packer.finish();
        Arc::new(Corpus::in_memory(&mut packer))
    });

    if let Ok(text) = str::from_utf8(data) {
        let _ = token::open_page_token(text);
        if let Ok(name) = Name::new(text) {
            assert_eq!(
                token::open_page_token(&token::page_token(&name)).ok(),
                Some(name)
            );
        }
    }
    let _ = AnswerKey::new(CORPUS.content_id(), &[]).open(data);

    let Some((&[finished, choice], rest)) = data.split_first_chunk() else {
        return;
    };
    let Ok([sent, position, rank]) = bytemuck::try_pod_read_unaligned::<[u64; 3]>(rest) else {
        return;
    };
    let progress = Progress {
        finished: finished.into(),
        within: Some(Within {
            sent,
            position,
            rank,
        }),
    };
    let scope = &Scope::embedded(CORPUS.clone());
    let filter = Some(pb::Filter {
        expand_one_covers: choice % 2 == 1,
        ..Default::default()
    });
    match choice / 2 % 5 {
        0 => resume(
            pb::ReportCoversRequest {
                filter,
                ..Default::default()
            },
            progress,
            scope,
        ),
        1 => resume(
            pb::GetCoverageRequest {
                shortest: true,
                ..Default::default()
            },
            progress,
            scope,
        ),
        2 => resume(pb::FindUnitsRequest::default(), progress, scope),
        3 => resume(pb::FindLociRequest::default(), progress, scope),
        _ => resume(pb::FindRunsRequest::default(), progress, scope),
    }
}

fn resume<Q: Question + Sourced>(mut question: Q, progress: Progress, scope: &Scope) {
    let slice = [0u64, 3].map(u64::to_le_bytes).concat();
    let asked = [Q::PATH.as_bytes(), &question.encode_to_vec(), &slice].concat();
    let key = AnswerKey::new(
        scope
            .select_source(None)
            .expect("it has one")
            .corpus
            .content_id(),
        &asked,
    );
    *question.resume_token() = key.seal(progress);
    let responses = question.answer(scope);
    assert_eq!(responses.is_ok(), progress.finished <= 3);
    responses.into_iter().flatten().for_each(drop);
}
