"""What a benchmark does before it measures."""

import os
import resource
import subprocess
import sys
from pathlib import Path

CHECKOUT = Path(__file__).resolve().parents[2]
BUILD = CHECKOUT / os.environ.get("NFSPEAK_BUILD", "build/bench")


def build() -> None:
    """Builds the optimized programs, unless NFSPEAK_BUILD names others."""
    if "NFSPEAK_BUILD" not in os.environ:
        subprocess.run([CHECKOUT / "tests/bench/build"], check=True)


def enter_lab() -> None:
    """Builds, and starts the benchmark again inside tests/lab/isolate, unless it is there."""
    build()
    if "NFSPEAK_ISOLATED" not in os.environ:
        isolate = str(CHECKOUT / "tests/lab/isolate")
        os.execv(isolate, [isolate, "env", f"NFSPEAK_BUILD={BUILD}", *sys.argv])


def children_cpu_s() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime
