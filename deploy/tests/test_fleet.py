"""Three replicas under one name, reached directly and through the shipped Envoy configuration."""

import json
import random
import signal
import subprocess
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

import twocover
from bucket import BINARY
from machine import DEPLOY, TOKEN, eventually, mount_secret

HOST, ACCESS = "twocover-replicas", Path("/etc/twocover")
DIRECT, ENVOY = f"https://{HOST}:7420", f"https://{HOST}:7443"
REPORT = {"limit": 30_000, "min_length": 300, "text_limit": 300}
SEQUENCES = {name: "".join(random.Random(name).choices("ACGT", k=3000)) for name in "abc"}
SHORTEST = 'requests_total{method="FindShortest",code="OK"}'


def connect(address, **settings):
    return twocover.connect(address, ca_cert=ACCESS / "ca.crt", token=TOKEN, **settings)


def command(address, *arguments):
    return [
        BINARY,
        *arguments,
        f"--server={address}",
        f"--ca-cert={ACCESS / 'ca.crt'}",
        f"--token={TOKEN}",
    ]


def answers(address):
    return subprocess.run(command(address, "corpus", "list"), capture_output=True).returncode == 0


@pytest.fixture
def fleet(new_machine, start_replica):
    mount_secret(ACCESS, 0, 0o400, HOST)
    addresses = [f"127.0.0.{number}" for number in (2, 3, 4)]
    Path("/etc/hosts").write_text("".join(f"{address} {HOST}\n" for address in addresses))
    Path("/etc/host.conf").write_text("multi on\n")
    Path("/etc/ssl/certs").mkdir(parents=True)
    Path("/etc/ssl/certs/ca-certificates.crt").write_bytes((ACCESS / "ca.crt").read_bytes())
    flags = [
        f"--tls-cert={ACCESS}/tls.crt",
        f"--tls-key={ACCESS}/tls.key",
        f"--token-file={ACCESS}/tokens",
        "--drain-timeout=1",
    ]
    replicas = [start_replica(*flags, address=f"{address}:7420") for address in addresses]
    with subprocess.Popen(
        ["envoy", "-c", DEPLOY / "envoy.yaml", "--disable-hot-restart", "-l", "error"]
    ) as envoy:
        try:
            eventually(lambda: answers(ENVOY))
            yield replicas
        finally:
            envoy.kill()


def test_both_clients_use_every_address_of_a_name(fleet):
    def grows(ask):
        before = [replica.metric(SHORTEST) for replica in fleet]
        for _ in range(60):
            ask()
        return all(
            replica.metric(SHORTEST) > count for replica, count in zip(fleet, before, strict=True)
        )

    with connect(DIRECT) as client:
        corpus = client.create_corpus("c", SEQUENCES)
        assert grows(corpus.shortest)
    assert grows(
        lambda: subprocess.run(
            command(DIRECT, "shortest", "--corpus=c"), capture_output=True, check=True
        )
    )


@pytest.mark.parametrize("address", [DIRECT, ENVOY])
def test_streams_go_on_when_every_replica_dies(fleet, address):
    flags = [
        "report",
        "--corpus=c",
        "--limit=30000",
        "--min-length=300",
        "--text-limit=300",
        "--format=tsv",
    ]
    with connect(address) as client:
        corpus = client.create_corpus("c", SEQUENCES)
        expected = list(corpus.report(**REPORT))
        printed = subprocess.run(command(address, *flags), capture_output=True, check=True).stdout
        # Paused readers must not hold up the others either.
        reports = [corpus.report(**REPORT) for _ in range(6)]
        found = [next(report) for report in reports][:1]
        assert len(corpus.shortest()) == 3
        with subprocess.Popen(command(address, *flags), stdout=subprocess.PIPE) as cli:
            start = cli.stdout.read(1000)
            for replica in fleet:
                replica.lose_disk()
                replica.start()
            assert start + cli.stdout.read() == printed
        assert cli.returncode == 0
        assert [*found, *reports[0]] == expected


@pytest.mark.parametrize("address", [DIRECT, ENVOY])
def test_a_rolling_restart_under_load_fails_no_call(fleet, address, tmp_path):
    over, file = threading.Event(), tmp_path / "a.fa"
    file.write_text(">a\nCAGCAGCAGCCGCCG\n")

    def python(client, name):
        corpus = client.create_corpus(name, SEQUENCES, replace=True)
        assert len(corpus.spread(2).units()) == 3
        assert sum(1 for _ in corpus.report(limit=3000)) == 9000
        assert corpus.check([("A", "C")], sequence="a") == [False]
        corpus.delete()

    def cli(_, name):
        for arguments in ["corpus", "add", name, file], ["shortest", f"--corpus={name}"]:
            run = subprocess.run(
                command(address, *arguments, "--format=json"), stdout=subprocess.PIPE, check=True
            )
        assert json.loads(run.stdout)["total_length"] == 6
        subprocess.run(command(address, "corpus", "remove", name), check=True)

    def work(step, name):
        with connect(address) as client:
            for count in range(1, 10_000):
                step(client, name)
                if over.is_set():
                    return count
        return 0

    with ThreadPoolExecutor(4) as pool:
        workers = [pool.submit(work, step, f"c{n}") for n, step in enumerate([python, cli] * 2)]
        try:
            for replica in fleet:
                time.sleep(2.5)
                replica.process.send_signal(signal.SIGTERM)
                assert replica.process.wait(timeout=60) == 0
                replica.lose_disk()
                replica.start()
        finally:
            over.set()
        assert all(worker.result() > 1 for worker in workers)
