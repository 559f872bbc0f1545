//! An index that was built for one filter answers it just as a whole index does.

use fastrand::Rng;

use super::{families, seeds, some_settings, texts};
use crate::index::solve::Settings;
use crate::steps::Meter;
use crate::{Cancel, Filter, Index};

fn assert_same_answers(text: &[u8], whole: &Index<u8>, limited: &Index<u8>, filter: &Filter) {
    let limited = Index::open(text, limited.archive()).unwrap();
    assert_eq!(limited.one_covers(), whole.one_covers());
    assert_eq!(
        limited.shortest(filter),
        whole.shortest(filter),
        "{filter:?}"
    );
    assert_eq!(limited.count(filter), whole.count(filter), "{filter:?}");
    let first = |index: &Index<u8>| Vec::from_iter(index.report(filter).take(3000));
    assert!(first(&limited) == first(whole), "{filter:?}");
}

#[test]
fn generated_texts_get_the_same_covers_in_the_same_order() {
    for seed in seeds(400) {
        let random = &mut Rng::with_seed(seed);
        let length = random.usize(20..3000);
        let text = [texts::repetitive, texts::ladders][seed as usize % 2](random, length);
        let settings = some_settings(random);
        let whole = Index::build_with(&text, &settings).unwrap();
        for shift in [1, 3, 5] {
            let filter = &texts::filter(random, length >> shift);
            let longest = filter.bounds(text.len()).max_length;
            let limited = Index::build_with(
                &text,
                &Settings {
                    longest,
                    ..settings.clone()
                },
            );
            assert_same_answers(&text, &whole, &limited.unwrap(), filter);
        }
    }
}

#[test]
fn families_get_the_same_covers_for_less_work() {
    let mut steps = [0; 3];
    for (name, _) in families::FAMILIES {
        let text = families::generate(name, 60_000);
        let whole = Index::build(&text).unwrap();
        for (bound, steps) in [12, 600, usize::MAX].into_iter().zip(&mut steps) {
            let filter = &Filter {
                max_total_length: Some(bound),
                ..Filter::default()
            };
            let meter = Meter::start();
            let limited = Index::build_for(&text, filter, &Cancel::new()).unwrap();
            *steps += meter.read().total();
            assert_same_answers(&text, &whole, &limited, filter);
            let long = Filter {
                min_string_length: Some(bound / 3),
                ..*filter
            };
            assert_same_answers(&text, &whole, &limited, &long);
        }
    }
    assert!(20 * steps[0] < steps[2] && steps[1] < steps[2], "{steps:?}");
}
