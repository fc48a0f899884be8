"""Damaged messages never crash either program. Set NFSPEAK_FUZZ_SEED to try other ones."""

import contextlib
import itertools
import json
import os
import time

import pytest
from lab import Ganesha, free_port
from lab.fuzz import Fuzzer
from lab.protocol import BODIES, MESSAGES, body_of, encode, envelope
from peers import DONE, FAILED, SECOND_NS, interval, request, submission
from program import TIMEOUT_S, finish
from team import HASTY, SHORT, SIMULATED, gated, team_fixture  # noqa: F401

LIMIT_BYTES = 8 << 20
SEARCH = {**{key: value for key, value in SHORT.items() if key != "rate"}, "study": "peak"}


@pytest.fixture
def fuzzer():
    return Fuzzer(int(os.environ.get("NFSPEAK_FUZZ_SEED", 1)))


def invented(fuzzer, body, order):
    return envelope(order, **{body: fuzzer.invent(MESSAGES["Envelope"][body].kind)})


def mutated(fuzzer, message):
    body = body_of(message)
    return message | {body: fuzzer.mutate(message[body], MESSAGES["Envelope"][body].kind)}


@pytest.mark.parametrize("by", ["ada", "ben", "client-1"])
def test_a_coordinator_outlives_any_message_from_a_member(team, fuzzer, by):
    # No agent can reach the first target, so the jobs that are let in only wait.
    team.serve({"filer": {"url": f"nfs://127.0.0.1/export?nfsport={free_port()}", "tags": ["a"],
                          "factors": {"threads": [1, 2]}, "configure": "./gate",
                          "agents": ["client-2"]},
                "sim": {"url": SIMULATED}})
    every_key = team.finished(team.submit("sim"))["settings"]
    settings = every_key | {"target": "filer", "factors.threads": 2, "priority": "low", "name": "n"}
    team.caller("cat").json(submission(settings))
    requests = [
        request("QUEUE", limit=5), request("WATCH", job=1, trials_seen=1), request("POOL"),
        request("CANCEL", job=3), request("DRAIN", name="filer", reason="r"), request("HISTORY"),
        request("HOLD", name="filer", hold_s=60), request("RELEASE", name="filer"),
        request("SHOW", job=1, with_series=True), request("SHOW"),
    ]
    caller = team.fake_agent(by)
    for order in range(1, 101):
        sound = [envelope(order, request=asked)
                 for asked in (submission(settings), *fuzzer.random.sample(requests, 3))]
        sound += [envelope(hello=caller.hello), envelope(order, interval=interval(5))]
        for message in sound:
            caller.socket.send(encode(mutated(fuzzer, message)))
        caller.ask(request("POOL"))
        caller.socket.send(encode(fuzzer.mutate(fuzzer.random.choice(sound), "Envelope")))
        caller.socket.send(*fuzzer.garble(fuzzer.random.choice(sound)))
        for body in fuzzer.random.sample(BODIES, 4):
            caller.socket.send(encode(invented(fuzzer, body, order)))
        caller.ask(request("POOL"))
    for command in ("queue", "pool", "history"):
        assert team.run(command).status == 0
    team.coordinator.end()
    team.serve()
    assert team.finished(team.submit("sim", by="cat"))["result"]["requests"] == 60


def test_an_oversize_frame_is_not_read_and_harms_no_one_else(team):
    team.serve({"sim": {"url": SIMULATED}})
    other, caller = team.caller("ben"), team.caller("ada")
    assert caller.ask(request("POOL", reason="x" * (LIMIT_BYTES - 1000)))[1]
    caller.send(1, request=request("DRAIN", name="sim", ticket="x" * LIMIT_BYTES))
    # ZeroMQ may make the connection again, and then the next request shows that the first is gone.
    caller.send(2, request=request("POOL"))
    assert b"drained" not in (caller.socket.poll(1) or b"")
    assert other.json(request("POOL"))["targets"][0]["state"] == "free"


def test_a_coordinator_outlives_an_agent_that_answers_with_nonsense(team, fuzzer):
    team.serve({"filer": {"url": f"nfs://127.0.0.1/export?nfsport={free_port()}"}})
    client, agent = team.caller("ben"), team.fake_agent("client-1")
    studies = [SHORT, {**SEARCH, "study": "curve", "rates": "100,200,300"},
               {**SEARCH, "max_rate": 400}, {**SEARCH, "max_rate": 400, "policy": "model"}]
    numbers = [client.json(submission({**settings, "target": "filer"}))["job"]
               for settings in studies * 10]
    deadline_s = time.monotonic() + TIMEOUT_S
    while (order := agent.next_order(timeout_s=0.05)) or team.queue():
        assert time.monotonic() < deadline_s, team.queue()
        if not order:
            continue
        answers = agent.answers(order)
        if fuzzer.random.random() < (0.7 if "go" in order else 0.1):
            place = fuzzer.random.randrange(len(answers))
            body = fuzzer.random.choice(["progress", "interval", "done", "failed"])
            answers[place] = mutated(fuzzer, answers[place])
            if fuzzer.random.random() < 0.1:
                answers.insert(0, invented(fuzzer, body, order["order"]))
        for answer in answers:
            agent.socket.send(encode(answer))
    jobs = [client.json(request("SHOW", job=number, with_series=True)) for number in numbers]
    assert {job["state"] for job in jobs} == {"done", "failed"}
    assert sum(len(job["trials"]) for job in jobs) > len(jobs)


def real_orders(team, url):
    """The orders of a short job, as a real coordinator gives them."""
    team.serve({"filer": {"url": url}})
    agent = team.fake_agent("client-1")
    team.submit("filer", {"trial.duration": "0.1s", "workload.file_size": "4KiB",
                          "workload.mix": "read:1,write:1,lookup:1,create:1,readdir:1"})
    orders = []
    while not orders or "close" not in orders[-1]:
        orders.append(agent.next_order())
        agent.obey(orders[-1])
    team.coordinator.end()
    for order in orders:
        if "prepare" in order:
            order["prepare"] |= {"rate": 2000, "duration_ns": SECOND_NS // 200}
    return orders


def test_an_agent_outlives_any_order(team, fuzzer):
    server = team.stack.enter_context(Ganesha(size="32m"))
    orders = real_orders(team, server.url())
    coordinator = team.fake_coordinator()
    team.start_agent("client-1")
    coordinator.expect("hello")
    numbers = itertools.count(1)

    def obeys(order, patience_s):
        """Whether an order is carried out. One that takes too long is stopped."""
        number = next(numbers)
        coordinator.send(order | {"order": number})
        with contextlib.suppress(TimeoutError):
            return "done" in coordinator.expect("done", "failed", timeout_s=patience_s)
        coordinator.send(envelope(number, stop={"abandon": True}))
        coordinator.expect("done", "failed")
        return False

    def run_job(damaged=None, patience_s=0.1):
        orders[0]["open"]["folder"] = f"nfspeak-{next(numbers):016x}"
        results = []
        for place, order in enumerate(orders):
            if all(results) or "close" in order:
                results.append(obeys(mutated(fuzzer, order) if place == damaged else order,
                                     patience_s))
        return all(results)

    assert run_job(patience_s=30)
    steps = [body_of(order) for order in orders]
    weights = {"open": 25, "plan": 3, "build": 8, "prepare": 14, "close": 2}
    for body, count in weights.items():
        for _ in range(count):
            run_job(steps.index(body))
    clean = envelope(clean={"target": server.url()})
    for order in [*fuzzer.random.choices(orders, k=30), *[clean] * 5]:
        obeys(mutated(fuzzer, order), 0.1)
    assert coordinator.greetings == 1


def test_an_agent_outlives_any_other_message(team, fuzzer):
    coordinator = team.fake_coordinator()
    agent = team.start_agent("client-1")
    coordinator.expect("hello")
    # These two end an agent, and so does another version. None of the others names a target.
    bodies = [body for body in BODIES if body not in ("quit", "refusal", "rejoin")]
    for order, body in enumerate(bodies * 30):
        message = invented(fuzzer, body, order % 3)
        coordinator.send(message)
        coordinator.socket.send(coordinator.peer, encode(message), b"spare")
        coordinator.socket.send(coordinator.peer, encode(message)[:-1])
        coordinator.poll(0)
    coordinator.send(envelope(rejoin={}))
    coordinator.expect("hello")
    coordinator.send(envelope(7, close={}))
    assert coordinator.expect("done")["order"] == 7
    coordinator.socket.send(coordinator.peer, bytes(LIMIT_BYTES + 1))
    coordinator.expect("hello")
    coordinator.send(envelope(refusal={"reason": "%s%n\udcff" * 5000}))
    assert agent.wait() == 1


def test_the_commands_outlive_any_reply(team, fuzzer):
    team.serve({"sim": {"url": SIMULATED, "health": "/bin/true"}, "shut": gated()})
    team.json("hold", "shut", "--for", "1h", by="ada")
    team.fake_agent("client-1").receive()
    real = team.caller("ada")
    for settings in (SHORT, {**SEARCH, "study": "curve", "rates": "100,200"}, SEARCH):
        team.finished(real.json(submission({**settings, "target": "sim"}))["job"])
    team.submit("shut")
    endpoint = f"tcp://127.0.0.1:{free_port()}"
    between = team.fake_coordinator(endpoint)
    commands = [
        ["queue"], ["pool"], ["history"], ["cancel", 1], ["drain", "shut"],
        ["submit", team.write_job("sim"), "--wait"], ["report", 3, "-o", "page.html"],
        *([verb, job] for verb in ("show", "watch") for job in (1, 2, 3)),
    ]

    def answer(message, chance):
        outcome, text = real.ask(message["request"])
        if outcome == DONE:
            text = json.dumps(fuzzer.mutate_json(json.loads(text), chance))
        return envelope(message["order"], reply={"outcome": outcome, "text": text})

    statuses = set()
    for words, chance in itertools.product(commands, (0.05, 0.25, None)):
        client = team.start_plain(*words, "--coordinator", endpoint, *team.access("ada")[2:],
                                  **HASTY)
        replies = 0
        while client.poll() is None:
            if not (message := between.poll(0.005)):
                continue
            reply = answer(message, chance or 0)
            if chance is None:
                between.socket.send(between.peer, *fuzzer.garble(reply))
                between.send(invented(fuzzer, fuzzer.random.choice(BODIES), message["order"]))
                reply = mutated(fuzzer, reply)
            # A job that never seems to end would be watched for ever.
            if (replies := replies + 1) > 2:
                reply["reply"] = {"outcome": FAILED, "text": "enough"}
            between.send(reply)
        result = finish(client)
        assert result.status in (0, 1, 2, 3), (words, result.err)
        statuses.add(result.status)
    assert {0, 1} <= statuses
