"""The sim:// target, against queueing theory."""

import math
import statistics

import pytest


def load(nfspeak, options, *flags):
    return nfspeak.json("load", f"sim://?seed=1&{options}", "--warmup", 0, *flags)["result"]


def test_one_worker_is_an_mm1_queue(nfspeak):
    trial = load(nfspeak, "capacity=1000", "--rate", 700, "--duration", 600)
    mean_ms = 1000 / (1000 - 700)
    assert trial["latency_ms"]["mean"] == pytest.approx(mean_ms, rel=0.04)
    assert trial["latency_ms"]["p95"] == pytest.approx(mean_ms * math.log(20), rel=0.05)
    assert trial["achieved_rate"] == pytest.approx(700, rel=0.01)


def test_several_workers_follow_erlang_c(nfspeak):
    trial = load(nfspeak, "capacity=1000&workers=4", "--rate", 750, "--duration", 600)
    erlangs = 3
    all_busy = erlangs ** 4 / math.factorial(4) / (1 - erlangs / 4)
    waits = all_busy / (all_busy + sum(erlangs ** n / math.factorial(n) for n in range(4)))
    assert trial["latency_ms"]["mean"] == pytest.approx(4 + 1000 * waits / 250, rel=0.04)


def test_heavy_tailed_service_follows_pollaczek_and_khinchine(nfspeak):
    trial = load(nfspeak, "capacity=1000&tail=2", "--rate", 500, "--duration", 2000)
    assert trial["latency_ms"]["mean"] == pytest.approx(1 + 0.5 / 0.5 * (1 + 2 ** 2) / 2, rel=0.08)


def test_a_closed_loop_follows_littles_law(nfspeak):
    trial = load(nfspeak, "capacity=1000&workers=4", "--depth", 16, "--duration", 100)
    assert trial["achieved_rate"] == pytest.approx(1000, rel=0.02)
    assert trial["latency_ms"]["mean"] == pytest.approx(16, rel=0.02)


def test_noise_is_the_relative_deviation_of_capacity_between_trials(nfspeak):
    job = nfspeak.json("curve", "sim://?capacity=2000&noise=0.1&seed=1", "--duration", 2,
                       "--rates", ",".join(["4000"] * 100))
    capacities = [trial["achieved_rate"] for trial in job["trials"]]
    assert statistics.mean(capacities) == pytest.approx(2000, rel=0.03)
    assert statistics.stdev(capacities) == pytest.approx(200, rel=0.25)


def test_draining_after_overload_is_testbed_time(nfspeak):
    trial = load(nfspeak, "capacity=1000", "--rate", 1100, "--duration", 10)
    assert trial["saturated"] and trial["valid"]
    backlog = trial["requests"] - 10 * trial["achieved_rate"]
    assert trial["bench_seconds"] == pytest.approx(10 + backlog / 1000, abs=0.15)


def test_a_cache_hides_overload_until_it_is_full(nfspeak):
    server = "capacity=1000&burst=5000"
    assert not load(nfspeak, server, "--rate", 2000, "--duration", 4)["saturated"]
    long = load(nfspeak, server, "--rate", 2000, "--duration", 20)
    assert long["saturated"]
    assert long["achieved_rate"] == pytest.approx(1000 + 5000 / 20, rel=0.03)


def test_a_cold_server_is_slower_by_the_stated_part(nfspeak):
    trial = load(nfspeak, "capacity=2000&cold=0.5&warming=10s", "--depth", 8, "--duration", 10)
    assert trial["achieved_rate"] == pytest.approx(2000 * (1 - 0.5 * (1 - 1 / math.e)), rel=0.03)


def test_a_server_collapses_only_under_overload(nfspeak):
    server = "capacity=1000&collapse=0.5"
    assert not load(nfspeak, server, "--rate", 800, "--duration", 60)["saturated"]
    overloaded = load(nfspeak, server, "--rate", 2000, "--duration", 60)
    assert overloaded["achieved_rate"] == pytest.approx(500, rel=0.05)


def test_a_seed_repeats_a_trial_and_another_does_not(nfspeak):
    def mean_ms(seed):
        job = nfspeak.json("load", f"sim://?seed={seed}", "--rate", 500, "--duration", 5)
        return job["result"]["latency_ms"]["mean"]

    assert mean_ms(1) == mean_ms(1) != mean_ms(2)


def test_writing_the_cache_back_is_testbed_time(nfspeak):
    trial = load(nfspeak, "capacity=1000&burst=5000", "--rate", 2000, "--duration", 4)
    assert trial["bench_seconds"] == pytest.approx(2000 * 4 / 1000, rel=0.05)


def test_a_short_trial_that_completes_two_thirds_of_its_load_is_saturated(nfspeak):
    trial = load(nfspeak, "capacity=1000", "--rate", 1500, "--duration", 0.5, "--max-mean", "off")
    assert trial["saturated_by"] == "completion"


def test_a_curve_behind_a_cache_still_covers_the_loads_below_the_peak(nfspeak):
    job = nfspeak.json("curve", "sim://?capacity=1000&burst=20000&seed=1")
    carried = [p["offered_rate"] for p in job["result"]["points"] if not p["saturated"]]
    # A trial and its warm-up last 70 s, over which the cache can be spread.
    assert len(carried) >= 8 and 1000 < max(carried) < 1000 + 20000 / 60
