"""What the pieces of equipment need from the machine that they run on."""

import itertools
import os
import socket
import time
from pathlib import Path
from typing import Callable

LAB_DIR = Path(__file__).resolve().parent

# Below the ephemeral range, so that no client can take a port while its server restarts.
_ports = itertools.cycle(range(20000, 32000))


def built_program(name: str) -> Path:
    """Returns a program in $NFSPEAK_BUILD, which is absolute or relative to the checkout."""
    return LAB_DIR.parents[1] / os.environ.get("NFSPEAK_BUILD", "build") / name


def require_isolation() -> None:
    if os.environ.get("NFSPEAK_ISOLATED") != "1":
        raise RuntimeError("the test equipment runs only inside tests/lab/isolate")


def free_port() -> int:
    """Returns a port that is free for both TCP and UDP, and that no recent call returned."""
    for port in itertools.islice(_ports, 1000):
        with socket.socket() as tcp, socket.socket(type=socket.SOCK_DGRAM) as udp:
            try:
                tcp.bind(("127.0.0.1", port))
                udp.bind(("127.0.0.1", port))
            except OSError:
                continue
        return port
    raise RuntimeError("no free port")


def wait_until(condition: Callable[[], object], what: str, timeout_s: float = 30) -> None:
    deadline_s = time.monotonic() + timeout_s
    while not condition():
        if time.monotonic() > deadline_s:
            raise TimeoutError(f"waited {timeout_s} s for {what}")
        time.sleep(0.01)
