"""Runs the binary that TWOCOVER_BIN names as a daemon on a loopback port."""

import os
import signal
import subprocess
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
BINARY = Path(os.environ.get("TWOCOVER_BIN", ROOT / "target/release/twocover"))


class Daemon:
    def __init__(self, data_dir, *flags, environment=None):
        self.environment = environment or {}
        self.data_dir = data_dir
        self.flags = flags
        self.address = "127.0.0.1:0"
        self.start()

    def start(self):
        """Returns once it serves. A restart takes the same port."""
        command = [BINARY, "serve", "--listen", self.address, "--data-dir", self.data_dir]
        self.process = subprocess.Popen(
            [*command, "--log-level", "warn", *self.flags],
            stdout=subprocess.PIPE,
            text=True,
            env=self.environment,
        )
        with self.process.stdout as output:
            line = output.readline()
        assert line.startswith("listening on "), "the daemon did not start"
        self.address = line.strip().split("://")[1]

    def stop(self, how=signal.SIGKILL):
        self.process.send_signal(how)
        self.process.wait(timeout=60)
