//! The groups in which `twocover --help` lists the commands.

use clap::Command;

/// Each group's heading, and its commands.
const GROUPS: [(&str, &[&str]); 4] = [
    (
        "Exact covers and repetitions",
        &[
            "shortest", "report", "count", "check", "motifs", "explain", "plot", "runs",
        ],
    ),
    ("Repeats with errors", &["units", "loci", "alleles"]),
    ("The service", &["serve", "corpus", "calls", "store"]),
    ("Help", &["completions", "man", "help"]),
];

/// Clap knows only one list of commands, so each group is rendered alone, with the others hidden.
pub fn with_groups(mut root: Command) -> Command {
    root.build();
    let heading = *root.get_styles().get_header();
    let mut template = String::from("{about-with-newline}\n{usage-heading} {usage}\n\n");
    for (title, names) in GROUPS {
        let only_these = root.clone().mut_subcommands(|command| {
            let place = names.iter().position(|&name| name == command.get_name());
            command
                .hide(place.is_none())
                .display_order(place.unwrap_or(0))
        });
        let list = only_these.help_template("{subcommands}").render_help();
        template += &format!("{heading}{title}:{heading:#}\n{}\n", list.ansi());
    }
    root.help_template(
        template + &format!("{heading}Options:{heading:#}\n{{options}}{{after-help}}"),
    )
}
