"""A key decides what its holder may do, and a link that cannot work says so soon."""

import socket
import stat
import time
from concurrent.futures import ThreadPoolExecutor

import pytest
from lab import Relay, wait_until
from observe import await_calls
from peers import DONE, FAILED, request
from program import finish
from team import ENDLESS, HASTY, SIMULATED, Team, eventually, gated, team_fixture  # noqa: F401

READING = {"queue", "watch", "pool", "history", "show", "report"}
USERS_ACTIONS = READING | {"submit"}
ALL_ACTIONS = USERS_ACTIONS | {"cancel", "drain", "hold", "release"}
# The promise is 10 s. The rest is for a busy host to start the programs.
PATIENCE_S = 10 + 3


@pytest.fixture(scope="module", autouse=True)
def unanswered():
    """What each program says with no coordinator, and how soon. They wait while other tests run."""
    def timed(read, process):
        start_s = time.monotonic()
        return read(process), time.monotonic() - start_s

    def first_line(process):
        return process.stderr.readline()

    with ThreadPoolExecutor() as threads, Team() as team:
        agent = team.start_plain(*team.access("client-1"), program="nfspeak-agent")
        yield team.endpoint, agent, {
            "queue": threads.submit(timed, finish, team.start("queue")),
            "watch": threads.submit(timed, finish, team.start("watch", 1)),
            "agent": threads.submit(timed, first_line, agent),
        }


def revoke(team, name):
    team.member_file(name).unlink()
    team.reload()
    wait_until(lambda: "does not accept" in team.run("pool", by=name).err, "the reload")


@pytest.mark.parametrize("by, is_revoked, allowed", [
    ("ada", False, ALL_ACTIONS), ("cat", False, USERS_ACTIONS | {"cancel"}),
    ("ben", False, USERS_ACTIONS), ("client-1", False, set()), ("stranger", False, set()),
    ("ada", True, set()),
], ids=["admin", "owner", "other user", "agent", "stranger", "revoked admin"])
def test_each_action_is_open_only_to_its_roles(team, by, is_revoked, allowed):
    team.serve({name: {"url": SIMULATED} for name in ("open", "shut", "drain", "hold", "release")})
    done = team.submit("open", by="cat")
    team.finished(done)
    for name in ("shut", "release"):
        team.look("DRAIN", name=name)
    waiting = team.submit("shut", by="cat")
    if is_revoked:
        revoke(team, by)
    arguments = {
        "queue": [], "pool": [], "history": [], "watch": [done], "show": [done],
        "report": [done, "-o", "page.html"], "submit": [team.write_job("shut")],
        "cancel": [waiting], "drain": ["drain"], "hold": ["hold", "--for", "1h"],
        "release": ["release"],
    }
    assert set(arguments) == ALL_ACTIONS
    started = {action: team.start_plain(action, *words, *team.access(by), **HASTY)
               for action, words in arguments.items()}
    for action, process in started.items():
        result = finish(process)
        assert result.status == (0 if action in allowed else 1), (action, result.err)
        if action not in allowed:
            assert result.out == "" and result.err.startswith("nfspeak: "), action
            assert "no answer" not in result.err

    states = {row["name"]: row["state"] for row in team.look("POOL")["targets"]}
    queue = team.queue()
    effects = {
        "report": (team.folder / "page.html").exists(), "submit": waiting + 1 in queue,
        "cancel": waiting not in queue, "drain": states["drain"] == "drained",
        "hold": states["hold"] == "held", "release": states["release"] == "free",
    }
    assert effects == {action: action in allowed for action in effects}


@pytest.mark.parametrize("by", ["ada", "ben", "stranger"])
def test_only_an_agents_key_takes_slices(team, by):
    team.serve({"sim": {"url": SIMULATED}})
    agent = team.start_agent("intruder", by=by)
    assert agent.wait() == 1
    assert "key" in agent.log
    assert "intruder" not in team.hardware()


def test_agents_may_share_a_key_but_not_take_anothers_name(team):
    team.serve({"sim": {"url": SIMULATED}})
    team.join("client-1")
    team.start_agent("rack-7", by="client-1")
    team.await_state("rack-7", "free")
    for name in ("client-1", "rack-7", "client-3"):
        assert "refusal" in team.fake_agent("client-2", name).receive(), name
    assert "heartbeat" in team.fake_agent("client-2", "rack-8").receive()
    states = {name: row["state"] for name, row in team.hardware().items()}
    assert (states["client-1"], states["rack-7"]) == ("free", "free")


def test_revoking_a_users_key_ends_the_rights_of_open_connections(team):
    team.serve({"sim": gated()})
    number = team.submit("sim", by="cat")
    team.await_gate(number)
    connection = team.caller("ben")
    assert connection.ask(request("QUEUE"))[0] == DONE
    watcher = team.start("submit", team.write_job("sim"), "--wait")
    wait_until(lambda: len(team.queue()) == 2, "the watched job")
    revoke(team, "ben")
    connection.send(1, request=request("QUEUE"))
    assert "refusal" in connection.receive()
    result = finish(watcher)
    assert result.status == 1 and "key" in result.err
    assert team.json("show", number, by="cat")["state"] == "running"


def test_an_admin_who_becomes_a_user_loses_rights_on_an_open_connection(team):
    team.serve({"sim": {"url": SIMULATED}})
    connection = team.caller("ada")
    assert connection.ask(request("DRAIN", name="sim"))[0] == DONE
    team.member_file("ada").rename(team.folder / "members/users/ada.pub")
    team.reload()
    wait_until(lambda: connection.ask(request("DRAIN", name="sim"))[0] == FAILED, "the reload")
    assert connection.ask(request("QUEUE"))[0] == DONE


def test_revoking_an_agents_key_ends_its_load(team, server):
    with Relay(server) as relay:
        team.serve({"filer": {"url": relay.url()}})
        team.join("client-1")
        number = team.submit("filer", ENDLESS)
        await_calls(relay, "ACCESS")
        revoke(team, "client-1")
        agent = team.agents["client-1"]
        assert agent.wait() == 1 and "key" in agent.log
        trials = eventually(lambda: team.look("SHOW", job=number)["trials"], "the trial to be lost")
    assert [(trial["valid"], trial["lost"]) for trial in trials] == [(False, True)]


def test_a_wrong_or_missing_key_is_named_within_ten_seconds(team):
    team.serve({"sim": {"url": SIMULATED}})

    def flags(endpoint=team.endpoint, key="ben.key", coordinator_key="coordinator.pub"):
        given = {"--coordinator": endpoint, "--key": key, "--coordinator-key": coordinator_key}
        return [word for pair in given.items() if pair[1] for word in pair]

    (team.folder / "torn.key").write_text((team.folder / "ben.key").read_text()[:-20])
    cases = [
        (flags(coordinator_key="stranger.pub"), 1, "stranger.pub"),
        (flags(key="stranger.key"), 1, "stranger.key"),
        (flags(key=None, coordinator_key=None), 2, "NFSPEAK_KEY"),
        (flags(coordinator_key=None), 2, "NFSPEAK_COORDINATOR_KEY"),
        (flags(endpoint=None), 2, "NFSPEAK_COORDINATOR"),
        (flags(key="ben.pub"), 2, "ben.pub"),
        (flags(key="torn.key"), 2, "torn.key"),
        (flags(key="absent.key"), 2, "absent.key"),
    ]
    for words, status, cause in cases:
        start_s = time.monotonic()
        for process in [team.start_plain("queue", *words),
                        team.start_plain(*words, program="nfspeak-agent")]:
            result = finish(process)
            assert (result.status, cause in result.err) == (status, True), (words, result.err)
        assert time.monotonic() - start_s < PATIENCE_S


def test_a_connection_without_curve_is_not_served(team):
    team.serve({"sim": {"url": SIMULATED}})
    with socket.create_connection(("127.0.0.1", team.port), timeout=30) as plain:
        # The greeting of ZMTP 3.0, for its mechanism NULL.
        plain.sendall(b"\xff" + bytes(8) + b"\x7f\x03\x00" + b"NULL".ljust(52, b"\0"))
        assert b"READY" not in plain.makefile("rb").read()


def test_a_pool_on_tcp_needs_keys(team):
    team.write_pool({"sim": {"url": SIMULATED}}, key=None, members=None)
    result = finish(team.start_plain("coordinator", "--pool", "pool.yaml"))
    assert result.status == 2 and "key" in result.err


def test_a_pool_on_ipc_needs_no_keys_and_is_for_its_owner_alone(team):
    path = team.folder / "link"
    team.endpoint = f"ipc://{path}"
    team.serve({"sim": {"url": SIMULATED}}, key=None, members=None)
    result = finish(team.start_plain("drain", "sim", NFSPEAK_COORDINATOR=team.endpoint))
    assert result.status == 0, result.err
    assert team.hardware()["sim"]["state"] == "drained"
    assert stat.S_IMODE(path.stat().st_mode) & 0o077 == 0


def test_keygen_hides_the_secret_and_overwrites_nothing(team):
    def keygen(name):
        return finish(team.start_plain("keygen", name))

    secret, public = team.folder / "dan.key", team.folder / "dan.pub"
    made = keygen("dan")
    assert made.status == 0 and stat.S_IMODE(secret.stat().st_mode) == 0o600
    secret_half = secret.read_text().partition("secret-key")[2].split('"')[1]
    assert secret_half not in public.read_text() + made.out + made.err

    for kept, absent in ((secret, public), (public, secret)):
        kept.write_text("precious")
        absent.unlink(missing_ok=True)
        result = keygen("dan")
        assert result.status != 0 and kept.name in result.err
        assert kept.read_text() == "precious" and not absent.exists()


def test_an_absent_coordinator_is_named_within_ten_seconds(unanswered):
    endpoint, agent, outcomes = unanswered
    for command in ("queue", "watch"):
        result, waited_s = outcomes[command].result(timeout=30)
        assert result.status == 1 and endpoint in result.err and waited_s < PATIENCE_S
    complaint, waited_s = outcomes["agent"].result(timeout=30)
    assert endpoint in complaint and waited_s < PATIENCE_S
    assert agent.poll() is None
