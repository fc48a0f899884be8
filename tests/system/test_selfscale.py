"""The self-scaling study, on simulated servers whose cache and capacity are known."""

import json
import statistics

import pytest
from observe import MIB
from program import only_message

WORKLOAD = {"fileset": "2GiB", "size_mean": "12KiB", "read_fraction": "90%",
            "sequential_fraction": "20%", "depth": 3}


def sim(capacity=1000, **options):
    return f"sim://?capacity={capacity}&workers=4&seed=1" + "".join(
        f"&{name}={value}" for name, value in options.items())


def write(nfspeak, target, **keys):
    job = {"study": "selfscale", "target": target, "seed": 1, "checks": 0,
           "trial": {"warmup": 0, "duration": 5}, **keys}
    (nfspeak.folder / "job.yaml").write_text(json.dumps(job))
    return "job.yaml"


def settings(workload):
    return [word for name, value in workload.items() for word in ("--set", f"{name}={value}")]


@pytest.mark.parametrize("cache_mib", [5, 300, 11000])
def test_the_size_of_the_cache_is_found_within_a_fifth(nfspeak, cache_mib):
    job = nfspeak.json("run", write(nfspeak, sim(cache=f"{cache_mib}MiB", noise=0.02)))
    assert job["result"]["cache_bytes"] == pytest.approx(cache_mib * MIB, rel=0.2)
    cached, uncached = job["result"]["regions"]
    assert cached["focal"]["fileset"] < cache_mib * MIB < uncached["focal"]["fileset"]


def test_a_server_without_a_cache_has_one_region_within_the_bounds_given(nfspeak):
    bounds = {"fileset": {"from": "8MiB", "to": "1GiB"}, "depth": {"from": 1, "to": 32}}
    result = nfspeak.json("run", write(nfspeak, sim(noise=0.02), factors=bounds))["result"]
    (region,) = result["regions"]
    assert result["cache_bytes"] is None and (region["from"], region["to"]) == (8 * MIB, 1024 * MIB)
    # Four workers are all busy from a depth of 4 on, and half of them at 2.
    assert region["curves"]["depth"]["good"] == {"from": 4, "to": 32}
    assert region["focal"]["depth"] == 2


def test_a_prediction_holds_a_measurement_that_the_study_never_made(nfspeak):
    target = sim(cache="300MiB", bandwidth="100MiB")
    result = nfspeak.json("run", write(nfspeak, target, checks=60))["result"]
    checks = result["checks"]
    assert len(checks) == 60 and result["median_error"] < 0.1
    assert result["median_error"] == pytest.approx(statistics.median(
        abs(check["predicted"] / check["measured"] - 1) for check in checks), rel=1e-3)

    predicted = nfspeak.json("predict", 1, *settings(WORKLOAD))["result"]
    spelled = {name if name in ("fileset", "depth") else f"workload.{name}": value
               for name, value in WORKLOAD.items()}
    measured = nfspeak.json("load", target, "--workload", "synthetic", *settings(spelled))["result"]
    assert predicted["low"] < measured["mib_per_s"] < predicted["high"] < 2 * predicted["low"]
    assert not predicted["extrapolated"]
    beyond = nfspeak.run("predict", 1, *settings(WORKLOAD | {"size_mean": "8MiB"}))
    assert "outside the measured range of workload.size_mean" in beyond.err


def test_a_server_twice_as_fast_compares_as_twice_on_every_workload(nfspeak):
    for capacity in (1000, 2000):
        nfspeak.json("run", write(nfspeak, sim(capacity, cache="100MiB"), checks=20))
    usual = nfspeak.json("compare", 1, 2)["result"]["workloads"]
    assert [one["name"] for one in usual] == [
        "workstation", "large_utility", "scientific_write", "scientific_read", "database"]
    (nfspeak.folder / "mine.csv").write_text(
        f"name,{','.join(WORKLOAD)}\nbuilds,{','.join(map(str, WORKLOAD.values()))}\n")
    (own,) = nfspeak.json("compare", 1, 2, "--workloads", "mine.csv")["result"]["workloads"]
    assert own["name"] == "builds"
    for one in [*usual, own]:
        assert one["ratio_low"] < 2 < one["ratio_high"]
        assert one["ratio"] == pytest.approx(2, rel=0.25)
        assert one["verdict"] == "faster"
    assert nfspeak.json("compare", 2, 1, status=3)["result"]["verdict"] == "slower"


@pytest.mark.parametrize("keys, words", [
    ({"depth": 4}, "selfscale varies it"),
    ({"factors": {"connections": [1, 2]}}, "connections can have only one level"),
])
def test_a_job_that_fights_the_study_is_refused(nfspeak, keys, words):
    result = nfspeak.run("run", write(nfspeak, sim(), **keys), "--quiet")
    assert result.status == 2 and words in only_message(result)


def test_a_study_that_its_budget_cuts_short_does_not_predict(nfspeak):
    nfspeak.json("run", write(nfspeak, sim(cache="8MiB"), budget="100s"), status=3)
    result = nfspeak.run("predict", 1, *settings(WORKLOAD))
    assert result.status == 2 and "has not measured all its curves" in result.err


def test_checks_that_the_budget_cuts_short_give_no_interval(nfspeak):
    write(nfspeak, sim(cache="8MiB"), budget="600s", checks=200)
    job = nfspeak.json("run", "job.yaml", status=3)
    assert len(job["result"]["checks"]) >= 20
    assert nfspeak.json("predict", 1, *settings(WORKLOAD))["result"]["low"] is None
