import re

import pytest
from lab import Ganesha, Relay
from program import Program

# The files whose tests use the simulator or stored data, unless they say otherwise with one of the
# fixtures or the marker in REAL_TIME.
VIRTUAL = re.compile(r"test_(anomalies|commands|compare|coverage|examples|export|flags|history"
                     r"|input|query|report|screen|search|selfscale|simulator|surface|upkeep)")
REAL_TIME = {"server", "team", "real_time"}


def pytest_itemcollected(item):
    needs = {*item.fixturenames, *(marker.name for marker in item.iter_markers())}
    if VIRTUAL.match(item.path.name) and not needs & REAL_TIME:
        item.add_marker("virtual")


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
