//! `motifs`, `explain` and `plot`.

mod daemon;
mod docs;
mod explain;
mod find;
mod plot;

use std::fs;
use std::path::{Path, PathBuf};

use serde_json::Value;

use crate::support::Sandbox;

const ALLELES: &str = "examples/data/alleles.fa";

fn in_project(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

fn with_alleles() -> Sandbox {
    let sandbox = Sandbox::new();
    fs::create_dir_all(sandbox.path("examples/data")).unwrap();
    fs::copy(in_project(ALLELES), sandbox.path(ALLELES)).unwrap();
    sandbox
}

fn with_file(name: &str, content: impl AsRef<[u8]>) -> Sandbox {
    let sandbox = with_alleles();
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
