//! Archives of other releases. Those in `fixtures/` are what earlier releases wrote; never make them anew.

use twocover::{ARCHIVE_LAYOUT, Error, Filter, Index, Symbol};

const TELOMERE: &[u8] = include_bytes!("fixtures/layout-1-telomere.index");
const TELOMERE_2: &[u8] = include_bytes!("fixtures/layout-2-telomere.index");

fn telomere() -> Vec<u8> {
    [b"TTAGGG".repeat(40), b"CATTAGGG".to_vec()].concat()
}

fn assert_built_again<S: Symbol>(text: &[S], archive: &[u8]) {
    let (opened, built) = (
        Index::open(text, archive).unwrap(),
        Index::build(text).unwrap(),
    );
    assert_eq!(opened.archive(), built.archive());
    assert!(
        opened
            .report(&Filter::default())
            .eq(built.report(&Filter::default()))
    );
}

fn reason(text: &[u8], archive: &[u8]) -> String {
    match Index::open(text, archive) {
        Err(Error::BadArchive { reason }) => reason,
        other => panic!("{other:?}"),
    }
}

#[test]
fn layout_1_is_built_again() {
    assert_built_again(&telomere(), TELOMERE);
    assert_built_again(b"", include_bytes!("fixtures/layout-1-empty.index"));
    let chars: Vec<char> = "🧬語🧬🧬語🧬a".chars().collect();
    assert_built_again(&chars, include_bytes!("fixtures/layout-1-chars.index"));
}

#[test]
fn layout_2_is_built_again() {
    assert_built_again(&telomere(), TELOMERE_2);
    let chars: Vec<char> = "🧬語🧬🧬語🧬a".chars().collect();
    assert_built_again(&chars, include_bytes!("fixtures/layout-2-chars.index"));
}

#[test]
fn an_earlier_layout_of_another_text_is_refused() {
    for archive in [TELOMERE, TELOMERE_2] {
        assert_eq!(
            reason(b"abaab", archive),
            "it is for a text of 248 symbols, not 5"
        );
    }
}

#[test]
fn a_later_layout_is_refused() {
    let mut archive = Index::build(b"abaab").unwrap().archive().to_vec();
    *archive.last_mut().unwrap() += 1;
    let named = format!("it has layout {}", ARCHIVE_LAYOUT + 1);
    assert!(reason(b"abaab", &archive).starts_with(&named));
}

#[test]
fn an_archive_that_is_cut_short_is_refused() {
    let text = telomere();
    let index = Index::build(&text).unwrap();
    for length in 0..index.archive().len() {
        assert!(Index::open(&text, &index.archive()[..length]).is_err());
    }
}

/// Numbers take one, two or four bytes, and a length plus one has to fit.
#[test]
fn texts_at_the_edge_of_each_width_keep_their_covers() {
    for length in (253..=257).chain(65_533..=65_537) {
        let text: Vec<u32> = (0..length).collect();
        let built = Index::build(&text).unwrap();
        let opened = Index::open(&text, built.archive()).unwrap();
        // Without a repeated symbol, a prefix and a suffix have to meet.
        let meeting = u128::from(length) * u128::from(length - 1) / 2;
        assert_eq!(opened.count(&Filter::default()), meeting);
    }
}
