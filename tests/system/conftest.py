import pytest
from lab import Ganesha, Relay
from program import Program


@pytest.fixture
def nfspeak(tmp_path):
    return Program(tmp_path)


@pytest.fixture
def server():
    with Ganesha() as running:
        yield running


@pytest.fixture
def relay(server):
    with Relay(server, log=True) as running:
        yield running
