"""Runs nfspeak as a user would, with a history of its own."""

import json
import subprocess
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from lab import built_program

TIMEOUT_S = 180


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


def finish(process: "subprocess.Popen[str]") -> Result:
    """Waits for a process from Program.start. A sanitizer's report, from it or an agent, fails."""
    try:
        out, err = process.communicate(timeout=TIMEOUT_S)
    finally:
        process.kill()
    assert "Sanitizer" not in err and "runtime error:" not in err, err
    return Result(process.returncode, out, err)
