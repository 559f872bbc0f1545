"""Regions, slices and checks that the daemon works out, and clients in awkward places."""

import os
import random
import subprocess
import sys
import time

import pytest

import twocover
from daemon import BINARY, ROOT


def test_the_daemon_decides_what_a_region_means(client):
    texts = {"HLA-A*01:01": "ACGT", "chr1": "AACCGGTT", "chr1:5": "CAG"}
    for source in client.create_corpus("c", texts), client.inline(texts):
        regions = ["HLA-A*01:01", "HLA-A*01:01:2-3", "chr1:5", "chr1:6", "chr1:0,005-6"]
        found = [(row.sequence, row.one_cover_text) for row in source.regions(regions).shortest()]
        assert found == list(zip(regions, ["ACGT", "CG", "CAG", "GTT", "G"], strict=True))
        with pytest.raises(twocover.NotFoundError, match="one is named 'chr1'"):
            source.regions("1:2-3").count()
        with pytest.raises(twocover.NotFoundError, match="1 <= START <= END"):
            source.regions("chr1:3-2").count()


def test_pairs_are_checked_against_every_sequence(client):
    texts = {"a": "CAGCCG", "b": "CAGT", "c": "CAGCAG"}
    pairs = [("CAG", "CCG"), (twocover.Span(0, 3), "T"), ("CA", "AG")]
    for source in client.create_corpus("c", texts), client.inline(texts):
        for some in pairs[:1], pairs:
            expected = [
                twocover.Check(name, is_cover, line)
                for name in texts
                for line, is_cover in enumerate(source.check(some, sequence=name), 1)
            ]
            assert source.check_each(some) == source.spread(2).check_each(some) == expected
        with pytest.raises(twocover.InvalidArgumentError, match="check_each"):
            source.check(pairs)


def test_listing_and_export_take_a_shard_and_a_content_id(client):
    corpus = client.create_corpus("c", {str(name): "ab" * name for name in range(7)})
    old = corpus.info.content_id
    for ask in corpus.sequences, corpus.export:
        shards = [list(ask(shard=(index, 3), content_id=old)) for index in range(3)]
        assert [len(shard) for shard in shards] == [2, 2, 3]
        assert [each for shard in shards for each in shard] == list(ask())
    corpus.update(remove="0")
    for ask in corpus.sequences, corpus.export:
        with pytest.raises(twocover.FailedPreconditionError):
            list(ask(content_id=old))


def test_an_abandoned_spread_cancels_calls_that_have_sent_nothing(client):
    chance = random.Random(1)
    unit = chance.choices("ACGT", k=171)
    noisy = "".join(base if chance.random() > 0.1 else "A" for base in unit * 2000)
    corpus = client.create_corpus("c", {"quick": "CAG" * 9} | dict.fromkeys("abcdefg", noisy * 30))
    runs = corpus.spread(4).runs(min_length=27)
    next(runs)
    assert client.calls()
    runs.close()
    for _ in range(600):
        if not client.calls():
            break
        time.sleep(0.1)
    assert client.calls() == []


@pytest.mark.parametrize("name", ["a#b", "a?b", "a%20b", "a b"])
def test_a_private_daemon_works_in_any_temporary_directory(name, tmp_path_factory):
    home = tmp_path_factory.mktemp("t") / name
    home.mkdir()
    program = "import twocover; print(twocover.local().inline('abab').count()[0].count)"
    environment = os.environ | {"TMPDIR": str(home)}
    assert subprocess.check_output([sys.executable, "-c", program], env=environment) == b"4\n"


def test_a_client_works_on_both_sides_of_a_fork():
    program = """
import multiprocessing, twocover
corpus = twocover.local().create_corpus("c", {"a": "abab"})
def count(_):
    return corpus.count()[0].count
with multiprocessing.get_context("fork").Pool(2) as pool:
    print(pool.map_async(count, range(4)).get(timeout=60), count(0))
"""
    assert subprocess.check_output([sys.executable, "-c", program]) == b"[4, 4, 4, 4] 4\n"


def test_the_ends_of_a_stored_corpus_are_those_of_its_file(client, daemon):
    reads = ROOT / "examples/data/reads.fa"
    asked = [BINARY, "shortest", "--first=20", "--last=200", "--absolute", "--format=json"]
    stored = [f"--corpus={client.load(reads).name}", f"--server={daemon.address}"]
    from_file = subprocess.check_output([*asked, reads])
    assert b'"read2:372-571"' in from_file
    assert subprocess.check_output([*asked, *stored]) == from_file
