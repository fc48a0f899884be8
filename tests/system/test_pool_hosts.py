"""A pool whose coordinator, agents and servers are hosts of their own, with crashes and partitions.

Agents reach the coordinator on one network, and the servers on another.
"""

import contextlib
import itertools
from collections import defaultdict

import pytest
from lab import Ganesha, Network, Relay, wait_until
from team import ENDLESS, LEASE_S, Team

AGENTS = ("client-1", "client-2", "client-3")
CHANGES = {"MKDIR", "CREATE", "WRITE", "REMOVE", "RMDIR"}


class Site:
    def __init__(self, stack, server_names):
        self.network = stack.enter_context(Network())
        self.relays = {}
        for name in server_names:
            server = stack.enter_context(Ganesha(host=self.network.add_host("data")))
            self.relays[name] = stack.enter_context(Relay(server, log=True))
        self.team = stack.enter_context(Team(self.network.add_host("control")))
        self.team.serve({name: {"url": relay.url(), "tags": ["filer"]}
                         for name, relay in self.relays.items()})
        self.hosts = {name: self.network.add_host("control", "data") for name in AGENTS}
        for name, host in self.hosts.items():
            self.team.start_agent(name, host)
        for name in AGENTS:
            self.team.await_state(name, "free")

    def busy_agents(self):
        hardware = self.team.hardware()
        return [name for name in AGENTS if hardware[name]["state"] == "busy"]

    def assert_clean(self):
        for relay in self.relays.values():
            assert list(relay.server.export.iterdir()) == []


@pytest.fixture
def build_site():
    with contextlib.ExitStack() as stack:
        yield lambda *server_names: Site(stack, server_names)


def await_more(relay, procedure, count):
    wanted = relay.counts().calls[procedure] + count
    wait_until(lambda: relay.counts().calls[procedure] >= wanted, f"calls of {procedure}")


def test_two_users_jobs_all_finish_and_no_server_carries_two_loads(build_site):
    site = build_site("filer-a", "filer-b")
    team = site.team
    wishes = [("filer-a", 1), ("filer-b", 2), ({"tags": ["filer"]}, 1), ("filer-a", 3),
              ("filer-a", 1), ({"tags": ["filer"]}, 2), ("filer-b", 1), ({"tags": ["filer"]}, 1)]
    # The servers tell the jobs apart by the size of their reads. All are queued before any starts.
    for name in site.relays:
        team.json("drain", name, by="ada")
    numbers = {}
    for index, (target, agents) in enumerate(wishes):
        size_bytes = 1024 << index % 3 | index
        keys = {"workload.mix": "read:1", "workload.io_size": size_bytes, "trial.duration": "0.6s",
                "workload.file_size": 8 * size_bytes}
        numbers[size_bytes] = team.submit(target, keys, agents=agents, rate=300,
                                          by=("ben", "cat")[index % 2])
    for name in site.relays:
        team.json("release", name, by="ada")
    jobs = {size_bytes: team.finished(number) for size_bytes, number in numbers.items()}
    assert [job["owner"] for job in jobs.values()] == ["ben", "cat"] * 4

    spans = {}
    for name, relay in site.relays.items():
        calls = relay.calls()
        reads = defaultdict(list)
        for place, call in enumerate(calls):
            if call.proc == "READ" and call.count_bytes in jobs and not call.repeat:
                reads[call.count_bytes].append(place)
        for size_bytes, places in reads.items():
            assert size_bytes not in spans, "a job ran on both servers"
            assert len(places) == jobs[size_bytes]["result"]["requests"] == 180
            during = calls[places[0]:places[-1] + 1]
            assert {call.count_bytes for call in during if call.proc == "READ"} == {size_bytes}
            assert not CHANGES & {call.proc for call in during}
            spans[size_bytes] = (name, during[0].time_s, during[-1].time_s)
    for size_bytes, (target, _) in zip(jobs, wishes):
        assert spans[size_bytes][0] == target or "tags" in target

    together = [
        (one, other) for one, other in itertools.combinations(spans, 2)
        if spans[one][1] < spans[other][2] and spans[other][1] < spans[one][2]
    ]
    assert together, "the two servers never worked at once"
    for one, other in together:
        assert not {agent["name"] for agent in jobs[one]["agents"]} & {
            agent["name"] for agent in jobs[other]["agents"]}
    site.assert_clean()


def loads_seen(relay):
    """The calls of each trial that was begun. The leader writes its marker before each."""
    stretches = itertools.groupby(relay.calls(), lambda call: call.proc == "WRITE")
    loads = [[call for call in stretch if call.proc == "ACCESS" and not call.repeat]
             for _, stretch in stretches]
    return [load for load in loads if len(load) > 10]


def test_a_search_finds_the_peak_through_two_crashes_and_a_partition(build_site):
    site = build_site("filer")
    team, relay = site.team, site.relays["filer"]
    capacity, limit_s = 3000, 0.05
    relay.set(capacity=capacity, procs="ACCESS")
    # From this start no load falls within 13% of the peak, where short trials would need repeats.
    number = team.submit(
        "filer", {"trial.duration": "1s", "trial.warmup": "0.5s", "limits.mean": f"{limit_s}s"},
        study="peak", rate=None, arrivals=None, agents=2, policy="bisect", start_rate=3400,
        accuracy="85%")
    earlier = []

    def await_early_in_a_trial():
        """Lets one more trial finish, notes the job's trials, and returns the job's agents."""
        def finished_trials():
            trials = team.look("WATCH", job=number)["trials"]
            return [trial for trial in trials if not trial["lost"]]

        count = len(finished_trials())
        wait_until(lambda: len(finished_trials()) > count, "a trial to finish", timeout_s=60)
        earlier.append(team.look("SHOW", job=number)["trials"])
        await_more(relay, "ACCESS", 100)
        return site.busy_agents()

    await_early_in_a_trial()
    team.coordinator.end()
    team.serve()

    killed = await_early_in_a_trial()[0]
    team.agents[killed].end()
    team.join(killed, host=site.hosts[killed])

    cut_off = await_early_in_a_trial()[-1]
    site.network.cut(site.hosts[cut_off], "control")

    job = team.finished(number)
    result, trials = job["result"], job["trials"]
    assert (result["converged"], result["limited_by"]) == (True, "server")
    assert result["peak"]["low"] <= capacity - 1 / limit_s <= result["peak"]["high"]
    assert result["peak"]["estimate"] == pytest.approx(capacity - 1 / limit_s, rel=0.1)

    assert [trial["trial"] for trial in trials] == list(range(1, len(trials) + 1))
    for stored in earlier:
        assert trials[:len(stored)] == stored
    lost = [trial for trial in trials if trial["lost"]]
    assert [trial["valid"] for trial in lost] == [False, False]
    for trial, name in zip(lost, (killed, cut_off)):
        assert name in trial["invalid_reason"]
        assert trials[trial["trial"]]["offered_rate"] == trial["offered_rate"]

    # The server saw each finished trial once, in order, and besides them one for each fault.
    seen = [len(load) for load in loads_seen(relay)]
    reported = [trial["requests"] + trial["warmup_requests"] - trial["unsent"]
                for trial in trials if not trial["lost"]]
    remaining = iter(seen)
    assert all(count in remaining for count in reported), (reported, seen)
    assert len(seen) == len(reported) + 3, (reported, seen)
    site.assert_clean()


def test_a_cut_off_agents_load_ends_before_the_target_carries_the_next(build_site):
    site = build_site("filer")
    team, relay = site.team, site.relays["filer"]
    number = team.submit("filer", ENDLESS)
    await_more(relay, "ACCESS", 50)
    (cut_off,) = site.busy_agents()
    site.network.cut(site.hosts[cut_off], "control")
    before = relay.calls()
    its_connections = {call.connection for call in before}

    def later_calls():
        return [call for call in relay.calls() if call.connection not in its_connections]

    wait_until(lambda: len(later_calls()) > 100, "another agent's load")
    its_last_s = max(call.time_s for call in relay.calls() if call.connection in its_connections)
    cut_s = before[-1].time_s
    assert its_last_s > cut_s + 0.1, "the partition did not spare the server"
    assert its_last_s < cut_s + LEASE_S * 2 / 3 + 0.5
    assert its_last_s < later_calls()[0].time_s
    assert team.hardware()[cut_off]["state"] == "absent"

    site.network.mend(site.hosts[cut_off], "control")
    team.await_state(cut_off, "free")
    team.json("cancel", number)
    assert [trial["lost"] for trial in team.outcome(number)["trials"]] == [True]
    site.assert_clean()
