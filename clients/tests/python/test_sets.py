"""Seeds, larger sets and prefixes, from the daemon, the command line and the index in process."""

import itertools
import json
import random
import signal
import subprocess
import threading
from dataclasses import asdict

import pyarrow as pa
import pytest

import twocover
from daemon import BINARY
from twocover import Index

WORDS = ["".join(w) for n in range(1, 7) for w in itertools.product("ab", repeat=n)] + ["abcabcab"]


def covers(text, strings, overhang):
    covered = set()
    for string in strings:
        for start in range(1 - len(string), len(text)):
            under = [at for at in range(start, start + len(string)) if 0 <= at < len(text)]
            fits = all(text[at] == string[at - start] for at in under)
            covered.update(under if fits and (overhang or len(under) == len(string)) else [])
    return len(covered) == len(text)


def substrings(text):
    """By length, and then by first occurrence."""
    spans = ((at, n) for n in range(1, len(text) + 1) for at in range(len(text) - n + 1))
    return list(dict.fromkeys(text[at : at + n] for at, n in spans))


def least_total(text, max_strings, overhang, min_length):
    strings = [each for each in substrings(text) if len(each) >= min_length]
    sets = (s for k in range(1, max_strings + 1) for s in itertools.combinations(strings, k))
    return min((len("".join(s)) for s in sets if covers(text, s, overhang)), default=None)


def run(*words):
    return subprocess.run([BINARY, *map(str, words)], capture_output=True, text=True, check=False)


def rows(*words):
    return [json.loads(line) for line in run(*words, "--format=json").stdout.splitlines()]


@pytest.mark.parametrize("overhang", [False, True])
@pytest.mark.parametrize("max_strings", [1, 2, 3])
def test_shortest_is_that_of_the_definition(client, daemon, max_strings, overhang):
    sequences = {word: word for word in WORDS}
    corpus = client.create_corpus("c", sequences)
    asked = {"max_strings": max_strings, "overhang": overhang, "min_length": 2, "max_total": 20}
    found = corpus.shortest(**asked)
    assert client.inline(sequences).shortest(**asked) == found
    for text, row in zip(WORDS, found, strict=True):
        strings, own = [each.text for each in row.strings], Index(text).shortest(**asked)
        assert row.total_length == least_total(text, max_strings, overhang, 2)
        assert covers(text, strings, overhang) == (len(text) > 1)
        assert strings == [text[each.start :][: each.length] for each in row.strings]
        assert strings == (own.strings if own else [])

    expected = [asdict(row) | {"strings": asdict(row)["strings"] or None} for row in found]
    flags = [f"--max-strings={max_strings}", "--min-length=2", "--max-total=20"]
    stored = ["--corpus=c", f"--server={daemon.address}", *["--overhang"][:overhang]]
    assert rows("shortest", *flags, *stored) == expected
    assert pa.table(corpus.tables.shortest(**asked)).drop("error").to_pylist() == expected


@pytest.mark.parametrize("overhang", [False, True])
def test_single_strings_are_listed_counted_and_checked(client, overhang):
    source = client.inline({word: word for word in WORDS})
    asked = {"max_strings": 1, "overhang": overhang}
    expected = {t: [s for s in substrings(t) if covers(t, [s], overhang)] for t in WORDS}
    listed = [(row.sequence, row.strings[0].text) for row in source.report(**asked)]
    assert listed == [(text, each) for text in WORDS for each in expected[text]]
    assert [row.count for row in source.count(**asked)] == [len(expected[t]) for t in WORDS]
    pairs = [("aba", "aba"), ("aab", "bb"), ("abba", "x")]
    checked = iter(source.check_each(pairs, overhang=overhang))
    for text, index in ((text, Index(text)) for text in WORDS):
        assert [each.strings[0] for each in index.report(**asked)] == expected[text]
        assert index.count(**asked) == len(expected[text])
        answers = [covers(text, [s for s in pair if s in text], overhang) for pair in pairs]
        assert [next(checked).is_cover for _ in pairs] == answers
        assert [index.is_cover(*pair, overhang=overhang) for pair in pairs] == answers
    assert client.inline("babab").check([("aba", "aba")], overhang=overhang) == [overhang]


@pytest.mark.parametrize(
    "asked",
    [
        {},
        {"proper": True},
        {"max_strings": 1},
        {"max_strings": 1, "overhang": True},
        {"max_strings": 3},
    ],
)
def test_each_prefix_is_answered_as_a_sequence_of_its_own(client, asked):
    text, asked = "abaababaabaab" * 9 + "cab", asked | {"max_total": 40}
    found = client.inline({"s": text, "empty": "", "t": "a"}).shortest(prefixes=True, **asked)
    alone = [client.inline({"s": text[:end]}).shortest(**asked)[0] for end in range(1, 121)]
    assert found == alone + client.inline({"t": "a"}).shortest(**asked)


def test_long_answers_go_on_after_a_restart(start_daemon):
    daemon, text = start_daemon(), "abaababaab" * 30_000
    with twocover.connect(daemon.address) as client:
        corpus = client.create_corpus("c", {"s": text})
        asked = {"max_strings": 1, "overhang": True, "limit": 150_000}
        report = corpus.report(**asked, text_limit=200, min_length=200)
        batches = pa.RecordBatchReader.from_stream(
            corpus.tables.shortest(max_strings=1, prefixes=True)
        )
        seeds, first = [next(report)], batches.read_next_batch()
        daemon.stop(signal.SIGKILL)
        daemon.start()
        seeds += report
        array = pa.Table.from_batches([first, *batches])["total_length"].to_pylist()
    index = Index(text)
    expected = [
        (each.starts[0], each.total_length) for each in index.report(**asked, min_length=200)
    ]
    assert [(each.strings[0].start, each.total_length) for each in seeds] == expected
    assert array == index.cover_array()


def test_together_finds_one_set_in_every_form(client, tmp_path):
    for one, other in ("CAG", "CCG"), ("aé語", "xy"), (["log in", "pay"], ["a", "z", "q"]):
        sequences = {"a": other * 3, "empty": other[:0], "b": one * 2 + other, "c": one * 4}
        for source in client.inline(sequences), client.create_corpus("c", sequences, replace=True):
            [row] = source.spread(2).shortest(together=True, max_total=9)
            assert [(each.sequence, each.text) for each in row.strings] == [
                ("a", other),
                ("b", one),
            ]
            assert (row.sequence, row.length) == (None, sum(map(len, sequences.values())))

    # Files and regions are otherwise answered a few megabytes at a time.
    reads = tmp_path / "reads.fa"
    reads.write_text("".join(f">r{n}\n{'CAG' * 10**6}\n" for n in range(6)) + ">last\nCCGCCG\n")
    [row] = rows("shortest", reads, "--together", "--max-total=6")
    assert [(s["sequence"], s["text"]) for s in row["strings"]] == [("r0", "CAG"), ("last", "CCG")]
    names = ["r0", "r1", "r2", "last"]
    [found] = client.load(reads, name="reads").regions(names).shortest(together=True, max_total=6)
    regions = [f"--region={name}" for name in names]
    for source in [reads], ["--corpus=reads", f"--server={client._address}"]:
        [row] = rows("shortest", *source, *regions, "--together", "--max-total=6")
        assert row["total_length"] == found.total_length == 6


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("shortest --max-strings 0", "from 1 to 8"),
        ("shortest --max-strings 9 --max-total 9", "from 1 to 8"),
        ("shortest --max-strings 3", "give a max total"),
        ("shortest --overhang", "give a max total"),
        ("shortest --together", "give a max total"),
        ("shortest --together --prefixes --max-total 9", "do not go with together"),
        ("shortest --proper --max-strings 1", "proper is about"),
        ("shortest --proper --together --max-total 9", "proper is about"),
        ("report --max-strings 2", "max strings of 1"),
        ("count --overhang", "max strings of 1"),
        ("count --max-strings 1 --expand-one-covers", "gives pairs"),
    ],
)
def test_what_is_not_offered_is_refused(words, message):
    outcome = run(*words.split(), "--text=abaab")
    assert (outcome.returncode, outcome.stdout) == (1, "")
    assert message in outcome.stderr


def test_the_command_line_says_what_it_did_not_find():
    outcome = run("shortest", "--text=abcdef", "--max-strings=3", "--max-total=5")
    assert outcome.returncode == 0
    assert "no set with a total of at most 5 exists in 'text'" in outcome.stderr
    checked = run("check", "--text=AGCAGCTCAGCA", "--pair", "CAG", "CAG", "--overhang")
    assert checked.stdout.split()[-2:] == ["no", "5"]


@pytest.mark.usefixtures("ctrl_c")
def test_a_hard_search_ends_on_a_signal_and_at_a_deadline(daemon):
    text = "".join(random.Random(1).choices("ACGT", k=2000))
    asked = {"max_strings": 8, "min_length": 4, "max_total": 300}
    threading.Timer(0.2, signal.raise_signal, [signal.SIGINT]).start()
    with pytest.raises(KeyboardInterrupt):
        Index(text).shortest(**asked)
    with twocover.connect(daemon.address, timeout=1) as client:
        with pytest.raises(twocover.DeadlineExceededError):
            client.inline(text).shortest(**asked)
        assert client.inline("abab").shortest(max_strings=1)[0].total_length == 2
