"""Replicas on a bucket, beside a daemon on a data directory: python benches/replicas.py

It needs the Python client, the binary, two cores, 7 GB of disk, and TWOCOVER_STORE and the AWS_*
variables for a bucket that it may write to.
"""

import os
import random
import re
import statistics
import subprocess
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from functools import partial
from urllib.request import urlopen

import twocover

BINARY = os.environ.get("TWOCOVER_BIN", "twocover")
STORE = f"--store={os.environ['TWOCOVER_STORE']}"
SEQUENCES, LENGTH = 200_000, 10_000


@dataclass
class Daemon:
    address: str
    metrics: str
    client: twocover.Client

    def bytes_read(self) -> int:
        page = urlopen(f"http://{self.metrics}/metrics").read().decode()
        return int(page.split('store_bytes_total{direction="read"} ')[1].split()[0])


@contextmanager
def daemon(*flags: str, core: int | None = None, endpoint: str | None = None) -> Iterator[Daemon]:
    pinning = [] if core is None else ["taskset", "--cpu-list", str(core)]
    ports = ["--listen=127.0.0.1:0", "--metrics-listen=127.0.0.1:0", "--log-level=warn"]
    environment = {name: value for name, value in os.environ.items() if name != "TWOCOVER_STORE"}
    environment |= {"AWS_ENDPOINT_URL": endpoint} if endpoint else {}
    with tempfile.TemporaryDirectory() as home:
        command = [*pinning, BINARY, "serve", f"--data-dir={home}", *ports, *flags]
        with subprocess.Popen(
            command, env=environment, stdout=subprocess.PIPE, text=True
        ) as process:
            assert process.stdout is not None
            address, metrics = re.findall(
                r"://([\d.:]+)", process.stdout.readline() + process.stdout.readline()
            )
            try:
                with twocover.connect(address) as client:
                    yield Daemon(address, metrics, client)
            finally:
                process.kill()


def dna(length: int, seed: int) -> str:
    return random.Random(seed).randbytes(length).translate(b"ACGT" * 64).decode()


def seconds(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def warm() -> None:
    print("| Warm FindShortest | Median, ms |\n|---|--:|")
    for label, flags in [
        ("Data directory", []),
        ("Bucket, without the pointer", [STORE, "--max-staleness=3600"]),
        ("Bucket", [STORE]),
    ]:
        with daemon(*flags) as one:
            corpus = one.client.create_corpus("bench-warm", {"s": dna(10**6, 0)})
            median = statistics.median(seconds(corpus.shortest) for _ in range(500))
            print(f"| {label} | {median * 1000:.2f} |")


def cold() -> None:
    with daemon(STORE) as writer:
        sequences = ((f"s{seed}", dna(LENGTH, seed)) for seed in range(SEQUENCES))
        size = writer.client.create_corpus(
            "bench-cold", sequences, replace=True
        ).info.snapshot_bytes
    start = time.perf_counter()
    with daemon(STORE) as replica:
        ready = time.perf_counter() - start
        answer = seconds(lambda: replica.client.corpus("bench-cold").shortest(sequence="s123456"))
        read = replica.bytes_read()
    print(f"\nA cold replica is ready in {ready * 1000:.0f} ms.")
    print(f"It answers {answer * 1000:.0f} ms later.")
    print(f"It read {read:,} of {size:,} bytes, or {100 * read / size:.3f}% (target 1%).")


def shards(replicas: list[Daemon]) -> None:
    question = [BINARY, "units", "--corpus=bench-units", "--format=tsv"]
    commands = [
        [*question, f"--shard={index}/{len(replicas)}", f"--server={replica.address}"]
        for index, replica in enumerate(replicas)
    ]
    running = [subprocess.Popen(command, stdout=subprocess.DEVNULL) for command in commands]
    assert {each.wait() for each in running} == {0}


def sharded() -> None:
    def allele(seed: int) -> str:
        chance, unit = random.Random(seed), dna(2 + seed % 30, seed)
        copies = (unit if chance.random() < 0.8 else unit[1:] for _ in range(1500 // len(unit)))
        return dna(200, -seed) + "".join(copies)

    with ExitStack() as stack:
        pair = [stack.enter_context(daemon(STORE, core=core)) for core in range(2)]
        pair[0].client.create_corpus("bench-units", {f"a{n}": allele(n) for n in range(10_000)})
        one, two = (min(seconds(partial(shards, pair[:n])) for _ in range(2)) for n in (1, 2))
    print(f"\nunits on one replica of one core takes {one:.2f} s, and on two {two:.2f} s:")
    print(f"{one / two:.2f} times as fast (target 1.7).")


if __name__ == "__main__":
    warm()
    sharded()
    cold()
