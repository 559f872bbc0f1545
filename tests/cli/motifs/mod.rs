//! `motifs`, `explain` and `plot`.

mod daemon;

mod explain;
mod find;
mod plot;

use serde_json::Value;

use crate::support::Sandbox;

const ALLELES: &str = "examples/data/alleles.fa";

fn with_file(name: &str, content: impl AsRef<[u8]>) -> Sandbox {
    let sandbox = Sandbox::with_examples();
    sandbox.write(name, content);
    sandbox
}

fn stdout(sandbox: &Sandbox, line: &str) -> String {
    sandbox.run(line).text().to_owned()
}

fn json_rows(sandbox: &Sandbox, line: &str) -> Vec<Value> {
    sandbox.run(&format!("{line} --format json")).json()
}

fn random_text(alphabet: &str, length: usize) -> String {
    let (mut rng, letters) = (fastrand::Rng::with_seed(1), alphabet.as_bytes());
    (0..length)
        .map(|_| char::from(letters[rng.usize(..letters.len())]))
        .collect()
}
