"""Wrong input gets an exception that says what is wrong."""

import os
import pickle
import signal

import pytest

import twocover
from twocover import Span


def test_errors_carry_the_message_and_the_code(client):
    with pytest.raises(twocover.NotFoundError, match='"absent"') as caught:
        client.corpus("absent")
    copy = pickle.loads(pickle.dumps(caught.value))
    assert isinstance(copy, twocover.Error)
    assert (copy.code, copy.message) == ("NOT_FOUND", str(caught.value))


def test_a_bad_pair_can_be_found_among_many(client):
    pairs = [("a", "b")] * 10_000
    pairs[5000] = ("a", Span(1, 9))
    with pytest.raises(twocover.InvalidArgumentError, match=r"pairs\[904\].*from pair 4096"):
        client.inline("ab").check(pairs)


def test_a_bad_source_fails_a_check_of_any_size(client):
    for size in 0, 1, 50_000:
        with pytest.raises(twocover.NotFoundError, match='"absent"'):
            client.inline("ab").check([("a", "b")] * size, sequence="absent")


def test_limits_and_deadlines(start_daemon):
    daemon = start_daemon("--max-message-size", "1KiB")
    with (
        twocover.connect(daemon.address) as client,
        pytest.raises(twocover.ResourceExhaustedError, match="--max-message-size"),
    ):
        client.inline("a" * 2000).shortest()
    daemon.process.send_signal(signal.SIGSTOP)
    os.waitpid(daemon.process.pid, os.WUNTRACED)
    with (
        twocover.connect(daemon.address, timeout=0.2) as client,
        pytest.raises(twocover.DeadlineExceededError),
    ):
        client.corpora()


@pytest.mark.parametrize(
    ("sequences", "complaint"),
    [
        ("ACGT", "give each text a name"),
        (["AC", "GT"], r"expected a \(name, text\) pair, not 'AC'"),
        ([("a", "b", "c")], r"expected a \(name, text\) pair"),
        ([{"name": "a", "text": "b"}], r"expected a \(name, text\) pair"),
        ({1: "ACGT"}, "name must be str, not int"),
        ({"a": None}, "list of str, not NoneType"),
        ({"a": iter("ACGT")}, "list of str, not str_"),
        ({"a": [1, 2]}, "token must be str, not int"),
    ],
)
def test_sequences_of_the_wrong_shape(client, sequences, complaint):
    with pytest.raises(TypeError, match=complaint):
        client.create_corpus("c", sequences)
    assert client.corpora() == []


def test_one_pair_is_not_taken_for_two(client):
    with pytest.raises(TypeError, match="expected a pair of patterns, not 'ab'"):
        client.inline("abba").check(("ab", "ba"))


@pytest.mark.parametrize(
    ("address", "settings", "complaint"),
    [
        ("127.0.0.1", {}, "HOST:PORT"),
        ("ftp://127.0.0.1:1", {}, "HOST:PORT"),
        ("127.0.0.1:1/path", {}, "HOST:PORT"),
        ("127.0.0.1:1", {"token": "two words"}, "one word"),
        ("127.0.0.1:1", {"client_key": b""}, "both"),
        ("127.0.0.1:1", {"ca_cert": b"junk"}, "not in PEM"),
        ("127.0.0.1:1", {"ca_cert": "-----BEGIN"}, "PEM as bytes"),
        ("http://127.0.0.1:1", {"server_name": "a"}, "has no TLS"),
        # Only the name `localhost` itself is known to be loopback.
        ("other.localhost:1", {"token": "secret"}, "in the clear"),
    ],
)
def test_wrong_settings_are_refused_before_connecting(address, settings, complaint):
    with pytest.raises(ValueError, match=complaint):
        twocover.connect(address, **settings)
