"""deploy/nfspeak-slurm, with a stand-in for srun and a real coordinator."""

import os
import signal
import subprocess
from pathlib import Path

import pytest
from lab import built_program, wait_until
from lab.host import LAB_DIR
from program import finish, is_running
from team import SIMULATED, team_fixture  # noqa: F401

SCRIPT = LAB_DIR.parents[1] / "deploy" / "nfspeak-slurm"
ALLOCATION = {"SLURM_JOB_ID": "77", "SLURM_JOB_NUM_NODES": "2"}
NAMES = ["node0-77.0.0", "node1-77.0.1"]


def start(folder, *arguments, variables=ALLOCATION, path=(LAB_DIR, built_program(""))):
    path = ":".join(map(str, [*path, "/usr/bin", "/bin"]))
    return subprocess.Popen(
        [SCRIPT, *arguments], env={"PATH": path, "SRUN_TASKS": folder / "tasks", **variables},
        stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True,
        start_new_session=True)


def join(team, names, *arguments, **options):
    script = start(team.folder, *arguments, *team.access("client-1"), **options)
    team.stack.callback(script.kill)
    for name in names:
        wait_until(lambda: f"{name} joined" in team.coordinator.log, name)
    return script


def tasks(team):
    return [int(word) for word in (team.folder / "tasks").read_text().split()]


def children(pid):
    return [int(word) for word in Path(f"/proc/{pid}/task/{pid}/children").read_text().split()]


def await_goodbye(team, names):
    for name in names:
        wait_until(lambda: f"{name} has left: it was stopped" in team.coordinator.log, name)


def test_each_node_gets_its_agents_and_they_carry_a_job(team, server):
    team.serve({"filer": {"url": server.url()}})
    names = ["node0-77.0.0", "node0-77.0.1", "node1-77.0.2", "node1-77.0.3"]
    script = join(team, names, "--per-node", "2")
    assert team.finished(team.submit("filer", agents=4))["result"]["requests"] == 60
    script.terminate()
    assert finish(script).status == 0


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGHUP, signal.SIGKILL])
def test_a_signal_to_the_scripts_group_stops_the_agents_cleanly(team, number):
    team.serve({"sim": {"url": SIMULATED}})
    script = join(team, NAMES)
    os.killpg(script.pid, number)
    assert finish(script).status == (-number if number == signal.SIGKILL else 0)
    await_goodbye(team, NAMES)
    assert not any(map(is_running, tasks(team)))


def test_the_next_allocations_agents_take_the_places_of_the_last(team):
    team.serve({"sim": {"url": SIMULATED}})
    join(team, NAMES).terminate()
    await_goodbye(team, NAMES)
    later = [name.replace("77", "78") for name in NAMES]
    join(team, later, variables=ALLOCATION | {"SLURM_JOB_ID": "78"})
    listed = [agent["name"] for agent in team.run("pool", "--json").json["agents"]]
    assert [name for name in listed if name.startswith("node")] == later


def test_agents_outlive_one_that_fails_and_stop_when_the_allocation_ends(team):
    team.serve({"sim": {"url": SIMULATED}})
    script = join(team, NAMES)
    failing, other = tasks(team)
    os.kill(children(failing)[0], signal.SIGKILL)
    wait_until(lambda: not is_running(failing), "the task to end")
    assert is_running(other) and script.poll() is None
    os.killpg(other, signal.SIGTERM)
    await_goodbye(team, NAMES[1:])
    assert finish(script).status == 128 + signal.SIGKILL


@pytest.mark.parametrize("arguments, options, cause", [
    (["--coordinator", "ipc://none"], {"variables": {}}, "not a Slurm allocation"),
    ([], {}, "no coordinator"),
    (["--per-node", "0"], {}, "--per-node takes a number"),
    (["--per-node"], {}, "--per-node takes a number"),
    (["--name", "same"], {}, "a name of its own"),
    (["--coordinator=ipc://none", "--folders", "/no such"], {}, "/no such"),
])
def test_a_mistake_is_named_and_exits_2(tmp_path, arguments, options, cause):
    result = finish(start(tmp_path, *arguments, **options))
    assert result.status == 2 and cause in result.err
