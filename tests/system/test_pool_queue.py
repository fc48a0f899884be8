"""Jobs go in, wait their turn for stated reasons, and can be read and cancelled."""

import signal
import time

import pytest
from lab import Relay, free_port, wait_until
from lab.protocol import envelope
from observe import await_calls
from peers import BAD_INPUT, DONE, submission
from program import finish
from team import (  # noqa: F401
    ENDLESS, SEARCH, SHORT, SIMULATED, SIMULATED_PEAK, gated, team_fixture,
)


def test_a_submitted_search_finds_the_peak_and_exits_as_run_would(team):
    team.serve({"sim": {"url": SIMULATED}})
    path = team.write_job("sim", SEARCH)
    job = team.json("submit", path, "--wait", "--name", "from a flag")
    assert (job["state"], job["owner"], job["name"]) == ("done", "ben", "from a flag")
    assert job["result"]["peak"]["estimate"] == pytest.approx(SIMULATED_PEAK, rel=0.06)
    assert team.json("show", "last", by="cat") == job
    capped = team.json("submit", path, "--wait", "--max-rate", 170, status=3)
    assert capped["result"]["limited_by"] == "max_rate"
    assert team.json("watch", capped["job"], status=3) == capped


def test_jobs_go_by_priority_then_by_recent_use_then_by_age(team):
    team.serve({"sim": gated()})
    first = team.submit("sim", ENDLESS, by="ben")
    team.await_gate(first)
    low = team.submit("sim", by="cat", priority="low")
    older, newer = team.submit("sim", by="ben"), team.submit("sim", by="ben")
    fair = team.submit("sim", by="cat")
    high = team.submit("sim", by="ben", priority="high")
    expected = [first, high, fair, older, newer, low]
    assert [row["job"] for row in team.json("queue")] == expected
    team.open_gate()
    team.finished(low)
    assert team.started() == expected


def test_queue_says_why_each_job_waits(team):
    team.serve({"busy": gated(), "drained": gated(), "held": gated(),
                "filer": {"url": f"nfs://127.0.0.1/export?nfsport={free_port()}"}})
    team.json("drain", "drained", "--reason", "a bad disk", by="ada")
    team.json("hold", "held", "--for", "1h", "--reason", "new firmware", by="ada")
    running = team.submit("busy", name="the first")
    team.await_gate(running)
    causes = {team.submit(target, by="cat"): cause for target, cause in [
        ("busy", f"job {running}"), ("drained", "drained"), ("held", "held"), ("filer", "agent"),
    ]}
    queue = {row["job"]: row for row in team.json("queue")}
    assert set(queue[running]) >= {"job", "name", "owner", "study", "state", "priority", "target",
                                   "agents", "created", "reason"}
    assert [queue[running][key] for key in ("state", "name", "owner", "target")] == [
        "running", "the first", "ben", "busy"]
    text = team.run("queue").out
    for number, cause in causes.items():
        assert queue[number]["state"] == "queued" and cause in queue[number]["reason"]
        assert queue[number]["reason"] in text
    assert len(team.json("queue", "--limit", 2)) == 2


def test_tags_choose_any_target_that_has_them_all_and_one_server_has_one_load(team):
    team.serve({"disk": gated(tags=["filer"]),
                "ssd-1": gated(tags=["filer", "ssd"], server="shared"),
                "ssd-2": gated(tags=["filer", "ssd"], server="shared"),
                "ssd-3": gated(tags=["filer", "ssd"])})
    numbers = [team.submit({"tags": ["ssd", "filer"]}) for _ in range(3)]
    for number in numbers[:2]:
        team.await_gate(number)
    rows = list(team.queue().values())
    assert [row["state"] for row in rows] == ["running", "running", "queued"]
    assert {row["target"] for row in rows[:2]} in ({"ssd-1", "ssd-3"}, {"ssd-2", "ssd-3"})
    team.open_gate()
    team.finished(numbers[2])


def test_a_target_gets_only_the_agents_that_can_reach_it(team, server):
    team.serve({"filer": {"url": server.url(), "agents": ["client-2"]}})
    team.join("client-1")
    number = team.submit("filer")
    assert team.queue()[number]["state"] == "queued"
    team.join("client-2")
    assert [agent["name"] for agent in team.finished(number)["agents"]] == ["client-2"]


def test_cancel_ends_a_waiting_job_at_once_and_another_when_its_hook_ends(team):
    team.serve({"sim": gated()})
    running, waiting, last = (team.submit("sim") for _ in range(3))
    team.await_gate(running)
    for number in (waiting, running):
        assert team.json("cancel", number)["job"] == number
        team.open_gate(number)
        job = team.json("watch", number, status=1)
        assert (job["state"], job["trials"]) == ("cancelled", [])
    team.open_gate(last)
    team.finished(last)
    assert team.started() == [running, last]
    team.run("cancel", last)
    assert team.json("show", last)["state"] == "done"
    unknown = team.run("cancel", 99)
    assert unknown.status != 0 and "99" in unknown.err


def test_a_running_job_can_be_read_and_cancelled_and_its_trials_stay(team, server):
    with Relay(server) as relay:
        team.serve({"filer": {"url": relay.url()}})
        team.join("client-1", "client-2")
        number = team.submit("filer", study="curve", rate=None, rates=[200] * 60, agents=2)
        watcher = team.start("watch", number)
        await_calls(relay, "ACCESS", 2 * 60 + 10)
        running = team.json("show", number, by="cat")
        assert running["state"] == "running" and len(running["trials"]) >= 2
        assert [(job["job"], job["state"]) for job in team.json("history")] == [(number, "running")]
        assert "running" in team.run("show", number).out
        assert team.run("report", number, "-o", "page.html").status == 0
        assert "running" in (team.folder / "page.html").read_text()
        assert {(row["state"], row["job"]) for name, row in team.hardware().items()
                if name != "client-3"} == {("busy", number)}

        watcher.send_signal(signal.SIGINT)
        assert finish(watcher).status == 130
        assert team.queue()[number]["state"] == "running"
        team.json("cancel", number)
        job = team.json("watch", number, status=1)
    assert job["state"] == "cancelled" and len(job["trials"]) < 60
    assert job["trials"][:len(running["trials"])] == running["trials"]
    assert list(server.export.iterdir()) == []
    assert team.hardware()["filer"]["state"] == "free"


def test_the_db_flag_overrides_the_variable(team):
    team.serve({"sim": {"url": SIMULATED}})
    team.finished(team.submit("sim"))
    assert finish(team.start_plain("load", SIMULATED, "--rate", 1, "--db", "own.db")).status == 0
    variables = {"NFSPEAK_COORDINATOR": team.endpoint, "NFSPEAK_KEY": "ben.key",
                 "NFSPEAK_COORDINATOR_KEY": "coordinator.pub"}
    owners = [
        [job["owner"] for job in finish(team.start_plain("history", "--json", *flags,
                                                         **variables)).json]
        for flags in ([], ["--db", "own.db"])
    ]
    assert owners == [["ben"], ["root"]]


def shape(value):
    """The names of the fields, at every depth."""
    if isinstance(value, dict):
        return {key: shape(item) for key, item in value.items()}
    return [shape(item) for item in value[:1]] if isinstance(value, list) else None


def test_a_job_has_the_same_fields_locally_and_through_the_queue(team, server):
    targets = {"filer": {"url": server.url(), "factors": {"threads": [1, 8]},
                         "configure": ["/bin/sh", "-c", "echo $NFSPEAK_FACTOR_THREADS >>levels"]}}
    team.serve(targets)
    team.join("client-1")
    path = team.write_job("filer", factors={"threads": 8})
    remote = team.run("submit", path, "--wait", "--json").json
    beside = finish(team.start_plain("run", path, "--pool", "pool.yaml"))
    assert beside.status == 2 and "a coordinator is serving this pool" in beside.err
    team.write_pool(targets, listen=None, key=None, members=None)
    local = finish(team.start_plain("run", path, "--pool", "pool.yaml", "--json")).json
    assert (local["state"], remote["state"]) == ("done", "done")
    assert local["result"]["requests"] == remote["result"]["requests"] == 60
    assert (team.folder / "levels").read_text() == "8\n8\n"
    plain = finish(team.start_plain("run", team.write_job(server.url()), "--json")).json
    for job in (local, remote, plain):
        job["notes"] = []
    assert shape(local) == shape(remote)
    assert set(plain) == set(remote) and shape(plain["result"]) == shape(remote["result"])
    assert list(server.export.iterdir()) == []


def test_submit_sends_the_content_of_a_workload_file(team):
    team.serve({"sim": {"url": SIMULATED}})
    team.json("drain", "sim", by="ada")
    (team.folder / "mine.yaml").write_text("mix: {getattr: 3, read: 1}\n")
    number = team.submit("sim", {"workload.mix": None, "workload.base": "mine.yaml"})
    (team.folder / "mine.yaml").unlink()
    team.json("release", "sim", by="ada")
    mix = team.finished(number)["settings"]["workload.mix"]
    assert set(mix.split(",")) == {"getattr:3", "read:1"}


def test_a_submit_whose_reply_is_lost_makes_one_job(team):
    team.serve({"sim": gated()})
    real = team.caller("ben")
    endpoint = f"tcp://127.0.0.1:{free_port()}"
    between = team.fake_coordinator(endpoint)
    client = team.start_plain("submit", team.write_job("sim"), "--json", "--coordinator", endpoint,
                              *team.access("ben")[2:])
    first = between.expect("request")["request"]
    number = real.json(first)["job"]
    while client.poll() is None:
        if message := between.poll():
            outcome, text = real.ask(message["request"])
            between.send(envelope(message["order"], reply={"outcome": outcome, "text": text}))
    assert finish(client).json["job"] == number
    assert list(team.queue()) == [number]

    team.coordinator.end()
    team.serve()
    assert team.caller("ben").json(first)["job"] == number
    assert team.caller("cat").json(first)["job"] == number + 1


def test_a_job_that_the_pool_can_never_run_is_refused_at_once(team, server):
    with Relay(server) as relay:
        team.serve({"filer": gated(relay.url(), tags=["filer"], factors={"threads": [1, 2]})})
        team.join("client-1")
        cases = [
            (dict(target=relay.url()), "pool"),
            (dict(target=SIMULATED), "pool"),
            (dict(target="filer-z"), "filer-z"),
            (dict(target={"tags": ["filer", "tape"]}), "tape"),
            (dict(target="filer", agents=4), "agents"),
            (dict(target="filer", factors={"threads": 3}), "threads"),
            (dict(target="filer", factors={"colour": "red"}), "colour"),
            (dict(target="filer", priority="urgent"), "urgent"),
        ]
        started = [(team.start("submit", team.write_job(**keys)), cause) for keys, cause in cases]
        for process, cause in started:
            result = finish(process)
            assert (result.status, cause in result.err) == (2, True), result.err
        assert team.json("history") == [] and relay.counts().connections == 0


def test_the_coordinator_itself_refuses_addresses_paths_and_programs(team, server):
    team.serve({"sim": {"url": SIMULATED}})
    workload = team.folder / "mine.yaml"
    workload.write_text("mix: {getattr: 1}\n")
    client = team.caller("ben")
    for keys in [
        {"target": server.url()}, {"target": f"127.0.0.1:{server.export}"}, {"target": SIMULATED},
        {"target": server.export}, {"workload.base": workload}, {"workload": workload},
        {"workload.base": f".{workload}"}, {"workload.base": team.folder},
        {"configure": team.folder / "gate"}, {"owner": "ada"}, {"name": "x" * (1 << 20)},
    ]:
        outcome, text = client.ask(submission({**SHORT, "target": "sim", **keys}))
        assert outcome == BAD_INPUT, (list(keys), text[:500])
    assert team.json("history") == []
    assert client.ask(submission({**SHORT, "target": "sim"}))[0] == DONE


def test_a_member_has_only_so_many_unfinished_jobs(team):
    team.serve({"sim": gated()}, jobs_per_user=2)
    first, _ = team.submit("sim"), team.submit("sim")
    refused = team.run("submit", team.write_job("sim"))
    assert refused.status != 0 and "jobs_per_user" in refused.err
    team.submit("sim", by="cat")
    team.open_gate(first)
    team.finished(first)
    team.submit("sim")


def test_a_long_simulation_stops_no_one_and_can_be_cancelled(team):
    team.serve({"vast": {"url": "sim://?capacity=10000000"}, "sim": {"url": SIMULATED}})
    number = team.submit("vast", {"trial.duration": "10h"}, rate=1e6)
    team.await_state("vast", "busy")
    team.finished(team.submit("sim", by="cat"))
    team.json("cancel", number)
    assert team.outcome(number)["state"] == "cancelled"


@pytest.mark.parametrize("name", ["filer", "client-1"])
def test_drained_hardware_ends_its_point_and_takes_no_more_until_released(team, server, name):
    team.serve({"filer": gated(server.url())})
    team.join("client-1")
    running, waiting = team.submit("filer"), team.submit("filer")
    team.await_gate(running)
    assert team.json("drain", name, "--reason", "a bad fan", by="ada")["name"] == name
    team.open_gate()
    assert team.finished(running)["result"]["requests"] == 60
    assert "a bad fan" in team.await_state(name, "drained")["reason"]
    assert team.queue()[waiting]["state"] == "queued"
    team.json("release", name, by="ada")
    team.finished(waiting)


def test_a_hold_covers_the_whole_server_and_ends_by_itself(team):
    team.serve({"one": gated(server="shared"), "other": gated(server="shared")})
    start_s = time.monotonic()
    team.json("hold", "one", "--for", "2s", by="ada")
    number = team.submit("other")
    wait_until(team.started, "the hold to end")
    # A hold's end may be kept in whole seconds.
    assert time.monotonic() - start_s > 1 and team.started() == [number]
    unknown = team.run("hold", "nothing", "--for", "1h", by="ada")
    assert unknown.status != 0 and "nothing" in unknown.err


@pytest.mark.parametrize("order", [1, -1])
def test_a_drain_outlasts_a_hold_and_a_crash(team, order):
    team.serve({"one": gated(server="shared"), "other": gated(server="shared")})
    for command in [("drain", "one", "--reason", "bad disk"),
                    ("hold", "one", "--for", "1h", "--reason", "firmware")][::order]:
        assert "replaces" not in team.json(*command, by="ada")["message"]
    team.coordinator.end()
    team.serve()
    assert [team.hardware()[name]["state"] for name in ("one", "other")] == ["drained", "held"]
    assert "hold on one still covers" in team.json("release", "other", by="ada")["message"]
    barred, free = team.submit("one"), team.submit("other")
    shorter = team.json("hold", "one", "--for", "0.2s", by="ada")["message"]
    assert "firmware" in shorter.partition("replaces the hold by ada until")[2]
    team.open_gate()
    team.finished(free)
    assert team.started() == [free] and "bad disk" in team.queue()[barred]["reason"]
    assert team.json("release", "one", by="ada")["message"] == (
        "one is released. That ends the drain by ada: bad disk.")
    team.finished(barred)


def test_an_agent_that_loses_its_name_is_told_to_choose_another(team):
    team.serve({"sim": gated()})
    team.join("client-1")
    first = team.agents["client-1"]
    team.join("client-1")
    assert first.wait() != 0 and "its own --name" in first.log
