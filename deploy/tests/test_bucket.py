"""One or two replicas on a bucket: its cache, its faults, its cleaning and its layout."""

import json
import os
import shutil
import subprocess
from concurrent.futures import ThreadPoolExecutor

import grpc
import pytest
from grpc_health.v1 import health_pb2, health_pb2_grpc

import twocover
from bucket import READ, dna
from machine import DEPLOY, ROOT, eventually
from s3_servers import KEY_ID, SECRET, SERVER


def many(count=40):
    """A block each."""
    return {f"s{seed}": dna(300_000, seed) for seed in range(count)}


def test_the_catalogue_tests_of_the_data_directory_pass_on_a_bucket(bucket):
    environment = os.environ | {
        f"TWOCOVER_TEST_{name}": value for name, value in bucket.environment.items()
    }
    command = [
        "cargo",
        "test",
        "--offline",
        "--test=daemon",
        "--",
        "catalogue::",
        "queries::",
        "repeats::",
        "updates::",
    ]
    subprocess.run(command, cwd=ROOT, env=environment, check=True)
    assert len(bucket.keys("")) > 30


def test_of_racing_creates_on_two_replicas_one_wins(start_replica):
    clients = [start_replica().client for _ in range(2)]
    with ThreadPoolExecutor(8) as pool:
        for name in "abcde":
            tries = [
                pool.submit(clients[n % 2].create_corpus, name, {"s": str(n)}) for n in range(8)
            ]
            [winner] = (each.result() for each in tries if each.exception() is None)
            assert (
                sum(isinstance(each.exception(), twocover.AlreadyExistsError) for each in tries)
                == 7
            )
            assert [client.corpus(name).info for client in clients] == [winner.info] * 2


def test_a_cold_replica_fetches_what_a_call_needs_and_its_cache_heals(bucket, start_replica):
    sequences = many()
    expected = start_replica().client.create_corpus("c", sequences).shortest(sequence="s7")
    cold = start_replica()
    corpus = cold.client.corpus("c")
    assert corpus.shortest(sequence="s7") == expected
    region = bucket.run("shortest", "--corpus=c", "--region=s7:1-100", f"--server={cold.address}")
    assert region.returncode == 0
    assert 300_000 < cold.metric(READ) < 320_000

    cold.kill()
    cold.start()
    with twocover.connect(cold.address) as client:
        assert client.corpus("c").shortest(sequence="s7") == expected
        assert (cold.metric("cache_misses_total"), cold.metric("cache_hits_total")) == (0, 5)
        for damage in (
            lambda old: old[:-1] + bytes([old[-1] ^ 1]),
            lambda old: b"A" * len(old),
            lambda _: b"",
        ):
            for file in cold.cached():
                file.write_bytes(damage(file.read_bytes()))
            assert client.corpus("c").shortest(sequence="s7") == expected


def test_one_name_among_many_needs_little_of_the_name_table(start_replica):
    start_replica().client.create_corpus("c", ((f"s{number}", "ab") for number in range(300_000)))
    cold = start_replica()
    assert cold.client.corpus("c").shortest(sequence="s123456")[0].sequence == "s123456"
    assert cold.metric(READ) < 300_000 * 8
    with pytest.raises(twocover.NotFoundError):
        cold.client.corpus("c").shortest(sequence="absent")


def test_a_corpus_larger_than_the_cache_can_be_walked(start_replica):
    sequences, replica = many(120), start_replica("--cache-size=2MiB")
    corpus, largest = replica.client.create_corpus("c", sequences), 0
    for name, text in corpus.export():
        assert text == sequences.pop(name)
        largest = max(largest, replica.metric("cache_bytes"))
    assert not sequences
    assert largest <= 2 << 20
    assert sum(file.stat().st_size for file in replica.cached()) <= 2 << 20


def test_damage_in_the_bucket_is_never_a_wrong_answer(bucket, start_replica):
    text = dna(500, 1)
    expected = start_replica().client.create_corpus("c", {"s": text}).count()
    [key] = bucket.keys("snapshots")
    sound, at = bucket.get(key), bucket.get(key).index(text.encode())

    def flipped(position):
        return sound[:position] + bytes([sound[position] ^ 1]) + sound[position + 1 :]

    for damaged in flipped(at), flipped(3), flipped(len(sound) - 9), sound[:-8], sound[:10]:
        bucket.put(key, damaged)
        corpus = start_replica().client.corpus("c")
        with pytest.raises(twocover.DataLossError):
            corpus.count()
        assert corpus.verify().state == "damaged"
    bucket.put(key, flipped(at + 700))
    corpus = start_replica().client.corpus("c")
    assert corpus.count() == expected
    assert corpus.verify().index_rebuilt
    assert bucket.get(f"snapshots/{json.loads(bucket.get('names/c'))['snapshot']}") == sound
    bucket.put("names/c", b"{")
    with pytest.raises(twocover.DataLossError):
        corpus.count()
    assert "nothing was cleaned" in bucket.run("store", "clean").stderr


@pytest.mark.parametrize("fault", [{"hangs": True}, {"throttled": 1}, {"dropped": 1}], ids=str)
def test_a_failing_bucket_gives_unavailable_and_the_cache_still_serves(
    bucket, start_replica, fault
):
    replica = start_replica("--log-level=trace")
    with twocover.connect(replica.address, retry_for=0, timeout=60) as client:
        warm, cold = (client.create_corpus(name, {"s": name * 3}) for name in ("warm", "cold"))
        expected = warm.shortest()
        bucket.behave(**fault)
        with ThreadPoolExecutor(30) as pool, grpc.insecure_channel(replica.address) as channel:
            calls = [pool.submit(call) for call in [cold.shortest] * 25 + [client.corpora]]
            calls.append(pool.submit(client.create_corpus, "new", {"s": "a"}))
            health = health_pb2_grpc.HealthStub(channel).Check(health_pb2.HealthCheckRequest())
            assert health.status == health_pb2.HealthCheckResponse.SERVING
            assert all(isinstance(call.exception(), twocover.UnavailableError) for call in calls)
        assert warm.shortest() == expected
        assert replica.metric("store_up") == 0
        bucket.behave()
        assert cold.shortest()[0].one_cover_text == "cold"
    for secret in KEY_ID, SECRET, bucket.environment["AWS_ENDPOINT_URL"].removeprefix("http://"):
        assert secret not in replica.log()


def test_a_large_upload_outlasts_lost_replies(bucket, start_replica):
    sequences, replica = many(70), start_replica()
    bucket.behave(throttled=0.2, dropped=0.2)
    corpus = replica.client.create_corpus("c", sequences)
    assert corpus.verify().state == "ready"
    assert dict(corpus.export()) == sequences


@pytest.mark.skipif(SERVER != "moto", reason="dropping a header breaks the signature")
@pytest.mark.parametrize("header", ["if-match", "if-none-match"])
def test_a_server_that_ignores_conditions_is_not_written_to(bucket, start_replica, header):
    bucket.behave(ignored_headers=[header])
    with pytest.raises(twocover.FailedPreconditionError, match="conditional writes"):
        start_replica().client.create_corpus("c", {"s": "a"})


def test_listing_makes_no_request_for_each_corpus(bucket, start_replica):
    writer = start_replica()
    expected = [writer.client.create_corpus(f"c{n:03}", {"s": "a"}).info for n in range(150)]
    cold = start_replica()
    for most in 15, 2:
        bucket.requests.clear()
        assert cold.client.corpora() == expected
        assert len(bucket.requests) <= most


def test_staleness_spares_the_request_but_not_a_replicas_own_writes(bucket, start_replica):
    replica = start_replica("--max-staleness=3600")
    for text in "abab", "cdcd":
        corpus = replica.client.create_corpus("c", {"s": text}, replace=True)
        assert corpus.shortest()[0].one_cover_text == text[:2]
    bucket.requests.clear()
    corpus.shortest()
    assert bucket.requests == []


def test_cleaning_takes_two_passes_and_spares_what_is_named(bucket, start_replica):
    client = start_replica().client
    client.create_corpus("gone", {"s": "a"}).delete()
    client.create_corpus("kept", {"s": "old"})
    client.create_corpus("kept", {"s": "new"}, replace=True)
    bucket.put("snapshots/notes.txt", b"someone else's")
    for grace, waiting, deleted in (0, 2, 0), (3600, 2, 0), (0, 0, 2), (0, 0, 0):
        cleaned = bucket.clean(grace)
        assert (cleaned["named"], cleaned["waiting"], cleaned["deleted"]) == (1, waiting, deleted)
    assert (len(bucket.keys("snapshots")), bucket.keys("marks")) == (2, [])
    assert dict(start_replica().client.corpus("kept").export()) == {"s": "new"}


def test_a_data_directory_moves_in_and_back_byte_for_byte(bucket, start_replica, tmp_path):
    before, after = tmp_path / "before", tmp_path / "after"
    shutil.copytree(ROOT / "tests/daemon/fixtures", before)
    with twocover.local(before) as client:
        client.create_corpus("Large", many(), labels={"a": "b"})
        listed = client.corpora()
    for _ in range(2):
        assert bucket.run("store", "push", f"--data-dir={before}").returncode == 0
        assert bucket.run("store", "pull", f"--data-dir={after}").returncode == 0
    assert start_replica().client.corpora() == listed
    assert {f.name: f.read_bytes() for f in after.iterdir()} == {
        f.name: f.read_bytes() for f in before.glob("*.twocover")
    }

    with twocover.local(after) as client:
        client.create_corpus("Large", {"s": "other"}, replace=True)
    for direction in "push", "pull":
        assert "already exists" in bucket.run("store", direction, f"--data-dir={after}").stderr
    assert bucket.run("store", "pull", f"--data-dir={after}", "--replace").returncode == 0


def test_layout_1_with_an_earlier_index_layout_answers_and_is_left_alone(bucket, start_replica):
    fixture = DEPLOY / "tests/bucket-1"
    objects = {
        str(f.relative_to(fixture)): f.read_bytes() for f in fixture.rglob("*") if f.is_file()
    }
    for key, content in objects.items():
        bucket.put(key, content)
    replica = start_replica()
    corpus = replica.client.corpus("chars")
    assert corpus.info.content_id == json.loads(objects["names/chars"])["snapshot"][:64]
    assert corpus.count() == replica.client.inline(corpus.export()).count()
    eventually(lambda: any("layout" in file.name for file in replica.cached()))
    assert {key: bucket.get(key) for key in bucket.keys("")} == objects
