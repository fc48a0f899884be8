"""A standing coordinator with its members and agents, run as a team would run them."""

import contextlib
import json
import os
import re
import shutil
import signal
import subprocess
import tempfile
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, Self

import pytest
import wire
from lab import LOCAL, Host, built_program, free_port, wait_until
from peers import Caller, FakeAgent, FakeCoordinator, request
from program import TIMEOUT_S, Result, finish

LEASE_S = 3
ROLES = {
    "ada": "admins", "eve": "admins", "ben": "users", "cat": "users",
    "client-1": "agents", "client-2": "agents", "client-3": "agents",
}
SIMULATED = "sim://?capacity=640&seed=1"
# One worker, so the peak is capacity less one over the limit of 40 ms.
SIMULATED_PEAK = 615
# Set-up sends ACCESS only to see that the server has it, so a stream of them is a trial.
FEW_FILES = {
    "workload.tree_depth": 1, "workload.files": 6, "workload.file_size": "64KiB",
    "workload.mix": "access:1",
}
SHORT = {"study": "load", "rate": 200, "trial.duration": "0.3s", "trial.warmup": "0s",
         "limits.mean": "2s", "arrivals": "even", **FEW_FILES}
ENDLESS = {"trial.duration": "2m"}
SEARCH = {"study": "peak", "rate": None, "arrivals": None, "trial.duration": "30s",
          "limits.mean": "40ms", "seed": 1}
# For commands that are run by the dozen, since the search for leaks doubles their time.
HASTY = {"LSAN_OPTIONS": "detect_leaks=0"}

# A hook that notes its job, and then holds it until the test lets it go.
GATE = """echo "$NFSPEAK_JOB" >>started
while [ -e pool.yaml ] && [ ! -e open ] && [ ! -e "open-$NFSPEAK_JOB" ]; do sleep 0.02; done
"""

_key_files: dict[str, str] = {}


def assert_sound(log: str) -> None:
    assert "Sanitizer" not in log and "runtime error:" not in log, log[-8000:]


class Daemon:
    """A coordinator or an agent, whose output goes to a file."""

    def __init__(self, command: list[str], log_path: Path) -> None:
        self.log_path = log_path
        with log_path.open("w") as log:
            self.process = subprocess.Popen(
                command, cwd="/", stdin=subprocess.DEVNULL, stdout=log, stderr=log,
                start_new_session=True,
            )
        self._is_awaited = False

    @property
    def log(self) -> str:
        return self.log_path.read_text(errors="replace")

    def wait(self) -> int:
        self._is_awaited = True
        return self.process.wait(timeout=30)

    def end(self, number: int = signal.SIGKILL) -> int:
        self.process.send_signal(number)
        return self.wait()

    def check_out(self) -> None:
        """Fails if it ended by itself, does not end on SIGTERM, or has a sanitizer's report."""
        try:
            if not self._is_awaited:
                assert self.process.poll() is None, f"{self.log_path.name} ended by itself"
                assert self.end(signal.SIGTERM) in (0, 128 + signal.SIGTERM)
        finally:
            self.end()
            print(f"--- {self.log_path.name}\n{self.log[-8000:]}")
        assert_sound(self.log)


class Team:
    """Lives inside a `with`. Commands run as ben unless `by` names another key.

    It looks on through a connection of its own, since a command that is run again and again would
    disturb the trials. Its folder is in memory, so that a slow disk costs no agent its lease.
    """

    def __init__(self, host: Host = LOCAL) -> None:
        self.host = host
        self.port = free_port()
        self.endpoint = f"tcp://{host.address}:{self.port}"
        self.agents: dict[str, Daemon] = {}

    def __enter__(self) -> Self:
        self.stack = contextlib.ExitStack()
        self.folder = Path(self.stack.enter_context(tempfile.TemporaryDirectory(dir="/run")))
        self.db = self.folder / "history.db"
        self._make_keys()
        for name, role in ROLES.items():
            (self.folder / "members" / role).mkdir(parents=True, exist_ok=True)
            shutil.copy(self.folder / f"{name}.pub", self.member_file(name))
        self.write_hook("gate", GATE)
        return self

    def __exit__(self, *_: object) -> None:
        self.open_gate()
        self.stack.close()

    def _make_keys(self) -> None:
        if not _key_files:
            for name in (*ROLES, "coordinator", "stranger"):
                assert finish(self.start_plain("keygen", name)).status == 0
            _key_files.update({path.name: path.read_text() for path in self.folder.iterdir()})
        for name, text in _key_files.items():
            (self.folder / name).write_text(text)
            (self.folder / name).chmod(0o600)

    def key(self, name: str) -> wire.Key:
        halves = dict(re.findall(r'(\w+)-key = "(.{40})"', _key_files[f"{name}.key"]))
        return wire.Key(halves["public"].encode(), halves["secret"].encode())

    def member_file(self, name: str) -> Path:
        return self.folder / "members" / ROLES[name] / f"{name}.pub"

    def write_hook(self, name: str, script: str) -> None:
        (self.folder / name).write_text(f"#!/bin/sh\n{script}\n")
        (self.folder / name).chmod(0o755)

    def write_pool(self, targets: Mapping[str, object], **keys: object) -> None:
        usual = {"listen": self.endpoint, "key": "coordinator.key", "members": "members",
                 "lease": f"{LEASE_S}s", "targets": targets}
        pool = {key: value for key, value in (usual | keys).items() if value is not None}
        (self.folder / "pool.yaml").write_text(json.dumps(pool, indent=1))

    def write_job(self, target: object, keys: Mapping[str, Any] | None = None, **more: Any) -> Path:
        """SHORT, with these keys. None leaves one out."""
        job: dict[str, Any] = {}
        for key, value in {**SHORT, "target": target, **(keys or {}), **more}.items():
            section, dot, name = key.partition(".")
            if value is not None and dot:
                job.setdefault(section, {})[name] = value
            elif value is not None:
                job[key] = value
        path = self.folder / f"job-{time.monotonic_ns()}.yaml"
        path.write_text(json.dumps(job))
        return path

    def _start_daemon(self, name: str, command: list[str]) -> Daemon:
        daemon = Daemon(command, self.folder / f"{name}-{time.monotonic_ns()}.log")
        self.stack.callback(daemon.check_out)
        return daemon

    def serve(self, targets: Mapping[str, object] | None = None, **keys: object) -> None:
        """Starts the coordinator, on the pool file as it was unless `targets` are given."""
        if targets is not None:
            self.write_pool(targets, **keys)
        self.coordinator = self._start_daemon("coordinator", self.host.command(
            built_program("nfspeak"), "coordinator", "--pool", self.folder / "pool.yaml", "--db",
            self.db))
        wait_until(lambda: "listening" in self.coordinator.log
                   or self.coordinator.process.poll() is not None, "the coordinator to start")
        assert self.coordinator.process.poll() is None, self.coordinator.log
        self._onlooker = self.caller("eve")

    def _connect(self, by: str) -> wire.Socket:
        key = self.key(by) if self.endpoint.startswith("tcp://") else None
        return self.stack.enter_context(
            wire.Socket(wire.DEALER, self.endpoint, key, self.key("coordinator").public))

    def caller(self, by: str) -> Caller:
        return Caller(self._connect(by))

    def fake_agent(self, by: str, name: str | None = None) -> FakeAgent:
        return FakeAgent(self._connect(by), name or by)

    def fake_coordinator(self, endpoint: str | None = None) -> FakeCoordinator:
        """It has the real one's key, and by default its place. It admits anyone."""
        return FakeCoordinator(self.stack.enter_context(
            wire.Socket(wire.ROUTER, endpoint or self.endpoint, self.key("coordinator"))))

    def reload(self) -> None:
        self.coordinator.process.send_signal(signal.SIGHUP)

    def access(self, by: str) -> list[str]:
        return ["--coordinator", self.endpoint, "--key", f"{self.folder}/{by}.key",
                "--coordinator-key", f"{self.folder}/coordinator.pub"]

    def start_agent(
        self, name: str, host: Host = LOCAL, by: str | None = None, flags: Sequence[object] = ()
    ) -> Daemon:
        self.agents[name] = self._start_daemon(name, host.command(
            built_program("nfspeak-agent"), "--name", name, *self.access(by or name), *flags))
        return self.agents[name]

    def join(self, *names: str, host: Host = LOCAL) -> None:
        for name in names:
            self.start_agent(name, host)
        for name in names:
            wait_until(lambda: "joined" in self.agents[name].log, f"{name} to join")

    def start_plain(
        self, *arguments: object, program: str = "nfspeak", **variables: str
    ) -> "subprocess.Popen[str]":
        """Starts a command with no flags of ours. Only `variables` can name a coordinator."""
        process = subprocess.Popen(
            [str(built_program(program)), *map(str, arguments)], cwd=self.folder, text=True,
            errors="replace", stdin=subprocess.DEVNULL, stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            env=os.environ | {"XDG_DATA_HOME": str(self.folder)} | variables,
        )
        self.stack.enter_context(process)
        self.stack.callback(process.kill)
        return process

    def start(self, *arguments: object, by: str = "ben") -> "subprocess.Popen[str]":
        return self.start_plain(*arguments, *self.access(by))

    def run(self, *arguments: object, by: str = "ben") -> Result:
        return finish(self.start(*arguments, by=by))

    def json(self, *arguments: object, by: str = "ben", status: int = 0) -> Any:
        result = self.run(*arguments, "--json", by=by)
        assert result.status == status, result.err + result.out[:2000]
        return result.json

    def submit(
        self, target: object, keys: Mapping[str, Any] | None = None, by: str = "ben", **more: Any
    ) -> int:
        path = self.write_job(target, keys, **more)
        result = finish(self.start_plain("submit", path, "--json", *self.access(by), **HASTY))
        assert result.status == 0, result.err
        number: int = result.json["job"]
        return number

    def look(self, verb: str, **fields: object) -> Any:
        return self._onlooker.json(request(verb, **fields))

    def outcome(self, job: int) -> Any:
        """Waits for a job to end in any way, and returns it."""
        wait_until(lambda: self.look("WATCH", job=job, trials_seen=10**6)["state"]
                   not in ("queued", "running"), f"job {job} to end", timeout_s=TIMEOUT_S)
        return self.look("SHOW", job=job)

    def finished(self, job: int) -> Any:
        """Waits for a job to be done. A busy host may have made a trial of it invalid."""
        ended = self.outcome(job)
        assert ended["state"] == "done", ended["error"]
        return ended

    def queue(self) -> dict[int, Any]:
        return {row["job"]: row for row in self.look("QUEUE")["jobs"]}

    def hardware(self) -> dict[str, Any]:
        pool = self.look("POOL")
        return {row["name"]: row for row in pool["targets"] + pool["agents"]}

    def await_state(self, name: str, *states: str) -> Any:
        def row_in_state() -> Any:
            row = self.hardware().get(name)
            return row if row and row["state"] in states else None

        return eventually(row_in_state, f"{name} to be {' or '.join(states)}")

    def started(self) -> list[int]:
        """The jobs that have reached the gate, in order."""
        path = self.folder / "started"
        return [int(word) for word in path.read_text().split()] if path.exists() else []

    def await_gate(self, job: int) -> None:
        wait_until(lambda: job in self.started(), f"job {job} to start")

    def open_gate(self, job: int | None = None) -> None:
        (self.folder / ("open" if job is None else f"open-{job}")).touch()


def gated(url: str = SIMULATED, **keys: object) -> dict[str, object]:
    """A target whose jobs stop at the gate."""
    return {"url": url, "configure": "./gate", **keys}


def eventually(value: Callable[[], Any], what: str) -> Any:
    """Waits for a value that is true, and returns it."""
    seen = None

    def look() -> Any:
        nonlocal seen
        seen = value()
        return seen

    wait_until(look, what)
    return seen


@pytest.fixture(name="team")
def team_fixture() -> Iterator[Team]:
    with Team() as team:
        yield team
