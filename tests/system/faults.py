"""The four faults of section 5 of Shen, Zhong and Li, planted in samples of their settings."""

import itertools
import math
import random
from collections.abc import Callable
from typing import Any

Setting = dict[str, Any]

# Lengths are in KiB. A run is no longer than its stream.
LEVELS: dict[str, list[Any]] = {
    "depth": [2 ** i for i in range(9)], "stream": [64 << i for i in range(7)],
    "whole_file": ["false", "true"], "run": [16 << i for i in range(9)], "think": [1, 2, 4, 8],
    "prefetch": ["off", "on"], "scheduler": ["elevator", "anticipatory"],
}
SPACE = [setting for levels in itertools.product(*LEVELS.values())
         if (setting := dict(zip(LEVELS, levels)))["run"] <= setting["stream"]]
# Each fault's loss, and where it strikes.
FAULTS: list[tuple[float, Callable[[Setting], object]]] = [
    (0.6, lambda s: s["depth"] >= 128 and s["stream"] >= 256 and s["prefetch"] == "on"),
    (0.35, lambda s: s["depth"] >= 8 and s["run"] >= 256 and s["scheduler"] == "anticipatory"),
    (0.25, lambda s: s["depth"] == 2 and s["scheduler"] == "elevator"),
    (0.2, lambda s: s["depth"] >= 2 and s["run"] == 256 and s["scheduler"] == "anticipatory"),
]


def sound_rate(setting: Setting) -> float:
    """A disk of 50 MiB/s, whose seeks shorten with depth, and whose requests grow with prefetch."""
    mib = (128 if setting["prefetch"] == "on" else 64) / 1024
    seek_s = 0.004 + 0.005 / math.sqrt(setting["depth"])
    return float(mib / (mib / 50 + seek_s + mib * setting["think"] / 1e3))


def samples(seed: int, count: int = 400, noise: float = 0.03, faulty: bool = True) -> list[Setting]:
    source = random.Random(seed)
    return [{**setting, "model": sound_rate(setting),
             "rate": sound_rate(setting) * source.lognormvariate(0, noise) * math.prod(
                 1 - loss for loss, strikes in FAULTS if faulty and strikes(setting))}
            for setting in source.sample(SPACE, count)]


def overlaps(clusters: list[Any]) -> list[float]:
    """For each fault, its best intersection over union with a cluster, among all the settings."""
    regions = [{i for i, setting in enumerate(SPACE)
                if all(setting[name] in levels for name, levels in cluster["conditions"].items())}
               for cluster in clusters]
    truths = [{i for i, setting in enumerate(SPACE) if strikes(setting)} for _, strikes in FAULTS]
    return [max((len(truth & region) / len(truth | region) for region in regions), default=0)
            for truth in truths]
