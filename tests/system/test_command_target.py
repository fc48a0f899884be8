"""Targets that are programs, and the folder that an agent keeps them to."""

import json
from pathlib import Path

import pytest
from commands import write_job, write_program
from lab import wait_until
from program import is_running, only_message
from team import team_fixture  # noqa: F401

TWO = {"a": [1, 2]}
# An M/M/1 queue of 1,000 a second, whose mean latency is 40 ms at 975.
QUEUE = """awk -v rate="$NFSPEAK_RATE" -v seconds="$NFSPEAK_DURATION_S" 'BEGIN {
    mean = rate < 999 ? 1000 / (1000 - rate) : 1000 + 500 * seconds * (rate / 1000 - 0.999)
    printf "{\\"errors\\": %d, ", (rate > 500)
    printf "\\"achieved_rate\\": %f, \\"latency_ms\\": {\\"mean\\": %f}}",
        (rate < 1000 ? rate : 1000), mean }'"""


def test_a_level_reaches_the_program_as_plain_text(nfspeak):
    levels = ["$(touch x); `touch x`", "a, 'b' \"c\" \\ * > x", "=1+1", "from:1,to:2", "[é]"]
    script = 'printf "%s\\n" "$NFSPEAK_FACTOR_MY_TEXT" >>seen; echo \'{"y": 1}\''
    arguments = write_job(nfspeak, script, {"my-text": levels})
    nfspeak.json("run", *arguments)
    assert sorted((nfspeak.folder / "seen").read_text().splitlines()) == sorted(levels)
    assert not (nfspeak.folder / "x").exists()
    assert "\n'=1+1\n" in nfspeak.run("plan", *arguments).out


@pytest.mark.parametrize("levels", [["0", "1"], ["off", "on"]])
def test_a_factor_named_like_a_switch_reaches_the_program_as_the_pool_spells_it(nfspeak, levels):
    script = 'echo "$NFSPEAK_FACTOR_DIRECT" >>seen; echo \'{"y": 1}\''
    job = nfspeak.json("run", *write_job(nfspeak, script, {"direct": levels}))
    assert sorted((nfspeak.folder / "seen").read_text().split()) == levels
    assert [point["measured"] for point in job["result"]["points"]] == [1, 1]


def test_a_path_may_lead_through_arrays_and_keys_with_dots(nfspeak):
    output = json.dumps({"jobs": [{}, {"lat": {"99.000000": 12.5, "99": {"000000": 0}}}]})
    arguments = write_job(nfspeak, f"echo '{output}'", TWO, response="jobs.1.lat.99.000000")
    assert nfspeak.json("run", *arguments)["result"]["best"]["measured"] == 12.5


@pytest.mark.parametrize("policy", ["auto", "bisect"])
def test_a_program_that_reports_its_latency_has_its_peak_searched(nfspeak, policy):
    write_job(nfspeak, QUEUE, TWO)
    (nfspeak.folder / "job.yaml").write_text(f"study: peak\ntarget: box\npolicy: {policy}\n")
    peak = nfspeak.json("run", "job.yaml", "--pool", "pool.yaml")["result"]["peak"]
    assert 900 < peak["low"] <= 975 <= peak["high"] < 1100


def test_a_program_that_prints_no_figures_gets_no_verdict(nfspeak):
    write_job(nfspeak, "echo '{\"mine\": 1}'", TWO)
    (nfspeak.folder / "job.yaml").write_text("study: load\ntarget: box\nrate: 5\n")
    job = nfspeak.json("run", "job.yaml", "--pool", "pool.yaml")
    assert (job["result"]["saturated"], job["result"]["output"]) == (None, {"mine": 1})
    assert "no verdict" in job["summary"]


@pytest.mark.parametrize("script, cause", [
    ("seq 5000 >&2; echo out of space >&2; exit 3", "exited with status 3: "),
    ("echo out of space >&2; echo done", "did not print one JSON object"),
    ("echo out of space >&2; echo '{} {}'", "did not print one JSON object"),
    ("echo out of space >&2; kill -s SEGV $$", "signal 11"),
    ("echo out of space >&2; yes", "more than 1 MiB"),
])
def test_a_failure_is_reported_with_the_end_of_standard_error(nfspeak, script, cause):
    result = nfspeak.run("run", *write_job(nfspeak, script, TWO), "--quiet")
    assert result.status == 1 and cause in only_message(result)
    assert only_message(result).endswith("out of space")


def test_a_time_limit_ends_the_whole_process_group(nfspeak):
    script = "sleep 600 & echo $! >>pids; echo $$ >>pids; sleep 600"
    result = nfspeak.run("run", *write_job(nfspeak, script, TWO, pool={"timeout": "1s"}), "--quiet")
    assert result.status == 1 and "time limit of 1s" in only_message(result)
    pids = list(map(int, (nfspeak.folder / "pids").read_text().split()))
    wait_until(lambda: pids and not any(map(is_running, pids)), "the program's children to end")


def submit(team, command, *flags):
    team.serve({"box": {"command": command}})
    team.start_agent("client-1", flags=flags)
    return team.submit("box")


def test_a_program_goes_to_an_agent_that_may_run_it(team):
    write_program(team.folder, "measure", "echo {}")
    team.serve({"box": {"command": "measure"}})
    team.start_agent("client-2", flags=["--commands", team.folder])
    team.join("client-1", "client-3")
    team.await_state("client-2", "free")
    assert [agent["name"] for agent in team.finished(team.submit("box"))["agents"]] == ["client-2"]


def test_a_program_does_not_outlive_an_agent_that_is_killed(team):
    write_program(team.folder, "measure", "sleep 600 & echo $! >pid.new; mv pid.new pid; wait")
    submit(team, "measure", "--commands", team.folder)
    wait_until((team.folder / "pid").exists, "the program to start")
    team.agents["client-1"].end()
    wait_until(lambda: not is_running(int((team.folder / "pid").read_text())), "it to be killed")


@pytest.mark.parametrize("command, flagged", [
    ("../outside", True), ("link", True), ("folder/outside", True), ("{}/outside", True),
    ("{}/allowed-too/outside", True), ("{}/outside", False),
])
def test_an_agent_refuses_a_program_outside_its_commands(team, command, flagged):
    allowed = team.folder / "allowed"
    for folder in (allowed, Path(f"{allowed}-too")):
        folder.mkdir()
    for folder in (team.folder, Path(f"{allowed}-too")):
        write_program(folder, "outside", f"touch {team.folder}/ran; echo {{}}")
    (allowed / "link").symlink_to("../outside")
    (allowed / "folder").symlink_to("..")
    flags = ("--commands", allowed) if flagged else ()
    job = team.outcome(submit(team, command.format(team.folder), *flags))
    assert job["state"] == "failed" and "refuses" in job["error"] and "--commands" in job["error"]
    assert not (team.folder / "ran").exists()
