"""Runs the command line of each deployment as its file gives it: same paths, ports and user."""

import json
import os
import re
import shlex
import socket
import subprocess
from http.client import HTTPConnection
from pathlib import Path

import grpc
import yaml
from grpc_health.v1 import health_pb2, health_pb2_grpc

from machine import BINARY, DEPLOY, ROOT, TOKEN, image, mount_secret, running, twocover

UNIT = (DEPLOY / "twocover.service").read_text()
DYNAMIC_USER = 61184  # The first id that systemd hands out.


def unit(key):
    return re.findall(rf"^{key}=(.*)", UNIT, re.MULTILINE)


def store_and_ask(volume, *connection):
    # Long enough to count as a build, which starts threads and lowers their priority.
    twocover("corpus", "add", "c", "-", *connection, stdin=b">a\n" + b"CAG" * 10**5 + b"CCG")
    answer = twocover("shortest", "--corpus=c", "--format=json", *connection)
    assert json.loads(answer)["total_length"] == 6
    assert Path(volume, "c.twocover").exists()


def system_calls(group):
    command = ["systemd-analyze", "syscall-filter", group]
    listing = subprocess.run(command, stdout=subprocess.PIPE, text=True, check=True).stdout
    names = set(re.findall(r"^ +([@\w-]+)$", listing, re.MULTILINE))
    return set().union(*(system_calls(name) if "@" in name else {name} for name in names))


def test_systemd_finds_the_unit_sound_and_hardened(new_machine):
    # It only warns of a misspelt setting, so any output is a failure.
    verify = ["systemd-analyze", "verify", DEPLOY / "twocover.service"]
    outcome = subprocess.run(verify, capture_output=True, text=True)
    assert (outcome.returncode, outcome.stdout + outcome.stderr) == (0, "")
    security = ["systemd-analyze", "security", "--offline=true", "--threshold=15", verify[-1]]
    subprocess.run(security, check=True)


def test_the_systemd_unit(new_machine):
    assert unit("Type") == ["notify"]
    [command], [state], [families] = map(
        unit, ["ExecStart", "StateDirectory", "RestrictAddressFamilies"]
    )
    volume, trace = Path("/var/lib", state), Path("/var/lib", state, "trace")
    volume.mkdir(mode=0o700)
    os.chown(volume, DYNAMIC_USER, DYNAMIC_USER)
    strace = ["strace", "--daemonize", "--follow-forks", "--quiet=all", f"--output={trace}"]
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as systemd:
        systemd.bind("/var/lib/notify")
        Path("/var/lib/notify").chmod(0o777)
        systemd.settimeout(30)
        environment = {"NOTIFY_SOCKET": systemd.getsockname()}
        with running(shlex.split(command), DYNAMIC_USER, environment, strace):
            assert systemd.recv(100).strip() == b"READY=1"
            store_and_ask(volume)
            twocover("corpus", "verify", "c")
            twocover("corpus", "remove", "c")
        assert systemd.recv(100).strip() == b"STOPPING=1"

    allowed, denied = unit("SystemCallFilter")
    used = set(re.findall(r"^\d+ +(\w+)\(", trace.read_text(), re.MULTILINE))
    assert "fsync" in used
    assert used <= system_calls(allowed) - system_calls(denied.removeprefix("~"))
    assert set(re.findall(r"socket(?:pair)?\((\w+)", trace.read_text())) <= set(families.split())


def test_the_image(new_machine):
    [entrypoint], [arguments], [user], [volume], [port] = map(
        image, ["ENTRYPOINT", "CMD", "USER", "VOLUME", "EXPOSE"]
    )
    command, user = json.loads(entrypoint) + json.loads(arguments), int(user.split(":")[0])
    environment = dict(setting.split("=") for setting in image("ENV"))
    assert user != 0
    assert image("COPY")[-1].endswith(f" {BINARY}")
    for step in image("RUN"):
        subprocess.run(step, shell=True, check=True)

    refusal = subprocess.run(command, env=environment, user=user, capture_output=True, timeout=30)
    assert (refusal.returncode, b"--allow-insecure" in refusal.stderr) == (1, True)
    with running(command, user, environment | {"TWOCOVER_ALLOW_INSECURE": "true"}):
        # Not 127.0.0.1, where a daemon that ignored TWOCOVER_LISTEN would answer too.
        store_and_ask(volume, f"--server=127.0.0.2:{port}")


def test_the_build_context_is_complete(tmp_path):
    kept = re.findall(r"^!(.*)", (DEPLOY / "Dockerfile.dockerignore").read_text(), re.MULTILINE)
    context = [path for pattern in kept for path in ROOT.glob(pattern)]
    subprocess.run(["cp", "-r", *context, tmp_path], check=True)
    # Cargo refuses a manifest that names a missing file.
    manifest = ["cargo", "metadata", "--no-deps", "--offline", "--format-version=1"]
    subprocess.run(manifest, cwd=tmp_path, stdout=subprocess.DEVNULL, check=True)
    for source in tmp_path.glob("src/**/*.rs"):
        for included in re.findall(r'include_(?:str|bytes)!\("(.*?)"', source.read_text()):
            assert (source.parent / included).exists()


def test_the_stateful_set(new_machine):
    service, stateful_set = yaml.safe_load_all((DEPLOY / "kubernetes.yaml").read_text())
    pod = stateful_set["spec"]["template"]["spec"]
    [container], [secret] = pod["containers"], pod["volumes"]
    ports = {port["name"]: port["containerPort"] for port in container["ports"]}
    mounts = {mount["name"]: Path(mount["mountPath"]) for mount in container["volumeMounts"]}
    user, group = pod["securityContext"]["runAsUser"], pod["securityContext"]["fsGroup"]
    host = service["metadata"]["name"]

    volume = mounts[stateful_set["spec"]["volumeClaimTemplates"][0]["metadata"]["name"]]
    volume.mkdir()
    os.chown(volume, 0, group)
    volume.chmod(0o2775)
    access = mounts[secret["name"]]
    mount_secret(access, group, secret["secret"]["defaultMode"], host)

    command = json.loads(image("ENTRYPOINT")[0]) + container["args"]
    with running(command, user, dict(setting.split("=") for setting in image("ENV"))):
        for probe in container["readinessProbe"], container["livenessProbe"]:
            address = f"127.0.0.2:{probe['grpc']['port']}"
            with grpc.insecure_channel(address, [("grpc.enable_http_proxy", 0)]) as channel:
                health = health_pb2_grpc.HealthStub(channel).Check(health_pb2.HealthCheckRequest())
            assert health.status == health_pb2.HealthCheckResponse.SERVING
        store_and_ask(
            volume,
            f"--server=127.0.0.2:{ports[service['spec']['ports'][0]['targetPort']]}",
            f"--server-name={host}",
            f"--ca-cert={access / 'ca.crt'}",
            f"--token={TOKEN}",
        )
        metrics = HTTPConnection("127.0.0.2", ports["metrics"])
        metrics.request("GET", "/metrics")
        assert b'twocover_corpora{state="ready"} 1' in metrics.getresponse().read()


def test_the_replicas_their_cleaning_and_a_sharded_job(new_machine, bucket):
    service, deployment, budget, scaler, cleaning = yaml.safe_load_all(
        (DEPLOY / "replicas.yaml").read_text()
    )
    job = yaml.safe_load((DEPLOY / "shards.yaml").read_text())
    labels, pod = (
        deployment["spec"]["template"]["metadata"]["labels"],
        deployment["spec"]["template"]["spec"],
    )
    assert service["spec"]["selector"] == budget["spec"]["selector"]["matchLabels"] == labels
    assert scaler["spec"]["scaleTargetRef"]["name"] == deployment["metadata"]["name"]
    [container], user, host = (
        pod["containers"],
        pod["securityContext"]["runAsUser"],
        service["metadata"]["name"],
    )
    flags = dict(flag.partition("=")[::2] for flag in container["args"])
    stopping = container["lifecycle"]["preStop"]["sleep"]["seconds"] + int(flags["--drain-timeout"])
    assert stopping + 2 < pod["terminationGracePeriodSeconds"]

    cache, access = (Path(mount["mountPath"]) for mount in container["volumeMounts"])
    cache.mkdir()
    cache.chmod(0o777)
    mount_secret(access, user, pod["volumes"][1]["secret"]["defaultMode"], host)
    [shard] = job["spec"]["template"]["spec"]["containers"]
    client = Path(shard["volumeMounts"][0]["mountPath"])
    client.mkdir()
    (client / "ca.crt").write_bytes((access / "ca.crt").read_bytes())
    (client / "token").write_text(TOKEN)
    Path("/etc/hosts").write_text(f"127.0.0.2 {host}\n")
    # The image has a bundle of authorities here.
    Path(image("COPY")[0].split()[-1]).mkdir(parents=True)
    Path(image("COPY")[0].split()[-2]).write_bytes((access / "ca.crt").read_bytes())

    environment = dict(setting.split("=") for setting in image("ENV")) | bucket.environment
    with running([BINARY, *container["args"]], user, environment):
        connection, reads = shard["args"][-3:], ROOT / "examples/data/reads.fa"
        twocover("corpus", "add", "genome", "-", *connection, stdin=b"an old version")
        twocover("corpus", "add", "genome", reads, "--replace", *connection)
        pieces = [
            twocover(
                *(
                    word.replace("$(SHARD)", str(index)).replace("$(CONTENT_ID)", "")
                    for word in shard["args"]
                )
            )
            for index in range(job["spec"]["completions"])
        ]
        assert b"".join(pieces) == twocover("loci", reads, "--format=bed")
    [cleaner] = cleaning["spec"]["jobTemplate"]["spec"]["template"]["spec"]["containers"]
    subprocess.run([BINARY, *cleaner["args"]], env=environment, user=user, check=True)
    assert len(bucket.keys("marks")) == 1
