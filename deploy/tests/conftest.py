"""`.ci/deploy` runs these as root in new mount and network namespaces, with only loopback."""

import os
import shutil
import subprocess
import uuid
from pathlib import Path

import pytest

from bucket import Bucket, Replica
from machine import BINARY
from s3_servers import s3_server


@pytest.fixture(scope="session", autouse=True)
def _namespaces():
    assert os.environ.get("IN_NEW_NAMESPACES"), "run these through .ci/deploy"


@pytest.fixture
def new_machine(tmp_path):
    """Hides what the machine has in /etc and /var/lib, and installs the binary."""
    binary = shutil.copy(os.environ["TWOCOVER_BIN"], tmp_path)
    places = ["/etc", "/var/lib", Path(BINARY).parent]
    for place in places:
        subprocess.run(["mount", "-t", "tmpfs", "-o", "mode=755", "none", place], check=True)
    shutil.copy(binary, BINARY)
    yield
    subprocess.run(["umount", *places], check=True)


@pytest.fixture(scope="session")
def s3_port(tmp_path_factory):
    with s3_server(tmp_path_factory.mktemp("s3")) as port:
        yield port


@pytest.fixture
def bucket(s3_port):
    bucket = Bucket(s3_port, uuid.uuid4().hex)
    yield bucket
    bucket.close()


@pytest.fixture
def start_replica(bucket, tmp_path):
    replicas = []

    def start(*flags, **settings):
        replicas.append(Replica(bucket, tmp_path / f"replica{len(replicas)}", *flags, **settings))
        return replicas[-1]

    yield start
    for replica in replicas:
        replica.close()
