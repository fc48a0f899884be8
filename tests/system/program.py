"""Runs nfspeak as a user would, with a history of its own."""

import json
import subprocess
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from lab import built_program

TIMEOUT_S = 180
ATTEMPTS = 5


@dataclass(frozen=True)
class Result:
    status: int
    out: str
    err: str

    @property
    def json(self) -> Any:
        def refuse(constant: str) -> None:
            raise ValueError(f"{constant} is not JSON")

        return json.loads(self.out, parse_constant=refuse)


class Program:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.db = folder / "history.db"

    def start(self, *arguments: object, **options: Any) -> "subprocess.Popen[str]":
        command = [str(built_program("nfspeak")), *map(str, arguments), "--db", str(self.db)]
        return subprocess.Popen(
            command, cwd=self.folder, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE,
            stderr=subprocess.PIPE, text=True, **options,
        )

    def run(self, *arguments: object, **options: Any) -> Result:
        return finish(self.start(*arguments, **options))

    def json(self, *arguments: object, status: int = 0) -> Any:
        """Runs a command with --json, checks its exit status, and returns what it printed."""
        result = self.run(*arguments, "--json")
        assert result.status == status, result.err + result.out[:2000]
        return result.json

    def undisturbed(self, *arguments: object, **options: Any) -> Result:
        """Runs a job that must succeed, again if nfspeak finds that this host spoiled a trial."""
        for _ in range(ATTEMPTS):
            result = self.run(*arguments, **options)
            if result.status != 3 or "quieter host" not in result.out:
                break
        assert result.status == 0, result.err + result.out[:2000]
        return result


def finish(process: "subprocess.Popen[str]") -> Result:
    """Waits for a process from Program.start. A sanitizer's report, from it or an agent, fails."""
    try:
        out, err = process.communicate(timeout=TIMEOUT_S)
    finally:
        process.kill()
    assert "Sanitizer" not in err and "runtime error:" not in err, err
    return Result(process.returncode, out, err)


def agents_of(process: "subprocess.Popen[str]") -> list[int]:
    """The process ids of a coordinator's agents, the leader first."""
    children = Path(f"/proc/{process.pid}/task/{process.pid}/children").read_text()
    return sorted(map(int, children.split()))


def is_running(pid: int) -> bool:
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(") ")[2][0] != "Z"
    except (FileNotFoundError, ProcessLookupError):
        return False


def only_message(result: Result) -> str:
    """The one error message of a command that was run with --quiet."""
    lines = result.err.splitlines()
    assert len(lines) == 1 and lines[0].startswith("nfspeak: "), result.err
    return lines[0]
