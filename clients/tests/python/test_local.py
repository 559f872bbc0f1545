"""The private daemon lives exactly as long as its client."""

import os
import re
import signal
import stat
import subprocess
import sys
import time
from pathlib import Path

import pytest

import twocover
from daemon import ROOT

SCRIPT = """
import signal, sys, twocover
signal.signal(signal.SIGINT, lambda *_: None)
corpus = twocover.local().create_corpus("c", {"a": "abab"})
for _ in sys.stdin:
    print(corpus.shortest()[0].one_cover_text, flush=True)
"""


def test_the_block_ends_the_daemon_and_only_a_named_directory_stays(tmp_path, monkeypatch):
    monkeypatch.setenv("TWOCOVER_TOKEN_FILE", "meant for another daemon")
    with twocover.local(tmp_path) as client:
        socket = Path(client._address.removeprefix("unix:"))
        assert stat.S_IMODE(socket.stat().st_mode) == 0o600
        client.create_corpus("kept", {"a": "abab"})
        with pytest.raises(twocover.UnavailableError, match="in use by another"):
            twocover.local(tmp_path)
    assert not socket.parent.exists()
    with twocover.local(tmp_path) as client, twocover.local() as other:
        assert ([each.name for each in client.corpora()], other.corpora()) == (["kept"], [])


@pytest.mark.parametrize("is_killed", [False, True])
def test_it_outlives_ctrl_c_and_not_the_interpreter(tmp_path_factory, is_killed):
    temporary = tmp_path_factory.mktemp("t")
    with subprocess.Popen(
        [sys.executable, "-c", SCRIPT],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        text=True,
        env=os.environ | {"TMPDIR": str(temporary)},
        start_new_session=True,
    ) as python:
        for _ in range(2):
            print(file=python.stdin, flush=True)
            assert python.stdout.readline() == "ab\n"
            os.killpg(python.pid, signal.SIGINT)
            time.sleep(0.5)
        assert len(list(temporary.glob("twocover-*"))) == 1
        if is_killed:
            python.kill()
    for _ in range(600):
        if not list(temporary.glob("twocover-*")):
            return
        time.sleep(0.1)
    pytest.fail("the daemon is still there")


def test_the_example_gives_a_table_and_the_picture_of_the_readme(tmp_path):
    command = [sys.executable, "examples/reads.py", "examples/data/reads.fa", tmp_path / "a.svg"]
    table = subprocess.run(command, cwd=ROOT, stdout=subprocess.PIPE, text=True, check=True).stdout
    assert table.split()[:5] == ["unit", "AAAAG", "AAAGG", "AAGGG", "ACAGG"]
    assert (tmp_path / "a.svg").read_text() == (ROOT / "docs/images/reads.svg").read_text()


def test_the_python_of_the_readme_draws_its_picture(monkeypatch):
    monkeypatch.chdir(ROOT)
    [example] = re.findall(r"```python\n(.*?)```", (ROOT / "README.md").read_text(), re.DOTALL)
    exec(example, names := {})
    assert names["parses"]._repr_svg_() == (ROOT / "docs/images/reads.svg").read_text()
