"""`Source.alleles` gives what the command line gives."""

import json
import re
import subprocess
from dataclasses import asdict

import pyarrow
import pytest

import twocover
from daemon import BINARY, ROOT

DATA = ROOT / "examples/data"


@pytest.fixture
def loci(client):
    [(_, genome)] = client.load(DATA / "reference.fa").export()
    found = re.findall(r"\t(\d+)\t(\d+)\tID=(\w+);MOTIFS=(.*)", (DATA / "loci.bed").read_text())
    return [
        twocover.Repeat(
            name,
            genome[: int(start)],
            genome[int(end) :],
            motifs.split(","),
            genome[int(start) : int(end)],
        )
        for start, end, name, motifs in found
    ]


def test_objects_tables_and_shards_agree_with_the_command_line(client, loci):
    files = [
        DATA / "panel.fa",
        "--reference",
        DATA / "reference.fa",
        "--regions",
        DATA / "loci.bed",
    ]
    printed = subprocess.check_output([BINARY, "alleles", *files, "--format=json"])
    expected = [json.loads(line) for line in printed.splitlines()]
    for row in expected:
        assert row.pop("sample") == "panel"
    reads = client.load(DATA / "panel.fa")
    whole = reads.alleles(loci)
    assert list(map(asdict, whole)) == expected
    assert pyarrow.table(reads.tables.alleles(loci)).to_pylist() == expected
    assert reads.shard(0, 2).alleles(loci) + reads.shard(1, 2).alleles(loci) == whole
    assert reads.spread(2).alleles(loci) == whole
    in_regions = reads.regions(each.sequence for each in reads.sequences())
    assert in_regions.spread(2).alleles(loci) == whole
    with pytest.raises(ValueError, match="all reads"):
        in_regions.shard(0, 2).alleles(loci)


def test_the_example_of_the_docs(monkeypatch):
    monkeypatch.chdir(ROOT)
    [example] = re.findall(
        r"```python\n(.*?)```", (ROOT / "docs/alleles.md").read_text(), re.DOTALL
    )
    assert "assert" in example
    exec(example, {})
