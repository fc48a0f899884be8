"""Search policies, their endings, and their use of history."""

from itertools import groupby

import pytest
from lab import Relay
from stored import sql

POLICIES = ["auto", "bisect", "linear", "model", "strawman"]
TRIALS = ("--duration", "30s", "--warmup", 0)
# One worker, so the peak is capacity less one over the limit of 40 ms.
SERVER = "sim://?capacity=640&seed=1"
PEAK = 615


def search(nfspeak, *flags, target=SERVER, status=0):
    return nfspeak.json("peak", target, *TRIALS, *flags, status=status)


def loads(job):
    """Each load in turn, and how many trials in a row it had."""
    return [(rate, len(list(trials)))
            for rate, trials in groupby(trial["offered_rate"] for trial in job["trials"])]


@pytest.mark.parametrize("policy", POLICIES)
def test_each_policy_brackets_the_peak_with_full_length_trials(nfspeak, policy):
    job = search(nfspeak, "--policy", policy)
    peak = job["result"]["peak"]
    assert job["result"]["converged"] and job["result"]["limited_by"] == "server"
    assert peak["low"] <= PEAK <= peak["high"]
    assert 1 - (peak["high"] - peak["low"]) / (peak["high"] + peak["low"]) >= 0.95
    carried = [trial for trial in job["trials"] if trial["offered_rate"] >= peak["low"]
               and trial["duration_s"] == 30 and not trial["saturated"]]
    assert len(carried) >= 2
    assert job["bench_seconds"] == pytest.approx(sum(t["bench_seconds"] for t in job["trials"]))


def test_bisect_doubles_from_50_and_then_halves_the_gap(nfspeak):
    course = loads(search(nfspeak, "--policy", "bisect"))
    assert [rate for rate, _ in course[:6]] == [50, 100, 200, 400, 800, 600]
    assert [count for _, count in course[:4]] == [2, 2, 2, 2]


def test_linear_adds_a_step_until_it_saturates(nfspeak):
    course = loads(search(nfspeak, "--policy", "linear", "--set", "step=200"))
    assert [rate for rate, _ in course[:5]] == [50, 250, 450, 650, 550]


def test_strawman_gives_each_step_ten_trials_and_claims_no_confidence(nfspeak):
    job = search(nfspeak, "--policy", "strawman", "--set", "step=200", status=3)
    assert loads(job) == [(50, 10), (250, 10), (450, 10), (650, 10)]
    assert job["result"]["limited_by"] == "step" and job["result"]["confidence"] is None


def test_model_offers_the_load_that_algorithm_4_predicts(nfspeak):
    job = search(nfspeak, "--policy", "model", "--start-rate", 90, "--max-mean", "100ms",
                 "--accuracy", "90%", "--duration", 3000, target="sim://?capacity=90&seed=1")
    rates = [rate for rate, _ in loads(job)]
    assert rates[:2] == [90, 45]

    def mean_ratio(rate):
        ratios = [t["limit_ratio"] for t in job["trials"] if t["offered_rate"] == rate]
        return sum(ratios) / len(ratios)

    def prediction(last, other):
        b = (mean_ratio(last) - mean_ratio(other)) / (1 / last - 1 / other)
        return b / (1 - (mean_ratio(last) - b / last))

    # The first prediction would cut less than a tenth off the bracket, so it is halved instead.
    assert prediction(45, 90) < 45 + 4.5 and rates[2] == 67.5
    assert job["result"]["peak"]["low"] <= 80 <= job["result"]["peak"]["high"]


@pytest.mark.parametrize("policy", POLICIES)
def test_a_spent_budget_ends_a_search(nfspeak, policy):
    job = search(nfspeak, "--policy", policy, "--budget", "70s", status=3)
    assert job["result"]["limited_by"] == "budget" and not job["result"]["converged"]
    assert 0 < job["bench_seconds"] <= 70 + 3


@pytest.mark.parametrize("policy", POLICIES)
def test_max_rate_ends_a_search_and_is_never_passed(nfspeak, policy):
    job = search(nfspeak, "--policy", policy, "--max-rate", 170, status=3)
    assert job["result"]["limited_by"] == "max_rate"
    assert job["result"]["peak"] == {"estimate": None, "low": 170, "high": None}
    assert max(trial["offered_rate"] for trial in job["trials"]) == 170


@pytest.mark.parametrize("policy", POLICIES)
def test_a_server_that_is_saturated_at_any_load_ends_a_search(nfspeak, policy):
    job = search(nfspeak, "--policy", policy, "--max-mean", "0.2ms", status=3)
    assert job["result"]["limited_by"] == "min_rate"
    assert job["result"]["peak"]["low"] is None and job["result"]["peak"]["high"] <= 2


@pytest.mark.parametrize("policy", ["auto", "bisect"])
def test_an_erratic_server_gets_a_wide_interval_that_holds_its_peak(nfspeak, policy):
    job = search(nfspeak, "--policy", policy, "--accuracy", "99%", target=SERVER + "&noise=0.2",
                 status=3)
    assert job["result"]["limited_by"] == "variability"
    assert job["result"]["peak"]["low"] <= PEAK <= job["result"]["peak"]["high"]


def test_a_cache_that_fools_probes_does_not_raise_the_answer(nfspeak):
    job = search(nfspeak, target="sim://?capacity=640&burst=3000&seed=1")
    assert any(t["probe"] and not t["saturated"] and t["offered_rate"] > 4 * 640
               for t in job["trials"])
    # A whole trial can spread the cache over 30 s, and end with a backlog of 40 ms on average.
    assert 640 < job["result"]["peak"]["high"] and job["result"]["peak"]["low"] < 640 + 3000 / 25


@pytest.mark.parametrize("policy", POLICIES)
def test_a_search_starts_at_the_closest_earlier_peak_and_names_its_job(nfspeak, policy):
    closest = search(nfspeak)
    search(nfspeak, target="sim://?capacity=2000&seed=1")
    search(nfspeak, "--max-mean", "20ms")
    result = nfspeak.run("peak", SERVER, *TRIALS, "--policy", policy, "--json")
    assert result.json["trials"][0]["offered_rate"] == closest["result"]["peak"]["estimate"]
    assert result.json["result"]["seeded_from"] == closest["job"]
    assert f"job {closest['job']}" in result.err


def test_a_start_that_was_capped_is_not_called_the_earlier_peak(nfspeak):
    search(nfspeak)
    job = nfspeak.json("peak", SERVER, *TRIALS, "--max-rate", 20, status=3)
    assert "started at 20 ops/s, its max_rate, which is below the peak of job 1." in job["notes"][0]


@pytest.mark.parametrize("scale, flags, is_noted", [
    (1, [], False), (2, [], True), (0.5, [], True), (2, ["--revision", "4.3"], False),
])
def test_a_peak_that_contradicts_the_last_one_like_it_gets_a_note(nfspeak, scale, flags, is_noted):
    search(nfspeak)
    for end in ("$.result.peak.low", "$.result.peak.high"):
        sql(nfspeak.db, "UPDATE point SET details = json_set(details, ?, ? * (details ->> ?))",
            end, scale, end)
    notes = search(nfspeak, *flags)["notes"]
    assert any("Job 1 found" in note and "do not overlap" in note for note in notes) == is_noted


def test_a_simulated_peak_never_seeds_a_real_target(nfspeak, server):
    search(nfspeak)
    job = nfspeak.json("peak", server.url(), "--fileset", "1MiB", "--duration", "1s",
                       "--budget", "0.7s", status=3)
    assert job["trials"][0]["offered_rate"] == 50 and job["result"]["seeded_from"] is None


@pytest.mark.parametrize("policy", POLICIES)
def test_history_is_evidence_only_when_the_job_asks(nfspeak, policy):
    first = search(nfspeak, "--policy", policy)
    reusing = search(nfspeak, "--policy", policy, "--reuse")
    assert reusing["trials"] == [] and reusing["result"]["peak"] == first["result"]["peak"]
    assert reusing["result"]["reused_trials"] == len(first["trials"])
    assert nfspeak.run("peak", SERVER, *TRIALS, "--policy", policy, "--json").json["trials"]


@pytest.mark.parametrize("change", [
    ("--revision", "4.4"), ("--workload", "web"), ("--max-mean", "30ms"), ("--duration", "40s"),
    ("--set", "target=sim://?capacity=650&seed=1"),
])
def test_trials_under_other_conditions_are_not_reused(nfspeak, change):
    search(nfspeak, "--revision", "4.3")
    job = search(nfspeak, "--revision", "4.3", "--reuse", *change)
    assert job["result"]["reused_trials"] == 0 and job["trials"]


def test_a_search_that_ran_out_of_budget_is_finished_by_reuse(nfspeak):
    whole = search(nfspeak, "--max-mean", "41ms")
    search(nfspeak, "--budget", "75s", "--start-rate", 50, status=3)
    rest = search(nfspeak, "--reuse")
    assert rest["result"]["peak"]["low"] <= PEAK <= rest["result"]["peak"]["high"]
    assert not any(trial["probe"] for trial in rest["trials"])
    assert any(trial["probe"] for trial in whole["trials"])


def test_auto_finds_a_known_queues_peak_over_real_nfs(nfspeak, server):
    with Relay(server, capacity=1000, procs="ACCESS", seed=1) as relay:
        result = nfspeak.run("peak", relay.url(), "--mix", "access", "--fileset", "1MiB", "--json",
                             "--max-mean", "100ms", "--duration", "3s", "--warmup", 0,
                             "--accuracy", "80%", "--budget", "150s", "--seed", 1)
    trials = result.json["trials"]
    assert result.json["result"]["peak"]["estimate"] == pytest.approx(1000 - 10, rel=0.15)
    assert any(t["saturated"] and not t["probe"] and t["duration_s"] < 3 for t in trials)


def test_a_budget_and_reuse_take_an_erratic_search_further(nfspeak):
    erratic = SERVER + "&noise=0.1"
    first = search(nfspeak, "--accuracy", "98%", target=erratic, status=3)
    further = nfspeak.run("peak", erratic, *TRIALS, "--accuracy", "98%", "--reuse", "--budget",
                          "2h", "--json").json
    assert further["result"]["accuracy"] > first["result"]["accuracy"]


def test_the_estimate_is_never_above_a_load_that_only_saturated(nfspeak):
    for seed in range(1, 9):
        job = search(nfspeak, "--accuracy", "80%", "--start-rate", 50,
                     target=f"sim://?capacity=640&tail=3&seed={seed}")
        evidence = [trial for trial in job["trials"] if not trial["probe"]]
        carried = max(t["offered_rate"] for t in evidence if not t["saturated"])
        saturated = min(t["offered_rate"] for t in evidence if t["saturated"])
        assert saturated <= carried or job["result"]["peak"]["estimate"] <= saturated
