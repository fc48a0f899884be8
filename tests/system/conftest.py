import pytest
from lab import Ganesha
from program import Program


@pytest.fixture
def nfspeak(tmp_path):
    return Program(tmp_path)


@pytest.fixture
def server():
    with Ganesha() as running:
        yield running
