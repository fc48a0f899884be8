"""Surfaces as jobs: their measures, history, many targets, budgets and failures."""

import json
import os
import statistics
from collections import Counter
from pathlib import Path

import pytest
from commands import calls, formula, write_job, write_program
from lab import Relay, wait_until
from program import finish, only_message
from team import team_fixture  # noqa: F401

EXAMPLE = Path(__file__).resolve().parents[2] / "examples/ganesha"
GRID = {"a": [1, 2, 3, 4], "b": [1, 2, 3, 4]}
PRODUCT = formula("100 + 10 * a * b", GRID)
DISKS = {"disks": [1, 2, 3, 4], "threads": [1, 2, 4, 8, 16, 32, 64, 100]}


def simulated(nfspeak, pool=None, **keys):
    """One worker, so the peak is capacity less one over the limit of 40 ms."""
    job = {"study": "surface", "target": "sim://?capacity=400&disk_threads=2", "seed": 1,
           "trial": {"duration": 40, "warmup": 0}, "factors": DISKS, **keys}
    (nfspeak.folder / "job.yaml").write_text(json.dumps(job))
    (nfspeak.folder / "pool.yaml").write_text(json.dumps({"targets": pool}))
    return ["job.yaml", *(["--pool", "pool.yaml"] if pool else [])]


def true_peak(disks, threads):
    return 400 * min(disks, threads / 2) - 25


def measured(job):
    return {tuple(point["factors"].values()): point["measured"]
            for point in job["result"]["points"] if point["measured"] is not None}


def test_an_adaptive_design_stops_early_at_the_error_asked_for(nfspeak):
    job = nfspeak.json("run", *simulated(nfspeak, design="adaptive"))
    points = job["result"]["points"]
    assert len(points) == 32 and 8 <= len(measured(job)) == len(job["points"]) <= 26
    assert statistics.mean(abs(point["predicted"] / true_peak(**point["factors"]) - 1)
                           for point in points) <= 0.05
    assert job["result"]["best"]["factors"]["disks"] == 4
    first_loads = {trial["point"]: trial["offered_rate"] for trial in reversed(job["trials"])}
    for number in range(2, len(job["points"]) + 1):
        earlier = [measured(job)[tuple(map(int, point["factors"].values()))]
                   for point in job["points"][:number - 1]]
        assert first_loads[number] in earlier
    inside = nfspeak.json("predict", 1, "--set", "disks=2", "--set", "threads=24")["result"]
    assert inside["low"] < true_peak(2, 24) < inside["high"] and not inside["extrapolated"]
    outside = nfspeak.run("predict", 1, "--set", "disks=8", "--set", "threads=24")
    assert outside.status == 0 and "outside the measured range of disks" in outside.err
    assert "--set threads=" in only_message(nfspeak.run("predict", 1, "--set", "disks=2"))


def test_predict_takes_a_workload_key_by_its_short_name(nfspeak):
    (nfspeak.folder / "job.yaml").write_text(json.dumps({
        "study": "surface", "target": "sim://?capacity=500&noise=0.05&seed=1", "depth": 4,
        "response": "mib_per_s", "trial": {"warmup": 0, "duration": 1}, "repeats": 2,
        "factors": {"workload.io_size": ["4KiB", "8KiB", "16KiB", "32KiB", "64KiB"]}}))
    job = nfspeak.json("run", "job.yaml")
    assert nfspeak.json("predict", 1, "--set", "io_size=12KiB") == nfspeak.json(
        "predict", 1, "--set", "workload.io_size=12KiB")
    one, other = (trial["mib_per_s"] for trial in job["trials"]
                  if trial["factors"]["workload.io_size"] == "4KiB")
    assert job["result"]["points"][0]["standard_error"] == pytest.approx(abs(one - other) / 2)


def test_a_spent_budget_leaves_the_best_surface_so_far(nfspeak):
    job = nfspeak.json("run", *simulated(nfspeak, budget=2000, accuracy="85%"), status=3)
    assert job["state"] == "done" and 1500 < job["bench_seconds"] <= 2000
    assert job["result"]["limited_by"] == "budget" and "budget ran out" in job["summary"]
    assert 3 <= len(measured(job)) < 32 and job["result"]["cv_mape"] > 0
    assert all(point["predicted"] > 0 for point in job["result"]["points"])


def test_sixteen_targets_are_twelve_times_as_fast_in_virtual_time(nfspeak):
    factors = {"capacity": list(range(200, 520, 20)), "workers": list(range(1, 17))}
    pool = {f"s{i}": {"url": "sim://", "tags": ["like"], "factors": factors} for i in range(16)}
    keys = {"factors": factors, "response": "achieved_rate", "depth": 32, "model": "quadratic",
            "trial": {"duration": 5, "warmup": 0}}
    one, many = (nfspeak.json("run", *simulated(
        nfspeak, pool, target={"tags": ["like"], "count": count}, **keys)) for count in (1, 16))
    assert one["result"]["elapsed_seconds"] == pytest.approx(one["bench_seconds"], rel=1e-3)
    assert one["result"]["elapsed_seconds"] >= 12 * many["result"]["elapsed_seconds"]
    assert len({trial["target"] for trial in many["trials"]}) == 16
    assert len(many["points"]) == 256 + 15
    for (capacity, _), rate in measured(many).items():
        assert rate == pytest.approx(capacity, rel=0.15)


def test_two_targets_share_the_points_and_give_the_same_answers(nfspeak):
    # Neither ends its first point until both have begun one.
    meet = 'touch "at-$NFSPEAK_TARGET"; until [ -e at-x ] && [ -e at-y ]; do sleep 0.01; done\n'
    job = nfspeak.json("run", *write_job(nfspeak, meet + PRODUCT, GRID, targets=("x", "y")))
    assert measured(job) == {(a, b): 100 + 10 * a * b for a in GRID["a"] for b in GRID["b"]}
    assert sorted(Counter(call[1:] for call in calls(nfspeak.folder)).values()) == [1] * 15 + [2]
    assert job["result"]["replicas"]["agree"] and job["notes"] == []


def test_replicas_that_disagree_are_named(nfspeak):
    pool = {name: {"url": f"sim://?capacity={capacity}", "tags": ["like"], "factors": DISKS}
            for name, capacity in (("new", 1000), ("old", 700))}
    job = nfspeak.json("run", *simulated(
        nfspeak, pool, target={"tags": ["like"], "count": 2}, factors={"disks": [1, 2, 3, 4]},
        response="achieved_rate", depth=4))
    assert job["result"]["replicas"]["agree"] is False
    assert any("disagree" in note and "new gave" in note and "old gave" in note
               for note in job["notes"])


def test_a_point_that_fails_is_reported_and_the_rest_go_on(nfspeak):
    script = '[ "$NFSPEAK_FACTOR_A$NFSPEAK_FACTOR_B" = 23 ] && echo no disk >&2 && exit 7\n'
    job = nfspeak.json("run", *write_job(nfspeak, script + PRODUCT, GRID), status=3)
    (failure,) = job["result"]["failures"]
    assert failure["factors"] == {"a": 2, "b": 3} and "status 7: no disk" in failure["error"]
    assert job["state"] == "done" and len(measured(job)) == 15
    assert job["result"]["points"][6]["predicted"] == pytest.approx(160)


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_one_bad_level_of_a_grouped_factor_costs_only_its_own_settings(nfspeak, seed):
    grid = {"a": [1, 2], "b": list(range(1, 14))}
    script = '[ "$NFSPEAK_FACTOR_A" = 2 ] && exit 1\n' + formula("a * b", grid)
    arguments = write_job(nfspeak, script, grid, pool={"costly": ["a"]}, seed=seed)
    job = nfspeak.json("run", *arguments, status=3)
    assert len(measured(job)) == 13 and job["result"]["best"]["factors"] == {"a": 1, "b": 13}


def test_a_target_that_stops_working_loses_no_setting(nfspeak):
    script = '[ "$NFSPEAK_TARGET" = y ] && exit 1\n'
    job = nfspeak.json("run", *write_job(nfspeak, script + PRODUCT, GRID, targets=("x", "y")))
    assert len(measured(job)) == len(calls(nfspeak.folder)) == 16
    assert 1 <= len(job["result"]["failures"]) <= 3


def test_a_response_that_is_never_printed_fails_the_job_with_a_hint(nfspeak):
    arguments = write_job(nfspeak, 'echo \'{"jobs": [{"iops": 5}]}\'', GRID, response="jobs.0.iop")
    result = nfspeak.run("run", *arguments, "--quiet")
    assert result.status == 1 and "did you mean iops?" in only_message(result)


def test_reuse_builds_a_design_around_the_points_in_history(nfspeak):
    nfspeak.json("run", *write_job(nfspeak, PRODUCT, GRID, asked={"a": [1], "b": GRID["b"]}))
    design = {"kind": "d-optimal", "points": 8}
    job = nfspeak.json("run", *write_job(nfspeak, PRODUCT, GRID, design=design, reuse=True))
    later = calls(nfspeak.folder)[4:]
    assert len(later) == 4 and all(call[1] != "1" for call in later)
    assert [point.get("reused_from") for point in job["points"]] == [1] * 4 + [None] * 4
    assert [point["predicted"] for point in job["result"]["points"]] == pytest.approx(
        [100 + 10 * a * b for a in GRID["a"] for b in GRID["b"]])
    for keys in ({}, {"reuse": True, "pool": {"revision": "2"}}, {"reuse": True, "depth": 2}):
        again = nfspeak.json("run", *write_job(nfspeak, PRODUCT, GRID, design=design, **keys))
        assert again["result"]["reused_points"] == 0


def test_a_single_search_is_reused_as_a_point(nfspeak):
    target = "sim://?capacity=900"
    peak = nfspeak.json("peak", target, "--duration", 40, "--warmup", 0, "--max-mean", "20ms")
    job = nfspeak.json("run", *simulated(nfspeak, target=target, reuse=True, accuracy="90%",
                                         factors={"limits.mean": ["20ms", "40ms"]}))
    assert measured(job)[(0.02,)] == peak["result"]["peak"]["estimate"]
    assert {trial["factors"]["limits.mean"] for trial in job["trials"]} == {"40ms"}


def test_reuse_keeps_to_one_target_or_compares_them(nfspeak):
    script = '[ "$NFSPEAK_TARGET" = y ] && echo \'{"y": 999}\' && exit\n' + PRODUCT
    for name, levels in (("x", [1, 2]), ("y", [2])):
        nfspeak.json("run", *write_job(nfspeak, script, GRID, targets=("x", "y"), target=name,
                                       asked={"a": levels, "b": GRID["b"]}))
    one = nfspeak.json("run", *write_job(nfspeak, script, GRID, targets=("y", "x"), reuse=True,
                                         target={"tags": ["like"]}))
    assert {point["target"] for point in one["points"]} == {"x"}
    both = nfspeak.json("run", *write_job(nfspeak, script, GRID, targets=("x", "y"), reuse=True))
    assert both["trials"] == [] and both["result"]["replicas"]["agree"] is False


def test_a_peak_that_is_only_a_bound_is_shown_as_one(nfspeak):
    factors = {"disks": [1, 2, 3], "threads": [1, 2, 16]}
    job = nfspeak.json("run", *simulated(nfspeak, factors=factors, max_rate=600), status=3)
    for point in job["result"]["points"]:
        is_above = true_peak(**point["factors"]) > 600
        assert (point["bound"], point["measured"] == 600) == (
            "at least" if is_above else None, is_above)
    assert "at least 600" in job["summary"] and any("too low" in note for note in job["notes"])
    assert "bound" in nfspeak.run("predict", 1, "--set", "disks=3", "--set", "threads=8").err


def test_a_costly_factor_is_changed_once_for_each_level(nfspeak):
    nfspeak.json("run", *write_job(nfspeak, PRODUCT, GRID, pool={"costly": ["b"]}))
    levels = [call[2] for call in calls(nfspeak.folder)]
    assert sum(one != other for one, other in zip(levels, levels[1:])) == 3


def test_workload_and_resource_factors_reach_the_server(nfspeak, server):
    job = {"study": "surface", "response": "mib_per_s", "rate": 200, "arrivals": "even",
           "workload": {"mix": "read", "tree_depth": 1, "files": 4, "file_size": "64KiB"},
           "trial": {"duration": 0.5, "warmup": 0}, "limits": {"mean": "2s"},
           "factors": {"workload.io_size": ["4KiB", "32KiB"], "agents": [1, 2]}}
    (nfspeak.folder / "job.yaml").write_text(json.dumps(job))
    with Relay(server, log=True) as relay:
        done = nfspeak.undisturbed("run", "job.yaml", "--set", f"target={relay.url()}", "--json")
        sizes = Counter(call.count_bytes for call in relay.calls() if call.proc == "READ")
    for (size_bytes, _), mib_per_s in measured(done.json).items():
        assert mib_per_s == pytest.approx(200 * size_bytes / 2**20, rel=0.25)
        assert sizes[size_bytes] >= 190
    assert len(measured(done.json)) == 4 and list(server.export.iterdir()) == []


@pytest.mark.real_time
def test_the_example_restarts_a_real_server_for_each_point(nfspeak):
    state = Path("/run/example-ganesha")
    try:
        result = nfspeak.run("run", EXAMPLE / "job.yaml", "--pool", EXAMPLE / "pool.yaml", "--json",
                             "--duration", "0.3s", "--warmup", 0, "--set", "design.points=6")
        job = result.json
        assert job["state"] == "done" and len(job["points"]) == 6, result.err
        assert [run["output"].split()[-2] for run in job["hooks"]] == [
            point["factors"]["threads"] for point in job["points"]]
        last = job["points"][-1]["factors"]["threads"]
        assert f"Max = {last};" in (state / "ganesha.conf").read_text()
        assert sum(trial["errors"] for trial in job["trials"]) == 0
        assert list(Path("/run/export").iterdir()) == []
    finally:
        os.kill(int((state / "started").read_text().split()[1]), 9)


def serve_products(team, script, *names):
    write_program(team.folder, "measure", script + PRODUCT)
    team.write_hook("health", '[ ! -e "broken-$NFSPEAK_TARGET" ]')
    team.serve({name: {"command": "measure", "factors": GRID, "tags": ["like"], "health": "health"}
                for name in names})
    for name in ("client-1", "client-2"):
        team.start_agent(name, flags=["--commands", team.folder])
    return {"study": "surface", "response": "y", "rate": None, "factors": GRID}


def test_a_surface_outlives_its_coordinator_and_one_target(team):
    # From the seventh run on, each waits while the test does its damage.
    pause = ('while [ "$(cat calls | wc -l)" -ge 6 ] && [ ! -e go ]; do touch "at-$NFSPEAK_TARGET";'
             ' sleep 0.02; done; [ -e "broken-$NFSPEAK_TARGET" ] && exit 1\n')
    number = team.submit({"tags": ["like"], "count": 2}, serve_products(team, pause, "x", "y"))
    wait_until(lambda: len(list(team.folder.glob("at-*"))) == 2, "both targets to be in mid-point")
    before = team.look("SHOW", job=number)
    team.coordinator.end()
    for agent in team.agents.values():
        wait_until(lambda: "stopped all work" in agent.log, "an agent to stop")
    (team.folder / "broken-y").touch()
    team.serve()
    for agent in team.agents.values():
        wait_until(lambda: agent.log.count("joined") == 2, "an agent to join again")
    (team.folder / "go").touch()
    job = team.finished(number)
    assert job["trials"][:len(before["trials"])] == before["trials"] and len(before["trials"]) >= 6
    assert measured(job) == {(a, b): 100 + 10 * a * b for a in GRID["a"] for b in GRID["b"]}
    assert max(Counter(calls(team.folder)).values()) == 1 and len(calls(team.folder)) == 17
    assert team.hardware()["y"]["state"] == "drained" and job["met_aim"]


def test_a_job_with_many_trials_comes_whole_through_the_coordinator(team):
    team.serve({"sim": {"url": "sim://", "factors": {"workers": list(range(1, 12))}}})
    keys = {"study": "surface", "response": "achieved_rate", "repeats": 100,
            "factors": {"workers": {"from": 1, "to": 11}}}
    job = team.json("submit", team.write_job("sim", keys), "--wait")
    assert [trial["trial"] for trial in job["trials"]] == list(range(1, 1101))
    assert job == finish(team.start_plain("show", 1, "--db", team.db, "--json")).json


def test_a_local_run_keeps_off_a_pool_that_is_being_served(team):
    team.serve({"sim": {"url": "sim://"}})
    result = finish(team.start_plain("run", team.write_job("sim"), "--pool", "pool.yaml"))
    assert result.status == 2 and "nfspeak submit" in only_message(result)


def test_a_surface_gives_way_between_its_points(team):
    gate = 'echo "$NFSPEAK_JOB" >>started; until [ -e open ]; do sleep 0.02; done\n'
    keys = serve_products(team, gate, "x")
    long = team.submit("x", keys)
    team.await_gate(long)
    short = team.submit("x", {**keys, "factors": {"a": [1, 2]}}, by="cat", priority="high")
    team.open_gate()
    assert len(measured(team.finished(long))) == 16
    assert team.started() == [long, short, short] + [long] * 15
