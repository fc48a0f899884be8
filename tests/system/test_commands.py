"""The command line: help, JSON, job files, bad input and progress."""

import contextlib
import os
import pty
import re
import shlex
import subprocess

import pytest
from lab import built_program
from program import only_message

SIM = "sim://?capacity=1000&seed=1"
JOBS = {
    "load": ("load", SIM, "--rate", 500, "--duration", "5s"),
    "curve": ("curve", SIM, "--rates", "200,900,1200", "--duration", "5s"),
    "peak": ("peak", SIM, "--duration", "5s", "--policy", "bisect"),
}
COMMANDS = [
    "peak", "load", "curve", "run", "plan", "analyze", "predict", "compare", "history", "show",
    "query", "export", "report", "dashboard", "backup", "prune", "workloads", "clean", "submit",
    "queue", "watch", "cancel", "pool", "drain", "hold", "release", "coordinator", "keygen",
]
COUNTS = {"requests", "errors", "timeouts", "retransmits", "latency_ms", "wire_latency_ms"}
TRIAL = COUNTS | {
    "target", "duration_s", "offered_rate", "achieved_rate", "mib_per_s", "valid", "saturated",
    "ops", "agent_cpu_seconds",
}
LATENCY = {"mean", "stddev", "p50", "p95", "p99", "p999", "max"}
ERASE_LINE = "\r\033[K"


def short_load(server):
    return ["load", server.url(), "--rate", "100", "--duration", "1s", "--warmup", "0s",
            "--fileset", "1MiB", "--max-mean", "2s"]


def test_the_overview_lists_every_command():
    overview = subprocess.check_output([built_program("nfspeak"), "--help"], text=True)
    listing = overview.split("\n\n")[2]
    assert re.findall(r"^  (\w+)", listing, re.MULTILINE) == COMMANDS


@pytest.mark.parametrize("command", COMMANDS)
def test_help_offers_json_and_an_example_made_of_the_commands_flags(nfspeak, command):
    result = nfspeak.run(command, "--help")
    flags, _, example = result.out.partition("\nExample:\n")
    assert (result.status, result.err) == (0, "")
    assert "\n  --json " in flags
    words = shlex.split(example.partition(">")[0])
    assert words[:2] == ["nfspeak", command]
    assert nfspeak.run(*words[1:], "--help") == result
    assert not nfspeak.db.exists()


def test_the_commands_that_run_no_job_print_json_too(nfspeak, server):
    job = nfspeak.json(*JOBS["load"], "--name", "first")
    assert [(row["job"], row["name"]) for row in nfspeak.json("history")] == [(1, "first")]
    assert nfspeak.json("show", 1) == job
    assert nfspeak.json("report", 1, "-o", "one.html") == {"job": 1, "report": "one.html"}
    assert "sfs97" in [workload["name"] for workload in nfspeak.json("workloads")]
    assert nfspeak.json("clean", server.url())["folders"] == []


def test_a_real_trial_has_the_documented_fields(nfspeak, server):
    job = nfspeak.undisturbed(*short_load(server), "--json").json
    assert {"job", "study", "state", "bench_seconds", "trials", "result"} <= set(job)
    assert (job["study"], job["state"], job["trials"]) == ("load", "done", [job["result"]])
    trial = job["result"]
    assert TRIAL <= set(trial)
    for figures in (trial, *trial["ops"].values()):
        assert COUNTS <= set(figures)
        assert set(figures["latency_ms"]) == set(figures["wire_latency_ms"]) == LATENCY
    assert sum(figures["requests"] for figures in trial["ops"].values()) == trial["requests"] > 0
    assert job["bench_seconds"] >= trial["warmup_s"] + trial["duration_s"]
    assert nfspeak.json("show", "last") == job


def test_a_peak_has_the_documented_fields_and_is_said_in_a_sentence(nfspeak):
    job = nfspeak.json(*JOBS["peak"])
    result, trials = job["result"], job["trials"]
    assert (result["converged"], result["limited_by"]) == (True, "server")
    low, estimate, high = (result["peak"][name] for name in ("low", "estimate", "high"))
    assert low <= estimate <= high and 1 - (high - low) / (high + low) >= 0.95
    assert [trial["trial"] for trial in trials] == list(range(1, len(trials) + 1))
    assert job["bench_seconds"] == pytest.approx(sum(trial["bench_seconds"] for trial in trials))
    text = nfspeak.run(*JOBS["peak"]).out
    sentence = r"The peak is .* ops/s, and lies between .* at 95% confidence for each load tried\."
    assert re.match(sentence + "\n", text)
    assert re.search(r"^Trial .* Verdict$", text, re.MULTILINE)


@pytest.mark.parametrize("series", [[], ["--series"]], ids=["plain", "series"])
@pytest.mark.parametrize("study", JOBS)
def test_show_prints_what_the_job_printed(nfspeak, study, series):
    job = nfspeak.json(*JOBS[study], *series)
    assert ("series" in job["trials"][0]) == bool(series)
    assert nfspeak.json("show", job["job"], *series) == job


@pytest.mark.parametrize("study", JOBS)
def test_the_settings_that_show_prints_repeat_the_job(nfspeak, study):
    first = nfspeak.json(*JOBS[study], "--workload", "web", "--name", 'a: "b" #c\\ é')
    settings = nfspeak.run("show", 1, "--job-file").out
    (nfspeak.folder / "again.yaml").write_text(settings)
    again = nfspeak.json("run", "again.yaml")
    assert (again["job"], again["name"]) == (2, 'a: "b" #c\\ é')
    assert again["settings"] == first["settings"]
    assert again["trials"] == first["trials"]


def test_flags_override_a_job_file(nfspeak):
    (nfspeak.folder / "job.yaml").write_text(
        f"study: load\ntarget: {SIM}\nrate: 100\ntrial: {{warmup: 1s, duration: 9s}}\n")
    trial = nfspeak.json("run", "job.yaml", "--rate", 200, "--set", "trial.duration=3s")["result"]
    assert (trial["offered_rate"], trial["warmup_s"], trial["duration_s"]) == (200, 1, 3)


@pytest.mark.parametrize("line, cause", [
    ("acuracy: 90%", "did you mean accuracy"),
    ("accuracy: 150%", "accuracy"),
    ("trial: {duration: soon}", "soon"),
    ("policy: fastest", "bisect"),
    ("study: load", "twice"),
    ("rate: 100", "no use"),
    ("workload: sfs79", "sfs97"),
    ("workload: {mix: {raed: 1}}", "raed"),
    ("agents: [1, 2]", "one value"),
    ("name: a: b", "not YAML"),
    ("\tname: a", "not YAML"),
])
def test_a_bad_job_file_is_refused_by_file_line_and_cause(nfspeak, line, cause):
    (nfspeak.folder / "job.yaml").write_text(f'study: peak\ntarget: "{SIM}"\n{line}\nseed: 1\n')
    result = nfspeak.run("run", "job.yaml")
    assert (result.status, result.out) == (2, "")
    assert "job.yaml:3: " in only_message(result) and cause in result.err
    assert not nfspeak.db.exists()


@pytest.mark.parametrize("arguments, cause", [
    (["paek", SIM], "did you mean peak"),
    (["peak"], "needs a TARGET"),
    (["peak", "http://filer/export"], "nfs://"),
    (["peak", SIM, "--acuracy", "90%"], "did you mean --accuracy"),
    (["peak", SIM, "--duration"], "--duration needs a value"),
    (["peak", SIM, "--set", "nonsense=1"], "nonsense"),
    (["load", SIM], "--rate"),
    (["load", SIM, "--rate", "-5"], "--rate"),
    (["load", SIM, "--rate", "nan"], "--rate"),
    (["run", "missing.yaml"], "missing.yaml"),
    (["show", "7"], "no job 7"),
    (["report", "first"], "first"),
    (["history", "--limit", "0"], "--limit"),
])
def test_bad_arguments_are_refused_by_name(nfspeak, arguments, cause):
    result = nfspeak.run(*arguments)
    assert (result.status, result.out) == (2, "")
    assert cause in only_message(result)


def test_a_curve_follows_the_latency_of_an_mm1_queue(nfspeak):
    job = nfspeak.json("curve", SIM, "--rates", "750,250,1200,500", "--duration", "60s")
    *carried, overloaded = job["result"]["points"]
    assert [point["offered_rate"] for point in carried] == [250, 500, 750]
    for point in carried:
        expected_ms = 1000 / (1000 - point["offered_rate"])
        assert point["latency_ms"]["mean"] == pytest.approx(expected_ms, rel=0.1)
        assert not point["saturated"]
    assert overloaded["saturated"]


def test_a_curve_with_no_rates_climbs_to_saturation(nfspeak):
    points = nfspeak.json("curve", SIM, "--points", 5, "--duration", "10s")["result"]["points"]
    assert [point["saturated"] for point in points] == [False] * 4 + [True]
    assert 975 < points[-1]["offered_rate"] < 1250


def test_a_search_that_spends_its_budget_exits_3(nfspeak):
    job = nfspeak.json(*JOBS["peak"], "--budget", "30s", status=3)
    assert (job["result"]["converged"], job["result"]["limited_by"]) == (False, "budget")
    assert job["bench_seconds"] <= 30


def test_progress_is_plain_lines_when_it_is_not_on_a_terminal(nfspeak, server):
    result = nfspeak.undisturbed(*short_load(server))
    assert re.search(r"^Mounting .*^Building .*^Trial 1 at 100 ops/s", result.err, re.M | re.S)
    assert "\033" not in result.err + result.out
    assert result.out.startswith("Offered 100 ops/s")


def test_progress_is_one_live_line_on_a_terminal(nfspeak, server):
    screen, terminal = pty.openpty()
    command = [built_program("nfspeak"), *short_load(server), "--db", nfspeak.db]
    shown = b""
    with subprocess.Popen(command, stdout=terminal, stderr=terminal,
                          env={**os.environ, "TERM": "xterm"}):
        os.close(terminal)
        with contextlib.suppress(OSError):
            while chunk := os.read(screen, 4096):
                shown += chunk
    os.close(screen)
    rows = [row.split(ERASE_LINE) for row in shown.decode().split("\r\n")]
    overwritten = [text for row in rows for text in row[:-1]]
    assert any(text.startswith("Building") for text in overwritten)
    assert any(re.match(r"Trial 1 at 100 ops/s: \d of 1 s", text) for text in overwritten)
    assert max(map(len, overwritten)) < 80
    assert re.match(r"Trial 1 at 100 ops/s: .*, mean ", rows[0][-1])
    assert rows[1][-1].startswith(nfspeak.json("show", "last")["summary"])
