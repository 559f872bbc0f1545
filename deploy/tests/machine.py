"""What the tests of the deployment files share."""

import os
import re
import signal
import subprocess
import time
from contextlib import contextmanager
from pathlib import Path

import trustme

DEPLOY = Path(__file__).resolve().parents[1]
ROOT = DEPLOY.parent
BINARY = "/usr/local/bin/twocover"
IMAGE = (DEPLOY / "Dockerfile").read_text().rsplit("\nFROM ", 1)[1]
TOKEN = "t" * 32


def image(instruction):
    return re.findall(rf"^{instruction} (.*)", IMAGE, re.MULTILINE)


@contextmanager
def running(command, user, environment, wrapper=()):
    """Serves for the length of the block, and must then stop cleanly on SIGTERM."""
    as_user = ["setpriv", f"--reuid={user}", f"--regid={user}", "--clear-groups", "--no-new-privs"]
    with subprocess.Popen(
        [*as_user, *wrapper, *command], env=environment, cwd="/", stdout=subprocess.PIPE, text=True
    ) as daemon:
        try:
            assert daemon.stdout.readline().startswith("listening on ")
            yield
            daemon.send_signal(signal.SIGTERM)
            assert daemon.wait(timeout=30) == 0
        finally:
            daemon.kill()


def twocover(*arguments, stdin=None):
    run = subprocess.run([BINARY, *arguments], input=stdin, stdout=subprocess.PIPE, check=True)
    return run.stdout


def mount_secret(directory, group, mode, host):
    """As the kubelet leaves it: root's, and open to the pod's group."""
    authority = trustme.CA()
    certificate = authority.issue_cert(host)
    directory.mkdir()
    for name, content in {
        "ca.crt": authority.cert_pem.bytes(),
        "tls.crt": certificate.cert_chain_pems[0].bytes(),
        "tls.key": certificate.private_key_pem.bytes(),
        "tokens": f"read-write {TOKEN}\n".encode(),
    }.items():
        (directory / name).write_bytes(content)
        os.chown(directory / name, 0, group)
        (directory / name).chmod(mode)


def eventually(holds):
    for _ in range(1200):
        if holds():
            return
        time.sleep(0.1)
    raise TimeoutError
