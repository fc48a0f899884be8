"""A folder as the target: what reaches the kernel and the disk, and what is said about it."""

import json
import os
import re
import resource
import subprocess
import tempfile
import zlib
from collections import Counter
from pathlib import Path

import pytest
from lab import built_program
from program import TIMEOUT_S, finish, only_message

BRIEF = ("--warmup", 0, "--duration", "0.3s", "--max-mean", "2s")
PAGES = ("--workload", "db", "--fileset", "2MiB", "--io-size", 4096)
FEW_FILES = ("--set", "workload.tree_depth=1", "--set", "workload.files=20", "--fileset", "1MiB")
EVEN = ("--rate", 1000, "--arrivals", "even")
# Each is made with one system call, and always the same.
CALLS = {
    "read": "pread64", "write": "pwrite64", "commit": "fsync", "readlink": "readlinkat",
    "access": "faccessat2", "fsstat": "fstatfs", "setattr": "utimensat", "mkdir": "mkdirat",
    "symlink": "symlinkat", "link": "linkat", "rename": "renameat", "create": "O_EXCL",
    "lookup": "newfstatat", "getattr": "newfstatat", "readdir": "getdents64",
    "readdirplus": "getdents64", "remove": "unlinkat", "rmdir": "unlinkat",
}


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "target").mkdir()
    return tmp_path / "target"


@pytest.fixture
def on_disk(folder):
    if subprocess.check_output(["stat", "-f", "-c", "%T", folder]).strip() == b"tmpfs":
        pytest.skip("the temporary folder is not on a disk")
    return folder


def job_of(result):
    """A busy host may make a trial invalid, which changes none of its counts."""
    assert result.status == 0 or "quieter host" in result.out, result.err + result.out[:2000]
    return result.json


def load(nfspeak, folder, *flags, **options):
    return job_of(nfspeak.run("load", folder, "--json", *BRIEF, *flags, **options))


def traced(nfspeak, folder, tracing, *flags):
    """Returns the job, and the lines that strace printed."""
    log = nfspeak.folder / "strace.log"
    command = ["strace", "-f", "-qq", "-y", "-o", log, *tracing, built_program("nfspeak"), "load",
               folder, "--json", "--db", nfspeak.db, *BRIEF, *flags]
    # The search for leaks needs to trace the process itself.
    process = subprocess.Popen(
        list(map(str, command)), stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True,
        env=os.environ | {"LSAN_OPTIONS": "detect_leaks=0"})
    return job_of(finish(process)), log.read_text().splitlines()


def of_trial(lines):
    """The lines between the moment that a trial is timed from, and the agent's account of it."""
    start = next(i for i, line in enumerate(lines) if "PR_SET_TIMERSLACK" in line)
    end = max(i for i, line in enumerate(lines) if "/schedstat" in line)
    return [line for line in lines[start:end] if "/nfspeak-" in line and "resumed>" not in line]


def notes(job):
    return " ".join(job["notes"])


def test_without_io_uring_each_request_is_one_system_call_on_another_thread(nfspeak, folder):
    mix = ",".join(f"{op}:{3 if op == 'remove' else 1}" for op in CALLS)
    job, lines = traced(
        nfspeak, folder, ["-e", "inject=io_uring_setup:error=EPERM"], *FEW_FILES,
        "--mix", mix, "--set", "workload.writes=random", "--rate", 700, "--duration", "0.5s")
    trial = job["result"]
    assert (trial["errors"], trial["timeouts"], trial["folder"]["io_uring"]) == (0, 0, 0)
    expected = Counter()
    for op, call in CALLS.items():
        expected[call] += trial["ops"][op]["requests"]
    calls = of_trial(lines)
    assert {call: sum(bool(re.search(rf"\b{call}2?\b", line)) for line in calls)
            for call in expected} == expected
    pacer = next(line.split()[0] for line in lines if "PR_SET_TIMERSLACK" in line)
    assert [line for line in calls if line.split()[0] == pacer] == []
    assert list(folder.iterdir()) == []


def test_cached_reads_go_through_io_uring_and_are_called_cached(nfspeak, on_disk):
    job, lines = traced(nfspeak, on_disk, [], *PAGES, *EVEN, "--mix", "read")
    trial = job["result"]
    if any("io_uring_setup" in line and "= -1" in line for line in lines):
        pytest.skip("this kernel forbids io_uring")
    submitted = sum(int(count) for line in lines
                    for count in re.findall(r"io_uring_enter\([^,]+, (\d+)", line))
    assert submitted > 0
    assert submitted + sum("pread64" in line for line in of_trial(lines)) == trial["requests"]
    assert trial["folder"]["io_uring"] == pytest.approx(submitted / trial["requests"], abs=1e-4)
    assert "reads came from the client's page cache" in notes(job) and "--direct" in notes(job)


def test_direct_reads_come_from_storage(nfspeak, on_disk):
    before = resource.getrusage(resource.RUSAGE_CHILDREN).ru_inblock
    job = load(nfspeak, on_disk, *PAGES, *EVEN, "--mix", "read:3,write:1", "--direct")
    fetched_bytes = 512 * (resource.getrusage(resource.RUSAGE_CHILDREN).ru_inblock - before)
    trial = job["result"]
    read_bytes = 4096 * trial["ops"]["read"]["requests"]
    assert fetched_bytes >= trial["folder"]["storage_read_bytes"] >= read_bytes > 0
    assert (trial["errors"], trial["measures_cache"]) == (0, False)
    assert "page cache" not in notes(job)


def test_direct_requests_are_widened_at_the_ragged_ends_of_files(nfspeak, on_disk):
    job = load(nfspeak, on_disk, *EVEN, *FEW_FILES, "--direct", "--mix", "read:1,write:1",
               "--set", "workload.file_size=1001", "--fileset", 20020)
    assert job["result"]["errors"] == 0 and "widened" in notes(job)


def test_direct_io_refuses_a_size_that_it_cannot_move(nfspeak, on_disk):
    result = nfspeak.run(
        "load", on_disk, *BRIEF, *EVEN, *FEW_FILES, "--direct", "--io-size", 1000, "--quiet")
    assert result.status == 1 and "--io-size" in only_message(result)
    assert list(on_disk.iterdir()) == []


def test_a_folder_in_memory_is_named_as_one_and_has_no_direct_io(nfspeak):
    with tempfile.TemporaryDirectory(dir="/run") as memory:
        job = load(nfspeak, memory, *PAGES, "--depth", 4)
        refused = nfspeak.run("load", memory, *BRIEF, *PAGES, *EVEN, "--direct", "--quiet")
    assert job["result"]["measures_cache"] and "is in memory" in notes(job)
    assert refused.status == 1 and "leave out --direct" in only_message(refused)


@pytest.mark.parametrize("flags", [("--fsync",), ("--set", "workload.stable_writes=100%")])
def test_a_stable_write_asks_the_kernel_to_sync(nfspeak, on_disk, flags):
    job, lines = traced(
        nfspeak, on_disk, ["--seccomp-bpf", "-e", "trace=pwrite64,pwritev2,prctl,openat", "-s", 0],
        *PAGES, "--rate", 200, "--mix", "write", *flags)
    writes = [line for line in of_trial(lines) if "pwrite" in line]
    assert len(writes) == job["result"]["requests"] > 0
    assert all("pwritev2" in line for line in writes)
    assert sum("RWF_SYNC" in line for line in of_trial(lines)) == len(writes)
    assert "page cache" not in notes(job)


def test_other_writes_are_called_cached_and_none_compresses_or_repeats(nfspeak, on_disk):
    job = load(nfspeak, on_disk, *PAGES, *EVEN, "--mix", "write", "--keep")
    assert "writes ended in the client's page cache" in notes(job) and "--fsync" in notes(job)
    data = b"".join(path.read_bytes() for path in on_disk.glob("*/f*"))
    assert len(zlib.compress(data, 1)) >= len(data) == 2 << 20
    assert len({data[at:at + 512] for at in range(0, len(data), 512)}) == len(data) // 512


def test_agents_and_threads_share_more_files_than_they_may_open(nfspeak):
    def limit():
        resource.setrlimit(resource.RLIMIT_NOFILE, (256, 256))

    with tempfile.TemporaryDirectory(dir="/run") as memory:
        job = load(
            nfspeak, memory, "--workload", "mail", "--set", "workload.file_size=1KiB", "--set",
            "workload.file_popularity=uniform", "--fileset", "2MiB", "--agents", 2, "--threads", 2,
            "--depth", 16, "--keep", preexec_fn=limit)
        assert len(list(Path(memory).rglob("f0*"))) == job["fileset"]["files"] > 1500
    assert (job["result"]["errors"], job["result"]["timeouts"]) == (0, 0)
    assert "had to open their file" in notes(job)


def test_calls_that_hang_are_timeouts(nfspeak, folder):
    hang = ["--seccomp-bpf", "-e", "trace=utimensat",
            "-e", "inject=utimensat:delay_enter=1s"]
    job, _ = traced(
        nfspeak, folder, hang, *FEW_FILES, "--mix", "setattr:1,getattr:1", "--rate", 100,
        "--timeout", "0.5s")
    ops = job["result"]["ops"]
    assert ops["setattr"]["timeouts"] > 0 and ops["setattr"]["latency_ms"]["p50"] > 490
    assert ops["getattr"]["timeouts"] < ops["getattr"]["requests"]


def test_a_file_set_that_does_not_fit_is_refused(nfspeak, folder):
    subprocess.run(["mount", "-t", "tmpfs", "-o", "size=4m", "small", folder], check=True)
    try:
        result = nfspeak.run("load", folder, *BRIEF, *EVEN, "--fileset", "8MiB", "--quiet")
        assert result.status == 1 and "too little space" in only_message(result)
        assert list(folder.iterdir()) == []
    finally:
        subprocess.run(["umount", folder], check=True, timeout=TIMEOUT_S)


def test_a_closed_loop_on_a_cache_is_valid_though_its_thread_is_busy(nfspeak, on_disk):
    job = nfspeak.undisturbed(
        "load", on_disk, "--json", *BRIEF, *PAGES, "--mix", "read", "--depth", 32).json
    assert job["result"]["valid"] and job["result"]["measures_cache"]
    assert "this largely measures its page cache" in notes(job)


def test_a_peak_is_searched_on_a_folder(nfspeak, folder):
    job = nfspeak.run(
        "peak", folder, "--json", *BRIEF, *PAGES, "--mix", "read", "--set", "max_rate=400").json
    assert job["result"]["limited_by"] in ("max_rate", "generator")
    assert 0 < job["result"]["peak"]["low"] <= 400 and "page cache" in notes(job)


def test_a_surface_is_mapped_on_a_folder(nfspeak, folder):
    (nfspeak.folder / "job.yaml").write_text(json.dumps({
        "study": "surface", "target": str(folder), "fileset": "2MiB", "rate": 1024,
        "arrivals": "even", "workload": {"base": "db", "mix": {"read": 1}},
        "response": "mib_per_s", "limits": {"mean": "2s"}, "design": "full",
        "trial": {"warmup": "0s", "duration": "0.25s"},
        "factors": {"workload.io_size": ["4KiB", "64KiB"]}}))
    points = nfspeak.undisturbed("run", "job.yaml", "--json").json["result"]["points"]
    assert [point["measured"] for point in points] == pytest.approx([4, 64], rel=0.4)
    assert list(folder.iterdir()) == []
