"""The anomalies study, on planted faults, the paper's disk, and a server that slows down."""

import json

import numpy as np
import pytest
from commands import calls, formula, write_csv, write_job
from faults import FAULTS, LEVELS, overlaps, samples
from lab import Relay
from observe import KIB
from program import only_message
from test_report import drawn, open_report

GRID = {"a": [1, 2, 4, 8, 16, 32], "b": [0, 1], "c": [1, 2, 3]}
# The disk of the paper's section 5, with a made-up transfer rate.
DEVICE = """rpm: 10000
transfer_rate: [60MiB, 40MiB]
seek: {a: 1.0546ms, b: 6.9555ms, c: 2.7539ms, d: 6.8867ms, e: 11.71%}
"""


def analyze(nfspeak, rows, *flags):
    write_csv(nfspeak.folder / "data.csv", rows)
    return nfspeak.json("analyze", "anomalies", "data.csv", "--response", "rate",
                        "--factors", ",".join(LEVELS), *flags)["result"]


def test_the_papers_four_faults_come_back_as_overlapping_regions_with_their_losses(nfspeak):
    clusters = analyze(nfspeak, samples(1, 2000), "--expected", "model")["clusters"]
    assert overlaps(clusters) == [1] * 4
    assert sorted(cluster["loss"] for cluster in clusters) == pytest.approx(
        sorted(loss for loss, _ in FAULTS), abs=0.02)
    assert "60% slow when depth is 128 or more and stream is 256 or more and prefetch is on" in [
        cluster["description"] for cluster in clusters]


@pytest.mark.parametrize("flags", [["--expected", "model"], []])
def test_400_samples_mostly_show_the_three_large_faults_and_clean_ones_show_none(nfspeak, flags):
    found = [overlaps(analyze(nfspeak, samples(seed), *flags)["clusters"])[:3] for seed in range(6)]
    assert np.mean(np.array(found) >= 0.8) > 0.7
    for seed in range(6):
        clean = analyze(nfspeak, samples(seed, noise=0.06, faulty=False), *flags)
        assert clean["anomalies"] > 0 and clean["clusters"] == []
    assert (1 - clean["missed_share"]) ** 400 == pytest.approx(0.05, rel=1e-3)


def test_a_loss_everywhere_is_one_region_and_a_latency_is_worse_when_higher(nfspeak):
    rows = [{**row, "rate": 2 * row["model"]} for row in samples(1, 50)]
    assert analyze(nfspeak, rows, "--expected", "model")["anomalies"] == 0
    (cluster,) = analyze(nfspeak, rows, "--expected", "model", "--goal", "min")["clusters"]
    assert cluster["description"] == "50% slow everywhere" and cluster["conditions"] == {}


def test_a_mild_fault_does_not_hide_a_severe_one_and_rows_with_no_value_are_counted(nfspeak):
    rows = [{**row, "rate": row["rate"] * 0.8 * (0.25 if row["depth"] >= 128 else 1)}
            for row in samples(1, noise=0.01, faulty=False)]
    result = analyze(nfspeak, [*rows, {**rows[0], "rate": ""}], "--expected", "model")
    assert [cluster["description"] for cluster in result["clusters"]] == [
        "20% slow everywhere", "80% slow when depth is 128 or more"]
    assert "left out and may be the worst: 1." in result["warnings"][0]


def test_a_fit_follows_a_knee_in_a_factor_of_many_levels_and_says_what_it_cannot_see(nfspeak):
    rows = [{**row, "depth": i + 1, "rate": row["rate"] / row["model"] * min(i + 1, 32)}
            for i, row in enumerate(samples(1, noise=0.01, faulty=False))]
    result = analyze(nfspeak, rows)
    assert result["clusters"] == [] and "A fit takes for normal" in result["warnings"][0]


def run(nfspeak, expression, *flags, status=0, **keys):
    keys = {"study": "anomalies"} | keys
    arguments = write_job(nfspeak, formula(expression, GRID), GRID, **keys)
    return nfspeak.json("run", *arguments, *flags, status=status)


def test_a_job_names_what_got_slower_and_forgives_what_was_slow_only_once(nfspeak):
    assert run(nfspeak, "a * c")["result"]["anomalies"] == 0
    (nfspeak.folder / "calls").unlink()
    once = '(a == 1 && c == 1 && !system("mkdir seen" b " 2>&-") ? 0.5 : 1)'
    slower = f"a * c * (a >= 8 && b == 1 ? 0.7 : 1) * {once}"
    result = run(nfspeak, slower, "--expected", 1)["result"]
    (cluster,) = result["clusters"]
    assert cluster["conditions"] == {"a": [8, 16, 32], "b": [1]}
    assert (cluster["anomalies"], cluster["samples"], result["strays"]) == (9, 9, 0)
    assert cluster["loss"] == pytest.approx(0.3) and result["missed_share"] == 0
    assert len(calls(nfspeak.folder)) == 36 + 9 + 2
    page = open_report(nfspeak, width_px=390)
    assert drawn(page) == {"Measured against expected", "Sorted losses"}
    assert "30% slow when a is 8 or more and b is 1" in page.text


def test_an_expectation_that_falls_short_is_noted_or_refused_before_any_load(nfspeak):
    run(nfspeak, "a", study="surface", asked=GRID | {"a": [1, 2]})
    wider = run(nfspeak, "a", expected=1)
    assert wider["result"]["samples"] == 12 and wider["result"]["missed_share"] is None
    assert any("no sample: a=4, a=8, a=16, a=32." in note for note in wider["notes"])
    count = len(calls(nfspeak.folder))
    for keys, words in [
        ({"expected": 7}, "job 7: there is no such job"),
        ({"expected": 1, "response": "z"}, "it measured y, and not z"),
        ({"expected": 1, "asked": {"a": [1, 2]}}, "it varied b"),
        ({"expected": "model"}, "the model needs device.rpm"),
        ({"device": {"rpm": 7200}}, "device.rpm is only for"),
        ({"expected": "gone.yaml"}, "gone.yaml"),
        ({"design": {"points": 10}}, "needs 36 settings"),
    ]:
        arguments = write_job(nfspeak, formula("a", GRID), GRID, study="anomalies", **keys)
        result = nfspeak.run("run", *arguments, "--quiet")
        assert result.status == 2 and words in only_message(result)
    assert len(calls(nfspeak.folder)) == count


def expected_by_model(nfspeak, factors, *flags):
    (nfspeak.folder / "disk.yaml").write_text(DEVICE)
    (nfspeak.folder / "job.yaml").write_text(json.dumps({
        "study": "anomalies", "target": "sim://?capacity=1000&seed=1", "expected": "disk.yaml",
        "trial": {"duration": 0.2}, "factors": factors}))
    result = nfspeak.json("run", "job.yaml", *flags)["result"]
    return [point["expected"] for point in result["points"]]


@pytest.mark.parametrize("span, seeks_ms", [
    ("100%", [6.137, 3.143, 1.439]), ("50%", [4.355, 2.532, 1.327]), ("5%", [2.091, 1.520, 1.141])])
def test_the_models_mean_seek_is_the_integral_at_any_depth(nfspeak, span, seeks_ms):
    rates = expected_by_model(nfspeak, {"depth": [1, 8, 256]}, "--set", f"device.span={span}",
                              "--set", "workload.stream_length=128KiB")
    # A request of an eighth of a MiB takes 2.5 ms to transfer, and half a turn takes 3 ms.
    assert [125 / rate - 5.5 for rate in rates] == pytest.approx(seeks_ms, abs=0.0006)


def test_the_model_wastes_prefetched_data_and_anticipation_merges_a_run(nfspeak):
    flags = ["--depth", 8, "--set", "workload.stream_length=320KiB"]
    factors = {"workload.whole_file": ["false", "true"]}
    overhead_s = 0.003 + 0.003143
    assert expected_by_model(nfspeak, factors, *flags) == pytest.approx(
        [5 / 6 * 0.125 / (0.125 / 50 + overhead_s), 5 / 48 / (5 / 48 / 50 + overhead_s)], rel=1e-3)
    merged = expected_by_model(nfspeak, factors, *flags, "--set", "device.scheduler=anticipatory",
                               "--set", "workload.think_time=8ms")
    assert merged[1] == pytest.approx(0.3125 / (0.3125 * (1 / 50 + 0.008) + overhead_s), rel=1e-3)


def test_large_writes_that_a_real_server_slows_are_named(nfspeak, server):
    """The medians are about 1 ms and then 60, so that the host's noise counts for little."""
    (nfspeak.folder / "job.yaml").write_text(json.dumps({
        "study": "surface", "response": "latency_ms.p50", "trial": {"warmup": 0, "duration": 0.1},
        "limits": {"mean": "1s"}, "workload": {"base": "db", "files": 2}, "fileset": "1MiB",
        "factors": {"workload.io_size": ["4KiB", "8KiB", "32KiB", "64KiB"], "depth": [1, 2, 3],
                    "workload.mix": ["read", "write"]}}))
    with Relay(server, delay_ms=1) as relay:
        nfspeak.run("run", "job.yaml", "--set", f"target={relay.url()}")
    with Relay(server, delay_ms=60, procs="WRITE", min_bytes=32 * KIB) as relay:
        job = nfspeak.run("run", "job.yaml", "--set", f"target={relay.url()}", "--json", "--set",
                          "study=anomalies", "--expected", 1, "--threshold", "75%").json
    (cluster,) = job["result"]["clusters"]
    assert cluster["conditions"] == {
        "workload.io_size": [32 * KIB, 64 * KIB], "workload.mix": ["write:1"]}


def test_a_budget_too_small_for_a_fit_says_what_it_needed_and_lists_the_settings(nfspeak):
    (nfspeak.folder / "job.yaml").write_text(json.dumps({
        "study": "anomalies", "target": "sim://?capacity=500", "response": "mib_per_s",
        "trial": {"warmup": 0, "duration": 1}, "budget": "6s", "workload": {"io_size": "8KiB"},
        "factors": {"depth": [1, 2, 3, 4, 5, 6, 7, 8], "disks": [1, 2, 3, 4, 5, 6, 7, 8]}}))
    job = nfspeak.json("run", "job.yaml", status=3)
    # Four for each of a constant and twice seven levels.
    assert f"needs 60 settings, and {len(job['trials'])} were measured" in job["summary"]
    lines = nfspeak.run("show", 1).out.splitlines()
    top = next(i for i, line in enumerate(lines) if line.startswith("Trial"))
    row, trial = dict(zip(lines[top].split(), lines[top + 1].split())), job["trials"][0]
    assert int(row["Depth"]) == trial["depth"]
    assert float(row["MiB/s"]) == pytest.approx(trial["mib_per_s"], rel=0.01)
    assert lines[top + 1].endswith(f"depth={trial['depth']}, disks={trial['factors']['disks']}")
