"""How much of a throttled link to the bucket a replica uses: python benches/slow_link.py

It needs what benches/replicas.py needs, with a plain HTTP server in AWS_ENDPOINT_URL.
"""

import os
import socket
import socketserver
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from urllib.parse import urlsplit

from replicas import STORE, daemon, dna, seconds

UPSTREAM = urlsplit(os.environ["AWS_ENDPOINT_URL"])
PACKET_BYTES = 64 << 10


class Direction:
    """One direction of the link, which all connections share."""

    def __init__(self, bytes_a_second: float) -> None:
        self._rate, self._busy_until, self._lock = bytes_a_second, 0.0, threading.Lock()

    def carry(self, source: socket.socket, sink: socket.socket) -> None:
        with suppress(OSError):
            while packet := source.recv(PACKET_BYTES):
                with self._lock:
                    arrival = max(self._busy_until, time.monotonic()) + len(packet) / self._rate
                    self._busy_until = arrival
                time.sleep(max(0, arrival - time.monotonic()))
                sink.sendall(packet)
            sink.shutdown(socket.SHUT_WR)


@contextmanager
def throttled(bytes_a_second: float) -> Iterator[str]:
    """Gives an endpoint that leads to the bucket at this rate."""
    up, down = Direction(bytes_a_second), Direction(bytes_a_second)

    class Relay(socketserver.BaseRequestHandler):
        def handle(self) -> None:
            with socket.create_connection((UPSTREAM.hostname, UPSTREAM.port or 80)) as server:
                for end in server, self.request:
                    end.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                threading.Thread(target=up.carry, args=(self.request, server), daemon=True).start()
                down.carry(server, self.request)

    class Listener(socketserver.ThreadingTCPServer):
        daemon_threads, request_queue_size = True, 128

    with Listener(("127.0.0.1", 0), Relay) as listener:
        threading.Thread(target=listener.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{listener.server_address[1]}"
        listener.shutdown()


def measure(link: str, bytes_a_second: float, calls: int, length: int) -> None:
    """Each call stores one sequence as a corpus, and then reads it on a replica with no cache."""
    texts = {f"bench-link-{seed}": dna(length, seed) for seed in range(calls)}
    with (
        throttled(bytes_a_second) as endpoint,
        daemon(
            STORE, f"--max-builds={calls}", "--max-build-memory=32GiB", endpoint=endpoint
        ) as writer,
        daemon(STORE, endpoint=endpoint) as reader,
        ThreadPoolExecutor(calls) as pool,
    ):

        def store(name: str) -> None:
            writer.client.create_corpus(name, iter([("s", texts[name])]), replace=True)

        def read(name: str) -> None:
            reader.client.corpus(name).shortest()

        def share(work: Callable[[str], None]) -> float:
            return calls * length / seconds(lambda: list(pool.map(work, texts))) / bytes_a_second

        shares = share(store), share(read)
    print(f"| {link} | {calls} of {length / 1e6:.0f} MB | {shares[0]:.0%} | {shares[1]:.0%} |")


if __name__ == "__main__":
    print("| Link | Calls at once | Upload | Cold read |\n|---|---|--:|--:|")
    measure("2 Mbit/s", 2.5e5, 1, 20_000_000)
    measure("20 Mbit/s", 2.5e6, 1, 40_000_000)
    measure("50 MB/s", 5e7, 24, 40_000_000)
