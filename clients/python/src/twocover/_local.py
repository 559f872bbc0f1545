"""A private daemon that lives as long as its client."""

import os
import subprocess
import tempfile
import weakref
from pathlib import Path
from typing import IO

from . import _binary
from ._binary import File
from ._client import Client, connect
from ._errors import UnavailableError

# The path of a socket has at most about 100 bytes.
_MOST_DIRECTORY_BYTES = 70
# The shell outlives a killed interpreter, and so can remove the directory.
_SUPERVISOR = '"$@" 2>"$0/log"; [ $? = 0 ] || cat "$0/log"; rm -rf -- "$0"'

_lifelines: "weakref.WeakSet[IO[bytes]]" = weakref.WeakSet()


def local(data_dir: File | None = None, *, timeout: float | None = None) -> Client:
    """Starts a daemon that only this user can reach, and gives its client.

    The daemon ends when the client is closed, or with the interpreter. Its corpora end with it,
    unless they are kept in `data_dir`.
    """
    binary = _binary.find()
    is_short = len(os.fsencode(tempfile.gettempdir())) <= _MOST_DIRECTORY_BYTES
    home = Path(tempfile.mkdtemp(prefix="twocover-", dir=None if is_short else "/tmp"))
    address = f"unix:{home / 'socket'}"
    settings = [
        f"--listen={address}",
        f"--data-dir={home / 'data' if data_dir is None else Path(data_dir).expanduser()}",
        "--stop-with-stdin",
        "--drain-timeout=0",
        "--log-level=warn",
        # It shares its memory with no one.
        "--max-inline-size=1GiB",
        "--max-message-size=1GiB",
    ]
    daemon = subprocess.Popen(
        ["/bin/sh", "-c", _SUPERVISOR, home, binary, "serve", *settings],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        env=_binary.environment(),
        # Ctrl-C, and a notebook's interrupt, go to the whole process group.
        start_new_session=True,
    )
    assert daemon.stdin is not None
    assert daemon.stdout is not None
    _lifelines.add(daemon.stdin)
    if not (said := daemon.stdout.readline()).startswith(b"listening on "):
        cause = (said + daemon.stdout.read()).decode(errors="replace").strip()
        _stop(daemon, os.getpid())
        raise UnavailableError(f"the daemon did not start: {cause}", "UNAVAILABLE")
    daemon.stdout.close()
    client = connect(address, timeout=timeout, retry_for=0)
    # Corpora keep the transport alive after their client is dropped.
    transport = client._transport
    transport.on_close = weakref.finalize(transport, _stop, daemon, os.getpid())
    return client


def _stop(daemon: "subprocess.Popen[bytes]", owner: int) -> None:
    if os.getpid() == owner:
        with daemon:
            pass  # Leaving closes its input and waits for its end.


def _drop_lifelines() -> None:
    """A forked child must not keep its parent's daemon alive."""
    for lifeline in _lifelines:
        lifeline.close()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_drop_lifelines)
