"""The index inside Python."""

import itertools
import multiprocessing
import pickle
import signal
import threading
from dataclasses import astuple

import pytest

from twocover import Index, Span


def covers(text, *strings):
    starts = ((at, len(s)) for s in strings for at in range(len(text)) if text.startswith(s, at))
    return len({at + k for at, length in starts for k in range(length)}) == len(text)


def test_every_short_word_matches_the_definition():
    for text in ("".join(w) for n in range(1, 8) for w in itertools.product("ab", repeat=n)):
        index = Index(text)
        strings = {text[start:end] for end in range(len(text) + 1) for start in range(end)}
        pairs = list(itertools.combinations_with_replacement(sorted(strings), 2))
        assert [index.is_cover(*pair) for pair in pairs] == [covers(text, *pair) for pair in pairs]
        expected = [pair for pair in pairs if covers(text, *pair)]
        found = [(p.first_text, p.second_text) for p in index.report(expand_one_covers=True)]
        assert sorted(tuple(sorted(pair)) for pair in found) == expected
        assert index.count(expand_one_covers=True) == len(expected)
        assert index.shortest().total_length == min(len(a + b) for a, b in expected)
        assert index.one_covers() == sorted(len(each) for each in strings if covers(text, each))


@pytest.mark.parametrize(
    "text", ["CAGCAGCCGCCG", "é🧬éé🧬é語", b"\xff\0\xff\1", ["b", "a c", "b", "a"]]
)
def test_it_answers_as_the_daemon_does(client, text):
    source, index = client.inline({"s": text}), Index(text)
    assert list(index.report(limit=9)) == [astuple(cover)[1:] for cover in source.report(limit=9)]
    assert index.shortest(min_length=2) == astuple(source.shortest(min_length=2)[0])[2:10]
    assert pickle.loads(pickle.dumps((index, index.shortest())))[0].count() == index.count()


def test_integers_spans_and_wrong_input():
    numbers = [2**70, -1, 2**70, *range(300)]
    index = Index(numbers)
    numbers.clear()
    assert index.is_cover([2**70, -1, 2**70], Span(3, 300))
    assert not index.is_cover([2**70, -1, 2**70], [999])
    assert Index("abab").is_cover("ab", "語")
    assert (Index("").shortest(), Index([]).count(), Index(b"").one_covers()) == (None, 0, [])
    for text in 7, ["a", 1], [1.5], iter("ab"), None:
        with pytest.raises(TypeError, match="expected"):
            Index(text)
    for wrong, error in (b"a", TypeError), ("", ValueError), (Span(1, 9), ValueError):
        with pytest.raises(error):
            Index("ab").is_cover("a", wrong)


@pytest.mark.usefixtures("ctrl_c")
def test_long_work_lets_other_threads_run_and_ends_on_a_signal():
    index = Index("abaab" * 4_000_000)
    long_works = lambda: index.count(expand_one_covers=True), lambda: sum(1 for _ in index.report())
    for work in (*long_works, lambda: [Index("ab" * 5_000_000 + "b") for _ in range(10_000)]):
        # This timer needs the GIL.
        threading.Timer(0.02, signal.raise_signal, [signal.SIGINT]).start()
        with pytest.raises(KeyboardInterrupt):
            work()


def shortest_total(length):
    return Index("ab" * length + "c").shortest().total_length


@pytest.mark.filterwarnings("ignore:.*fork")
def test_it_works_after_a_fork():
    assert shortest_total(200_000) == 3
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert pool.apply_async(shortest_total, [200_000]).get(timeout=60) == 3
