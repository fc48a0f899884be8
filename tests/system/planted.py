"""Pairs of benchmarks whose true ground is known, as a CSV file for `analyze coverage`."""

import random
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path

from commands import write_csv

Points = list[list[float]]
Box = Sequence[tuple[float, float]]

WHOLE = [(0.0, 1.0), (0.0, 1.0)]


def draw(source: random.Random, count: int, box: Box) -> Points:
    """Results spread evenly over a box, in which 1 is a factor of a hundred."""
    return [[100 ** source.uniform(*side) for side in box] for _ in range(count)]


def boxes(box: Box) -> Callable[[random.Random, int, int], tuple[Points, Points]]:
    return lambda source, first, second: (draw(source, first, WHOLE), draw(source, second, box))


def same_factors(source: random.Random, first: int, second: int) -> tuple[Points, Points]:
    """Ten factors of two levels, each about half as strong as the last, so that results clump."""
    weights = [[source.gauss(0, 0.2 / 2 ** i) for i in range(10)] for _ in WHOLE]
    points = [[100 ** (sum(weight * level for weight, level in zip(row, levels))
                       + source.gauss(0, 0.01)) for row in weights]
              for levels in (source.choices([-1, 1], k=10) for _ in range(first + second))]
    return points[:first], points[first:]


# How to draw each pair, and whether each of the two has ground of its own.
CASES = {
    "identical": (boxes(WHOLE), (False, False)),
    "identical, in clumps": (same_factors, (False, False)),
    "one inside the other": (boxes([(1 / 3, 2 / 3)] * 2), (True, False)),
    "disjoint": (boxes([(1.1, 2.1), (0, 1)]), (True, True)),
    "half overlapping": (boxes([(0.5, 1.5), (0, 1)]), (True, True)),
}


def write_benchmarks(path: Path, benchmarks: Mapping[str, Points]) -> list[str]:
    """Returns the arguments that analyze the file."""
    rows = [{"benchmark": name, **{f"y{i}": str(value) for i, value in enumerate(point)}}
            for name, points in benchmarks.items() for point in points]
    write_csv(path, rows)
    return ["analyze", "coverage", str(path), "--response", ",".join(list(rows[0])[1:])]
