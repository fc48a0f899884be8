"""What run-fio and run-postmark share: reading factors, a folder to work in, and the output."""

import json
import math
import os
import re
import shutil
import signal
import sys
import tempfile
from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

PREFIX = "NFSPEAK_FACTOR_"
# Keys that a job may vary too, and that nfspeak itself acts on.
JOB_KEYS = "rate|depth|(trial|limits)_.*"
MIB = 1 << 20

Figures = dict[str, object]


class Failure(Exception):
    """A reason to give no figures."""


class Factors:
    """Levels from the environment. Each comes out as a number or a known word, never as text."""

    def __init__(self, defaults: Mapping[str, str]) -> None:
        given = {name.removeprefix(PREFIX).lower(): level
                 for name, level in os.environ.items() if name.startswith(PREFIX)}
        # A misspelt factor would otherwise seem to have no effect.
        for name in given.keys() - defaults.keys():
            if not re.fullmatch(JOB_KEYS, name):
                raise Failure(f"no factor is called {name!r}; there are {', '.join(defaults)}")
        self._levels = {**defaults, **given}

    def _refusal(self, name: str, wanted: str) -> Failure:
        return Failure(f"{name}: {self._levels[name]!r} is not {wanted}")

    def word(self, name: str, words: Collection[str]) -> str:
        if self._levels[name] not in words:
            raise self._refusal(name, "one of " + ", ".join(words))
        return self._levels[name]

    def flag(self, name: str) -> bool:
        return self.word(name, ("false", "true", "0", "1")) in ("true", "1")

    def count(self, name: str, least: int, most: int) -> int:
        level = self._levels[name]
        if not re.fullmatch("[0-9]{1,12}", level) or not least <= int(level) <= most:
            raise self._refusal(name, f"a whole number from {least} to {most}")
        return int(level)

    def size_bytes(self, name: str, most: int) -> int:
        """As nfspeak spells sizes: 4096, 4k, 4KB and 4KiB are the same."""
        match = re.fullmatch("([0-9]{1,12}) ?(?:([kmg])(?:i?b)?|b?)", self._levels[name].lower())
        size = int(match[1]) << 10 * " kmg".index(match[2] or " ") if match else 0
        if not 0 < size <= most:
            raise self._refusal(name, f"a size from 1B to {most // MIB}MiB")
        return size

    def size_range(self, name: str, most: int) -> tuple[int, int]:
        """The factors min_NAME and max_NAME."""
        low, high = self.size_bytes(f"min_{name}", most), self.size_bytes(f"max_{name}", most)
        if low > high:
            raise Failure(f"min_{name} is above max_{name}")
        return low, high


def trial_number(variable: str, default: float) -> float:
    text = os.environ.get(variable, str(default))
    if not re.fullmatch(r"[0-9]+(\.[0-9]*)?(e[-+]?[0-9]+)?", text) or float(text) > 1e9:
        raise Failure(f"{variable}: {text!r} is not a number from 0 to 1e9")
    return float(text)


@contextmanager
def new_folder(parent: Path, needed_bytes: int) -> Iterator[str]:
    """The benchmark runs inside it, so that no path has to be written in its own syntax."""
    if shutil.disk_usage(parent).free < needed_bytes:
        raise Failure(f"{parent} has less free than the {needed_bytes / MIB:.0f} MiB needed")
    with tempfile.TemporaryDirectory(prefix=f"{Path(sys.argv[0]).name}-", dir=parent) as folder:
        yield folder


def with_logarithms(figures: Figures) -> Figures:
    """Factors multiply a rate, where a screen assumes that they add. They do add to its logarithm,
    and an effect of 1 on that is a doubling."""
    return {**figures, "log2": {name: math.log2(value) for name, value in figures.items()
                                if isinstance(value, float) and value > 0}}


def main(measure: Callable[[Path], Figures]) -> None:
    name = Path(sys.argv[0]).name
    if len(sys.argv) != 2:
        sys.exit(f"usage: {name} FOLDER")
    # An exit removes the folder, where death by the signal would not.
    signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
    try:
        print(json.dumps(with_logarithms(measure(Path(sys.argv[1])))))
    except (Failure, OSError) as failure:
        sys.exit(f"{name}: {failure}")
