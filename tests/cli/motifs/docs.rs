//! The docs show what the binary prints and draws.

use std::fs;

use super::{ALLELES, in_project, stdout, with_alleles};

#[test]
fn the_transcripts_are_true() {
    let sandbox = with_alleles();
    for page in ["docs/tutorial.md", "docs/motifs.md"] {
        let text = fs::read_to_string(in_project(page)).unwrap();
        let blocks = text
            .split("```console\n")
            .skip(1)
            .map(|rest| rest.split_once("```").unwrap().0);
        let steps: Vec<_> = blocks
            .flat_map(|block| block.split("$ twocover ").skip(1))
            .collect();
        assert!(!steps.is_empty(), "{page} has no transcript");
        for (line, shown) in steps.iter().map(|step| step.split_once('\n').unwrap()) {
            let output = sandbox.run(line);
            assert_eq!(
                output.text().to_owned() + &output.stderr,
                shown,
                "{page}: {line}"
            );
        }
    }
}

#[test]
fn the_picture_is_current() {
    let committed = fs::read_to_string(in_project("docs/images/alleles.svg")).unwrap();
    let drawn = stdout(&with_alleles(), &format!("plot {ALLELES} -o -"));
    assert!(
        drawn == committed,
        "run: twocover plot {ALLELES} -o docs/images/alleles.svg"
    );
}
