//! A stored corpus gives what its files give.

use super::{ALLELES, random_text, stdout, with_file};

#[test]
fn every_command_answers_the_same_through_a_daemon() {
    // Long enough for its ranges to need several messages.
    let long = random_text("AC", 300_000);
    let mut sandbox = with_file(
        "more.fa",
        format!(">empty\n>protein\nMKNNNNNNDNNNNNNY\n>long\n{long}\n"),
    );
    sandbox.serve("");
    stdout(&sandbox, &format!("corpus add all {ALLELES} more.fa"));

    for question in [
        "motifs --max-length 5 --format json",
        "motifs --ignore= --max-length 4 --sequence unread",
        "explain --pair cag CCA --format tsv",
        "explain --string CAG --string CCG --string AC --format compact",
        "explain --shortest --format bed --sequence short",
        "explain --max-length 3 --totals",
        "plot --max-length 3 -o -",
    ] {
        let stored = stdout(&sandbox, &format!("{question} --corpus all"));
        let embedded = stdout(&sandbox, &format!("{question} {ALLELES} more.fa"));
        assert!(!stored.is_empty() && stored == embedded, "{question}");
    }
}
