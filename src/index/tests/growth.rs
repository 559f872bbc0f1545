//! The build's work on composed texts. Each build also asserts the proven bounds on its way.

use fastrand::Rng;

use super::families::FAMILIES;
use super::recipes::{Base, Edit, Place, Recipe};
use super::seeds;
use crate::Index;

const SIZES: [usize; 2] = [4_000, 32_000];
/// Half as much again as the worst that `cargo bench --bench worst` has found at these sizes.
const STEPS_A_SYMBOL: f64 = 15.0;

fn assert_near_linear(recipe: &Recipe) {
    let [small, large] = SIZES.map(|size| {
        let text = recipe.make(size);
        Index::build_counting(&text).unwrap().1.total() as f64 / text.len() as f64
    });
    assert!(
        small.max(large) <= STEPS_A_SYMBOL,
        "{small:.1} and {large:.1} steps a symbol for {recipe}"
    );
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
