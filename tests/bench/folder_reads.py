"""Cached 4 KiB reads for each CPU second: the posix driver, and fio's system-call engines.

Both read the very same files, at random. Every doubt goes fio's way. It is charged only for the
time that its job reports, without its start-up, while nfspeak is charged for all of its processes
and their kernel threads from start to end. And fio also runs with its latency accounting off.
"""

import json
import subprocess
from functools import partial
from pathlib import Path
from typing import Any, Callable

from harness import BUILD, children_cpu_s

FILES = 8
FILE_BYTES = 8 << 20
READ_BYTES = 4096
OUR_DEPTHS = (1, 8, 32, 128)
# Each is a depth, and how many requests share a system call.
FIO_QUEUES = ((1, 1), (8, 8), (32, 8), (32, 32), (128, 32), (128, 128))


def run_json(*words: object) -> Any:
    done = subprocess.run(list(map(str, words)), stdout=subprocess.PIPE, text=True, check=False)
    # nfspeak exits 3 when a busy host pauses it, which does not change what a read costs.
    if done.returncode not in (0, 3):
        raise SystemExit(f"{words[0]} exited with status {done.returncode}")
    return json.loads(done.stdout)


def nfspeak_speed(folder: Path, seconds: float, depth: int) -> float:
    before_s = children_cpu_s()
    trial = run_json(
        BUILD / "nfspeak", "load", folder, "--db", folder / "history.db", "--json", "--quiet",
        "--keep", "--workload", "db", "--fileset", FILES * FILE_BYTES, "--mix", "read",
        "--io-size", READ_BYTES, "--depth", depth, "--warmup", 0, "--duration", seconds)["result"]
    moved_bytes = trial["mib_per_s"] * trial["duration_s"] * (1 << 20)
    return float(moved_bytes / READ_BYTES / (children_cpu_s() - before_s))


def fio_speed(folder: Path, seconds: float, flags: list[str]) -> float:
    files = sorted(folder.glob("nfspeak-kept-*/f*"))
    assert [file.stat().st_size for file in files] == [FILE_BYTES] * FILES
    job = run_json(
        "fio", "--name=cached", "--output-format=json", "--readonly", "--rw=randread",
        f"--bs={READ_BYTES}", "--filename=" + ":".join(map(str, files)),
        "--file_service_type=random", "--norandommap", "--invalidate=0", "--time_based",
        f"--runtime={round(seconds * 1000)}ms", *flags)["jobs"][0]
    cpu_s = (job["usr_cpu"] + job["sys_cpu"]) / 100 * job["job_runtime"] / 1000
    return float(job["read"]["io_bytes"] / READ_BYTES / cpu_s)


def fio_settings() -> dict[str, list[str]]:
    settings = {engine: [f"--ioengine={engine}"] for engine in ("psync", "pvsync2")}
    for engine in ("libaio", "io_uring"):
        for depth, batch in FIO_QUEUES:
            name = f"{engine}, depth {depth}, batch {batch}"
            settings[name] = [
                f"--ioengine={engine}", f"--iodepth={depth}", f"--iodepth_batch_submit={batch}",
                f"--iodepth_batch_complete_max={batch}"]
            if engine == "io_uring" and batch >= 32:
                tuned = [*settings[name], "--fixedbufs", "--registerfiles"]
                settings[f"{name}, registered"] = tuned
                settings[f"{name}, registered, untimed"] = [*tuned, "--gtod_reduce=1"]
    return settings


def clients(folder: Path, seconds: float) -> dict[str, Callable[[], float]]:
    """Builds the file set, and returns a function that measures each client on it."""
    nfspeak_speed(folder, 0.1, 1)
    runs: dict[str, Callable[[], float]] = {}
    for depth in OUR_DEPTHS:
        runs[f"nfspeak, depth {depth}"] = partial(nfspeak_speed, folder, seconds, depth)
    for name, flags in fio_settings().items():
        runs[f"fio {name}"] = partial(fio_speed, folder, seconds, flags)
    return runs


def report(speeds: dict[str, float]) -> None:
    best = max(speed for client, speed in speeds.items() if client.startswith("fio"))
    print(f"\n{'Cached 4 KiB reads of a folder':56} M/CPU s  x fio's best")
    for client, speed in speeds.items():
        print(f"{client:56} {speed / 1e6:7.2f} {speed / best:13.2f}")
