"""`compare`, on simulated servers and on programs whose every figure is known."""

import json
import math

import pytest
from commands import write_job
from program import only_message
from scipy import stats
from team import SIMULATED, gated, team_fixture  # noqa: F401

# Prints the next line of the file that is named for its level, or fails if there is none.
NEXT_LINE = 'f="at-$NFSPEAK_FACTOR_A"; [ -s $f ] && head -n 1 $f && sed -i 1d $f'


def sim(capacity, **options):
    """An M/M/1 queue, whose peak is 25 less than its capacity."""
    return f"sim://?capacity={capacity}" + "".join(f"&{k}={v}" for k, v in options.items())


def study(nfspeak, *arguments, status=0):
    """Runs a job, with a seed of its own, and returns it."""
    nfspeak.seed = getattr(nfspeak, "seed", 0) + 1
    return nfspeak.json(*arguments, "--seed", nfspeak.seed, status=status)


def surface(nfspeak, target, status=0, **keys):
    job = {"study": "surface", "target": target, "factors": {"threads": [2, 4]}, **keys}
    (nfspeak.folder / "job.yaml").write_text(json.dumps(job))
    return study(nfspeak, "run", "job.yaml", status=status)


def measure(nfspeak, values, response="y", status=0):
    """A surface over a program that prints these values at each level."""
    for level, own in values.items():
        (nfspeak.folder / f"at-{level}").write_text(
            "".join(json.dumps({response: value}) + "\n" for value in own))
    arguments = write_job(nfspeak, NEXT_LINE, {"a": list(values)}, response=response,
                          repeats=max(map(len, values.values())))
    nfspeak.json("run", *arguments, status=status)


def compare(nfspeak, *arguments, status=0):
    return nfspeak.json("compare", *arguments, status=status)["result"]


def refusal(nfspeak, *arguments):
    result = nfspeak.run("compare", *arguments)
    assert (result.status, result.out) == (2, "")
    return only_message(result)


def verdicts(result):
    return [point["verdict"] for point in result["points"]]


def test_two_peaks_get_each_verdict_and_its_exit_status(nfspeak):
    for capacity, revision in ((425, "4.2"), (345, "4.3"), (425, "4.4")):
        study(nfspeak, "peak", sim(capacity), "--revision", revision)
    lost = compare(nfspeak, 1, 2, status=3)
    assert lost["verdict"] == "slower" and lost["change"]["low"] < -0.2 < lost["change"]["high"]
    assert not lost["warnings"] and lost["jobs"]["candidate"]["revision"] == "4.3"
    assert compare(nfspeak, 2, 1, "--strict")["verdict"] == "faster"
    assert compare(nfspeak, 1, 3, "--strict")["verdict"] == "no real change"
    assert compare(nfspeak, 1, 2, "--tolerance", "40%")["verdict"] == "no real change"
    assert lost["summary"].endswith("That is beyond the tolerance of 10%.")
    # A tolerance that the estimate is within, and the interval is not.
    edge = compare(nfspeak, 1, 2, "--tolerance", "23%", status=3)
    assert edge["change"]["low"] < -0.23 < edge["change"]["estimate"]
    assert "may be beyond the tolerance of 23%" in edge["summary"]
    (point,) = lost["points"]
    assert "low" not in point and point["ratio_low"] == pytest.approx(1 + point["change"]["low"])
    surer = compare(nfspeak, 1, 2, "--confidence", "99%", status=3)
    assert surer["change"]["low"] < lost["change"]["low"]

    unsure = nfspeak.run("compare", 1, 3, "--tolerance", "4%")
    assert unsure.status == 0 and unsure.out.startswith("Cannot tell: the peak changed by")
    assert "--accuracy 99%" in unsure.out and "tolerance of 4%" in unsure.out
    compare(nfspeak, 1, 3, "--tolerance", "4%", "--strict", status=3)


def test_a_search_with_one_bound_proves_only_what_the_bound_does(nfspeak):
    study(nfspeak, "peak", sim(425))
    study(nfspeak, "peak", sim(2000), "--max-rate", 600, status=3)
    study(nfspeak, "peak", sim(425), "--max-rate", 200, status=3)
    beyond = compare(nfspeak, 1, 2)
    assert beyond["verdict"] == "faster" and beyond["points"][0]["candidate_bound"] == "at least"
    assert beyond["change"]["estimate"] is None and beyond["change"]["high"] is None
    assert compare(nfspeak, 2, 1, status=3)["verdict"] == "slower"
    short = compare(nfspeak, 1, 3, status=3)
    assert short["verdict"] == "cannot tell" and short["broken"] and "--max-rate" in short["advice"]
    assert compare(nfspeak, 3, 1)["verdict"] == "cannot tell"


def test_the_strawman_gives_a_change_but_no_interval(nfspeak):
    for capacity in (425, 345):
        study(nfspeak, "peak", sim(capacity), "--policy", "strawman", "--duration", 10,
              "--start-rate", 290, "--set", "step=25")
    result = compare(nfspeak, 1, 2)
    assert result["change"]["estimate"] < 0 and result["change"]["low"] is None
    assert result["verdict"] == "cannot tell" and "--policy auto" in result["advice"]


def test_one_trial_each_cannot_tell_and_the_advice_can(nfspeak):
    for capacity in (1000, 600):
        study(nfspeak, "load", sim(capacity), "--rate", 200, "--duration", 20)
    single = compare(nfspeak, 1, 2)
    assert single["verdict"] == "cannot tell" and single["change"]["low"] is None
    rates = single["advice"].split("--rates ")[1]
    for capacity in (1000, 600):
        study(nfspeak, "curve", sim(capacity), "--rates", rates, "--duration", 20)
    # The mean latency is one over the spare capacity, so it doubles.
    repeated = compare(nfspeak, 3, 4, status=3)
    assert repeated["verdict"] == "slower"
    assert repeated["change"]["low"] < 1 < repeated["change"]["high"]
    assert compare(nfspeak, 3, 4, "--response", "achieved_rate")["verdict"] == "no real change"


@pytest.mark.parametrize("load, capacity, words", [
    (("--rate", 200), 100, "of a load that the baseline carried"),
    (("--rate", 200), 205, "carried with ease"),
    (("--depth", 4), 100, "less than half"),
])
def test_a_collapse_does_not_pass_for_want_of_an_interval(nfspeak, load, capacity, words):
    for own in (1000, capacity):
        study(nfspeak, "load", sim(own), *load, "--duration", 20)
    assert words in compare(nfspeak, 1, 2, status=3)["summary"]


def test_a_server_that_answers_with_errors_does_not_pass(nfspeak, relay):
    # One seed gives both jobs the same arrivals, so that only the errors tell them apart.
    load = ("load", relay.url(), "--rate", 200, "--duration", 2, "--warmup", 0,
            "--fileset", "1MiB", "--mix", "readlink:1", "--set", "seed=1")
    nfspeak.undisturbed(*load)
    relay.set(status="IO", status_procs="READLINK", status_every=10)
    failing = nfspeak.undisturbed(*load, "--json").json["job"]
    baseline = next(job["job"] for job in reversed(nfspeak.json("history"))
                    if job["result"]["valid"])
    assert "requests failed" in compare(nfspeak, baseline, failing, status=3)["summary"]


def test_repeated_trials_get_the_interval_of_welch_and_lower_latency_is_better(nfspeak):
    old, new = [10, 11, 10.5, 9.8, 10.2], [14, 17, 13, 15.5, 16]
    measure(nfspeak, {1: old, 2: old}, "latency")
    measure(nfspeak, {1: new, 2: old[::-1]}, "latency")
    result = compare(nfspeak, 1, 2, status=3)
    assert verdicts(result) == ["slower", "no real change"] and result["goal"] == "min"
    logs = [[math.log(value) for value in values] for values in (new, old)]
    change = result["points"][0]["change"]
    for end in ("low", "high"):
        moved = [value - math.log1p(change[end]) for value in logs[0]]
        assert stats.ttest_ind(moved, logs[1], equal_var=False).pvalue == pytest.approx(0.05, 1e-4)
    assert compare(nfspeak, 2, 1)["verdict"] == "faster"


def test_single_trials_at_many_settings_give_an_overall_change_alone(nfspeak):
    old, new = [100, 200, 300, 400, 500], [82, 155, 243, 310, 415]
    for values in (old, new):
        measure(nfspeak, {level: [value] for level, value in enumerate(values)})
    result = compare(nfspeak, 1, 2, status=3)
    assert set(verdicts(result)) == {"cannot tell"} and result["verdict"] == "slower"
    logs = [math.log(after / before) for before, after in zip(old, new)]
    ends = stats.t.interval(0.95, 4, sum(logs) / 5, stats.sem(logs))
    assert [result["change"]["low"], result["change"]["high"]] == pytest.approx(
        [math.expm1(end) for end in ends])


def test_a_point_that_fails_only_in_the_candidate_does_not_pass(nfspeak):
    steady = [100, 101, 100.5]
    measure(nfspeak, {1: steady, 2: steady, 3: steady})
    measure(nfspeak, {1: steady, 2: [], 4: steady}, status=3)
    result = compare(nfspeak, 1, 2, status=3)
    assert [point["broken"] for point in result["points"]] == [False, True]
    assert {one["name"]: one["reason"] for one in result["left_out"]} == {
        "a=3": "only the baseline tried it", "a=4": "only the candidate tried it"}
    assert "gave no value" in nfspeak.run("compare", 1, 2).out
    assert compare(nfspeak, 2, 1)["verdict"] == "no real change"


def test_surfaces_of_peaks_are_matched_by_level_and_reuse_is_seen_through(nfspeak):
    first = surface(nfspeak, sim(400, disk_threads=2))
    # Two threads now drive only half of the disk.
    surface(nfspeak, sim(400, disk_threads=4), factors={"threads": [4, 2]})
    result = compare(nfspeak, 1, 2, status=3)
    assert [point["factors"] for point in result["points"]] == [{"threads": "2"}, {"threads": "4"}]
    assert verdicts(result)[0] == "slower" and verdicts(result)[1] != "slower"
    assert [point["baseline"] for point in result["points"]] == pytest.approx(
        [point["measured"] for point in first["result"]["points"]])

    assert surface(nfspeak, sim(400, disk_threads=2), reuse=True)["result"]["reused_points"] == 2
    assert "not independent" in refusal(nfspeak, 1, 3)
    assert compare(nfspeak, 3, 2, status=3)["points"] == result["points"]


def test_a_screen_is_compared_with_a_surface_and_a_spent_budget_does_not_pass(nfspeak):
    keys = {"factors": {"threads": [2, 4], "disks": [1, 2]}, "depth": 1, "repeats": 3,
            "response": "achieved_rate", "trial": {"duration": 10, "warmup": 0}}
    surface(nfspeak, sim(1000), **keys)
    surface(nfspeak, sim(700), **keys, study="screen")
    surface(nfspeak, sim(1000), **keys, budget="60s", status=3)
    result = compare(nfspeak, 1, 2, status=3)
    assert verdicts(result) == ["slower"] * 4
    assert result["change"]["estimate"] == pytest.approx(-0.3, abs=0.02)
    assert "ended before" in compare(nfspeak, 1, 3, status=3)["summary"]


def test_settings_that_differ_are_named(nfspeak):
    for size in ("4KiB", "8KiB"):
        study(nfspeak, "load", sim(1000), "--rate", 100, "--duration", 1, "--io-size", size)
    assert compare(nfspeak, 1, 2)["differences"] == [
        {"key": "workload.io_size", "baseline": "4KiB", "candidate": "8KiB"}]
    assert "Warning: The jobs' settings differ" in nfspeak.run("compare", 1, 2).out


def test_a_figure_as_sql_spells_it_is_pointed_to_its_name(nfspeak):
    for _ in range(2):
        study(nfspeak, "load", sim(1000), "--rate", 100, "--duration", 1)
    for column, name in (("p999_ms", "latency_ms.p999"), ("wire_mean_ms", "wire_latency_ms.mean")):
        assert f"did you mean {name}?" in refusal(nfspeak, 1, 2, "--response", column)


def test_what_cannot_be_compared_is_refused(nfspeak):
    study(nfspeak, "peak", sim(425), "--duration", 20, "--accuracy", "80%")
    study(nfspeak, "peak", sim(425), "--duration", 20, "--accuracy", "80%", "--reuse")
    for rate in (100, 200):
        study(nfspeak, "load", sim(425), "--rate", rate, "--duration", 1)
    for arguments, words in (
        ((1, 2), "not independent"), ((2, 1), "not independent"), ((4, "last"), "both are job 4"),
        ((1, 3), "a peak study and job 3 a load"), ((3, 4), "--rate 100"), ((1, 9), "no job 9"),
        ((1, 2, "--response", "mib_per_s"), "only on peak"),
        ((3, 4, "--response", "latency"), "no figure"),
        ((3, 4, "--tolerance", "0"), "--tolerance"), ((3, 4, "--confidence", "x"), "--confidence"),
    ):
        assert words in refusal(nfspeak, *arguments)


def test_a_coordinator_serves_it_and_a_job_that_is_not_done_never_passes(team):
    team.write_hook("broken", "exit 7")
    team.serve({"old": {"url": sim(425), "revision": "4.2"}, "slow": gated(),
                "new": {"url": sim(325), "revision": "4.3"},
                "ill": {"url": SIMULATED, "configure": "./broken"}})
    search = {"study": "peak", "rate": None, "trial.duration": 60, "seed": 1}
    old, new = (team.finished(team.submit(name, search))["job"] for name in ("old", "new"))
    result = team.json("compare", old, new, status=3)["result"]
    assert [job["revision"] for job in result["jobs"].values()] == ["4.2", "4.3"]

    def refused(job):
        ran = team.run("compare", old, job)
        assert ran.status == 2
        return ran.err

    assert "failed: " in refused(team.outcome(team.submit("ill", search))["job"])
    waiting = team.submit("slow", search)
    team.await_gate(waiting)
    assert "is still running" in refused(waiting)
    team.json("cancel", waiting)
    team.open_gate()
    team.outcome(waiting)
    assert "was cancelled" in refused(waiting)
