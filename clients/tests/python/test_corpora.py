"""Uploading, listing, exporting, verifying and deleting."""

import random
import sqlite3
import threading
from contextlib import closing
from datetime import datetime, timezone

import grpc
import pytest

import twocover
from twocover import SequenceInfo, Verification, _transport

PATIENCE = 120
"""Long enough that only a hang, and no load on the machine, runs it out."""


def test_a_corpus_from_creation_to_deletion(client):
    before = datetime.now(timezone.utc).replace(microsecond=0)
    made = client.create_corpus("c", [("b", "acgt"), ("a", "")], fold_case=True, labels={"k": "v"})
    corpus = client.corpus("c")
    info = corpus.info
    assert [info] == [made.info] == client.corpora()
    assert (info.form, info.fold_case, info.labels) == ("chars", True, {"k": "v"})
    assert before <= info.create_time <= datetime.now(timezone.utc)
    assert corpus.sequences() == [SequenceInfo("b", 4), SequenceInfo("a", 0)]
    assert list(corpus.export(sequence="b")) == [("b", "ACGT")]
    assert corpus.verify() == Verification("c", "ready", index_rebuilt=False, problem=None)

    with pytest.raises(twocover.AlreadyExistsError):
        client.create_corpus("c", {"x": "x"})
    client.create_corpus("c", {"x": "x"}, replace=True)
    assert dict(corpus.export()) == {"x": "x"}
    corpus.delete()
    assert client.corpora() == []


def test_listing_follows_the_pages(client):
    names = [f"c{number:03}" for number in range(101)]
    for name in names:
        client.create_corpus(name, {"a": "a"})
    assert [info.name for info in client.corpora()] == names


@pytest.mark.parametrize(
    "make",
    [
        lambda rng, n: "".join(rng.choices("ACGT", k=n)),
        lambda rng, n: "".join(rng.choices("é\N{DNA DOUBLE HELIX}\N{MICROBE}", k=n // 3)),
        lambda rng, n: rng.randbytes(n),
        lambda rng, n: rng.choices(["", "\N{MICROBE}" * 10, "open"], k=n // 10),
    ],
    ids=["ascii", "wide", "bytes", "tokens"],
)
def test_uploads_larger_than_a_message_come_back_the_same(start_daemon, make):
    rng = random.Random(1)
    lengths = [0, 512 << 10, 50, 3_000_000, 0, *[1000] * 2500, 1 << 20]
    sequences = [(f"s{place}", make(rng, length)) for place, length in enumerate(lengths)]
    with twocover.connect(start_daemon("--max-message-size", "2MiB").address) as client:
        corpus = client.create_corpus("c", iter(sequences))
        assert list(corpus.export()) == sequences
        assert client.create_corpus("d", corpus.export()).info.content_id == corpus.info.content_id


def test_the_iterable_runs_on_the_calling_thread(client):
    # SQLite refuses any other thread.
    with closing(sqlite3.connect(":memory:")) as database:
        corpus = client.create_corpus("c", database.execute("select 'a', 'abab'"))
    assert dict(corpus.export()) == {"a": "abab"}


def wait_until_a_silent_upload_times_out(address):
    ended = threading.Event()

    def silence():
        ended.wait()
        yield from ()

    with grpc.insecure_channel(address) as channel:
        upload = channel.stream_unary("/twocover.v1.CorpusService/CreateCorpus").future(silence())
        upload.add_done_callback(lambda _: ended.set())
        assert "--upload-timeout" in upload.exception(timeout=PATIENCE).details()


def test_a_slow_iterable_does_not_stall_the_upload(start_daemon):
    address = start_daemon("--upload-timeout", "3").address

    def slowly():
        yield "a", "ab"
        wait_until_a_silent_upload_times_out(address)
        yield "b", "ba"

    with twocover.connect(address) as client:
        assert client.create_corpus("c", slowly()).info.sequence_count == 2


def test_a_heartbeat_may_fall_between_the_pieces_of_a_sequence(client, monkeypatch):
    has_beaten, requests_of = threading.Event(), _transport._Outbox.__iter__

    def watched(outbox):
        for request in requests_of(outbox):
            yield request
            if request.HasField("chunk") and not request.chunk.sequences:
                has_beaten.set()

    monkeypatch.setattr(_transport._Outbox, "__iter__", watched)

    class Slow(str):
        def __getitem__(self, piece):
            has_beaten.clear()
            assert has_beaten.wait(PATIENCE)
            return super().__getitem__(piece)

    text = Slow("ACGT" * 300_000)
    assert dict(client.create_corpus("c", {"a": text}).export()) == {"a": text}


def test_an_exception_of_the_iterable_comes_through_and_stores_nothing(client):
    def broken():
        yield "a", "ab" * 1_000_000
        raise OSError("the disk is gone")

    with pytest.raises(OSError, match="the disk is gone"):
        client.create_corpus("c", broken())
    assert client.corpora() == []


def test_a_refused_upload_stops_reading_its_iterable(client):
    sequences = ((f"s{number}", "a" * 100_000) for number in range(10_000))
    with pytest.raises(twocover.InvalidArgumentError, match="no/name"):
        client.create_corpus("no/name", sequences)
    assert next(sequences, None) is not None


def test_damage_is_an_answer_to_verify_and_an_error_to_queries(daemon, client):
    corpus = client.create_corpus("c", {"a": "CAGCAGCCGCCG"})
    snapshot, damaged = daemon.data_dir / "c.twocover", daemon.data_dir / "damaged"
    damaged.write_bytes(snapshot.read_bytes().replace(b"CAGCAG", b"CATCAG"))
    damaged.replace(snapshot)
    verdict = corpus.verify()
    assert verdict.state == corpus.info.state == "damaged"
    assert verdict.problem
    with pytest.raises(twocover.DataLossError):
        corpus.shortest()
