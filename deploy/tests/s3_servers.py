"""The S3 server under the tests: moto, or the one that TWOCOVER_TEST_S3_SERVER names."""

import json
import os
import subprocess
import sys
from contextlib import contextmanager

import boto3
from botocore.config import Config
from botocore.exceptions import BotoCoreError, ClientError

from machine import eventually

SERVER = os.environ.get("TWOCOVER_TEST_S3_SERVER", "moto")
KEY_ID, SECRET = "dummy-key-id", "dummy-secret"
PORT = 9000


def s3_client(port):
    return boto3.client(
        "s3",
        endpoint_url=f"http://127.0.0.1:{port}",
        aws_access_key_id=KEY_ID,
        aws_secret_access_key=SECRET,
        region_name="us-east-1",
        config=Config(retries={"max_attempts": 0}),
    )


def command(home):
    if SERVER == "minio":
        return ["minio", "server", f"--address=127.0.0.1:{PORT}", home]
    if SERVER == "seaweedfs":
        keys = {"accessKey": KEY_ID, "secretKey": SECRET}
        identity = {"name": "tests", "credentials": [keys], "actions": ["Admin"]}
        (home / "s3.json").write_text(json.dumps({"identities": [identity]}))
        volumes = ["-volume.max=1000", "-master.volumeSizeLimitMB=256"]
        s3 = ["-s3", f"-s3.port={PORT}", f"-s3.config={home / 's3.json'}"]
        return ["weed", "server", "-ip=127.0.0.1", f"-dir={home}", *volumes, *s3]
    return [sys.executable, "-m", "moto.server", "--host=127.0.0.1", f"--port={PORT}"]


@contextmanager
def s3_server(home):
    def takes_writes():
        try:
            if not client.list_buckets()["Buckets"]:
                client.create_bucket(Bucket="ready")
            return client.put_object(Bucket="ready", Key="ready", Body=b"1")
        except (BotoCoreError, ClientError):
            return False

    client = s3_client(PORT)
    minio = {"MINIO_ROOT_USER": KEY_ID, "MINIO_ROOT_PASSWORD": SECRET, "MINIO_UPDATE": "off"}
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    with subprocess.Popen(command(home), env=os.environ | minio, cwd=home, **quiet) as server:
        try:
            eventually(takes_writes)
            yield PORT
        finally:
            server.kill()
