"""Pools whose targets are small programs, so that a test knows every response exactly."""

import csv
import io
import json
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from program import Program

Levels = Mapping[str, Sequence[object]]


def write_program(folder: Path, name: str, script: str) -> None:
    (folder / name).write_text(f"#!/bin/sh\n{script}\n")
    (folder / name).chmod(0o755)


def formula(expression: str, factors: Levels) -> str:
    """A script that prints {"y": expression}, in awk, and adds its levels to the file `calls`."""
    variables = " ".join(f'-v {name}="$NFSPEAK_FACTOR_{name.upper()}"' for name in factors)
    levels = " ".join(f"$NFSPEAK_FACTOR_{name.upper()}" for name in factors)
    return (f'echo "$NFSPEAK_TARGET {levels}" >>calls\n'
            f"awk {variables} 'BEGIN {{ printf \"{{\\\"y\\\": %.17g}}\", ({expression}) }}'")


def calls(folder: Path) -> list[tuple[str, ...]]:
    """The target and the levels of each run of a formula."""
    path = folder / "calls"
    return [tuple(line.split()) for line in path.read_text().splitlines()] if path.exists() else []


def write_job(nfspeak: Program, script: str, factors: Levels, targets: Sequence[str] = ("box",),
              **keys: Any) -> list[str]:
    """Writes a surface over a program, and returns the arguments that name it and its pool."""
    write_program(nfspeak.folder, "measure", script)
    target = {"command": "measure", "factors": factors, "tags": ["like"], **keys.pop("pool", {})}
    job = {"study": "surface", "target": {"tags": ["like"], "count": len(targets)}, "seed": 1,
           "response": "y", "factors": keys.pop("asked", factors), **keys}
    (nfspeak.folder / "pool.yaml").write_text(
        json.dumps({"targets": dict.fromkeys(targets, target)}))
    (nfspeak.folder / "job.yaml").write_text(json.dumps(job))
    return ["job.yaml", "--pool", "pool.yaml"]


def read_csv(text: str) -> list[dict[str, str]]:
    return list(csv.DictReader(io.StringIO(text)))


def write_csv(path: Path, rows: Sequence[Mapping[str, object]]) -> None:
    with path.open("w", newline="") as file:
        writer = csv.DictWriter(file, list(rows[0]))
        writer.writeheader()
        writer.writerows(rows)
