//! Help, the version, completions and manual pages.

use crate::support::Sandbox;

const GROUPS: [&str; 4] = [
    "Exact covers and repetitions:",
    "Repeats with errors:",
    "The service:",
    "Help:",
];

fn listed_under<'a>(heading: &str, help: &'a str) -> Vec<&'a str> {
    let lines = help.lines().skip_while(|&line| line != heading).skip(1);
    (lines.take_while(|line| !line.is_empty()))
        .filter_map(|line| line.strip_prefix("  ")?.split(' ').next())
        .filter(|name| !name.is_empty())
        .collect()
}

/// Every command, as the words that call it.
fn commands(sandbox: &Sandbox, parent: &str) -> Vec<String> {
    let help = sandbox.run(&format!("{parent} -h"));
    let headings = if parent.is_empty() {
        &GROUPS[..]
    } else {
        &["Commands:"]
    };
    let children = (headings.iter())
        .flat_map(|heading| listed_under(heading, help.text()))
        .filter(|&name| name != "help");
    let below = children.flat_map(|name| commands(sandbox, &format!("{parent} {name}")));
    [parent.to_owned()].into_iter().chain(below).collect()
}

#[test]
fn every_command_has_an_example_a_manual_page_and_completions() {
    let sandbox = Sandbox::new();
    sandbox.run("man --out-dir pages").text();
    let completions = sandbox.run("completions bash");
    let commands = commands(&sandbox, "");
    assert!(commands.contains(&" corpus export".to_owned()));
    for command in commands {
        let help = sandbox.run(&format!("{command} --help"));
        let (_, examples) = help.text().split_once("Examples:").expect(&command);
        assert!(
            examples.contains(&format!("twocover{command}")),
            "{command}"
        );
        let page = format!("twocover{}", command.replace(' ', "-"));
        let written = std::fs::read_to_string(sandbox.path(&format!("pages/{page}.1")));
        assert!(written.unwrap().contains(".SH EXAMPLES"));
        assert!(
            sandbox
                .run(&format!("man {command}"))
                .text()
                .contains(&format!(".TH {page} 1"))
        );
        assert!(
            completions
                .text()
                .contains(command.rsplit(' ').next().unwrap())
        );
    }
}

#[test]
fn every_command_is_in_one_group() {
    let sandbox = Sandbox::new();
    sandbox.run("man --out-dir pages").text();
    let pages = std::fs::read_dir(sandbox.path("pages")).unwrap();
    assert_eq!(commands(&sandbox, "").len(), pages.count());
    for line in ["", "-h", "--help", "help"] {
        let help = sandbox.run(line);
        let printed = help.stdout + &help.stderr;
        assert_eq!(
            listed_under(GROUPS[1], &printed),
            ["units", "loci", "alleles"]
        );
        assert!(printed.contains("--version") && !printed.contains('\x1b'));
    }
}

#[test]
fn an_alias_does_what_its_flag_does() {
    let mut sandbox = Sandbox::with_examples();
    sandbox.serve("");
    let reads = "examples/data/reads.fa";
    sandbox.run(&format!("corpus add c {reads}")).text();
    let other_id = "0".repeat(64);
    for (command, flag, alias, value) in [
        (
            &*format!("units {reads}"),
            "--max-length",
            "--max-period",
            "4",
        ),
        (
            &format!("loci {reads}"),
            "--max-length",
            "--max-period",
            "4",
        ),
        (&format!("units {reads}"), "--unit", "--motif", "AAAAG"),
        (&format!("units {reads}"), "--unit", "--string", "AAAAG"),
        (&format!("plot {reads}"), "--output", "--plot", "-"),
        (
            "count --corpus c",
            "--content-id",
            "--if-content-id",
            &other_id,
        ),
        (
            "corpus export c",
            "--content-id",
            "--if-content-id",
            &other_id,
        ),
        (
            "corpus remove c",
            "--if-content-id",
            "--content-id",
            &other_id,
        ),
    ] {
        let [by_flag, by_alias] = [flag, alias].map(|name| {
            let outcome = sandbox.run(&format!("{command} {name} {value}"));
            (outcome.code, outcome.stdout, outcome.stderr)
        });
        assert_eq!(by_flag, by_alias);
        assert_ne!(by_flag.0, Some(2), "{}", by_flag.2);
    }
}

#[test]
fn the_version_gives_the_snapshot_format() {
    let expected = format!(
        "twocover {} (snapshot format 1)\n",
        env!("CARGO_PKG_VERSION")
    );
    assert_eq!(Sandbox::new().run("--version").text(), expected);
}
