"""Corpora that change."""

from concurrent.futures import ThreadPoolExecutor

import pytest

import twocover


def test_an_update_adds_replaces_and_removes(client):
    corpus = client.create_corpus("c", {"a": "ab", "b": "cd", "c": "ef"}, fold_case=True)
    old = corpus.info.content_id
    update = corpus.update({"d": "gh", "a": "ij"}, remove="b", if_content_id=old)
    assert update == twocover.Update(corpus.info.content_id, added=1, replaced=1, removed=1)
    assert list(corpus.export()) == [("c", "EF"), ("d", "GH"), ("a", "IJ")]
    with pytest.raises(twocover.NotFoundError, match="nothing was changed"):
        corpus.update({"e": "a"}, remove=["a", "b"])
    for change in (
        lambda known: corpus.update({"e": "a"}, if_content_id=known),
        lambda known: client.create_corpus("c", {}, replace=True, if_content_id=known),
        lambda known: corpus.delete(if_content_id=known),
    ):
        with pytest.raises(twocover.FailedPreconditionError):
            change(old)
        with pytest.raises(ValueError, match="empty"):
            change("")
        change(client.corpus("c").info.content_id)
    assert client.corpora() == []


def test_nothing_changes_if_the_iterable_raises(client):
    def sequences():
        yield "b", "a" * 3_000_000
        raise KeyError

    corpus = client.create_corpus("c", {"a": "ab"})
    with pytest.raises(KeyError):
        corpus.update(sequences(), remove="a")
    assert client.corpora() == [corpus.info]


def test_every_answer_says_where_it_came_from(client):
    corpus = client.create_corpus("c", {"a": "CAG" * 20})
    for _ in range(2):
        streams = [corpus.report(limit=1), corpus.runs(), corpus.export()]
        assert all(map(list, streams))
        questions = corpus.shortest, corpus.count, corpus.motifs, corpus.units, corpus.loci
        lists = [corpus.check([("C", "AG")]), corpus.coverage("C"), *(ask() for ask in questions)]
        assert {each.content_id for each in streams + lists} == {corpus.info.content_id}
        corpus.update({"a": "CAG" * 30})
    assert client.inline("ab").count().content_id is None


def test_a_question_of_many_calls_keeps_to_one_version_during_updates(client):
    corpus = client.create_corpus("c", {str(name): "ab" for name in range(50)})
    with ThreadPoolExecutor(1) as pool:
        updates = [pool.submit(corpus.update, {str(name): "ab"}) for name in range(50, 250)]
        while not updates[-1].done():
            names = [row.sequence for row in corpus.spread(2).count()]
            assert names == [str(name) for name in range(len(names))]
    assert sum(update.result().added for update in updates) == 200


@pytest.mark.filterwarnings("ignore:.*is read as an event log")
def test_files_and_exports_keep_the_case_rule_and_the_separator(client, tmp_path):
    for file, first, second in (
        ("log.csv", "case,activity\n1,log in\n", "case,activity\n2,pay\n2,log out\n"),
        ("reads.fa", ">1\nacgt\n", ">2\ncag\n"),
    ):
        (tmp_path / file).write_text(first)
        corpus = client.load(tmp_path / file)
        copy = client.create_corpus("copy", corpus.export(), replace=True).info
        assert (copy.content_id, copy.labels) == (corpus.info.content_id, corpus.info.labels)
        (tmp_path / file).write_text(second)
        assert corpus.update_from(tmp_path / file).added == 1
        assert dict(corpus.export())["2"] in (["pay", "log out"], "CAG")
    with pytest.raises(twocover.InvalidArgumentError, match="another kind"):
        corpus.update_from(tmp_path / "log.csv")
