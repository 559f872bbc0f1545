"""Runs the calls of docs/api-examples.md, which know the contract from reflection alone."""

import json
import os
import re
import subprocess
import sys

from daemon import ROOT

PAGE = (ROOT / "docs/api-examples.md").read_text()
# These differ between runs or releases, so the page shows "..." for them.
VARYING = {"contentId", "createTime", "resumeToken", "snapshotBytes"}


def blocks(language):
    return re.findall(rf"^```{language}\n(.*?)^```", PAGE, re.MULTILINE | re.DOTALL)


def calls():
    """Each command of the console blocks, with what the page says that it prints."""
    for block in blocks("console"):
        for call in re.split(r"^\$ ", block, flags=re.MULTILINE)[1:]:
            yield re.split(r"\n(?! )", call, maxsplit=1)


def messages(text):
    decoder = json.JSONDecoder(object_hook=lambda o: o | dict.fromkeys(VARYING & o.keys(), "..."))
    while text := text.strip():
        message, end = decoder.raw_decode(text)
        yield message
        text = text[end:]


def run(command, daemon, directory):
    environment = os.environ | {"DAEMON": daemon.address}
    outcome = subprocess.run(
        command, cwd=directory, env=environment, stdout=subprocess.PIPE, text=True, check=True
    )
    return outcome.stdout


def test_each_buf_curl_call_prints_what_the_page_shows(daemon, tmp_path):
    [preamble] = (block for block in blocks("sh") if block.startswith("call()"))
    for command, shown in calls():
        printed = run(["bash", "-eo", "pipefail", "-c", preamble + command], daemon, tmp_path)
        if shown.startswith("{"):
            assert list(messages(printed)) == list(messages(shown)), command
        else:
            assert printed == shown, command


def test_the_page_calls_every_rpc():
    contract = "".join(path.read_text() for path in ROOT.glob("proto/twocover/v1/*.proto"))
    called = {method for command, _ in calls() for method in re.findall(r"Service/(\w+)", command)}
    assert called == set(re.findall(r"^ *rpc (\w+)", contract, re.MULTILINE))


def test_the_standard_python_health_and_reflection_clients(daemon, tmp_path):
    [program], [shown] = blocks("python"), blocks("text")
    assert run([sys.executable, "-c", program], daemon, tmp_path) == shown
