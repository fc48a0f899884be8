"""The relay, in front of a Ganesha. `relay --help` lists its settings."""

import json
import subprocess
import tempfile
import threading
from collections import Counter
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

from .ganesha import Ganesha
from .host import built_program, free_port

Setting = float | str


@dataclass(frozen=True)
class Counts:
    """What the relay has seen since its last reset. Names are upper case: READ, OK, NOENT."""

    calls: Counter[str]  # by procedure, repeats left out
    repeats: Counter[str]  # by procedure
    replies: Counter[str]  # by status, of those that reached a client
    applied: Counter[str]  # by rule, in lower case: the calls that each one hit
    read_asked_bytes: int
    read_moved_bytes: int
    largest_read_bytes: int
    write_asked_bytes: int
    write_moved_bytes: int
    largest_write_bytes: int
    oversize_calls: int  # READs and WRITEs over fsinfo_bytes
    fragmented_calls: int
    udp_calls: int
    garbage: int  # messages that were no RPC call
    overflowed: int  # calls dropped because the relay held a gigabyte of replies
    connections: int
    max_in_flight: int  # on one connection
    open_connections: int  # now
    calls_at_server: int  # now


@dataclass(frozen=True)
class Call:
    """One line of the relay's log."""

    time_s: float  # on the clock of time.monotonic
    proc: str
    xid: int
    connection: int
    repeat: bool
    handle: str  # in hexadecimal, as the server knows it
    name: str
    offset: int
    count_bytes: int
    stable: int


class Relay:
    """Runs on its server's host, inside a `with`. `log=True` records each call for `calls`."""

    def __init__(self, server: Ganesha, *, log: bool = False, **settings: Setting) -> None:
        self.server = server
        self.port = free_port()
        self._wants_log = log
        self._settings = settings
        self._lock = threading.Lock()

    def __enter__(self) -> Self:
        self._log_dir = tempfile.TemporaryDirectory()
        self._log_path = Path(self._log_dir.name) / "calls.jsonl"
        host = self.server.host
        command = host.command(built_program("relay"), self.port, self.server.nfs_port)
        command += _assignments({"address": host.address, **self._settings})
        command += [f"log={self._log_path}"] if self._wants_log else []
        self._process = subprocess.Popen(
            command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True,
            start_new_session=True,
        )
        self._read_answer()
        return self

    def __exit__(self, *_: object) -> None:
        self._process.communicate(timeout=30)
        self._log_dir.cleanup()
        if self._process.returncode != 0:
            raise RuntimeError(f"the relay exited with status {self._process.returncode}")

    def url(self, host: str | None = None, **query: object) -> str:
        return self.server.url(host, nfsport=self.port, **query)

    def set(self, **settings: Setting) -> None:
        self._command(" ".join(["set", *_assignments(settings)]))

    def clear(self) -> None:
        """Ends all shaping and faults, and sends the replies that were held."""
        self._command("clear")

    def counts(self) -> Counts:
        answer = self._command("counts")
        for key in ("calls", "repeats", "replies", "applied"):
            answer[key] = Counter(answer[key])
        return Counts(**answer)

    def reset(self) -> None:
        """Zeroes the counts and empties the log."""
        self._command("reset")

    def calls(self) -> list[Call]:
        if not self._wants_log:
            raise RuntimeError("calls() needs Relay(..., log=True)")
        self._command("counts")  # any command flushes the log
        *whole_lines, _ = self._log_path.read_text().split("\n")
        return [Call(**json.loads(line)) for line in whole_lines]

    def expire_handles(self) -> None:
        """Makes each handle but the root stale, until a reply hands it out again."""
        self._command("stale")

    def change_verifier(self) -> None:
        self._command("verifier")

    def disconnect(self) -> None:
        self._command("disconnect")

    def _command(self, line: str) -> dict[str, Any]:
        with self._lock:
            print(line, file=self._process.stdin, flush=True)
            return self._read_answer()

    def _read_answer(self) -> dict[str, Any]:
        assert self._process.stdout is not None
        line = self._process.stdout.readline()
        if not line:
            raise RuntimeError(f"the relay exited with status {self._process.wait()}")
        answer: dict[str, Any] = json.loads(line)
        if "error" in answer:
            raise ValueError(answer["error"])
        return answer


def _assignments(settings: dict[str, Setting]) -> list[str]:
    return [
        f"{name}={int(value) if isinstance(value, bool) else value}"
        for name, value in settings.items()
    ]
