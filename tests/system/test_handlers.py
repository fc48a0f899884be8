"""The `synthetic` and `streams` workloads, as the server sees them."""

import itertools
import math
import statistics
from collections import Counter

import pytest
from observe import KIB, MIB, SIGMAS, assert_shares, operations
from test_workloads import observe


def one_process(nfspeak, relay, workload, **keys):
    keys = {f"workload.{name}": value for name, value in keys.items()}
    calls = observe(nfspeak, relay, keys, workload=workload, depth=1, fileset="32MiB", duration=1)
    return [call for call in calls if call.proc in ("READ", "WRITE")]


def follows(before, after):
    return (before.handle, before.offset + before.count_bytes) == (after.handle, after.offset)


def stretches(calls):
    """The sizes of the unbroken runs, without the last, which the trial's end cut short."""
    sizes = [calls[0].count_bytes]
    for before, after in itertools.pairwise(calls):
        sizes.append(after.count_bytes + (sizes.pop() if follows(before, after) else 0))
    return sizes[:-1]


def test_synthetic_has_the_sizes_and_fractions_asked_for(nfspeak, relay):
    calls = one_process(nfspeak, relay, "synthetic", size_mean="8KiB", read_fraction="70%",
                        sequential_fraction="30%")
    assert_shares(operations(calls), {"read": 7, "write": 3})
    assert_shares(Counter(follows(*pair) for pair in itertools.pairwise(calls)),
                  {True: 3, False: 7})
    # A lognormal whose deviation equals its mean has a logarithm of variance ln 2.
    logs = [math.log(call.count_bytes) for call in calls]
    slack = SIGMAS * math.sqrt(math.log(2) / len(logs)) + 0.02
    assert statistics.mean(logs) == pytest.approx(math.log(8 * KIB) - math.log(2) / 2, abs=slack)
    assert statistics.stdev(logs) == pytest.approx(math.sqrt(math.log(2)), abs=slack)


@pytest.mark.parametrize("keys, run_bytes", [
    ({"stream_length": "256KiB"}, 256 * KIB),
    ({"stream_length": "1MiB", "run_length": "128KiB"}, 128 * KIB),
])
def test_a_stream_is_read_in_order_a_run_at_a_time(nfspeak, relay, keys, run_bytes):
    assert statistics.mode(stretches(one_process(nfspeak, relay, "streams", **keys))) == run_bytes


def test_a_whole_file_is_read_from_its_start_with_a_pause_for_each_mib(nfspeak, relay):
    calls = one_process(nfspeak, relay, "streams", stream_length="512KiB", whole_file="true",
                        think_time="200ms")
    assert [call.offset for call in calls] == [i % 8 * 64 * KIB for i in range(len(calls))]
    assert MIB <= sum(call.count_bytes for call in calls) <= 5 * MIB + 64 * KIB


@pytest.mark.parametrize("file_size, is_cut", [("64KiB:1,4MiB:1", True), ("2MiB:1,4MiB:1", False)])
def test_streams_that_short_files_cut_get_a_note(nfspeak, tmp_path, file_size, is_cut):
    job = nfspeak.json("load", str(tmp_path), "--workload", "streams", "--depth", "1",
                       "--set", f"workload.file_size={file_size}", "--fileset", "32MiB",
                       "--warmup", "0", "--duration", "0.2")
    assert any("a stream ends with its file" in note for note in job["notes"]) == is_cut
