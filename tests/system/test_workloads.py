"""The load that reaches the server is the one that the workload describes."""

import itertools
import math
import statistics
import zlib
from collections import Counter, defaultdict

import pytest
from lab import Capture
from observe import (
    KIB, MIB, SIGMAS, assert_all_served, assert_shares, files_in, flags, flat, job_folder, load,
    operations, sizes_in, trial_calls,
)
from scipy import stats

# Table 2 of the Fstress paper (Anderson and Chase, 2002).
MIXES = {
    "sfs97": dict(lookup=27, read=18, write=9, getattr=11, readlink=7, readdir=2, create=1,
                  remove=1, fsstat=1, setattr=1, readdirplus=9, access=7, commit=5),
    "web": dict(lookup=14, read=28, getattr=55, readdir=1, fsstat=1, access=1),
    "proxy": dict(lookup=14, read=6, write=23, getattr=18, readdir=1, create=11, remove=11,
                  fsstat=1, access=4, commit=12),
    "db": dict(read=61, write=31, getattr=3, access=1, commit=4),
    "p2p": dict(lookup=1, read=54, write=35, getattr=1, create=1, remove=1, fsstat=1, access=1,
                commit=5),
    "mail": dict(lookup=27, read=14, write=24, getattr=3, fsstat=1, setattr=4, access=3, commit=24),
    "news": dict(lookup=1, read=22, write=64, readdir=1, create=1, remove=1, fsstat=1, access=1,
                 commit=8),
}
SFS97_FILE_KIB = {1: 33, 2: 21, 4: 13, 8: 10, 16: 8, 32: 5, 64: 4, 128: 3, 256: 2, 1024: 1}
UNSTABLE, FILE_SYNC = 0, 2


def observe(nfspeak, relay, keys=None, **given):
    """Returns the calls of a trial in which all went well."""
    trial = load(nfspeak, relay.url(), keys, **given)["result"]
    assert_all_served(trial)
    return trial_calls(relay, trial)


def observe_transfers(nfspeak, relay, keys, **given):
    """On one connection, so that calls arrive in the order in which they were made."""
    return observe(nfspeak, relay, keys, rate=2000, fileset=None, connections=1, **given)


def by_file(calls):
    files = defaultdict(list)
    for call in calls:
        files[call.handle].append(call)
    return files.values()


def spell(mix):
    return ",".join(f"{name}:{weight}" for name, weight in mix.items())


@pytest.mark.parametrize("proto", ["tcp", "udp"])
@pytest.mark.parametrize("name", MIXES)
def test_a_built_in_mix_on_the_wire_is_that_of_the_paper(nfspeak, relay, name, proto):
    fileset = "16MiB" if name == "p2p" else "2MiB"
    job = load(nfspeak, relay.url(proto=proto), workload=name, rate=4000, fileset=fileset)
    trial = job["result"]
    assert_all_served(trial)
    seen = operations(trial_calls(relay, trial))
    assert_shares(seen, MIXES[name])
    assert seen == {op: figures["requests"] for op, figures in trial["ops"].items()}
    assert (relay.counts().udp_calls > 0) == (proto == "udp")
    assert not any(relay.server.export.iterdir())


def test_ganesha_serves_sfs97_over_its_own_udp(nfspeak, server):
    with Capture(server.nfs_port) as capture:
        trial = load(nfspeak, server.url(proto="udp"), rate=3000)["result"]
    assert_all_served(trial)
    packets = capture.fields("nfs && rpc.msgtyp == 0", "udp.srcport", "rpc.xid", "nfs.procedure_v3")
    calls = {tuple(line.split("\t")) for line in packets}
    assert all(port for port, _, _ in calls)
    # Building and removing the file set need none of these.
    numbers = {"1": "getattr", "4": "access", "5": "readlink", "6": "read", "17": "readdirplus"}
    seen = Counter(numbers[number] for _, _, number in calls if number in numbers)
    assert_shares(seen, {op: MIXES["sfs97"][op] for op in numbers.values()})
    for op, count in seen.items():
        assert 0 <= count - trial["ops"][op]["requests"] <= 1


def test_every_operation_works_and_is_well_formed(nfspeak, relay):
    mix = dict.fromkeys([*MIXES["sfs97"], "mkdir", "rmdir", "rename", "link", "symlink", "null"], 1)
    mix["remove"] = 3
    with Capture(relay.port) as capture:
        seen = operations(observe(nfspeak, relay, mix=spell(mix), rate=3000))
    assert set(seen) == set(mix)
    assert_shares(seen, mix)
    assert capture.malformed() == []
    assert not any(relay.server.export.iterdir())


@pytest.mark.parametrize("mix", [
    {"remove": 1}, {"create": 1}, {"rename": 1}, {"rmdir": 1}, {"link": 1},
    {"create": 1, "remove": 4, "mkdir": 4, "rmdir": 1},
], ids=spell)
def test_a_lopsided_mix_is_not_bent(nfspeak, relay, mix):
    assert_shares(operations(observe(nfspeak, relay, mix=spell(mix), rate=600)), mix)
    assert not any(relay.server.export.iterdir())


def test_a_closed_loop_that_would_run_out_of_files_to_remove_is_refused(nfspeak, server):
    result = nfspeak.run("load", server.url(), *flags(mix="remove:1", depth=4))
    assert result.status == 2
    assert "more than it makes" in result.err and "--rate" in result.err
    assert not any(server.export.iterdir())


def test_random_transfers_fall_evenly_on_the_blocks_of_a_file(nfspeak, relay):
    keys = flat(1, "128KiB", reads="random", read_size="8KiB", writes="random", write_size="8KiB")
    calls = observe_transfers(nfspeak, relay, keys, mix="read:1,write:1")
    for procedure in ("READ", "WRITE"):
        blocks = [call.offset / (8 * KIB) for call in calls if call.proc == procedure]
        assert_shares(Counter(blocks), dict.fromkeys(range(16), 1))
        follows = Counter(after == (before + 1) % 16 for before, after in zip(blocks, blocks[1:]))
        assert_shares(follows, {True: 1, False: 15})


@pytest.mark.parametrize("op", ["read", "write"])
def test_sequential_transfers_go_through_each_file_in_order(nfspeak, relay, op):
    keys = flat(4, "20KiB", **{f"{op}s": "sequential", f"{op}_size": "whole"})
    files = by_file(observe_transfers(nfspeak, relay, keys, mix=f"{op}:1"))
    assert len(files) == 4
    one_pass = [(0, 8 * KIB), (8 * KIB, 8 * KIB), (16 * KIB, 4 * KIB)]
    for calls in files:
        seen = [(call.offset, call.count_bytes) for call in calls]
        assert seen == list(itertools.islice(itertools.cycle(one_pass), len(seen)))


def test_each_append_starts_at_the_end_of_its_file(nfspeak, relay):
    keys = flat(4, "1MiB", writes="append", write_size=100)
    calls = observe_transfers(nfspeak, relay, keys, mix="write:1", keep=True)
    for appends in by_file(calls):
        assert [call.offset for call in appends] == [MIB + 100 * i for i in range(len(appends))]
    assert sum(sizes_in(job_folder(relay.server)).values()) == 4 * MIB + 100 * len(calls)


@pytest.mark.parametrize("percent, weights", [
    (0, {UNSTABLE: 1}), (30, {UNSTABLE: 70, FILE_SYNC: 30}), (100, {FILE_SYNC: 1}),
])
def test_writes_are_stable_as_often_as_asked(nfspeak, relay, percent, weights):
    keys = flat(4, "64KiB", stable_writes=f"{percent}%")
    calls = observe_transfers(nfspeak, relay, keys, mix="write:1")
    assert_shares(Counter(call.stable for call in calls), weights)


@pytest.mark.parametrize("size_bytes", [512, 128 * KIB])
def test_io_size_is_the_size_of_every_read_and_write(nfspeak, relay, size_bytes):
    calls = observe(nfspeak, relay, mix="read:1,write:1", io_size=size_bytes, rate=300)
    assert {(call.proc, call.count_bytes) for call in calls} == {
        ("READ", size_bytes), ("WRITE", size_bytes)
    }
    counts = relay.counts()
    assert counts.read_moved_bytes == counts.read_asked_bytes


def test_data_neither_compresses_nor_repeats(nfspeak, server):
    keys = flat(32, "64KiB", writes="random:1,append:1", write_size="4KiB")
    # Two agents of two threads, and the same seed twice: none of them may write the same bytes.
    for files in (32, 33):
        load(nfspeak, server.url(), keys | {"workload.files": files}, mix="write:1", rate=600,
             fileset=None, agents=2, threads=2, seed=7, keep=True)
    contents = [path.read_bytes() for path in files_in(server.export)]
    assert len(contents) == 65
    data = b"".join(contents)
    assert len(zlib.compress(data)) > 0.999 * len(data)
    blocks = [data[at:at + 16] for at in range(0, len(data), 16)]
    assert len(set(blocks)) == len(blocks)


@pytest.mark.parametrize("name", ["proxy", "mail"])
def test_the_file_set_keeps_its_size_through_much_churn(nfspeak, relay, name):
    job = load(nfspeak, relay.url(), workload=name, rate=3000, duration="1s", fileset="2MiB",
               connections=1, keep=True)
    assert_all_served(job["result"])
    written_bytes = sum(
        call.count_bytes for call in trial_calls(relay, job["result"]) if call.proc == "WRITE"
    )
    sizes = sizes_in(job_folder(relay.server))
    planned = job["fileset"]
    # Left to themselves, these writes would take it past the limit below.
    assert written_bytes > 0.7 * planned["size_bytes"]
    assert 1 <= sum(sizes.values()) / planned["size_bytes"] < 1.6
    assert 0 <= len(sizes) - planned["files"] < 100


def built_sizes(nfspeak, server, keys, **given):
    load(nfspeak, server.url(), keys, mix="getattr:1", rate=100, duration="0.1s", fileset=None,
         keep=True, **given)
    return list(sizes_in(job_folder(server)).values())


def test_sfs97_has_the_file_sizes_of_its_benchmark(nfspeak, server):
    sizes = Counter(built_sizes(nfspeak, server, {"workload.files": 40}))
    assert sizes.total() == 21 * 40
    assert_shares(sizes, {kib * KIB: weight for kib, weight in SFS97_FILE_KIB.items()})


@pytest.mark.parametrize("sizes, theory", [
    ("family:uniform,min:1000,max:9000", stats.uniform(1000, 8000)),
    ("family:pareto,min:1KiB,max:1MiB,shape:1.18", stats.truncpareto(1.18, 1024, scale=KIB)),
    ("family:lognormal,median:1300,mean:2600,max:1GiB",
     stats.lognorm(math.sqrt(2 * math.log(2)), scale=1300)),
], ids=["uniform", "pareto", "lognormal"])
def test_file_sizes_follow_their_family(nfspeak, server, sizes, theory):
    found = built_sizes(nfspeak, server, flat(600, sizes))
    assert len(found) == 600
    assert stats.kstest(found, theory.cdf).pvalue > 0.01


def looked_up(nfspeak, relay, keys, **given):
    relay.reset()
    calls = observe(nfspeak, relay, keys, mix="lookup:1", rate=6000, duration="1s", fileset=None,
                    keep=True, **given)
    return Counter(call.name for call in calls)


def test_zipf_popularity_holds_on_the_wire(nfspeak, relay):
    hits = looked_up(nfspeak, relay, flat(200, 1, file_popularity="zipf:1.2"), agents=2)
    ranked = [count for _, count in hits.most_common()]
    bands = [(0, 1), (1, 2), (2, 4), (4, 16), (16, 200)]
    assert_shares(
        Counter({band: sum(ranked[slice(*band)]) for band in bands}),
        {band: sum((rank + 1) ** -1.2 for rank in range(*band)) for band in bands},
    )


def test_the_working_set_does_not_depend_on_agents_or_threads(nfspeak, relay):
    # So many popular files that the threads divide them, instead of each holding them all.
    keys = flat(1500, 1, file_popularity="0:60,1:40")
    alone = looked_up(nfspeak, relay, keys)
    assert len(alone) == pytest.approx(600, rel=0.02)
    for crew in (dict(agents=4), dict(agents=2, threads=2)):
        together = looked_up(nfspeak, relay, keys, **crew)
        # At ten requests a file, chance leaves out one file in 20,000.
        assert len(set(alone) ^ set(together)) <= 5
        assert stats.chisquare(list(together.values())).pvalue > 1e-6


def test_a_printed_built_in_runs_after_editing(nfspeak, relay):
    printed = nfspeak.run("workloads", "web")
    edited = printed.out.replace("getattr: 55", "null: 55")
    assert printed.status == 0 and edited != printed.out
    (nfspeak.folder / "mine.yaml").write_text(edited)
    mix = MIXES["web"] | {"null": 55}
    del mix["getattr"]
    assert_shares(operations(observe(nfspeak, relay, workload="mine.yaml", rate=2000)), mix)


def test_a_folder_in_the_format_of_fstress_runs(nfspeak, relay):
    folder = nfspeak.folder / "fstress"
    folder.mkdir()
    parameters = dict(
        op="3 20\n106 30\n108 40\n5 10\n", maxdepth="2\n", dcnt="2 1\n", fcnt="10 1\n",
        lcnt="3 1\n", fpop="1 1\n", dpop="1 1\n", lpop="1 1\n", fsize="65536 1\n",
        rsize="4096 1\n", wsize="0:1 100:1\n",
    )
    for name, text in parameters.items():
        (folder / name).write_text(text)
    job = load(nfspeak, relay.url(), workload=folder, rate=2000, fileset=None)
    assert_all_served(job["result"])
    assert job["fileset"] == dict(files=30, folders=3, symlinks=9, size_bytes=30 * 64 * KIB)
    calls = trial_calls(relay, job["result"])
    assert_shares(operations(calls), dict(lookup=20, read=30, write=40, readlink=10))
    assert {call.count_bytes for call in calls if call.proc == "READ"} == {4096}
    # Fstress itself drops the writes of no bytes, which bends its mix.
    writes = [call for call in calls if call.proc == "WRITE"]
    assert_shares(Counter(call.count_bytes for call in writes), {0: 1, 100: 1})
    assert min(call.offset for call in writes) == 64 * KIB


def median_gap_and_spread(nfspeak, relay, arrivals):
    """Quartiles, which a few delayed calls do not move. Both are in units of the mean gap."""
    calls = observe(nfspeak, relay, mix="getattr:1", rate=100, duration="2s", arrivals=arrivals,
                    seed=1)
    gaps = [100 * (after.time_s - before.time_s) for before, after in zip(calls, calls[1:])]
    low, median, high = statistics.quantiles(gaps)
    return len(calls), median, high - low


def test_poisson_arrivals_have_exponential_gaps(nfspeak, relay):
    count, median, spread = median_gap_and_spread(nfspeak, relay, "poisson")
    assert abs(count - 200) < SIGMAS * math.sqrt(200)
    assert median == pytest.approx(math.log(2), abs=0.27)
    assert spread == pytest.approx(math.log(3), abs=0.45)


def test_even_arrivals_have_equal_gaps(nfspeak, relay):
    count, median, spread = median_gap_and_spread(nfspeak, relay, "even")
    assert count == 200
    assert median == pytest.approx(1, abs=0.15)
    assert spread < 0.6


@pytest.mark.parametrize("crew", [{}, {"agents": 2, "threads": 2}], ids=["alone", "divided"])
def test_depth_is_the_number_of_calls_outstanding(nfspeak, relay, crew):
    # No reply comes before the trial has ended, so no call is followed by another.
    relay.set(delay_ms=600, delay_procs="MKDIR", delay_every=1)
    trial = load(nfspeak, relay.url(), flat(1, 1), mix="mkdir:1", depth=7, fileset=None, **crew)
    assert operations(trial_calls(relay, trial["result"])) == {"mkdir": 7}


def test_a_closed_loop_obeys_littles_law(nfspeak, relay):
    relay.set(delay_ms=20, delay_procs="GETATTR")
    trial = load(nfspeak, relay.url(), mix="getattr:1", depth=5, duration="1s", connections=1)
    figures = trial["result"]
    assert relay.counts().max_in_flight >= 5
    assert figures["latency_ms"]["mean"] >= 20
    assert figures["requests"] * figures["latency_ms"]["mean"] / 1000 == pytest.approx(5, rel=0.3)
