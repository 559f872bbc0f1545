"""The `AWS_*` variables work, or fail with their true cause."""

import ssl
import threading

import trustme

from bucket import Proxy, Server
from s3_servers import KEY_ID, SECRET


def refusal(bucket, **environment):
    outcome = bucket.run("store", "clean", **environment)
    assert outcome.returncode == 1
    assert KEY_ID not in outcome.stderr
    return outcome.stderr


def test_a_wrong_setting_is_named_at_the_start(bucket, tmp_path):
    serve = ["serve", "--listen=127.0.0.1:0", f"--data-dir={tmp_path}"]
    outcome = bucket.run(*serve, TWOCOVER_STORE="s3://absent/a")
    assert (outcome.returncode, "no such bucket" in outcome.stderr) == (1, True)
    assert "AWS_ALLOW_HTTP" in refusal(bucket, AWS_ALLOW_HTTP="false")
    bucket.put("layout", b"twocover bucket layout 2\n")
    assert "upgrade" in refusal(bucket)
    bucket.behave(refusal=(403, "InvalidAccessKeyId"))
    assert "credentials were refused" in refusal(bucket)
    bucket.behave(
        refusal=(400, "AuthorizationHeaderMalformed</Code><Region>eu-west-3</Region><Code>")
    )
    assert "AWS_REGION=eu-west-3" in refusal(bucket)


def test_line_ends_and_empty_variables_do_no_harm(bucket, start_replica):
    bucket.environment |= {
        "AWS_ACCESS_KEY_ID": f"{KEY_ID}\n",
        "AWS_SECRET_ACCESS_KEY": f"{SECRET}\r\n",
        "AWS_ENDPOINT_URL_S3": "",
        "AWS_SESSION_TOKEN": "",
    }
    assert start_replica().client.create_corpus("c", {"s": "a"}).count()


def test_the_empty_object_of_a_folder_is_no_corpus(bucket, start_replica, tmp_path):
    client = start_replica().client
    bucket.put("names/", b"")
    stored = [client.create_corpus(name, {"s": name}).info for name in ("a", "names")]
    assert client.corpora() == stored
    assert bucket.run("store", "pull", f"--data-dir={tmp_path / 'copy'}").returncode == 0
    assert len(list((tmp_path / "copy").iterdir())) == 2


def test_every_request_takes_the_proxy(bucket, start_replica):
    proxy = bucket.environment["AWS_ENDPOINT_URL"]
    # Nothing listens at the endpoint itself.
    bucket.environment |= {"AWS_ENDPOINT_URL": "http://127.0.0.1:1", "AWS_PROXY_URL": proxy}
    start_replica().client.create_corpus("c", {"s": "a"}).delete()
    assert [bucket.clean(0)["deleted"] for _ in range(2)] == [0, 1]
    assert bucket.keys("uploads") == bucket.keys("snapshots") == []


def test_a_private_authority_is_trusted_once_it_is_named(bucket, start_replica, tmp_path):
    authority, context = trustme.CA(), ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    authority.issue_cert("127.0.0.1").configure_cert(context)
    authority.cert_pem.write_to_path(tmp_path / "ca.pem")
    with Server(("127.0.0.1", 0), Proxy) as secure:
        secure.socket, secure.bucket = context.wrap_socket(secure.socket, server_side=True), bucket
        threading.Thread(target=secure.serve_forever, daemon=True).start()
        bucket.environment["AWS_ENDPOINT_URL"] = f"https://127.0.0.1:{secure.server_port}"
        assert "certificate is not trusted" in refusal(bucket)
        bucket.environment["AWS_CA_BUNDLE"] = str(tmp_path / "ca.pem")
        start_replica().client.create_corpus("c", {"s": "a"}).delete()
        secure.shutdown()
