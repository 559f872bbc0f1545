//! Help, the version, completions and manual pages.

use crate::support::Sandbox;

/// Every command, as the words that call it.
fn commands(sandbox: &Sandbox, parent: &str) -> Vec<String> {
    let help = sandbox.run(&format!("{parent} -h"));
    let listed = help
        .text()
        .lines()
        .skip_while(|&line| line != "Commands:")
        .skip(1);
    let children = (listed.take_while(|line| !line.is_empty()))
        .filter_map(|line| line.strip_prefix("  ")?.split(' ').next())
        .filter(|&name| !name.is_empty() && name != "help");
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
fn the_version_gives_the_snapshot_format() {
    let expected = format!(
        "twocover {} (snapshot format 1)\n",
        env!("CARGO_PKG_VERSION")
    );
    assert_eq!(Sandbox::new().run("--version").text(), expected);
}
