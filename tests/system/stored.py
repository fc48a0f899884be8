"""Histories for tests to ask, and ways to look at them from outside."""

import contextlib
import csv
import io
import sqlite3
from pathlib import Path
from typing import Any

from program import Program

HOSTILE = "=1+1 </script><b>'; --"
SERVER = "sim://?capacity=640&seed=1"
PEAK = ("peak", SERVER, "--duration", "10s", "--accuracy", "85%")
SURFACE = """
study: surface
target: sim://?capacity=600&seed=2
trial: {duration: 2s, warmup: 0s}
rate: 50
response: latency_ms.p99
repeats: 2
design: full
factors: {threads: [1, 4, 16], workload.io_size: [4KiB, 64KiB]}
"""


def sql(path: Path, text: str, *values: object) -> list[dict[str, Any]]:
    with contextlib.closing(sqlite3.connect(path, isolation_level=None, timeout=30)) as db:
        db.row_factory = sqlite3.Row
        return [dict(row) for row in db.execute(text, values)]


def run_surface(nfspeak: Program, *flags: object) -> Any:
    (nfspeak.folder / "surface.yaml").write_text(SURFACE)
    return nfspeak.json("run", "surface.yaml", *flags)


def cells_of(text: str, delimiter: str = ",") -> list[list[str]]:
    return list(csv.reader(io.StringIO(text), delimiter=delimiter))
