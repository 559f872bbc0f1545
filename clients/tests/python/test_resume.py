"""A report outlives the daemon that began it."""

import random
import signal
import threading
from itertools import islice

import pytest

import twocover

# At about 600 bytes a cover this is far more than the buffers between daemon and client hold.
REPORT = {"limit": 40_000, "min_length": 300, "text_limit": 300}
_RANDOM = random.Random(1)
SEQUENCES = {name: "".join(_RANDOM.choices("ACGT", k=3000)) for name in "abc"}


@pytest.mark.parametrize("how", [signal.SIGKILL, signal.SIGTERM], ids=["killed", "stopped"])
def test_a_broken_report_equals_an_unbroken_one(start_daemon, how):
    daemon = start_daemon("--drain-timeout", "0.1")
    with twocover.connect(daemon.address) as client:
        corpus = client.create_corpus("c", SEQUENCES)
        unbroken, broken = corpus.report(**REPORT), corpus.report(**REPORT)
        expected, found = list(unbroken), [next(broken)]
        assert len(expected) == 3 * REPORT["limit"]
        for _ in range(2):
            daemon.stop(how)
            restart = threading.Timer(1, daemon.start)
            restart.start()
            try:
                found.extend(islice(broken, 50_000))
            finally:
                restart.join()
        found.extend(broken)
    assert found == expected
    assert broken.one_covers == unbroken.one_covers


def test_a_report_gives_up_on_a_daemon_that_stays_away(daemon):
    with twocover.connect(daemon.address, retry_for=0.5) as client:
        report = client.create_corpus("c", SEQUENCES).report(**REPORT)
        next(report)
        daemon.stop()
        # This also shows that the reports above are really broken off.
        with pytest.raises(twocover.UnavailableError):
            list(report)


def test_a_report_does_not_resume_on_other_content(daemon, client):
    report = client.create_corpus("c", SEQUENCES).report(**REPORT)
    next(report)
    client.create_corpus("c", {"a": "ab"}, replace=True)
    daemon.stop()
    daemon.start()
    with pytest.raises(twocover.FailedPreconditionError):
        list(report)


def test_a_report_does_not_wait_for_a_daemon_that_never_answered(daemon):
    daemon.stop()
    with (
        twocover.connect(daemon.address, retry_for=10**6) as client,
        pytest.raises(twocover.UnavailableError),
    ):
        next(client.inline("ab").report())


def test_reports_left_early_free_their_streams(start_daemon):
    with twocover.connect(start_daemon("--max-streams", "16").address) as client:
        corpus = client.create_corpus("c", SEQUENCES)
        closed = []
        for _ in range(20):
            assert next(corpus.report(**REPORT)).sequence == "a"
            closed.append(corpus.report(**REPORT))
            next(closed[-1])
            closed[-1].close()


def test_runs_and_checks_go_on_too(daemon, client):
    def restart():
        daemon.stop()
        daemon.start()

    corpus = client.create_corpus("c", {"a": "".join(_RANDOM.choices("AC", k=2_000_000))})
    runs = corpus.runs(min_length=6)
    found = [next(runs)]
    restart()
    assert [*found, *runs] == list(corpus.runs(min_length=6))

    def pairs():
        for number in range(30_000):
            if number == 15_000:
                restart()
            yield "A", "C" if number % 3 else "CC"

    assert corpus.check(pairs()) == [number % 3 != 0 for number in range(30_000)]


def test_a_check_does_not_go_on_with_other_content(daemon, client):
    def pairs():
        for number in range(30_000):
            if number == 15_000:
                client.create_corpus("c", {"a": "CCCC"}, replace=True)
                daemon.stop()
                daemon.start()
            yield "A", "C"

    with pytest.raises(twocover.FailedPreconditionError, match="replaced"):
        client.create_corpus("c", {"a": "ACAC"}).check(pairs())
