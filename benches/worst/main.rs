//! Searches for the worst text by hill-climbing on recipes, and scales what it finds.
//!
//! `cargo bench --bench worst --features count-steps -- [steps] [time] [tiles] [queries] [motifs]
//! [runs] [--seconds S] [--seed N]` climbs for S seconds on each named cost, or on all.

#[path = "../common/mod.rs"]
mod common;

use std::time::{Duration, Instant};

use fastrand::Rng;
use rayon::prelude::*;
use twocover::run::{self, Runs};
use twocover::{Cancel, Filter, Index, motif};

use common::cheapest;
use common::recipes::{Base, Edit, MAX_EDITS, Recipe};

/// Large enough for the settings of long texts, and for growth to outweigh fixed costs.
const CLIMBING_SIZE: usize = 300_000;
const TRIES_WITHOUT_GAIN: usize = 25;
const WINNERS: usize = 3;
/// A winner's time is the best of so many, like the times of `--bench index`.
const TIMINGS: usize = 5;

struct Cost {
    name: &'static str,
    unit: &'static str,
    climbing_size: usize,
    /// Counts can be taken on all cores at once, and times cannot.
    is_count: bool,
    of: fn(&[u8]) -> f64,
}

const COSTS: &[Cost] = &[
    Cost {
        name: "steps",
        unit: "steps a symbol",
        climbing_size: CLIMBING_SIZE,
        is_count: true,
        of: |text| Index::build_counting(text).unwrap().1.total() as f64 / text.len() as f64,
    },
    Cost {
        name: "time",
        unit: "ns of processor time a symbol to build",
        climbing_size: CLIMBING_SIZE,
        is_count: false,
        of: |text| cheapest(1, || Index::build(text)) * 1e9 / text.len() as f64,
    },
    Cost {
        name: "tiles",
        unit: "tiles",
        climbing_size: CLIMBING_SIZE,
        is_count: true,
        of: |text| Index::build_counting(text).unwrap().0.tile_count() as f64,
    },
    Cost {
        name: "queries",
        unit: "µs for the shortest, the count and 1,000 covers, plain and balanced",
        climbing_size: CLIMBING_SIZE,
        is_count: false,
        of: query_microseconds,
    },
    Cost {
        name: "motifs",
        unit: "ns a symbol to search",
        climbing_size: 30_000,
        is_count: false,
        of: |text| {
            let search = || motif::find(text, &motif::Search::default(), &Cancel::new()).unwrap();
            cheapest(1, search) * 1e9 / text.len() as f64
        },
    },
    Cost {
        name: "runs",
        unit: "ns a symbol to list them all",
        climbing_size: 100_000,
        is_count: false,
        of: |text| {
            let list = || Runs::new(text, &run::Search::new(), &Cancel::new()).map(Runs::count);
            cheapest(1, list) * 1e9 / text.len() as f64
        },
    },
];

fn query_microseconds(text: &[u8]) -> f64 {
    let index = Index::build(text).unwrap();
    let ask = |balanced| {
        let filter = &Filter {
            balanced,
            ..Filter::default()
        };
        let listed = index.report(filter).take(1000).count();
        (index.shortest(filter), index.count(filter), listed)
    };
    cheapest(2, || [false, true].map(ask)) * 1e6
}

fn main() {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let number = |flag: &str, default| {
        let mut from_flag = arguments.iter().skip_while(|argument| *argument != flag);
        from_flag.nth(1).map_or(default, |n| n.parse().unwrap())
    };
    let (time, seed) = (
        Duration::from_secs(number("--seconds", 30)),
        number("--seed", 1),
    );
    let is_named = |cost: &&Cost| arguments.iter().any(|argument| argument == cost.name);
    let all = !COSTS.iter().any(|cost| is_named(&cost));
    for cost in COSTS.iter().filter(|cost| all || is_named(cost)) {
        println!("\n## Worst {}: {}\n", cost.name, cost.unit);
        println!("| 10^4 | 10^5 | 10^6 | 10^7 | Base, seed, edits |\n|--:|--:|--:|--:|---|");
        for recipe in winners(cost, time, seed) {
            for power in 4..=7 {
                let text = recipe.make(10usize.pow(power));
                let tries = if cost.is_count { 1 } else { TIMINGS };
                let costs = (0..tries).map(|_| (cost.of)(&text));
                print!("| {:.2} ", costs.fold(f64::INFINITY, f64::min));
            }
            println!("| {recipe} |");
        }
    }
}

fn winners(cost: &Cost, time: Duration, seed: u64) -> Vec<Recipe> {
    let until = Instant::now() + time;
    let climbers = if cost.is_count {
        rayon::current_num_threads()
    } else {
        1
    };
    let climb_until_time = |climber| {
        let mut random = Rng::with_seed(seed << 16 | climber as u64);
        std::iter::from_fn(move || {
            (Instant::now() < until).then(|| climb(cost, until, &mut random))
        })
    };
    let mut peaks: Vec<_> = (0..climbers)
        .into_par_iter()
        .flat_map_iter(climb_until_time)
        .collect();
    peaks.sort_by(|a, b| b.0.total_cmp(&a.0));
    peaks.into_iter().take(WINNERS).map(|peak| peak.1).collect()
}

/// Starts from the worst of some random recipes.
fn climb(cost: &Cost, until: Instant, random: &mut Rng) -> (f64, Recipe) {
    let priced = |recipe: Recipe| ((cost.of)(&recipe.make(cost.climbing_size)), recipe);
    let starts = (0..10).map(|_| priced(Recipe::draw(Base::draw(random), random)));
    let mut worst = starts.max_by(|a, b| a.0.total_cmp(&b.0)).unwrap();
    let mut tries = 0;
    while tries < TRIES_WITHOUT_GAIN && Instant::now() < until {
        let neighbour = priced(neighbour(&worst.1, random));
        tries += 1;
        if neighbour.0 > 1.02 * worst.0 {
            (worst, tries) = (neighbour, 0);
        }
    }
    worst
}

fn neighbour(recipe: &Recipe, random: &mut Rng) -> Recipe {
    let mut recipe = recipe.clone();
    let (edits, at) = (recipe.edits.len(), random.usize(..recipe.edits.len()));
    match random.u8(..8) {
        0 => recipe.base = Base::draw(random),
        1 => recipe.seed = random.u64(..1000),
        2 if edits > 1 => drop(recipe.edits.remove(at)),
        3..6 if edits < MAX_EDITS => {
            (recipe.edits).insert(random.usize(..=edits), Edit::draw(random));
        }
        _ => recipe.edits[at] = Edit::draw(random),
    }
    recipe
}
