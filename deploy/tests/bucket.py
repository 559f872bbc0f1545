"""A bucket of an S3 server behind a proxy that can misbehave, and replicas on it."""

import json
import os
import random
import re
import shutil
import subprocess
import threading
import time
from contextlib import nullcontext, suppress
from http.client import HTTPConnection
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import twocover
from s3_servers import KEY_ID, SECRET, SERVER, s3_client

BINARY = os.environ["TWOCOVER_BIN"]
# Only a debug build obeys TWOCOVER_TEST_FAULT.
DEBUG_BINARY = Path(__file__).resolve().parents[2] / "target/debug/twocover"
PREFIX = "some/prefix"
READ = 'store_bytes_total{direction="read"}'
PACKET_BYTES = 64 << 10


def dna(length, seed):
    return random.Random(seed).randbytes(length).translate(b"ACGT" * 64).decode()


class Proxy(BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"
    disable_nagle_algorithm = True

    def answer(self):
        bucket = self.server.bucket
        body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        bucket.requests.append((self.command, self.path))
        if bucket.hangs:
            time.sleep(10)
            self.close_connection = True
        elif bucket.refusal or bucket.chance.random() < bucket.throttled:
            status, code = bucket.refusal or (503, "SlowDown")
            self.send(status, [], f"<Error><Code>{code}</Code><Id>{KEY_ID}</Id></Error>".encode())
        else:
            self.forward(bucket, body)

    def forward(self, bucket, body):
        ignored = bucket.ignored_headers
        if self.command == "DELETE" and bucket.ignores_delete_conditions:
            ignored = ["if-match"]
        headers = {k: v for k, v in self.headers.items() if k.lower() not in ignored}
        bucket.before(self)
        upstream = HTTPConnection("127.0.0.1", bucket.port)
        # Moto checks a condition and then writes, with no lock of its own.
        with bucket.lock if SERVER == "moto" else nullcontext():
            # As the client's own proxy, it is given whole URLs.
            upstream.request(self.command, re.sub("^http://[^/]*", "", self.path), body, headers)
            response = upstream.getresponse()
            content = response.read()
        upstream.close()
        if bucket.after(self) or bucket.chance.random() < bucket.dropped:
            self.close_connection = True
        else:
            self.send(response.status, response.getheaders(), content)

    def send(self, status, headers, content):
        passed = {
            k.lower(): v for k, v in headers if k.lower() not in ("connection", "transfer-encoding")
        }
        self.send_response_only(status)
        for name, value in ({"content-length": str(len(content))} | passed).items():
            self.send_header(name, value)
        self.end_headers()
        if self.command != "HEAD":
            for start in range(0, len(content), PACKET_BYTES):
                self.wfile.write(content[start : start + PACKET_BYTES])
                time.sleep(self.server.bucket.packet_seconds)

    def is_swap(self):
        return self.command == "PUT" and "/names/" in self.path and "If-Match" in self.headers

    def handle(self):
        with suppress(ConnectionError):
            super().handle()

    do_GET = do_HEAD = do_PUT = do_POST = do_DELETE = answer  # noqa: N815


class Server(ThreadingHTTPServer):
    request_queue_size = 256


class Bucket:
    def __init__(self, port, name):
        self.port, self.name = port, name
        self.requests, self.lock, self.chance = [], threading.Lock(), random.Random(1)
        self.ignores_delete_conditions = False
        self.behave()
        self.s3 = s3_client(port)
        self.s3.create_bucket(Bucket=name)
        self.proxy = Server(("127.0.0.1", 0), Proxy)
        self.proxy.bucket = self
        threading.Thread(target=self.proxy.serve_forever, daemon=True).start()
        self.environment = {
            "TWOCOVER_STORE": f"s3://{name}/{PREFIX}",
            "AWS_ENDPOINT_URL": f"http://127.0.0.1:{self.proxy.server_port}",
            "AWS_ALLOW_HTTP": "true",
            "AWS_ACCESS_KEY_ID": KEY_ID,
            "AWS_SECRET_ACCESS_KEY": SECRET,
            "AWS_REGION": "us-east-1",
        }

    def behave(
        self,
        throttled=0,
        dropped=0,
        hangs=False,
        refusal=None,
        ignored_headers=(),
        before=lambda _: None,
        after=lambda _: False,
        packet_seconds=0,
    ):
        """`before` and `after` get each request around its forwarding. `after` can drop a reply."""
        self.before, self.after, self.packet_seconds = before, after, packet_seconds
        self.throttled, self.dropped, self.hangs = throttled, dropped, hangs
        self.refusal, self.ignored_headers = refusal, ignored_headers

    def close(self):
        self.proxy.shutdown()

    def keys(self, folder):
        listed = self.s3.list_objects_v2(Bucket=self.name, Prefix=f"{PREFIX}/{folder}")
        return [each["Key"].removeprefix(f"{PREFIX}/") for each in listed.get("Contents", [])]

    def get(self, key):
        return self.s3.get_object(Bucket=self.name, Key=f"{PREFIX}/{key}")["Body"].read()

    def put(self, key, content):
        self.s3.put_object(Bucket=self.name, Key=f"{PREFIX}/{key}", Body=content)

    def run(self, *arguments, **environment):
        environment = self.environment | environment
        return subprocess.run(
            [BINARY, *arguments], env=environment, capture_output=True, text=True, timeout=60
        )

    def clean(self, grace):
        return json.loads(self.run("store", "clean", f"--grace={grace}", "--format=json").stdout)

    def hold_next(self, is_it, when="before"):
        """Holds up one request, or its reply, which is then lost. Gives two events."""
        arrived, released = threading.Event(), threading.Event()

        def hold(request):
            if arrived.is_set() or not is_it(request):
                return False
            arrived.set()
            return released.wait(30)

        self.behave(**{when: hold})
        return arrived, released


class Replica:
    def __init__(self, bucket, home, *flags, address="127.0.0.1:0", fault=None):
        self.bucket, self.home, self.flags, self.address = bucket, home, flags, address
        home.mkdir(exist_ok=True)
        self.start(fault)
        self.client = twocover.connect(self.address, retry_for=0)

    def start(self, fault=None):
        """A restart takes the same port."""
        places = [
            f"--listen={self.address}",
            "--metrics-listen=127.0.0.1:0",
            f"--data-dir={self.home / 'data'}",
        ]
        environment = self.bucket.environment | ({"TWOCOVER_TEST_FAULT": fault} if fault else {})
        with (self.home / "log").open("a") as log:
            command = [DEBUG_BINARY if fault else BINARY, "serve", *places, *self.flags]
            self.process = subprocess.Popen(
                command, env=environment, stdout=subprocess.PIPE, stderr=log, text=True
            )
        with self.process.stdout as output:
            lines = output.readline() + output.readline()
        assert "metrics on" in lines, self.log()
        self.address, self.metrics_address = re.findall(r"://([\d.:]+)", lines)

    def run(self, *arguments):
        return self.bucket.run(*arguments, f"--server={self.address}")

    def log(self):
        return (self.home / "log").read_text()

    def kill(self):
        self.process.kill()
        self.process.wait()

    def lose_disk(self):
        self.kill()
        shutil.rmtree(self.home / "data")

    def close(self):
        self.client.close()
        self.kill()

    def cached(self):
        return list(self.home.glob("data/cache/*.part"))

    def metric(self, series):
        connection = HTTPConnection(self.metrics_address)
        connection.request("GET", "/metrics")
        page = connection.getresponse().read().decode()
        connection.close()
        found = page.split(f"\ntwocover_{series} ")
        # A labelled series is missing until its first count.
        return 0 if len(found) == 1 and "{" in series else int(found[1].split()[0])
