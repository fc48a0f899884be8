"""Input that nfspeak must refuse, for the tests and for tests/bench/input."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path

MIB = 1 << 20
PEAK = "study: peak\ntarget: sim://\n"
SURFACE = "study: surface\ntarget: sim://\n"
ON_POOL = "study: surface\ntarget: a\nfactors: {threads: [1, 2]}\n"
POOL = "targets:\n  a:\n    url: sim://\n    tags: [filer]\n    factors: {threads: [1, 2, 4]}\n"
KEYS = "fileset,size_mean,depth,read_fraction,sequential_fraction\n"

Text = str | bytes | Callable[[], str]


@dataclass(frozen=True)
class Case:
    """A command, the files that it reads, and the parts of its message if it is refused."""

    arguments: str
    files: dict[str, Text]
    parts: tuple[str, ...] = ()

    def write(self, folder: Path) -> list[str]:
        for name, text in self.files.items():
            data = text() if callable(text) else text
            (folder / name).parent.mkdir(exist_ok=True)
            (folder / name).write_bytes(data if isinstance(data, bytes) else data.encode())
        return self.arguments.split()


def job(text: Text, *parts: str) -> Case:
    return Case("run job.yaml", {"job.yaml": text}, parts)


def pool(text: Text, *parts: str, job_text: str = ON_POOL) -> Case:
    return Case("run job.yaml --pool pool.yaml", {"job.yaml": job_text, "pool.yaml": text}, parts)


def workload(name: str, text: Text, *parts: str) -> Case:
    return Case(f"peak sim:// --workload ./{name.partition('/')[0]}", {name: text}, parts)


def table(text: Text, *parts: str, kind: str = "surface") -> Case:
    return Case(f"analyze {kind} data.csv --response y", {"data.csv": text}, parts)


def lines(pattern: str, count: int) -> str:
    return "".join(map(pattern.format, range(1, count + 1)))


def listed(items: Iterable[object]) -> str:
    return f"[{', '.join(map(str, items))}]"


MISTAKES = {
    "an unknown key": job(PEAK + "acuracy: 90%\n", "job.yaml:3:", "did you mean accuracy?"),
    "a key outside its group": job(PEAK + "warmup: 1s\n", "job.yaml:3:", "mean trial.warmup?"),
    "a repeated key": job(PEAK + "seed: 1\n\nSeed: 2\n", "job.yaml:5:", "twice (first on line 3)"),
    "a bad unit": job(PEAK + "fileset: 4GiG\n", "job.yaml:3: fileset:", "did you mean GiB?"),
    "a unit of another kind": job(PEAK + "budget: 4KiB\n", "job.yaml:3: budget:", "is not a"),
    "a value out of range": job(PEAK + "accuracy: 150%\n", "job.yaml:3:", "150% is not from"),
    "a negative value": job(PEAK + "budget: -1h\n", "job.yaml:3:", "cannot be negative"),
    "an unknown word": job(PEAK + "policy: bisec\n", "job.yaml:3:", "did you mean bisect?"),
    "a word in a long value": job(PEAK + "workload:\n  mix:\n    read: 1\n    getatr: 2\n",
                                  "job.yaml:6:", "did you mean getattr?"),
    "keys that clash": job("study: curve\ntarget: sim://\nmax_rate: 10\nrates: [5, 50]\n",
                           "job.yaml:4: rates:", "above max_rate"),
    "an unknown factor": job(SURFACE + "factors:\n  disks: [1, 2]\n  treads: [1, 2]\n",
                             "job.yaml:5:", "did you mean threads?"),
    "a level in two spellings": job(SURFACE + "factors:\n  cache: [4k, 4096]\n",
                                    "job.yaml:4:", "given twice"),
    "an unknown response": job(SURFACE + "factors: {disks: [1, 2]}\nrate: 9\nresponse: mib_per_z\n",
                               "job.yaml:5:", "did you mean mib_per_s?"),
    "a comma in a size": job(PEAK + "fileset: 1,500MiB\n", "job.yaml:3:", "thousands or decimals"),
    "a comma in a list": job(SURFACE + "factors: {capacity: [1,000, 2,000]}\n",
                             "job.yaml:3:", "one number or two"),
    "a comma between braces": job(PEAK + "trial: {duration: 1,5s}\n", "job.yaml:3:", "comma"),
    "a comma in a flag": Case("curve sim:// --rates 1,500", {}, ("--rates", "number or two")),
    "a tab": job(PEAK + "trial:\n\twarmup: 1s\n", "job.yaml:4:", "spaces, not tabs"),
    "two encodings": job(PEAK.encode() + b"# caf\xc3\xa9\nname: caf\xe9\n", "job.yaml:4:", "UTF-8"),
    "a workload's key": workload("my.yaml", "base: web\nfile_sise: 4k\n",
                                 "my.yaml:2:", "did you mean workload.file_size?"),
    "an Fstress weight": workload("my/fsize", "1k 1\n2k x\n", "my/fsize:2:", "the weight of 2k"),
    "a device's key": Case(
        "run job.yaml --expected disk.yaml",
        {"job.yaml": "study: anomalies\ntarget: sim://\n", "disk.yaml": "rpm: 9\nspam: 5%\n"},
        ("disk.yaml:2:", "did you mean device.span?")),
    "a pool's key": pool(POOL + "    revison: 4\n", "pool.yaml:6:", "did you mean revision?"),
    "a repeated target": pool(POOL + "  a: {url: sim://}\n", "pool.yaml:6:", "first on line 2"),
    "a level that the pool lacks": pool(POOL, "job.yaml:3:", "its levels are 1,2,4",
                                        job_text=ON_POOL.replace("2]", "3]")),
    "an unknown tag": pool(POOL, "job.yaml:2:", "did you mean filer?",
                           job_text="study: peak\ntarget: {tags: [filr]}\n"),
    "an unknown column": table("size,yy,z\n1,2,3\n", "data.csv:1:", 'no column is called "y"'),
    "a repeated column": table("a,y,Y\n1,2,3\n", "data.csv:1:", "two columns"),
    "a word for a number": table("a;y\n1;0,5\n2;#DIV/0!\n", "data.csv:3: y:", "#DIV/0!"),
    "an unquoted comma": table("a,y\n1,2\n2,2,5\n", "data.csv:3:", "needs quotes"),
    "an open quote": table('a,y\n1,2\n"2,3\n3,4\n', "data.csv:3:", "never closes"),
    "a comma that nothing settles": table('a,y\n1,"1,500"\n2,"2,500"\n',
                                          "data.csv:2: y:", "decimals or thousands"),
    "a point that nothing settles": table("a;y\n1;1.234\n2;2.345\n",
                                          "data.csv:2: y:", "decimals or thousands"),
    "thousands beside hundreds": table("a\ty\n1\t987\n2\t1.234\n",
                                       "data.csv:3: y:", "decimals or thousands"),
    "both decimal marks": table("a;y\n1;0,5\n2;0.7\n", "data.csv:2: y:", "0.7 on line 3"),
    "a workbook": table(b"PK\x03\x04\x14\0\0\0\x08\0", "data.csv", "save it as CSV"),
}

LIMITS = {
    "a job's size": job(lambda: PEAK + "#" * 4 * MIB, "job.yaml is larger than 4 MiB"),
    "an endless job": Case("run /dev/zero", {}, ("larger than 4 MiB",)),
    "nested lists": job(lambda: PEAK + "name: " + "[" * MIB, "job.yaml:3:", "more than 8 deep"),
    "nested mappings": job("".join(" " * i + "a:\n" for i in range(999)), "job.yaml:9:", "8 deep"),
    "a bomb of aliases": job(PEAK + "a0: &a0 [x, x]\n" + "".join(
        f"a{i + 1}: &a{i + 1} [*a{i}, *a{i}]\n" for i in range(60)), "job.yaml:4:", "aliases"),
    "directives": job(lambda: lines("%TAG !{}! x\n", 200_000), "job.yaml:101:", "at most 100"),
    "values": job(lambda: PEAK + "name: " + listed("x" * 500_000), "at most 500000 values"),
    "keys": job(lambda: SURFACE + lines("factors.f{}: 1\n", 100_000), "at most 1000 keys"),
    "factors": job(SURFACE + lines("factors.f{}: 1\n", 65), "job.yaml:67:", "at most 64 factors"),
    "levels": job(lambda: SURFACE + "factors.disks: " + listed(range(1, 400_000)),
                  "job.yaml:3:", "1 to 200 levels"),
    "settings of a surface": job(
        SURFACE + "factors:\n" + "".join(f"  {name}: {listed(range(1, 201))}\n" for name in (
            "disks", "threads", "workers", "capacity", "burst", "seed", "cache")),
        "job.yaml:", "at most 20,000"),
    "points": job(SURFACE + "design: {points: 20001}\n", "job.yaml:3:", "not from 1 to"),
    "rates": job("study: curve\ntarget: sim://\nrates: " + listed(range(1, 1002)), "1 to 1000"),
    "values of a distribution": workload("my/fsize", lambda: lines("{} 1\n", 400_000),
                                         "my/fsize:65537:", "at most 65536 values"),
    "bases of a workload": workload("my.yaml", "base: my.yaml\n", "my.yaml:1:", "in a circle"),
    "targets": pool(lambda: "targets:\n" + lines("  t{}: {{url: sim://}}\n", 100_000),
                    "pool.yaml:1:", "at most 1000 targets"),
    "an endless table": Case("analyze screen /dev/zero --response y", {}, ("than 64 MiB",)),
    "a table's line": table(lambda: "a,y\n1,2\n" + "1" * MIB, "data.csv:3:", "at most 256 KiB"),
    "columns": table(lines("c{},", 1000) + "y\n", "data.csv:1:", "at most 1000 columns"),
    "rows": table(lambda: "a,y\n" + "1,2\n" * 1_000_001, "data.csv:1000002:", "1,000,000 rows"),
    "cells": table(lambda: lines("c{},", 999) + "y\n" + "1\n" * 10_001,
                   "data.csv:10002:", "10,000,000 cells"),
    "a table's factors": table(lines("c{},", 65) + "y\n" + "1," * 65 + "1\n", "1 to 64 factors"),
    "a table's levels": table(lambda: "a,y\n" + lines("{},1\n", 250_001),
                              "data.csv:250002: a:", "250,000 levels"),
    "a table's settings": table(lambda: "a,y\n" + lines("{},1\n", 100_001), "100,000 different"),
    "rows for anomalies": table(lambda: "a,y\n" + lines("{},1\n", 20_001),
                                "data.csv:20002:", "20,000 rows", kind="anomalies"),
    "settings for coverage": table(lambda: "benchmark,a,y\n" + lines("x,{},1\n", 5001),
                                   "data.csv:5002:", "5000 settings", kind="coverage"),
    "workloads to compare": Case(
        "compare 1 2 --workloads data.csv", {"data.csv": KEYS + "1g,8k,1,0,0\n" * 10_001},
        ("data.csv:10002:", "10,000 rows")),
}
