//! Runs against the definition. Under test, long periods start at 8 and stretches are short.

use fastrand::Rng;

use super::{Error, Runs, Search};
use crate::index::tests::recipes::{Base, Recipe};
use crate::index::tests::{seeds, texts};
use crate::steps::Meter;
use crate::{Cancel, Symbol};

/// The start, period and length of each.
type Listed = Vec<(usize, usize, usize)>;

fn by_definition(text: &[u8]) -> Listed {
    let has_period = |run: &[u8], period: usize| run[period..] == run[..run.len() - period];
    let mut runs = Vec::new();
    for start in 0..text.len() {
        for period in 1..=(text.len() - start) / 2 {
            if start > 0 && text[start - 1] == text[start - 1 + period] {
                continue;
            }
            let repeats =
                (start + period..text.len()).take_while(|&at| text[at] == text[at - period]);
            let run = &text[start..start + period + repeats.count()];
            if run.len() >= 2 * period && !(1..period).any(|less| has_period(run, less)) {
                runs.push((start, period, run.len()));
            }
        }
    }
    runs
}

fn listed<S: Symbol + From<u8>>(text: &[u8], search: &Search, from: usize) -> Listed {
    let text: Vec<S> = text.iter().map(|&symbol| symbol.into()).collect();
    let runs = Runs::new(&text, search, &Cancel::new()).unwrap();
    let runs = runs.starting_at(from).map(Result::unwrap);
    runs.map(|run| (run.span.start, run.period, run.span.length))
        .collect()
}

#[test]
fn all_short_binary_texts() {
    for text in (0..=13).flat_map(|length| texts::all_texts(length, 2)) {
        assert_eq!(
            listed::<u8>(&text, &Search::new(), 0),
            by_definition(&text),
            "{text:?}"
        );
    }
}

#[test]
fn repetitive_texts_under_any_bounds_and_from_any_position() {
    for seed in seeds(1500) {
        let random = &mut Rng::with_seed(seed);
        let length = random.usize(16..if seed % 10 == 0 { 1500 } else { 300 });
        let text = match seed % 30 {
            0 => Recipe::draw(Base::draw(random), random).make(length + 1000),
            _ => texts::repetitive(random, length),
        };
        let mut expected = by_definition(&text);
        assert_eq!(
            listed::<u8>(&text, &Search::new(), 0),
            expected,
            "seed {seed}"
        );

        let (min_length, min_period) = (random.usize(..60), random.usize(1..12));
        let max_period = min_period + random.usize(..100);
        let (tenths, from) = (random.usize(20..32), random.usize(..length + 2));
        let search = (Search::new().min_length(min_length))
            .min_period(min_period)
            .max_period(max_period)
            .min_copies(tenths as f64 / 10.0);
        expected.retain(|&(start, period, length)| {
            start >= from
                && length >= min_length
                && (min_period..=max_period).contains(&period)
                && 10 * length >= tenths * period
        });
        let wide = [listed::<u16>, listed::<u32>, listed::<char>][seed as usize % 3];
        assert_eq!(wide(&text, &search, from), expected, "seed {seed}");
    }
}

#[test]
fn composed_texts_take_few_comparisons_a_symbol_and_level() {
    for seed in seeds(100) {
        let random = &mut Rng::with_seed(seed);
        let recipe = Recipe::draw(Base::draw(random), random);
        for text in [4_000, 32_000].map(|size| recipe.make(size)) {
            let meter = Meter::start();
            let runs = listed::<u8>(&text, &Search::new(), 0).len();
            let compared = meter.read().symbols as usize / text.len() / text.len().ilog2() as usize;
            assert!(
                runs < text.len() && compared <= 32,
                "{compared} for {recipe}"
            );
        }
    }
}

#[test]
fn bad_bounds_and_cancellation_are_errors() {
    for search in [
        Search::new().min_period(0),
        Search::new().min_period(3).max_period(2),
    ] {
        assert!(matches!(search.check(), Err(Error::BadPeriods { .. })));
    }
    for copies in [1.9, f64::NAN, f64::INFINITY] {
        assert_eq!(
            Search::new().min_copies(copies).check(),
            Err(Error::BadCopies)
        );
    }
    let huge = Search::new().min_copies(1e300).min_length(usize::MAX);
    assert_eq!(listed::<u8>(&[0; 200], &huge, 0), []);

    let cancel = Cancel::new();
    cancel.cancel();
    let runs: Vec<_> = Runs::new(b"aa", &Search::new(), &cancel).unwrap().collect();
    assert_eq!(runs, [Err(Error::Cancelled)]);
}
