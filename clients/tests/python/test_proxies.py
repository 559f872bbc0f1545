"""Both clients tell a proxy's plain HTTP error from a daemon that is too old."""

import socketserver
import struct
import subprocess
import threading
from collections import defaultdict
from contextlib import suppress

import grpc
import pytest
from h2.config import H2Configuration
from h2.connection import H2Connection
from h2.events import DataReceived, RequestReceived, StreamEnded

import twocover
from daemon import BINARY


class Front(socketserver.BaseRequestHandler):
    """Passes on small calls, each once its request has ended."""

    def handle(self):
        self.h2 = H2Connection(H2Configuration(client_side=False, header_encoding="utf-8"))
        self.h2.initiate_connection()
        paths, bodies = {}, defaultdict(bytes)
        with suppress(ConnectionError):
            while data := self.request.recv(1 << 16):
                for event in self.h2.receive_data(data):
                    if isinstance(event, RequestReceived):
                        paths[event.stream_id] = dict(event.headers)[":path"]
                    elif isinstance(event, DataReceived):
                        bodies[event.stream_id] += event.data
                    elif isinstance(event, StreamEnded):
                        self.answer(
                            event.stream_id, paths[event.stream_id], bodies[event.stream_id]
                        )
                self.request.sendall(self.h2.data_to_send())

    def answer(self, stream, path, body):
        server = self.server
        if server.refusals and path.endswith(server.refused):
            server.refusals -= 1
            self.h2.send_headers(stream, [(":status", "503"), ("content-type", "text/html")])
            self.h2.send_data(stream, b"<h1>Service Unavailable</h1>", end_stream=True)
            return
        call = server.channel.unary_stream(path)(body[5:])
        responses = b"".join(struct.pack(">BI", 0, len(each)) + each for each in call)
        features = [each for each in call.initial_metadata() if each.key.startswith("twocover-")]
        headers = [(":status", "200"), ("content-type", "application/grpc")]
        if not server.is_old(path):
            headers += [(each.key, each.value) for each in features]
        self.h2.send_headers(stream, headers)
        self.h2.send_data(stream, responses)
        self.h2.send_headers(stream, [("grpc-status", "0")], end_stream=True)


@pytest.fixture
def front(daemon, client):
    client.create_corpus("c", {"s": "ABABAB"})
    with (
        socketserver.ThreadingTCPServer(("127.0.0.1", 0), Front) as server,
        grpc.insecure_channel(daemon.address) as server.channel,
    ):
        server.daemon_threads, server.refusals, server.is_old = True, 0, lambda _: False
        server.address = f"127.0.0.1:{server.server_address[1]}"
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield server
        server.shutdown()


def run(front, *arguments):
    command = [BINARY, *arguments, "--corpus=c", f"--server={front.address}"]
    return subprocess.run(command, capture_output=True, text=True, timeout=60)


@pytest.mark.parametrize("method", ["GetCorpus", "FindShortest", "CheckCovers"])
def test_a_plain_503_is_tried_again(front, method):
    front.refused, front.refusals = method, 2
    with twocover.connect(front.address) as client:
        region = client.corpus("c").regions("s:1-4")
        assert region.shortest()[0].one_cover_text == "AB"
        assert region.check([("A", "B")]) == [True]
    assert front.refusals == 0
    front.refusals = 2
    assert run(front, "shortest", "--region=s:1-4").returncode == 0
    assert run(front, "check", "--region=s:1-4", "--pair", "A", "B").returncode == 0
    assert front.refusals == 0


def test_a_lasting_503_is_named(front):
    front.refused, front.refusals = "FindShortest", 100
    with (
        twocover.connect(front.address, retry_for=0) as client,
        pytest.raises(twocover.UnavailableError, match="503"),
    ):
        client.corpus("c").regions("s:1-4").shortest()
    assert "HTTP 503" in run(front, "shortest", "--region=s:1-4", "--retry-for=0").stderr


def test_an_old_daemon_answers_all_that_it_understands(front):
    front.is_old = lambda _: True
    with twocover.connect(front.address) as client:
        corpus = client.corpus("c")
        assert corpus.check([("A", "B")]) == [True]
        assert corpus.shortest()
        for source in corpus.regions("s:1-4"), corpus.shard(0, 1), corpus.pinned():
            with pytest.raises(twocover.FailedPreconditionError, match="too old"):
                source.shortest()
        for option in "overhang", "together", "prefixes", "proper":
            with pytest.raises(twocover.FailedPreconditionError, match="too old"):
                corpus.shortest(max_total=9, **{option: True})
            assert "too old" in run(front, "shortest", "--max-total=9", f"--{option}").stderr
        with pytest.raises(twocover.FailedPreconditionError, match="too old"):
            corpus.check([("A", "B")], overhang=True)
    assert "too old" in run(front, "count", "--max-strings=1").stderr
    assert run(front, "check", "--pair", "A", "B").returncode == 0
    for flag in "--region=s:1-4", "--shard=0/1", f"--content-id={corpus.info.content_id}":
        assert "too old" in run(front, "shortest", flag).stderr


def test_an_old_replica_among_new_ones_is_noticed(front, client):
    front.is_old = lambda path: not path.endswith(("/Check", "/GetCorpus", "/ListSequences"))
    assert run(front, "count").returncode == 0
    assert "too old" in run(front, "count", "--max-strings=1").stderr
    assert "too old" in run(front, "units", "--copies").stderr
    condition = client.corpus("c").info.content_id
    for arguments in ["export", "c", "--shard=0/1"], ["remove", "c", f"--content-id={condition}"]:
        command = [BINARY, "corpus", *arguments, f"--server={front.address}"]
        assert "too old" in subprocess.run(command, capture_output=True, text=True).stderr
    client.create_corpus("c", {"s": "ABABAB"})
    with twocover.connect(front.address) as through_front:
        corpus = through_front.corpus("c")
        with pytest.raises(twocover.FailedPreconditionError, match="too old"):
            list(corpus.export(shard=(0, 1)))
        with pytest.raises(twocover.FailedPreconditionError, match="too old"):
            corpus.delete(if_content_id=condition)
