//! The index's figures, each beside a baseline from the same run.
//!
//! `cargo bench --bench index -- [build] [real] [reads] [queries] [process] [--quick] [--plot FILE]`
//! runs the named parts, or all. `--quick` stops at 10^7 symbols.

mod build;
#[path = "../common/mod.rs"]
mod common;
mod plot;
mod process;
mod queries;

use std::path::Path;

fn main() {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    if process::run_as_child(&arguments) {
        return;
    }
    let has = |word: &str| arguments.iter().any(|argument| argument == word);
    let largest = if has("--quick") {
        10_000_000
    } else {
        100_000_000
    };
    let plot = arguments
        .iter()
        .skip_while(|argument| *argument != "--plot")
        .nth(1);

    let parts: [(&str, &dyn Fn()); 5] = [
        ("build", &|| build::families(largest, plot.map(Path::new))),
        ("real", &build::real_sequences),
        ("reads", &build::short_reads),
        ("queries", &|| queries::run(largest)),
        ("process", &|| process::run(largest)),
    ];
    let all = !parts.iter().any(|(name, _)| has(name));
    parts
        .iter()
        .filter(|(name, _)| all || has(name))
        .for_each(|(_, run)| run());
}

/// Marks a figure that is above its target.
fn at_most(figure: f64, target: f64) -> String {
    let decimals = if figure < 10.0 { 2 } else { 1 };
    format!(
        "{figure:.decimals$}{}",
        if figure > target { " MISSED" } else { "" }
    )
}
