"""TLS, mutual TLS and bearer tokens."""

import pytest
import trustme

import twocover

READER, WRITER = "r" * 32, "w" * 32


@pytest.fixture
def authority(tmp_path):
    authority = trustme.CA()
    authority.cert_pem.write_to_path(tmp_path / "ca.pem")
    return authority


@pytest.fixture
def tls_flags(authority, tmp_path):
    server = authority.issue_cert("twocover.test")
    server.cert_chain_pems[0].write_to_path(tmp_path / "server.pem")
    server.private_key_pem.write_to_path(tmp_path / "server.key")
    return "--tls-cert", tmp_path / "server.pem", "--tls-key", tmp_path / "server.key"


@pytest.fixture
def trust(tmp_path):
    return {"ca_cert": tmp_path / "ca.pem", "server_name": "twocover.test"}


def corpora(address, **settings):
    with twocover.connect(address, **settings) as client:
        return client.corpora()


def test_the_certificate_is_checked(start_daemon, tls_flags, trust):
    address = start_daemon(*tls_flags).address
    assert corpora(address, **trust) == corpora(f"https://{address}", **trust) == []
    stranger = trustme.CA().cert_pem.bytes()
    for settings in {}, trust | {"ca_cert": stranger}, trust | {"server_name": "other.test"}:
        with pytest.raises(twocover.UnavailableError):
            corpora(address, **settings)


def test_mutual_tls(start_daemon, tls_flags, trust, authority):
    address = start_daemon(*tls_flags, "--tls-client-ca", trust["ca_cert"]).address
    mine = authority.issue_cert("client.test")
    cert, key = mine.cert_chain_pems[0].bytes(), mine.private_key_pem.bytes()
    assert corpora(address, **trust, client_cert=cert, client_key=key) == []
    with pytest.raises(twocover.UnavailableError):
        corpora(address, **trust)


@pytest.mark.parametrize("over_tls", [False, True])
def test_tokens_go_with_every_shape_of_call(start_daemon, tls_flags, trust, tmp_path, over_tls):
    (tmp_path / "tokens").write_text(f"read-only {READER}\nread-write {WRITER}\n")
    flags, settings = (tls_flags, trust) if over_tls else ((), {})
    address = start_daemon(*flags, "--token-file", tmp_path / "tokens").address
    with twocover.connect(address, token=f"{WRITER}\n", **settings) as client:
        client.create_corpus("c", {"a": "ab"})
    with twocover.connect(address, token=READER, **settings) as client:
        corpus = client.corpus("c")
        assert corpus.check([next(corpus.report()).spans]) == [True]
        with pytest.raises(twocover.AccessDeniedError, match="read-only"):
            client.create_corpus("d", {"a": "ab"})
    for token in None, "x" * 32:
        with pytest.raises(twocover.AccessDeniedError):
            corpora(address, token=token, **settings)
