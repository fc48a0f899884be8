"""Reloads, restarts, a full disk, and agents that answer late or are short of time."""

import contextlib
import os
import signal
import subprocess
import time

import pytest
from lab import Relay, wait_until
from lab.protocol import body_of, encode
from observe import await_calls
from peers import interval
from program import finish
from team import (  # noqa: F401
    ENDLESS, LEASE_S, SEARCH, SIMULATED, SIMULATED_PEAK, eventually, gated, team_fixture,
)

CURVE = {"study": "curve", "rate": None, "rates": [100, 200, 300, 400]}


def test_sighup_brings_in_new_targets_and_members(team):
    team.serve({"old": {"url": SIMULATED}})
    team.write_pool({"new": {"url": SIMULATED}})
    (team.folder / "stranger.pub").rename(team.folder / "members/users/dan.pub")
    team.reload()
    team.await_state("new", "free")
    assert "old" not in team.hardware()
    assert team.finished(team.submit("new", by="stranger"))["owner"] == "dan"


def test_a_reload_with_a_mistake_changes_nothing_and_says_why(team):
    team.serve({"old": {"url": SIMULATED}})

    def assert_refused(cause):
        team.reload()
        wait_until(lambda: cause in (team.look("POOL")["reload_error"] or ""), "the complaint")
        assert cause in team.coordinator.log and cause in team.run("pool").out
        assert [target["name"] for target in team.json("pool", by="cat")["targets"]] == ["old"]

    team.member_file("cat").unlink()
    team.write_pool({"new": {"url": SIMULATED, "colour": "red"}})
    assert_refused("colour")
    team.write_pool({"new": {"url": SIMULATED}})
    torn = team.folder / "members/users/torn.pub"
    torn.write_text('curve\n    public-key = "short"\n')
    assert_refused("torn.pub")
    torn.unlink()
    team.reload()
    team.await_state("new", "free")
    assert team.json("pool")["reload_error"] is None
    assert team.run("pool", by="cat").status == 1


def test_a_new_revision_in_mid_point_starts_the_point_afresh(team, server):
    def trials():
        return team.look("SHOW", job=number)["trials"]

    def first_loads():
        return [trial for trial in trials() if trial["offered_rate"] == 100]

    team.serve({"filer": {"url": server.url(), "revision": "4.3"}})
    team.join("client-1")
    number = team.submit("filer", CURVE, rates=[100] + [200] * 59)
    wait_until(lambda: any(trial["valid"] for trial in first_loads()), "the first trial")
    count = len(first_loads())
    team.write_pool({"filer": {"url": server.url(), "revision": "4.4"}})
    team.reload()
    wait_until(lambda: len(first_loads()) > count, "the point to start afresh")
    afresh = first_loads()[count]["trial"]
    assert not any(trial["valid"] for trial in trials() if trial["trial"] < afresh)
    team.json("cancel", number)
    team.outcome(number)
    assert list(server.export.iterdir()) == []


def test_the_queue_and_the_drains_and_holds_outlive_a_crash(team):
    team.serve({name: gated() for name in ("busy", "drained", "held", "released")})
    team.json("drain", "drained", "--reason", "a bad disk", by="ada")
    team.json("hold", "held", "--for", "1h", "--reason", "new firmware", by="ada")
    team.json("drain", "released", by="ada")
    team.json("release", "released", by="ada")
    running = team.submit("busy")
    team.await_gate(running)
    cancelled, normal = team.submit("busy"), team.submit("busy", by="cat")
    high = team.submit("busy", priority="high", by="cat")
    team.json("cancel", cancelled)
    watcher = team.start("submit", team.write_job("busy", priority="low"), "--wait", "--json")
    wait_until(lambda: len(team.queue()) == 4, "the watched job")

    team.coordinator.end()
    team.serve()
    hardware = team.hardware()
    assert [hardware[name]["state"] for name in ("drained", "held", "released")] == [
        "drained", "held", "free"]
    assert "a bad disk" in hardware["drained"]["reason"]
    assert "new firmware" in hardware["held"]["reason"]
    team.open_gate()
    watched = finish(watcher)
    assert (watched.status, watched.json["state"]) == (0, "done")
    assert sorted(team.started()) == [running, running, normal, high, watched.json["job"]]
    assert team.started().index(high) < team.started().index(normal)
    assert team.json("show", cancelled)["state"] == "cancelled"


def test_sigterm_stops_the_load_and_the_job_goes_on_at_the_next_start(team, server):
    with Relay(server) as relay:
        team.serve({"filer": {"url": relay.url()}})
        team.join("client-1")
        number = team.submit("filer", ENDLESS)
        await_calls(relay, "ACCESS")
        team.coordinator.end(signal.SIGTERM)
        wait_until(lambda: relay.counts().open_connections == 0, "the load to end")
        relay.reset()
        team.serve()
        await_calls(relay, "ACCESS")
        assert len(list(server.export.iterdir())) == 1
        team.json("cancel", number)
        assert team.outcome(number)["state"] == "cancelled"
    assert list(server.export.iterdir()) == []


def test_after_a_crash_a_target_waits_out_the_lease_of_an_agent_that_is_not_back(team, server):
    team.serve({"filer": {"url": server.url()}}, lease="2s")
    team.submit("filer", ENDLESS)
    agent = team.fake_agent("client-1")
    while "go" not in (order := agent.next_order()):
        agent.obey(order)
    team.coordinator.end()
    killed_s = time.monotonic()
    team.serve()
    assert "open" in team.fake_agent("client-2").next_order()
    assert time.monotonic() - killed_s > 2
    team.coordinator.end()


def test_a_second_coordinator_on_the_same_history_is_refused(team):
    team.serve({"sim": gated()})
    number = team.submit("sim")
    team.await_gate(number)
    team.write_pool({"sim": gated()}, listen=f"ipc://{team.folder}/second", key=None, members=None)
    (team.folder / "alias.db").symlink_to(team.db)
    for path in (team.db, "alias.db"):
        result = finish(team.start_plain("coordinator", "--pool", "pool.yaml", "--db", path))
        assert result.status == 2 and "another coordinator" in result.err
    team.open_gate()
    team.finished(number)
    assert team.started() == [number]


def fill(path):
    with path.open("wb", buffering=0) as ballast, contextlib.suppress(OSError):
        while ballast.write(bytes(4096)):
            pass


def test_a_full_disk_pauses_work_until_there_is_room(team):
    disk = team.folder / "disk"
    disk.mkdir()
    subprocess.run(["mount", "-t", "tmpfs", "-o", "size=8m", "tmpfs", disk], check=True)
    team.stack.callback(subprocess.run, ["umount", "--lazy", disk], check=True)
    team.db = disk / "history.db"
    team.serve({"sim": gated()})
    search = team.submit("sim", SEARCH)
    waiting = team.submit("sim")
    team.await_gate(search)
    fill(disk / "ballast")
    team.open_gate()

    assert "full" in eventually(lambda: team.json("pool")["paused"], "the pause")
    refused = team.run("submit", team.write_job("sim"))
    assert refused.status == 1 and "full" in refused.err
    assert "full" in team.queue()[waiting]["reason"] and "full" in team.coordinator.log
    assert team.started() == [search]

    (disk / "ballast").unlink()
    job = team.finished(search)
    assert job["result"]["peak"]["estimate"] == pytest.approx(SIMULATED_PEAK, rel=0.06)
    assert [trial["trial"] for trial in job["trials"]] == list(range(1, len(job["trials"]) + 1))
    team.finished(waiting)
    assert not team.json("pool")["paused"] and len(team.json("history")) == 2
    team.coordinator.end()
    assert finish(team.start_plain("show", search, "--json", "--db", team.db)).json == job


def test_late_duplicate_and_borrowed_answers_are_ignored(team, server):
    team.serve({"filer": {"url": server.url(), "agents": ["client-1"]}})
    agent, bystander = team.fake_agent("client-1"), team.fake_agent("client-2")
    number = team.submit("filer", CURVE)
    answered = []
    while not answered or "close" not in answered[-1]:
        order = agent.next_order()
        for old in answered:
            agent.send(old["order"], interval=interval(1000))
            agent.send(old["order"], failed={"reason": "too late"})
            agent.send(old["order"], done={})
        bystander.send(order["order"], interval=interval(1000))
        bystander.send(order["order"], failed={"reason": "not mine"})
        answers = agent.answers(order)
        for answer in answers + answers:
            agent.socket.send(encode(answer))
        answered.append(order)
    trials = team.finished(number)["trials"]
    assert [(trial["requests"], trial["valid"]) for trial in trials] == [
        (30, True), (60, True), (90, True), (120, True)]
    assert [body_of(order) for order in answered].count("go") == 4


def test_a_point_fails_after_five_losses_with_no_trial_finished(team, server):
    team.serve({"filer": {"url": server.url()}})
    number = team.submit("filer")
    agent = team.fake_agent("client-1")
    while "close" not in (order := agent.next_order()):
        if "go" in order:
            agent.send(quit={})
            agent.greet()
        else:
            agent.obey(order)
        assert len(team.look("SHOW", job=number)["trials"]) < 10
    agent.obey(order)
    job = team.outcome(number)
    assert job["state"] == "failed" and "client-1" in job["error"]
    assert [trial["lost"] for trial in job["trials"]] == [True] * 5


def test_an_agent_at_full_cpu_keeps_its_lease(team, server):
    # Each thread spins for a tenth of its time, and they all share one CPU. The relay answers for
    # the server, which would be the limit otherwise.
    with Relay(server) as relay:
        team.serve({"filer": {"url": relay.url()}})
        team.join("client-1")
        for thread in os.listdir(f"/proc/{team.agents['client-1'].process.pid}/task"):
            os.sched_setaffinity(int(thread), {min(os.sched_getaffinity(0))})
        duration_s = LEASE_S
        number = team.submit("filer", {"trial.duration": f"{duration_s}s"}, rate=30000,
                             agent_threads=32)
        await_calls(relay, "ACCESS")
        relay.set(status="ACCES", status_procs="ACCESS")
        (trial,) = team.finished(number)["trials"]
    assert not trial["lost"] and trial["duration_s"] == duration_s
    assert trial["agent_cpu_seconds"] > duration_s / 4
