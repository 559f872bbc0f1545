//! The library alone, without the daemon's dependencies:
//!
//! ```sh
//! cargo run --no-default-features --example library -- CAGCAGCAGCCGCCG
//! ```

use twocover::{Error, Filter, Index, Span};

fn main() -> Result<(), Error> {
    let text: Vec<char> = std::env::args()
        .nth(1)
        .unwrap_or("CAGCAGCAGCCGCCG".into())
        .chars()
        .collect();
    let spell = |span: Span| String::from_iter(&text[span.range()]);

    let index = Index::build(&text)?;
    let everything = Filter::default();
    println!(
        "{} proper 2-covers; the shortest are:",
        index.count(&everything)
    );
    for cover in index.report(&everything).take(5) {
        println!("{} {}", spell(cover.first), spell(cover.second));
    }
    Ok(())
}
