"""The TypeScript example, once compiled, against the daemon."""

import subprocess

from daemon import ROOT


def run_example(address):
    command = ["node", "dist/example.js", address]
    return subprocess.run(command, cwd=ROOT / "clients/node", capture_output=True, text=True)


def test_the_example_prints_what_its_page_shows(daemon):
    page = (ROOT / "clients/node/README.md").read_text()
    expected = page.split("```text\n")[1].split("```")[0]
    for _ in range(2):
        outcome = run_example(daemon.address)
        assert (outcome.returncode, outcome.stderr, outcome.stdout) == (0, "", expected)


def test_the_example_fails_without_a_daemon(daemon):
    daemon.stop()
    outcome = run_example(daemon.address)
    assert outcome.returncode == 1
    assert "UNAVAILABLE" in outcome.stderr
