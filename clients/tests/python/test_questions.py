"""The questions about covers, against brute force and worked examples."""

import doctest
from itertools import combinations, combinations_with_replacement, product

import pandas as pd
import pytest

import twocover
from daemon import ROOT
from twocover import Count, Range, Shortest, Span, Subject

TEXT = "abaababaabaab"
FORMS = {
    "chars": lambda text: text.replace("b", "\N{DNA DOUBLE HELIX}"),
    "bytes": lambda text: text.encode().replace(b"b", b"\xff"),
    "tokens": lambda text: [{"a": "open", "b": ""}[letter] for letter in text],
}
STRINGS = sorted({TEXT[i:j] for i, j in combinations(range(len(TEXT) + 1), 2)})


def covers(*strings):
    starts = ((i, s) for s in strings for i in range(len(TEXT)) if TEXT.startswith(s, i))
    return len({i + offset for i, s in starts for offset in range(len(s))}) == len(TEXT)


def strings_of(cover):
    return tuple(sorted(TEXT[span.start : span.start + span.length] for span in cover.spans))


@pytest.fixture(params=FORMS)
def spell(request):
    return FORMS[request.param]


@pytest.fixture(params=["stored", "inline"])
def source(request, client, spell):
    sequences = {"t": spell(TEXT)}
    if request.param == "inline":
        return client.inline(sequences)
    return client.create_corpus("c", sequences)


def test_report_and_count_match_brute_force(source, spell):
    proper = [
        (x, y) for x, y in combinations(STRINGS, 2) if covers(x, y) and not (covers(x) or covers(y))
    ]
    for bounds, keeps in [
        ({}, lambda x, y: True),
        ({"max_total": 7}, lambda x, y: x + y <= 7),
        ({"min_length": 3}, lambda x, y: min(x, y) >= 3),
        ({"max_length": 4}, lambda x, y: max(x, y) <= 4),
        ({"balanced": True}, lambda x, y: x == y),
    ]:
        expected = [(x, y) for x, y in proper if keeps(len(x), len(y))]
        found = list(source.report(**bounds))
        assert sorted(map(strings_of, found)) == expected != []
        assert source.count(**bounds) == [Count("t", len(expected))]
        assert source.shortest(**bounds)[0].total_length == found[0].total_length
        for cover in found:
            spelled = [spell(TEXT[s.start : s.start + s.length]) for s in cover.spans]
            assert [cover.first_text, cover.second_text] == spelled


def test_one_covers_are_listed_and_expanded(source):
    report = source.report(limit=2)
    assert len(list(report)) == 2
    lengths = [length for run in report.one_covers["t"] for length in run]
    assert lengths == sorted(len(string) for string in STRINGS if covers(string))
    every = [pair for pair in combinations_with_replacement(STRINGS, 2) if covers(*pair)]
    assert sorted(map(strings_of, source.report(expand_one_covers=True))) == every
    assert source.count(expand_one_covers=True) == [Count("t", len(every))]


def test_check_batches_any_number_of_pairs(source, spell):
    pairs = list(product([*STRINGS, "bb"], repeat=2))
    answers = source.check((spell(x), spell(y)) for x, y in pairs * 4)
    assert len(answers) > 3 * 4096
    assert answers == [covers(x, y) for x, y in pairs] * 4
    assert source.check([(Span(0, 2), spell("ba")), (Span(0, 1), Span(2, 1))]) == [True, False]
    assert source.check([]) == []


def test_check_batches_long_patterns_by_size(start_daemon):
    with twocover.connect(start_daemon("--max-message-size", "2MiB").address) as client:
        pairs = [("ab" * 50_000, "ab"), ("ab" * 50_000, "a")] * 30
        assert client.inline("abab").check(pairs) == [True, False] * 30


def test_shortest_has_nones_for_what_is_absent(client):
    source = client.inline({"empty": "", "a": "aaabbb"})
    assert source.shortest(min_length=3, max_length=3, text_limit=2) == [
        Shortest("empty", 0),
        Shortest("a", 6, 6, "prefix_suffix", 0, 3, "aa", 3, 3, "bb", 6, "aa"),
    ]
    assert source.shortest(sequence="a", max_total=1, text_limit=0) == [
        Shortest("a", 6, one_cover_length=6)
    ]


def test_sequences_are_chosen_by_name(client):
    source = client.inline({"ab": "x", "a": "x", "b": "x"})
    assert [each.sequence for each in source.count(sequence="ab")] == ["ab"]
    assert [each.sequence for each in source.count(sequence=iter("ba"))] == ["a", "b"]
    with pytest.raises(ValueError, match="`sequence` is empty"):
        source.count(sequence=[])


def test_motifs(client):
    source = client.inline({"a": "CAGCAGCAGTCCGCCG", "gap": "NNNNNNn"})
    pair, gap = source.motifs(max_length=3)
    assert (pair.first_text, pair.first_covered, pair.first_occurrences) == ("CAG", 9, 3)
    assert (pair.second_text, pair.second_start, pair.best_single_text) == ("CCG", 10, "CAG")
    assert (pair.covered, pair.tract_start, pair.tract_length) == (15, 0, 9)
    assert (gap.covered, gap.first_text, gap.tract_start, gap.ignored) == (0, None, None, "Nn")
    [allowed] = source.motifs(sequence="gap", min_length=4, ignore="")
    assert (allowed.covered, allowed.first_text, allowed.ignored) == (6, "NNNN", None)


def test_coverage(client):
    source = client.inline("CAGCAGCAGTCCGCCG")
    [found] = source.coverage("CAG", Span(10, 3))
    assert (found.covered, found.holes, found.first_hole_start) == (15, 1, 9)
    assert found.subjects == [Subject(3, "CAG", 9, 3), Subject(3, "CCG", 6, 2)]
    assert found.ranges == [
        Range(0, 9, 0, 3, "CAGCAGCAG"),
        Range(9, 1, None, 0, "T"),
        Range(10, 6, 1, 2, "CCGCCG"),
    ]
    assert source.coverage(best_pair=True, max_length=3) == [found]
    [whole] = source.coverage(shortest=True, view="totals")
    assert (whole.covered, whole.holes, whole.first_hole_start, whole.ranges) == (16, 0, None, [])
    [runs] = source.coverage("CAG", "T", view="decomposition")
    assert [run.text for run in runs.ranges] == ["CAGCAGCAG", "TCCGCCG"]
    with pytest.raises(ValueError, match="need `best_pair=True`"):
        source.coverage("CAG", max_length=3)


def test_coverage_joins_its_batches(client):
    long, short = client.inline({"long": "ab" * 100_000, "short": "ba"}).coverage("a")
    assert [each.start for each in long.ranges] == list(range(200_000))
    assert (len(short.subjects), len(short.ranges)) == (1, 2)


def test_every_result_makes_a_flat_data_frame(client):
    corpus = client.create_corpus("c", pd.Series({"a": TEXT, "b": "abcabd"}))
    report = pd.DataFrame(corpus.report(max_total=6))
    assert len(report) == pd.DataFrame(corpus.count(max_total=6))["count"].sum() > 0
    assert (report.total_length == report.first_length + report.second_length).all()
    for rows in corpus.shortest(), corpus.motifs(), corpus.sequences(), corpus.coverage("a"):
        assert list(pd.DataFrame(rows).sequence) == ["a", "b"]
    assert list(pd.DataFrame(client.corpora()).name) == ["c"]


def test_the_readme_is_true(daemon):
    page = (ROOT / "clients/python/README.md").read_text()
    page = page.replace("127.0.0.1:7420", daemon.address).replace("```", "\n")
    examples = doctest.DocTestParser().get_doctest(page, {}, "README.md", None, 0)
    outcome = doctest.DocTestRunner(optionflags=doctest.NORMALIZE_WHITESPACE).run(examples)
    assert outcome.attempted > 0
    assert outcome.failed == 0
