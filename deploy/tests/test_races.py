"""Orders of events that could lose a write or mix two versions, on the real binary."""

import signal
import subprocess
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

import twocover
from bucket import BINARY, Proxy


def text_of(replica):
    return dict(replica.client.corpus("c").export())["s"]


@pytest.mark.parametrize("ending", ["killed client", "deadline"])
@pytest.mark.parametrize("change", ["replace", "delete"])
def test_an_abandoned_write_spares_a_later_one(bucket, start_replica, tmp_path, change, ending):
    a, b = start_replica(), start_replica()
    a.client.create_corpus("c", {"s": "old"})
    arrived, released = bucket.hold_next(Proxy.is_swap)
    if ending == "deadline":
        with (
            twocover.connect(a.address, retry_for=0, timeout=1) as client,
            pytest.raises(twocover.DeadlineExceededError),
        ):
            client.corpus("c").delete() if change == "delete" else client.create_corpus(
                "c", {"s": "abandoned"}, replace=True
            )
    else:
        (tmp_path / "a.fa").write_text(">s\nACGT\n")
        words = ["remove", "c"] if change == "delete" else ["add", "c", "a.fa", "--replace"]
        command = [BINARY, "corpus", *words, f"--server={a.address}"]
        with subprocess.Popen(command, cwd=tmp_path) as client:
            arrived.wait(30)
            client.kill()
    assert arrived.is_set()
    b.client.create_corpus("c", {"s": "later"}, replace=True)
    time.sleep(0.2)
    released.set()
    time.sleep(0.5)
    assert text_of(a) == text_of(b) == "later"


def test_a_repeated_delete_spares_a_new_corpus(bucket, start_replica):
    bucket.ignores_delete_conditions = True
    a, b = start_replica(), start_replica()
    old = a.client.create_corpus("c", {"s": "old"})
    arrived, released = bucket.hold_next(
        lambda request: request.command != "GET" and "/names/" in request.path, "after"
    )
    with ThreadPoolExecutor(1) as pool:
        deleted = pool.submit(old.delete)
        assert arrived.wait(30)
        b.client.create_corpus("c", {"s": "new"})
        released.set()
        deleted.result()
    assert text_of(b) == "new"


@pytest.mark.parametrize("step", ["/snapshots/", "/names/"])
def test_cleaning_spares_the_upload_of_a_paused_replica(bucket, start_replica, step):
    replica = start_replica()
    replica.client.create_corpus("c", {"s": "old"})
    arrived, released = bucket.hold_next(
        lambda request: request.command == "PUT" and step in request.path,
        "after" if step == "/snapshots/" else "before",
    )
    with ThreadPoolExecutor(1) as pool:
        stored = pool.submit(replica.client.create_corpus, "c", {"s": "new"}, replace=True)
        assert arrived.wait(30)
        replica.process.send_signal(signal.SIGSTOP)
        deleted = [bucket.clean(0)["deleted"] for _ in range(2)]
        released.set()
        replica.process.send_signal(signal.SIGCONT)
        stored.result()
    assert deleted == [0, 1]
    assert text_of(start_replica()) == "new"


def test_uploads_beside_cleaning_with_no_grace_are_all_whole(bucket, start_replica):
    client, names = start_replica().client, [f"c{number}" for number in range(60)]
    with ThreadPoolExecutor(4) as pool:
        uploads = [pool.submit(client.create_corpus, name, {"s": name}) for name in names]
        while not all(upload.done() for upload in uploads):
            bucket.clean(0)
    assert [dict(upload.result().export())["s"] for upload in uploads] == names


@pytest.mark.parametrize(
    "command",
    [
        ["check", "--corpus=c", "--pairs=pairs.tsv"],
        ["check", "--corpus=c", "--pair", "AB", "BB"],
        ["shortest", "--corpus=c", "--region=s:1-3"],
        ["explain", "--corpus=c"],
        ["corpus", "show", "c"],
    ],
    ids=" ".join,
)
def test_a_command_keeps_to_one_version(bucket, start_replica, tmp_path, monkeypatch, command):
    """The corpus is replaced just before each of the command's calls in turn."""
    reader, writer = start_replica(), start_replica()
    monkeypatch.chdir(tmp_path)
    (tmp_path / "pairs.tsv").write_text("AB\tBA\n" * 3)
    for call in range(1, 20):
        writer.client.create_corpus("c", {"s": "ABABAB", "t": "ABA"}, replace=True)
        reads = []

        def replace(request, call=call, reads=reads):
            if request.command == "GET" and request.path.endswith("/names/c"):
                reads.append(request)
                if len(reads) == call + 1:
                    writer.client.create_corpus("c", {"s": "CCCCCC", "t": "CCC"}, replace=True)

        bucket.behave(before=replace)
        outcome = reader.run(*command)
        bucket.behave()
        if len(reads) <= call:
            break
        # A hint is left out if the call for it fails.
        is_refused = outcome.returncode != 0 and "was replaced" in outcome.stderr
        writer.client.create_corpus("c", {"s": "ABABAB", "t": "ABA"}, replace=True)
        assert is_refused or outcome.stdout == reader.run(*command).stdout
    assert 1 < call < 19
