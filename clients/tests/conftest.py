"""Each test gets daemons of its own."""

import pytest

from daemon import Daemon


@pytest.fixture
def start_daemon(tmp_path):
    daemons = []

    def start(*flags, environment=None):
        daemons.append(Daemon(tmp_path / f"data{len(daemons)}", *flags, environment=environment))
        return daemons[-1]

    yield start
    for each in daemons:
        each.stop()


@pytest.fixture
def daemon(start_daemon):
    return start_daemon()
