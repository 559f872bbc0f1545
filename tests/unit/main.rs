//! Repeat units and loci, through the public library.

#[path = "../../benches/common/alleles.rs"]
#[allow(dead_code, reason = "the benchmarks use the rest")]
mod alleles;
#[path = "../../benches/common/arrays.rs"]
mod arrays;
mod copies;
mod definition;
#[path = "../../benches/common/families.rs"]
#[allow(dead_code, reason = "the benchmarks use the rest")]
mod families;
mod loci;
mod naming;
mod structures;

use twocover::Cancel;
use twocover::unit::{self, Parse, Search};

fn find(text: &[u8]) -> Parse<u8> {
    unit::find(text, &Search::new(), &Cancel::new()).unwrap()
}

fn join(parts: &[(&str, usize)]) -> Vec<u8> {
    parts
        .iter()
        .flat_map(|(part, times)| part.repeat(*times).into_bytes())
        .collect()
}

fn structure(parse: &Parse<u8>) -> String {
    let spell = |block: unit::Block| {
        let unit = str::from_utf8(&parse.units[block.unit].text).unwrap();
        format!("({unit}){}", block.copies)
    };
    Vec::from_iter(parse.structure().into_iter().map(spell)).join(" ")
}
