"""Short trials, and what they look like from outside: on the wire and on the export."""

import contextlib
import math
import os
import signal
import subprocess
from collections import Counter
from pathlib import Path
from typing import Any, Iterator, Mapping

from lab import Call, Ganesha, Relay, wait_until
from program import Program, agents_of, is_running

KIB = 1 << 10
MIB = 1 << 20
MARKER = "nfspeak-job"
INVALID = 3
FOREVER_MS = 1e8
# A figure strays this far from what theory expects once in two million times.
SIGMAS = 5


def flags(keys: Mapping[str, object] | None = None, **given: object) -> list[str]:
    """Spells a short trial with loose limits. `given` are flags, where None leaves one out."""
    usual = dict[str, object](duration="0.5s", warmup="0s", fileset="1MiB", max_mean="200ms")
    words = []
    for name, value in (usual | given).items():
        if value is not None:
            words += ["--" + name.replace("_", "-")] + ([] if value is True else [str(value)])
    for key, value in (keys or {}).items():
        words += ["--set", f"{key}={value}"]
    return words


def flat(files: object, file_size: object, **more: object) -> dict[str, object]:
    """The keys of a workload with one folder of equally popular files. Use it with fileset=None."""
    keys = dict[str, object](
        tree_depth=1, files=files, file_size=file_size, file_popularity="uniform"
    )
    return {f"workload.{name}": value for name, value in (keys | more).items()}


def load(nfspeak: Program, url: str, keys: Mapping[str, object] | None = None, **given: Any) -> Any:
    """Returns the job. A busy host may make its trial invalid, which changes none of its counts."""
    result = nfspeak.run("load", url, *flags(keys, **given), "--json")
    assert result.status in (0, INVALID), result.err
    job = result.json
    assert job["result"]["valid"] == (result.status == 0)
    return job


def valid_trial(
    nfspeak: Program, url: str, keys: Mapping[str, object] | None = None, **given: Any
) -> Any:
    """Repeats a trial that a busy host has made invalid."""
    for _ in range(5):
        trial = load(nfspeak, url, keys, **given)["result"]
        if trial["valid"]:
            break
    assert trial["valid"], trial["invalid_reason"]
    return trial


def assert_all_served(trial: Any) -> None:
    assert trial["requests"] > 0
    assert (trial["errors_by_status"], trial["errors"], trial["timeouts"]) == ({}, 0, 0)


def assert_shares(counts: Counter[Any], weights: Mapping[Any, float]) -> None:
    """Each count is within sampling error of its weight's share, and nothing else was counted."""
    assert set(counts) <= set(weights)
    total = counts.total()
    for name, weight in weights.items():
        share = weight / sum(weights.values())
        # The constant covers the skew of small counts.
        allowed = SIGMAS * math.sqrt(total * share * (1 - share)) + 4
        assert abs(counts[name] - total * share) <= allowed, (name, counts)


def trial_calls(relay: Relay, trial: Any) -> list[Call]:
    """The calls of the one trial in the relay's log, without repeats.

    A job looks at its marker before and after a trial. One of the stretches between two looks must
    hold exactly as many calls as the trial reports, and the same operations.
    """
    calls = [call for call in relay.calls() if not call.repeat]
    marker_handle = next(call.handle for call in calls if call.proc == "WRITE")
    stretches: list[list[Call]] = [[]]
    for call in calls:
        if call.name == MARKER or call.handle == marker_handle:
            stretches.append([])
        else:
            stretches[-1].append(call)
    reported = trial["requests"] + trial["warmup_requests"]
    matching = [
        stretch for stretch in stretches
        if len(stretch) == reported and set(operations(stretch)) == set(trial["ops"])
    ]
    assert matching, (reported, [len(stretch) for stretch in stretches])
    return matching[-1]


def operations(calls: list[Call]) -> Counter[str]:
    return Counter(call.proc.lower() for call in calls)


def job_folder(server: Ganesha) -> Path:
    (folder,) = server.export.iterdir()
    return folder


def files_in(folder: Path) -> list[Path]:
    """Every regular file below a job's folder but its marker."""
    return sorted(
        path for path in folder.rglob("*")
        if path.is_file() and not path.is_symlink() and path.name != MARKER
    )


def sizes_in(folder: Path) -> dict[Path, int]:
    return {path.relative_to(folder): path.stat().st_size for path in files_in(folder)}


@contextlib.contextmanager
def running(nfspeak: Program, *arguments: object) -> Iterator["subprocess.Popen[str]"]:
    """Starts a command, and kills it at the end if it is still there."""
    with nfspeak.start(*arguments) as process:
        try:
            yield process
        finally:
            process.kill()


def await_calls(relay: Relay, procedure: str, count: int = 10) -> None:
    """Waits for a trial to begin, given a procedure that little else calls."""
    wait_until(lambda: relay.counts().calls[procedure] >= count, f"calls of {procedure}")


def kill_job(process: "subprocess.Popen[str]") -> None:
    """Ends a job and its agents at one stroke, as a power cut would."""
    agents = agents_of(process)
    process.send_signal(signal.SIGSTOP)
    for pid in agents:
        os.kill(pid, signal.SIGKILL)
    process.kill()
    process.wait()
    wait_until(lambda: not any(map(is_running, agents)), "agents to end")


@contextlib.contextmanager
def paused(pid: int) -> Iterator[None]:
    """Freezes a process, unless it has ended."""
    with contextlib.suppress(ProcessLookupError):
        os.kill(pid, signal.SIGSTOP)
    try:
        yield
    finally:
        with contextlib.suppress(ProcessLookupError):
            os.kill(pid, signal.SIGCONT)
