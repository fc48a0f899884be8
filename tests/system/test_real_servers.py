"""The habits of real servers, and the faults that users of other tools have met."""

import math
import re
import shutil
import socket
from collections import Counter

import pytest
from lab import Capture, built_program, free_port, wait_until
from observe import (
    FOREVER_MS, KIB, MIB, SIGMAS, assert_all_served, await_calls, files_in, flags, flat,
    job_folder, load, running, sizes_in, trial_calls,
)
from program import finish

NAMING_MIX = "create:1,link:1,symlink:1,remove:3,rename:1,mkdir:1,rmdir:1"


def serve_all(nfspeak, relay, keys=None, url=None, **given):
    """Runs a whole job, of which no request may be lost and nothing may be left."""
    given = dict(rate=2000, arrivals="even") | given
    job = load(nfspeak, url or relay.url(), keys, **given)
    assert_all_served(job["result"])
    assert job["result"]["requests"] == given["rate"] * job["result"]["duration_s"]
    assert given.get("keep") or not any(relay.server.export.iterdir()), job["notes"]
    return job


@pytest.mark.parametrize("habit, rule", [
    (dict(split_every=1), "split"),
    (dict(strip_every=1), "strip"),
    (dict(pad_handles=True, split_every=2, strip_every=5, reorder_every=3), "reorder"),
], ids=["fragments", "optional fields left out", "long handles, out of order"])
def test_the_form_of_replies_costs_no_request(nfspeak, relay, habit, rule):
    relay.set(**habit)
    trial = serve_all(nfspeak, relay)["result"]
    assert relay.counts().applied[rule] > 300
    assert trial["retransmits"] == 0
    assert len(trial_calls(relay, trial)) == trial["requests"]


def test_jukebox_is_retried_and_counted_and_is_no_error(nfspeak, relay):
    relay.set(jukebox_every=7)
    trial = serve_all(nfspeak, relay)["result"]
    # Outside the trial, each of these is only tried once, which may take a retry too.
    calls = relay.counts().calls + relay.counts().repeats
    for op in ("read", "access", "readlink", "readdirplus"):
        figures = trial["ops"][op]
        assert 1 <= calls[op.upper()] - figures["requests"] - figures["retransmits"] <= 2
    assert trial["retransmits"] == pytest.approx(trial["requests"] / 6, rel=0.1)


def test_a_jukebox_retry_waits_and_stays_on_the_same_clock(nfspeak, relay):
    relay.set(jukebox_every=2, delay_ms=50, procs="ACCESS")
    trial = serve_all(nfspeak, relay, mix="access:1", rate=20, max_mean="5s")["result"]
    attempts = 1 + trial["retransmits"] / trial["requests"]
    assert attempts > 1.5
    assert trial["latency_ms"]["mean"] > 50 * attempts + 5 * (attempts - 1)


def test_dropped_connections_cost_no_request(nfspeak, relay):
    relay.set(disconnect_every=50)
    trial = serve_all(nfspeak, relay)["result"]
    assert relay.counts().applied["disconnect"] >= 20
    assert trial["retransmits"] >= 15
    assert len(trial_calls(relay, trial)) == trial["requests"]


def test_a_server_restart_in_a_trial_costs_no_request(nfspeak, relay):
    relay.set(delay_ms=FOREVER_MS, delay_procs="READDIRPLUS", delay_every=10)
    options = flags(rate=1000, duration="1s", timeout="60s", max_p95="60s")
    with running(nfspeak, "load", relay.url(), *options, "--json") as job:
        await_calls(relay, "READDIRPLUS")
        relay.server.stop()
        relay.clear()
        relay.server.start()
        trial = finish(job).json["result"]
    assert_all_served(trial)
    assert trial["retransmits"] > 0
    assert not any(relay.server.export.iterdir())


@pytest.mark.parametrize("proto, fault", [("udp", "lose"), ("tcp", "disconnect")])
def test_a_repeated_call_that_had_worked_is_no_error(nfspeak, relay, proto, fault):
    relay.set(**{f"{fault}_every": 20 if proto == "tcp" else 40})
    trial = serve_all(nfspeak, relay, flat(4, 1), relay.url(proto=proto), fileset=None,
                      mix=NAMING_MIX, rate=1600, max_mean="100ms")["result"]
    counts = relay.counts()
    assert counts.repeats.total() >= trial["retransmits"] / 4 > 0
    # The relay gives each call a new XID, so the server has no duplicate cache to hide these.
    assert counts.replies["EXIST"] > 0 and counts.replies["NOENT"] > 3


def test_udp_sends_a_lost_call_again_with_the_same_xid(nfspeak, relay):
    relay.set(swallow_every=20, swallow_procs="ACCESS")
    trial = serve_all(nfspeak, relay, url=relay.url(proto="udp"), mix="access:1", rate=400)
    sendings = Counter(call.xid for call in relay.calls() if call.proc == "ACCESS")
    assert len(sendings) == 200 + 1
    assert trial["result"]["retransmits"] == sendings.total() - len(sendings) >= 10


def test_a_reply_dropped_on_tcp_is_a_timeout_at_its_age(nfspeak, relay):
    relay.set(lose_every=50, lose_procs="ACCESS")
    job = load(nfspeak, relay.url(), mix="access:1", rate=400, arrivals="even", timeout="1s")
    trial = job["result"]
    assert (trial["requests"], trial["timeouts"], trial["errors"]) == (200, 4, 0)
    assert trial["latency_ms"]["max"] >= 1000 and trial["saturated"]


def test_errors_are_counted_by_operation_and_status(nfspeak, relay):
    relay.set(status="IO", status_procs="ACCESS,READLINK", status_every=10)
    job = load(nfspeak, relay.url(), mix="access:1,readlink:1,getattr:1", rate=2000)
    trial, failed = job["result"], relay.counts().replies["IO"]
    assert trial["errors_by_status"] == {"NFS3ERR_IO": failed} and trial["errors"] == failed
    by_op = {op: figures["errors_by_status"] for op, figures in trial["ops"].items()}
    assert by_op["getattr"] == {}
    assert by_op["access"]["NFS3ERR_IO"] + by_op["readlink"]["NFS3ERR_IO"] == failed
    assert trial["saturated_by"] == "errors"
    assert any("NFS3ERR_IO" in note for note in job["notes"])


@pytest.mark.parametrize("habit, most_bytes", [
    (dict(fsinfo_bytes=4 * KIB), 4 * KIB),
    (dict(short_bytes=3000), 3000),
    (dict(fsinfo_bytes=0), 8 * KIB),
], ids=["4 KiB limits", "short transfers", "limits of zero"])
def test_transfers_adapt_to_what_the_server_moves(nfspeak, relay, habit, most_bytes):
    relay.set(**habit)
    keys = flat(4, "96KiB", writes="random", write_size="24KiB", read_size="24KiB")
    job = serve_all(nfspeak, relay, keys, fileset=None, mix="read:1,write:1", keep=True)
    calls = trial_calls(relay, job["result"])
    assert max(call.count_bytes for call in calls) == most_bytes
    assert any("at most" in note for note in job["notes"]) == (most_bytes < 8 * KIB)
    assert habit.get("fsinfo_bytes") != 4 * KIB or relay.counts().oversize_calls == 0
    for path in files_in(job_folder(relay.server)):
        data = path.read_bytes()
        assert len(data) == 96 * KIB and bytes(16) not in data


def test_bytes_are_counted_as_moved_and_not_as_asked(nfspeak, relay):
    relay.set(short_bytes=KIB, short_every=3, short_procs="READ")
    trial = serve_all(nfspeak, relay, mix="read:1", io_size="4KiB", rate=1000)["result"]
    bytes_each = trial["mib_per_s"] * MIB / trial["achieved_rate"]
    assert bytes_each == pytest.approx((4 + 4 + 1) / 3 * KIB, rel=0.03)


def test_a_server_as_strict_as_go_nfs_is_satisfied(nfspeak, relay):
    relay.set(strict=True, fsinfo_bytes=1 << 30)
    # So many files in a folder that its listing takes several calls.
    serve_all(nfspeak, relay, flat(600, "1KiB:99,4MiB:0.2"), fileset=None)
    counts = relay.counts()
    assert not {"NOTSUPP", "TOOSMALL", "BAD_COOKIE"} & set(counts.replies)
    assert any(call.proc == "READDIR" and call.offset > 0 for call in relay.calls())
    assert counts.fragmented_calls == 0
    assert 0 < counts.largest_write_bytes <= MIB and counts.largest_read_bytes <= MIB


@pytest.mark.parametrize("op, status", [("readdirplus", "PROC_UNAVAIL"), ("link", "NOTSUPP")])
def test_an_unsupported_operation_is_named_before_the_trial(nfspeak, relay, op, status):
    relay.set(status=status, status_procs=op.upper())
    result = nfspeak.run("load", relay.url(), *flags(mix=f"access:9,{op}:1", rate=1000))
    assert result.status == 1
    assert f"does not support {op}" in result.err
    assert relay.counts().calls["ACCESS"] <= 1
    assert not any(relay.server.export.iterdir())


def test_tidying_up_needs_no_readdirplus(nfspeak, relay):
    relay.set(status="NOTSUPP", status_procs="READDIRPLUS")
    serve_all(nfspeak, relay, workload="proxy")


def test_udp_to_a_server_with_only_tcp_fails_before_any_load(nfspeak, server):
    with socket.create_server(("127.0.0.1", free_port())) as listener:
        url = server.url(nfsport=listener.getsockname()[1], proto="udp")
        result = nfspeak.run("load", url, *flags(rate=100))
    assert result.status == 1
    assert "Connection refused" in result.err and "Building" not in result.err


@pytest.mark.parametrize("proto", ["tcp", "udp"])
def test_an_ipv6_server_works(nfspeak, relay, proto):
    with Capture(relay.port) as capture:
        serve_all(nfspeak, relay, flat(4, 1), relay.url("[::1]", proto=proto), fileset=None,
                  rate=200)
    assert set(capture.fields("nfs", "ipv6.dst")) == {"::1"}


@pytest.mark.parametrize("keys, connections, slots", [
    ({}, None, 128), ({"slots": 16}, 3, 16),
], ids=["as it comes", "three connections"])
def test_calls_are_spread_over_bounded_connections(nfspeak, relay, keys, connections, slots):
    # By Little's law, this needs as many slots as six connections have.
    relay.set(delay_ms=300, delay_procs="ACCESS")
    trial = load(nfspeak, relay.url(), keys, mix="access:1", rate=20 * slots,
                 connections=connections, max_mean="1s")["result"]
    assert_all_served(trial)
    used = {call.connection for call in trial_calls(relay, trial)}
    assert len(used) == connections if connections else len(used) >= 6
    assert relay.counts().max_in_flight == slots


def test_stale_handles_are_looked_up_again_before_the_next_trial(nfspeak, relay):
    # The first trial cannot end while a reply is held.
    relay.set(delay_ms=FOREVER_MS, delay_procs="READDIRPLUS", delay_every=3)
    options = flags(rates="1000,1100", timeout="60s", agents=2)
    with running(nfspeak, "curve", relay.url(), *options, "--json") as job:
        await_calls(relay, "READDIRPLUS", 3)
        relay.expire_handles()
        relay.clear()
        first, *later = finish(job).json["trials"]
    assert set(first["errors_by_status"]) <= {"NFS3ERR_STALE"}
    assert relay.counts().replies["STALE"] > 0 and later
    for trial in later:
        assert_all_served(trial)
    assert not any(relay.server.export.iterdir())


def test_a_build_writes_again_what_a_restart_may_have_lost(nfspeak, relay):
    # The third large write is held: the probe makes one, and the file takes four.
    relay.set(delay_ms=FOREVER_MS, delay_procs="WRITE", delay_min_bytes=64 * KIB, delay_every=3)
    options = flags(flat(1, "1MiB"), fileset=None, mix="getattr:1", rate=100, duration="0.1s",
                    timeout="60s", keep=True)
    with running(nfspeak, "load", relay.url(), *options, "--json") as job:
        wait_until(lambda: relay.counts().applied["delay"], "a write to be held")
        relay.change_verifier()
        relay.clear()
        assert_all_served(finish(job).json["result"])
    calls = relay.calls()
    file = next(call.handle for call in calls if call.proc == "COMMIT")
    offsets = [call.offset for call in calls if call.proc == "WRITE" and call.handle == file]
    assert offsets.count(0) == 2
    assert list(sizes_in(job_folder(relay.server)).values()) == [MIB]


def test_the_rate_on_the_wire_is_the_rate_offered_whatever_the_sizes(nfspeak, relay):
    keys = flat(4, "256KiB", read_size="512:5,8KiB:3,128KiB:2", transfer_size="32KiB")
    trial = load(nfspeak, relay.url(), keys, fileset=None, mix="read:1", rate=2000, duration="1s")
    calls = trial_calls(relay, trial["result"])
    assert {call.count_bytes for call in calls} == {512, 8 * KIB, 32 * KIB}
    assert abs(len(calls) - 2000) < SIGMAS * math.sqrt(2000)


def test_warm_up_joins_the_measurement_without_a_gap_or_a_burst(nfspeak, relay):
    trial = serve_all(nfspeak, relay, mix="access:1", rate=200, warmup="0.7s", duration="0.7s")
    calls = trial_calls(relay, trial["result"])
    assert (trial["result"]["warmup_requests"], len(calls)) == (140, 280)
    # Noise only ever delays a call, so the earliest of many shows where the schedule stood.
    offsets_s = [call.time_s - index / 200 for index, call in enumerate(calls)]
    assert min(offsets_s[140:]) == pytest.approx(min(offsets_s[:140]), abs=0.5 / 200)


def test_oversleeping_at_a_low_rate_does_not_pass_for_the_servers_latency(nfspeak, relay):
    relay.set(delay_ms=10, delay_procs="ACCESS")
    job = serve_all(nfspeak, relay, mix="access:1", rate=30, duration="1s")
    trial = job["result"]
    latency, wire = trial["latency_ms"], trial["wire_latency_ms"]
    assert wire["p50"] >= 9.9
    assert latency["p50"] - wire["p50"] < 5
    # Whatever is left over is owned up to.
    assert latency["mean"] - wire["mean"] == pytest.approx(trial["lateness_ms"]["mean"], abs=0.5)


def test_many_agents_give_whole_lines_and_one_json_document(nfspeak, relay):
    options = flags(flat(4, 1), fileset=None, rate=1200, arrivals="even", agents=12)
    result = nfspeak.run("load", relay.url(), *options, "--json")
    assert len(result.json["agents"]) == 12 and result.json["result"]["requests"] == 600
    assert_all_served(result.json["result"])
    starts = [len(re.findall("Mounting|Building|Trial 1|Tidying", line))
              for line in result.err.splitlines()]
    assert set(starts) == {1}, result.err


def test_the_last_half_second_of_a_trial_is_counted(nfspeak, relay):
    job = serve_all(nfspeak, relay, mix="access:1", rate=200, duration="2.5s", series=True)
    seconds = [second["requests"] for second in job["trials"][0]["series"]]
    assert sum(seconds) == 500 == len(trial_calls(relay, job["result"]))
    assert seconds[2] == pytest.approx(100, abs=60)


def test_agents_whose_clocks_differ_by_an_hour_give_one_time_series(nfspeak, relay, monkeypatch):
    # nfspeak starts the agent that lies beside it. This one first sets its clock, by its name.
    shutil.copy(built_program("nfspeak"), nfspeak.folder)
    agent = nfspeak.folder / "nfspeak-agent"
    agent.write_text(
        "#!/bin/sh\n"
        "exec unshare --time --monotonic $((3600 * ${2#local-})) --fork --kill-child "
        f'"{built_program("nfspeak-agent")}" "$@"\n'
    )
    agent.chmod(0o755)
    monkeypatch.setenv("NFSPEAK_BUILD", str(nfspeak.folder))
    job = serve_all(nfspeak, relay, mix="access:1", rate=400, duration="2s", agents=2,
                    series=True)
    first, second, *rest = [second["requests"] for second in job["trials"][0]["series"]]
    assert (first, second + sum(rest)) == pytest.approx((400, 400), abs=150)
    calls = trial_calls(relay, job["result"])
    assert calls[-1].time_s - calls[0].time_s == pytest.approx(2, abs=0.7)


def test_percentiles_are_those_of_all_requests_and_not_a_mean_over_agents(nfspeak, relay):
    # One reply in 67 is slow: over 1% of all. At least two of the agents see none.
    relay.set(delay_ms=800, delay_procs="ACCESS", delay_every=67)
    job = serve_all(nfspeak, relay, flat(4, 1), fileset=None, mix="access:1", rate=272, agents=4)
    assert relay.counts().applied["delay"] == 2
    assert job["result"]["latency_ms"]["p99"] > 790
    assert job["result"]["latency_ms"]["p95"] < 500


def test_a_very_short_trial_has_sane_figures(nfspeak, relay):
    trial = serve_all(nfspeak, relay, rate=500, duration="0.2s")["result"]
    assert trial["duration_s"] == 0.2
    assert 0 < trial["achieved_rate"] <= 500
    assert 0 < trial["latency_ms"]["p50"] <= trial["latency_ms"]["max"]


def test_a_trial_without_a_request_has_no_latency(nfspeak, relay):
    trial = load(nfspeak, relay.url(), rate=0.1, arrivals="even", duration="0.2s")["result"]
    assert (trial["requests"], trial["achieved_rate"], trial["saturated"]) == (0, 0, False)
    assert set(trial["latency_ms"].values()) == {None}


def test_a_trial_without_a_reply_has_only_timeouts(nfspeak, relay):
    relay.set(swallow_every=1, swallow_procs="RMDIR")
    trial = load(nfspeak, relay.url(), mix="rmdir:1", rate=100, arrivals="even", duration="0.2s",
                 timeout="0.3s", keep=True)["result"]
    assert (trial["requests"], trial["timeouts"], trial["saturated"]) == (20, 20, True)
    assert (trial["achieved_rate"], trial["mib_per_s"]) == (0, 0)
    assert trial["latency_ms"]["p50"] >= 297


def test_wire_latency_is_shown_beside_a_latency_that_includes_our_queue(nfspeak, relay):
    # Two slots carry at most 100 calls a second, so the last of 100 waits half a second.
    relay.set(delay_ms=20, delay_procs="ACCESS")
    options = flags({"slots": 2}, mix="access:1", rate=200, arrivals="even", connections=1)
    shown = nfspeak.run("load", relay.url(), *options).out
    trial = nfspeak.json("show", 1)["trials"][0]
    assert "wire" in shown.lower()
    assert 20 <= trial["wire_latency_ms"]["mean"] < trial["latency_ms"]["mean"] / 4
    assert trial["latency_ms"]["max"] >= 500


def test_a_latency_beyond_the_histogram_is_counted_and_its_maximum_exact(nfspeak):
    # The histogram ends at 18 minutes, which only a simulated server reaches in a test's time.
    trial = nfspeak.json("load", "sim://?capacity=0.01&workers=10&noise=0&seed=1", "--rate", 1,
                         "--arrivals", "even", "--duration", "1s", "--warmup", "0s",
                         "--timeout", "24h")["result"]
    assert trial["requests"] == 1
    assert trial["latency_ms"]["max"] == trial["latency_ms"]["mean"] > 2 ** 40 / 1e6
