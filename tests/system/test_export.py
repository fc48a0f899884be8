"""`export`, and that users' text stays text in it and in all else that the history prints."""

import itertools
import math
import re
import unicodedata

import pytest
from commands import read_csv, write_job
from program import only_message
from stored import HOSTILE, PEAK, SERVER, cells_of, run_surface, sql
from team import SEARCH, SIMULATED, team_fixture  # noqa: F401

KINDS = ((), ("--points",), ("--series",), ("--histograms",))


def export(nfspeak, *arguments):
    result = nfspeak.run("export", *arguments)
    assert result.status == 0, result.err
    return read_csv(result.out)


def test_trials_and_points_have_a_column_for_each_factor_and_response(nfspeak):
    job = run_surface(nfspeak)
    rows = export(nfspeak, "last")
    for row, trial in zip(rows, job["trials"], strict=True):
        assert {name: row[name] for name in trial["factors"]} == trial["factors"]
        assert float(row["latency_ms.p99"]) == float(row["p99_ms"]) == trial["latency_ms"]["p99"]
        assert (int(row["trial"]), int(row["requests"])) == (trial["trial"], trial["requests"])
    assert [list(row) for row in nfspeak.json("export", 1)] == [list(row) for row in rows]

    (nfspeak.folder / "points.csv").write_text(nfspeak.run("export", 1, "--points").out)
    again = nfspeak.json("analyze", "surface", "points.csv", "--response", "latency_ms.p99",
                         "--factors", "threads,workload.io_size")
    assert [point["measured"] for point in again["result"]["points"]] == pytest.approx(
        [point["measured"] for point in job["result"]["points"]])


def test_a_commands_response_is_not_lost_to_a_column_of_its_name(nfspeak):
    program = """echo '{"duration_s": 11}'"""
    nfspeak.json("run", *write_job(nfspeak, program, {"valid": [1, 2]}, study="screen",
                                   response="duration_s", repeats=1))
    assert {(row["responses.duration_s"], row["factors.valid"], row["valid"], row["workload"])
            for row in export(nfspeak, 1)} == {("11", "1", "1", ""), ("11", "2", "1", "")}


def test_an_abandoned_point_has_no_figures(nfspeak):
    nfspeak.json(*PEAK)
    run_surface(nfspeak)
    sql(nfspeak.db, "UPDATE point SET state = 'abandoned' WHERE number = 1")
    assert [export(nfspeak, 1, "--points")[0][end] for end in ("low", "high")] == ["", ""]
    assert [bool(row["latency_ms.p99"]) for row in export(nfspeak, 2, "--points")[:2]] == [
        False, True]


def test_histograms_and_series_hold_every_request_of_a_real_trial(nfspeak, server):
    trial = nfspeak.undisturbed(
        "load", server.url(), "--rate", 500, "--duration", "1.5s", "--warmup", "0s", "--fileset",
        "1MiB", "--max-mean", "2s", "--json").json["result"]
    number = str(trial["trial"])
    seconds = [row for row in export(nfspeak, 1, "--series") if row["trial"] == number]
    assert [int(row["second"]) for row in seconds] == list(range(len(seconds)))
    assert sum(int(row["requests"]) for row in seconds) == trial["requests"]

    buckets = [row for row in export(nfspeak, 1, "--histograms") if row["trial"] == number]
    for which, field in (("total", "latency_ms"), ("wire", "wire_latency_ms")):
        samples = sorted((float(row["low_ms"]), float(row["high_ms"]))
                         for row in buckets if row["latency"] == which
                         for _ in range(int(row["requests"])))
        assert len(samples) == trial["requests"]
        low_ms, high_ms = samples[math.ceil(0.95 * len(samples)) - 1]
        assert low_ms <= trial[field]["p95"] < high_ms <= low_ms * 1.016
        assert samples[-1][0] <= trial[field]["max"] < samples[-1][1]
    assert {name: sum(int(row["requests"]) for row in buckets
                      if (row["operation"], row["latency"]) == (name, "total"))
            for name in trial["ops"]} == {name: op["requests"] for name, op in trial["ops"].items()}


def test_a_long_job_is_the_same_through_a_coordinator(team):
    team.serve({"model": {"url": SIMULATED}})
    rates = list(range(1, 251))
    job = team.submit("model", study="curve", rate=None, rates=rates)
    team.finished(job)
    assert [float(row["offered_rate"]) for row in export(team, job)] == rates
    for kind in KINDS:
        local = team.start_plain("export", job, *kind, "--db", team.db).communicate()[0]
        assert team.run("export", job, *kind).out == local and local.count("\n") > 1
    assert "no job 9" in only_message(team.run("export", 9))


def test_a_damaged_histogram_is_an_error_and_not_a_shorter_export(nfspeak):
    nfspeak.json(*PEAK)
    sql(nfspeak.db, "UPDATE trial SET tally = x'0aff' WHERE number = 2")
    result = nfspeak.run("export", 1, "--histograms")
    assert result.status == 1 and "trial 2" in only_message(result)


def assert_no_formula(text):
    for delimiter in ",;\t":
        for cell in itertools.chain(*cells_of(text, delimiter)):
            assert not re.match(r'"*[=+\-@]', unicodedata.normalize("NFKC", cell)), cell


@pytest.mark.parametrize("name", [HOSTILE, "+1", "-1+1", "@SUM(1)", "a;=1+1", 'a;"=1', "＝1+1"])
def test_no_exported_cell_can_start_a_formula(nfspeak, name):
    nfspeak.json("load", SERVER, "--rate", 50, "--duration", "1s", f"--name={name}", "--set",
                 f"revision={name}")
    printed = [nfspeak.run("export", 1).out, nfspeak.run("export", 1, "--points").out,
               nfspeak.run("query", 'SELECT name, name AS "=2" FROM jobs', "--csv").out]
    for text in printed:
        assert_no_formula(text)
        assert read_csv(text)[0]["name"].replace("'", "") == name.replace("'", "")


def test_a_hostile_name_is_that_text_in_every_answer(team):
    team.write_hook("fail", r"printf '\033[2J\302\233\342\200\256=1\n'; exit 1")
    team.serve({"model": {"url": SIMULATED}, "broken": {"url": SIMULATED, "configure": "./fail"}})
    job = team.finished(team.submit("model", SEARCH, name=HOSTILE))["job"]
    assert team.json("show", job)["name"] == team.json("history")[0]["name"] == HOSTILE
    assert team.json("export", job)[0]["name"] == HOSTILE
    assert export(team, job)[0]["name"] == "'" + HOSTILE
    for command in (("history",), ("show", job), ("query", "SELECT name, job FROM peaks")):
        assert HOSTILE in team.run(*command).out
    for flag in ("--owner", "--target", "--workload"):
        assert team.json("history", flag, "' OR 1=1 --") == []

    failed = team.outcome(team.submit("broken"))["job"]
    controls = "SELECT char(27, 155, 8238, 127) AS text"
    for command in (("show", failed), ("history",), ("export", failed, "--points"),
                    ("query", controls), ("query", controls, "--csv")):
        for form in ((), ("--json",))[:2 - ("--csv" in command)]:
            result = team.run(*command, *form)
            assert result.status == 0 and result.out.replace("\n", "").isprintable()
    assert "=1" in team.run("show", failed).out
    assert team.json("query", controls) == [{"text": "\x1b\x9b\u202e\x7f"}]
