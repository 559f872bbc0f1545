//! Checks that the steps of a build grow about linearly, on edited families of texts. Each build
//! also asserts the proven bounds as it runs.

use fastrand::Rng;

use super::families::FAMILIES;
use super::recipes::{Base, Edit, Place, Recipe};
use super::seeds;
use crate::Index;

const SIZES: [usize; 2] = [4_000, 32_000];
/// 1.5 times the worst that `cargo bench --bench worst` has found at these sizes.
const STEPS_A_SYMBOL: f64 = 15.0;
/// There are O(log² n) tables, and on self-similar text each takes about as many steps at any size.
/// Below some 15,000 symbols that can outweigh the linear term.
const STEPS_A_PAIR_OF_LEVELS: f64 = 1500.0;

/// The steps, and the length of the text.
fn measure(recipe: &Recipe, size: usize) -> (f64, f64) {
    let text = recipe.make(size);
    (
        Index::build_counting(&text).unwrap().1.total() as f64,
        text.len() as f64,
    )
}

fn assert_near_linear(recipe: &Recipe) {
    for size in SIZES {
        let (steps, n) = measure(recipe, size);
        let bound = (STEPS_A_SYMBOL * n).max(STEPS_A_PAIR_OF_LEVELS * n.log2().powi(2));
        assert!(
            steps <= bound,
            "{:.1} steps a symbol at {size} for {recipe}",
            steps / n
        );
    }
}

#[test]
fn a_mirrored_sturmian_word_is_costly_only_while_it_is_short() {
    let recipe = &Recipe {
        base: Base::Family("sturmian"),
        seed: 993,
        edits: vec![Edit::Mirror],
    };
    assert_near_linear(recipe);
    let (steps, n) = measure(recipe, 250_000);
    assert!(steps < 2.0 * n, "{steps}");
}

/// At this size a sweep that takes n^(5/4) steps needs over 30 a symbol.
#[test]
fn texts_built_against_the_sweep_take_few_steps_a_symbol() {
    let variants = [
        vec![],
        vec![Edit::Reverse],
        vec![Edit::Stretch(2)],
        vec![Edit::FlankAfter(50)],
    ];
    for seed in seeds(1) {
        for name in ["twins", "quads", "fives", "vee", "comb"] {
            for edits in variants.clone() {
                let recipe = &Recipe {
                    base: Base::Family(name),
                    seed,
                    edits,
                };
                let (steps, n) = measure(recipe, 300_000);
                assert!(steps <= STEPS_A_SYMBOL * n, "{:.1} for {recipe}", steps / n);
            }
        }
    }
}

#[test]
fn edited_families_take_few_steps_a_symbol() {
    for seed in seeds(12) {
        let random = &mut Rng::with_seed(seed);
        for (name, _) in FAMILIES {
            assert_near_linear(&Recipe::draw(Base::Family(name), random));
        }
    }
}

#[test]
fn edited_tandem_repeats_take_few_steps_a_symbol() {
    for seed in seeds(200) {
        let random = &mut Rng::with_seed(seed);
        assert_near_linear(&Recipe::draw(Base::tandem(random), random));
    }
}

#[test]
fn a_perfect_repeat_with_one_unique_end_takes_few_steps_a_symbol() {
    let tandems = [6, 13, 20].map(|period| Base::Tandem { period });
    for base in tandems.into_iter().chain([Base::Family("fibonacci")]) {
        for edit in [
            Edit::FlankAfter(50),
            Edit::FlankBefore(50),
            Edit::Change(Place::FromEnd(0)),
        ] {
            let (seed, edits) = (1, vec![edit]);
            assert_near_linear(&Recipe { base, seed, edits });
        }
    }
}
