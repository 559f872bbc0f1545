"""A client of the test's daemon, from the installed package."""

import pytest

import twocover


@pytest.fixture
def client(daemon):
    with twocover.connect(daemon.address) as client:
        yield client
