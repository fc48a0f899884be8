"""Our own limit never passes for the server's, nor the server's for ours."""

import threading
import time

import pytest
from lab import Relay
from observe import INVALID, await_calls, flags, flat, load, paused, running, valid_trial
from program import agents_of, finish

SMALL = flat(4, 1)
ACCESSES = dict(mix="access:1", fileset=None)


@pytest.fixture
def relay(server):
    with Relay(server) as started:
        yield started


def run_with_pauses(nfspeak, relay, *arguments):
    """Freezes one agent for 0.4 s in each second, from the first trial on."""
    ended = threading.Event()

    def keep_pausing(pid):
        while not ended.is_set():
            with paused(pid):
                time.sleep(0.4)
            ended.wait(0.6)

    with running(nfspeak, *arguments, "--json") as job:
        await_calls(relay, "ACCESS")
        pauser = threading.Thread(target=keep_pausing, args=agents_of(job)[:1])
        pauser.start()
        try:
            return finish(job)
        finally:
            ended.set()
            pauser.join()


@pytest.mark.parametrize("given", [
    dict(rate=500), dict(rate=500, agents=3), dict(depth=4),
], ids=["alone", "one of three", "closed loop"])
def test_a_paused_agent_gives_an_invalid_trial_and_not_a_slow_server(nfspeak, relay, given):
    options = flags(SMALL, duration="1.5s", max_mean=None, **ACCESSES, **given)
    result = run_with_pauses(nfspeak, relay, "load", relay.url(), *options)
    assert result.status == INVALID
    trial = result.json["result"]
    assert not trial["valid"] and "paused" in trial["invalid_reason"]
    assert "says nothing about the target" in result.json["summary"]
    assert trial["timeouts"] == trial["errors"] == 0


def test_one_pause_that_alone_breaks_a_limit_gives_an_invalid_trial(nfspeak, relay):
    # Too short to count as a paused agent. Its requests wait 0.1 s on average, and are 7% of all.
    options = flags(SMALL, duration="3s", rate=500, max_p99="100ms", **ACCESSES)
    with running(nfspeak, "load", relay.url(), *options, "--json") as job:
        await_calls(relay, "ACCESS")
        with paused(agents_of(job)[0]):
            time.sleep(0.2)
        result = finish(job)
    assert result.json["result"]["latency_ms"]["p99"] > 100
    assert result.status == INVALID and not result.json["result"]["valid"]


def test_too_few_slots_are_our_limit_and_not_the_servers(nfspeak, relay):
    # One connection's 128 calls in flight carry at most 1,280 a second.
    relay.set(delay_ms=100, delay_procs="ACCESS")
    given = dict(rate=3000, duration="0.8s", max_mean="400ms", max_p95="off", **ACCESSES)
    held_back = load(nfspeak, relay.url(), SMALL, connections=1, **given)["result"]
    assert held_back["achieved_rate"] <= 1280
    assert not held_back["valid"]
    assert not valid_trial(nfspeak, relay.url(), SMALL, **given)["saturated"]


def test_a_depth_beyond_the_slots_is_refused(nfspeak, relay):
    result = nfspeak.run("load", relay.url(), *flags(depth=200, connections=1))
    assert result.status == 2 and "connections" in result.err


def test_a_search_that_the_agents_cannot_feed_is_limited_by_the_generator(nfspeak, relay):
    # Four slots carry at most 200 calls a second, to a server that has no limit.
    relay.set(delay_ms=20, delay_procs="ACCESS")
    options = flags(SMALL | {"slots": 4}, connections=1, start_rate=1000, max_mean="150ms",
                    max_p95="off", **ACCESSES)
    job = nfspeak.json("peak", relay.url(), *options, status=INVALID)
    assert job["result"]["limited_by"] == "generator" and not job["result"]["converged"]
    assert job["result"]["peak"]["high"] is None
    assert "add agents" in job["summary"]
    rates = [trial["offered_rate"] for trial in job["trials"] if not trial["valid"]]
    assert rates[0] == rates[1]


@pytest.mark.parametrize("connections", [None, 1])
def test_an_overloaded_server_is_valid_and_saturated(nfspeak, relay, connections):
    relay.set(capacity=500, workers=4, queue_procs="ACCESS")
    trial = valid_trial(nfspeak, relay.url(), SMALL, rate=1000, duration="1s", max_mean=None,
                        connections=connections, **ACCESSES)
    assert trial["saturated"]
    assert trial["achieved_rate"] == pytest.approx(500, rel=0.3)


def test_a_server_that_stalls_is_valid_and_saturated(nfspeak, relay):
    relay.set(stall_ms=400, stall_period_ms=1000, stall_procs="ACCESS")
    trial = valid_trial(nfspeak, relay.url(), SMALL, rate=500, duration="2s", max_mean=None,
                        **ACCESSES)
    assert trial["saturated_by"] == "mean"
    # Four requests in ten wait 0.2 s on average.
    assert trial["latency_ms"]["mean"] == pytest.approx(80, rel=0.5)
