"""What a replica fetches from the bucket, and what it does when its disk is full."""

import json
import subprocess
import time

import pytest

import twocover
from bucket import READ, dna

CHROMOSOME = 3_000_000


@pytest.fixture
def genome(start_replica):
    sequences = {f"chr{number}": dna(CHROMOSOME, number) for number in range(8)}
    start_replica().client.create_corpus("g", sequences)
    return sequences


def test_names_and_lengths_cost_kilobytes(genome, start_replica):
    cold = start_replica()
    listed = cold.client.corpus("g").sequences()
    assert [(each.sequence, each.length) for each in listed] == [
        (name, CHROMOSOME) for name in genome
    ]
    assert "chr7" in cold.run("corpus", "show", "g").stdout
    assert cold.metric(READ) < 5000


def test_a_damaged_name_or_length_is_never_listed(bucket, start_replica):
    start_replica().client.create_corpus("c", {"chr1": dna(5000, 1)})
    [key] = bucket.keys("snapshots")
    sound = bucket.get(key)
    for old, new in (
        (b"chr1", b"chr2"),
        ((5000).to_bytes(4, "little"), (4999).to_bytes(4, "little")),
    ):
        bucket.put(key, sound.replace(old, new, 1))
        with pytest.raises(twocover.DataLossError):
            start_replica().client.corpus("c").sequences()


def test_a_shard_fetches_only_its_own_sequences(genome, start_replica, tmp_path):
    regions = tmp_path / "regions.bed"
    starts = range(0, CHROMOSOME, 100_000)
    regions.write_text("".join(f"{name}\t{at}\t{at + 100}\n" for name in genome for at in starts))
    for flags in [f"--regions={regions}"], []:
        cold = start_replica()
        assert cold.run("count", "--corpus=g", "--shard=1/4", *flags).returncode == 0
        assert 2 * CHROMOSOME < cold.metric(READ) < 2.1 * CHROMOSOME


def test_a_sorted_job_fetches_each_chromosome_once(genome, start_replica, tmp_path):
    regions = tmp_path / "regions.bed"
    starts = range(0, CHROMOSOME, 100_000)
    regions.write_text(
        "".join(f"{name}\t{at}\t{at + 50_000}\n" for name in genome for at in starts)
    )
    cold = start_replica("--cache-size=4MiB")
    found = cold.run("shortest", "--corpus=g", f"--regions={regions}", "--format=json")
    assert len([json.loads(line) for line in found.stdout.splitlines()]) == 8 * len(starts)
    assert cold.metric(READ) < 8.1 * CHROMOSOME


def test_calls_that_give_up_stop_fetching_and_still_add_up(bucket, genome, start_replica):
    cold, fetched = start_replica(), []
    bucket.behave(packet_seconds=0.1)
    with twocover.connect(cold.address, retry_for=0, timeout=0.8) as client:
        corpus = client.corpus("g")
        for _ in range(40):
            try:
                assert corpus.regions("chr3:1-9").count()
                break
            except twocover.DeadlineExceededError:
                time.sleep(0.3)
                fetched.append(cold.metric(READ))
                time.sleep(0.3)
                assert cold.metric(READ) == fetched[-1]
    assert 2 <= len(fetched) < 40
    assert cold.metric(READ) < 1.01 * CHROMOSOME


def test_a_full_disk_is_freed_of_old_parts(genome, start_replica, tmp_path):
    disk = tmp_path / "replica1/data"
    disk.mkdir(parents=True)
    subprocess.run(["mount", "-t", "tmpfs", "-o", "size=10m", "none", disk], check=True)
    try:
        client = start_replica().client
        for name, text in genome.items():
            assert dict(client.corpus("g").export(sequence=name)) == {name: text}
        for text in genome.values():
            assert dict(client.create_corpus("c", {"s": text}, replace=True).export()) == {
                "s": text
            }
        with pytest.raises(twocover.ResourceExhaustedError, match="make room"):
            client.create_corpus("large", genome)
        assert client.corpus("g").count(sequence="chr0")
    finally:
        subprocess.run(["umount", "--lazy", disk], check=True)
