"""A client of the test's daemon, from the installed package."""

import signal

import pytest

import twocover


@pytest.fixture
def client(daemon):
    with twocover.connect(daemon.address) as client:
        yield client


@pytest.fixture
def ctrl_c():
    """A shell starts its background jobs with SIGINT ignored."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)
