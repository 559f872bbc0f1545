"""Waiting for a busy daemon, and seeing and stopping calls."""

import subprocess
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

import twocover
from daemon import BINARY

ENDLESS = "a" * 10_000 + "b" + "a" * 10_000


def test_a_call_is_listed_and_cancelled(client):
    report = client.create_corpus("c", {"a": ENDLESS}).report()
    next(report)
    (call,) = client.calls()
    assert (call.method, call.corpus, call.token_name) == ("ReportCovers", "c", None)
    assert (call.sequences_done, call.sequence_count) == (0, 1)
    assert call.peer.startswith("127.0.0.1:")
    client.cancel_call(call)
    with pytest.raises(twocover.CancelledError, match="cancelled on the daemon"):
        list(report)
    assert client.calls() == []
    with pytest.raises(twocover.NotFoundError):
        client.cancel_call(call.id)


def test_every_shape_of_call_waits_for_a_busy_daemon(start_daemon):
    address = start_daemon("--max-streams", "1").address
    with twocover.connect(address) as client, twocover.connect(address, retry_for=0) as hasty:
        corpus = client.create_corpus("c", {"a": ENDLESS})
        report = corpus.report()
        next(report)
        with pytest.raises(twocover.ResourceExhaustedError) as refusal:
            hasty.corpora()
        assert refusal.value.retry_after > 0
        pieces = ((str(n), "ab" * 500_000) for n in range(20))
        add = [BINARY, "corpus", "add", "piped", "-", "--server", address]
        with ThreadPoolExecutor(5) as pool:
            waiting = [
                pool.submit(lambda: client.corpus("c").name),
                pool.submit(lambda: corpus.shortest()[0].total_length),
                pool.submit(corpus.check, [("a", "b")]),
                pool.submit(lambda: client.create_corpus("d", pieces).info.symbol_count),
                pool.submit(lambda: subprocess.run(add, input=b"ab" * 10**7).returncode),
            ]
            threading.Event().wait(1)
            assert not any(each.done() for each in waiting)
            client.cancel_call(client.calls()[0])
            assert [each.result() for each in waiting] == ["c", 2, [True], 20_000_000, 0]
        assert client.corpus("piped").info.symbol_count == 20_000_000


def test_a_refusal_that_waiting_cannot_mend_is_raised_at_once(start_daemon):
    with twocover.connect(start_daemon("--max-build-memory", "2MiB").address) as client:
        with pytest.raises(twocover.ResourceExhaustedError, match="raise it") as refusal:
            client.create_corpus("c", {"a": "ab" * 500_000})
        assert refusal.value.retry_after is None


def test_a_release_build_has_no_failpoints(start_daemon):
    daemon = start_daemon(environment={"TWOCOVER_TEST_FAULT": "Rename:kill"})
    with twocover.connect(daemon.address) as client:
        assert client.create_corpus("c", {"a": "ab"}).info.state == "ready"
