//! The docs show what the binary prints and draws.

use std::fs;

use crate::support::{Sandbox, in_project};

fn page(path: &str) -> String {
    fs::read_to_string(in_project(path)).unwrap()
}

/// The code blocks of one language.
fn blocks(page: &str, language: &str) -> Vec<String> {
    let fence = format!("```{language}\n");
    let body = |rest: &str| rest.split_once("```").unwrap().0.to_owned();
    page.split(&fence).skip(1).map(body).collect()
}

#[test]
fn the_transcripts_are_true() {
    let sandbox = Sandbox::with_examples();
    for path in [
        "README.md",
        "docs/covers.md",
        "docs/tutorial.md",
        "docs/sets.md",
        "docs/motifs.md",
        "docs/units.md",
        "docs/genomes.md",
        "docs/alleles.md",
    ] {
        let transcripts = blocks(&page(path), "console").concat();
        let steps: Vec<_> = transcripts.split("$ twocover ").skip(1).collect();
        assert!(!steps.is_empty(), "{path} has no transcript");
        for (line, shown) in steps.iter().map(|step| step.split_once('\n').unwrap()) {
            let output = sandbox.run(line);
            let printed = output.text().to_owned() + &output.stderr;
            assert_eq!(printed.trim_end(), shown.trim_end(), "{path}: {line}");
        }
    }
}

#[test]
fn the_commands_of_the_readme_succeed() {
    let mut sandbox = Sandbox::with_examples();
    let script = blocks(&page("README.md"), "sh").concat();
    for line in script
        .lines()
        .filter_map(|line| line.strip_prefix("twocover "))
    {
        if line.starts_with("serve") {
            sandbox.serve("");
        } else {
            let output = sandbox.run(line);
            assert_eq!(output.code, Some(0), "{line}: {}", output.stderr);
        }
    }
}

#[test]
fn the_pictures_are_what_the_binary_draws() {
    let sandbox = Sandbox::with_examples();
    for (picture, line) in [
        (
            "docs/images/alleles.svg",
            "plot examples/data/alleles.fa -o",
        ),
        (
            "docs/images/reads.svg",
            "units examples/data/reads.fa --shared --plot",
        ),
        (
            "docs/images/panel.svg",
            "alleles examples/data/panel.fa --reference examples/data/reference.fa --regions examples/data/loci.bed --plot",
        ),
    ] {
        assert!(
            sandbox.run(&format!("{line} -")).text() == page(picture),
            "run: twocover {line} {picture}"
        );
    }
}
