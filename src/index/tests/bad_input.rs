//! Damaged archives, bad questions, cancelled builds and texts that are too long.

use fastrand::Rng;

use super::{seeds, some_settings, texts};
use crate::{Cancel, Cursor, Error, Filter, Index, Span};

#[test]
fn a_damaged_archive_is_refused_or_answers_within_the_text() {
    let mut opened = 0;
    for seed in seeds(3000) {
        let random = &mut Rng::with_seed(seed);
        let text = texts::repetitive(random, 70);
        let built = Index::build_with(&text, &some_settings(random)).unwrap();
        let mut archive = built.archive().to_vec();
        let at = random.usize(..archive.len());
        archive[at] ^= 1 << random.u8(..8);
        let Ok(index) = Index::open(&text, &archive) else {
            continue;
        };
        opened += 1;
        let filter = texts::filter(random, text.len());
        let report: Vec<_> = index.report(&filter).collect();
        assert_eq!(index.count(&filter), report.len() as u128, "seed {seed}");
        for cover in report
            .into_iter()
            .step_by(20)
            .chain(index.shortest(&filter))
        {
            assert!(
                index.is_cover(cover.first, cover.second).is_ok(),
                "seed {seed}"
            );
        }
    }
    assert!(opened > 0);
}

#[test]
fn bad_questions_are_errors() {
    let index = Index::build(b"abaab").unwrap();
    assert_eq!(index.is_cover(b"", b"a"), Err(Error::EmptyPattern));
    assert_eq!(
        index.is_cover(b"a", Span::new(2, 0)),
        Err(Error::EmptyPattern)
    );
    for span in [Span::new(3, 3), Span::new(usize::MAX, 2)] {
        assert_eq!(
            index.is_cover(span, b"a"),
            Err(Error::SpanPastEnd {
                span,
                text_length: 5
            })
        );
    }
    for cursor in [
        Cursor {
            total_length: 2,
            rank: 2,
        },
        Cursor {
            total_length: u64::MAX,
            rank: 1,
        },
    ] {
        assert_eq!(
            index.report_from(&Filter::default(), cursor).err(),
            Some(Error::BadCursor)
        );
    }
    assert!(matches!(
        Index::open(b"abaaba", index.archive()),
        Err(Error::BadArchive { .. })
    ));
    assert!(matches!(
        Index::open(b"abaab", &[]),
        Err(Error::BadArchive { .. })
    ));
}

#[test]
fn a_string_that_does_not_occur_covers_nothing() {
    let index = Index::build(b"abaaba").unwrap();
    assert_eq!(index.is_cover(b"aba", b"zz"), Ok(true));
    assert_eq!(index.is_cover(b"a", b"zz"), Ok(false));
    assert_eq!(index.is_cover(b"a", b"abaabaaba"), Ok(false));
    assert_eq!(Index::build(b"").unwrap().is_cover(b"a", b"b"), Ok(false));
}

#[test]
fn a_cancelled_build_gives_no_index() {
    let cancel = Cancel::new();
    cancel.cancel();
    assert_eq!(
        Index::build_cancellable(b"abaab", &cancel).err(),
        Some(Error::Cancelled)
    );
}

#[test]
fn a_text_past_the_limit_is_refused() {
    let length = crate::MAX_TEXT_LENGTH + 1;
    assert_eq!(
        Index::build(&vec![0u8; length]).err(),
        Some(Error::TextTooLong { length })
    );
}
