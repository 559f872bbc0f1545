"""Replicas that are killed, on a bucket that misbehaves, still act as one store."""

import random
import signal
import threading
import time
from collections import Counter, defaultdict
from concurrent.futures import ThreadPoolExecutor

import pytest

import twocover
from history import UNKNOWN, Call, is_linearizable

KINDS = ["read", "create", "replace", "update", "delete"]
WRITE_STEPS = ["WriteBlock", "SyncFile", "UploadSnapshot", "CompleteSnapshot", "WritePointer"]


def read(client, name):
    try:
        return "+".join(text for _, text in client.corpus(name).export())
    except twocover.NotFoundError:
        return None


def test_the_checker_refuses_a_lost_write_and_a_step_back():
    def history(*steps):
        return [Call(at, at + 0.5, *step) for at, step in enumerate(steps)]

    a, b = ("create", "a", "ok"), ("replace", "b", "ok")
    read_a, read_b, maybe_b = ("read", "a", "ok"), ("read", "b", "ok"), ("replace", "b", UNKNOWN)
    assert is_linearizable(history(a, maybe_b, read_a, read_b))
    assert not is_linearizable(history(a, b, read_a))
    assert not is_linearizable(history(a, maybe_b, read_b, read_a))
    assert not is_linearizable(history(a, ("create", "b", "ok")))
    assert not is_linearizable(history(a, ("read", None, "ok")))
    x, y = ("update", "x", "ok"), ("update", "y", "ok")
    assert is_linearizable(history(a, x, y, ("read", "a+x+y", "ok")))
    assert not is_linearizable(history(a, x, y, ("read", "a+y", "ok")))


@pytest.mark.parametrize("step", [*WRITE_STEPS, "RemovePointer", "Acknowledge"])
def test_a_kill_at_each_step_leaves_the_old_or_the_new(start_replica, step):
    witness, victim = start_replica(), start_replica(fault=f"{step}:kill")
    witness.client.create_corpus("c", {"s": "old"})

    def change():
        if step == "RemovePointer":
            victim.client.corpus("c").delete()
        victim.client.create_corpus("c", {"s": "new"}, replace=True)

    with pytest.raises(twocover.UnavailableError):
        change()
    assert victim.process.wait() == -9
    assert read(witness.client, "c") == ("new" if step == "Acknowledge" else "old")


def perform(client, kind, name, value):
    """The value and the outcome."""
    try:
        if kind == "read":
            return read(client, name), "ok"
        corpus = twocover.Corpus(client._transport, twocover.CorpusInfo(name, *[None] * 10))
        if kind == "delete":
            corpus.delete()
        elif kind == "update":
            corpus.update({value: value})
        else:
            client.create_corpus(name, {"s": value}, replace=kind == "replace")
    except twocover.AlreadyExistsError:
        return value, "exists"
    except twocover.NotFoundError:
        return value, "absent"
    except (twocover.UnavailableError, twocover.DeadlineExceededError):
        return value, UNKNOWN
    except twocover.Error as error:
        # With no grace, a snapshot can be cleaned away under a read. The two ends of a call can
        # also disagree on which of them gave up first.
        if (kind, error.code) not in {
            ("read", "ABORTED"),
            ("update", "ABORTED"),
        } and error.code != "CANCELLED":
            raise
        return value, UNKNOWN
    return value, "ok"


def delay(_):
    time.sleep(random.uniform(0, 1.5) if random.random() < 0.02 else 0)


@pytest.mark.parametrize("ignores_delete_conditions", [False, True])
def test_nothing_acknowledged_is_lost_and_no_read_goes_back(
    bucket, start_replica, ignores_delete_conditions
):
    bucket.ignores_delete_conditions = ignores_delete_conditions
    replicas = [start_replica() for _ in range(3)]
    impatient = [twocover.connect(each.address, retry_for=0, timeout=0.15) for each in replicas]
    clients = [replica.client for replica in replicas] * 3 + impatient
    histories, over = defaultdict(list), threading.Event()
    bucket.behave(throttled=0.08, dropped=0.08, before=delay, after=delay)
    start = time.monotonic()

    def work(seed):
        chance = random.Random(seed)
        for number in range(5000):
            # A fresh name each second keeps the histories short enough to search.
            name, began = f"c{int(time.monotonic() - start)}", time.monotonic()
            kind = chance.choice(["read", "read", "read", "update", *KINDS])
            value, outcome = perform(chance.choice(clients), kind, name, f"{seed}-{number}")
            if (kind, outcome) != ("read", UNKNOWN):
                histories[name].append(Call(began, time.monotonic(), kind, value, outcome))
            if over.wait(0.05 if outcome == UNKNOWN else 0):
                return

    def clean():
        while not over.wait(0.1):
            bucket.run("store", "clean", "--grace=0")

    chance = random.Random(0)
    faults = [None, "WritePointer:kill", None, "Acknowledge:kill", "RemovePointer:kill", None]
    with ThreadPoolExecutor(7) as pool:
        workers = [pool.submit(work, seed) for seed in range(6)] + [pool.submit(clean)]
        try:
            for fault in faults * 4:
                paused = chance.choice(replicas).process
                time.sleep(chance.uniform(0.3, 1))
                paused.send_signal(signal.SIGSTOP)
                time.sleep(chance.uniform(0, 1))
                paused.send_signal(signal.SIGCONT)
                time.sleep(chance.uniform(0, 0.3))
                dead = [replica for replica in replicas if replica.process.poll() is not None]
                victim = chance.choice(dead or replicas)
                victim.lose_disk()
                victim.start(fault)
        finally:
            over.set()
        for worker in workers:
            worker.result()

    for client in impatient:
        client.close()
    bucket.behave()
    witness = start_replica()
    for name, calls in histories.items():
        now = time.monotonic()
        assert is_linearizable(
            [*calls, Call(now, now, "read", read(witness.client, name), "ok")]
        ), calls
    outcomes = Counter((call.kind, call.outcome) for calls in histories.values() for call in calls)
    assert all(outcomes[kind, "ok"] for kind in KINDS), outcomes
