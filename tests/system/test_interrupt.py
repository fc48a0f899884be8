"""However a job ends, users' files are untouched, its trials are kept, and no agent stays."""

import os
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import pytest
import wire
from lab import Relay, built_program, wait_until
from program import agents_of, finish, is_running, only_message

SMALL = ("--fileset", "1MiB", "--max-mean", "2s")
# Set-up sends ACCESS only to see that the server has it, so a stream of them is a trial.
ACCESS_ONLY = ("--mix", "access:1")
ENDLESS = ("--rate", 200, "--duration", "10m", "--warmup", "0s")
OTHER_VERSION = 99


def snapshot(export):
    def describe(path):
        status = path.lstat()
        return (status.st_ino, status.st_mode, status.st_uid, status.st_mtime_ns,
                status.st_ctime_ns, path.read_bytes() if path.is_file() else None)

    return {path: describe(path) for path in export.rglob("*")}


@pytest.fixture
def before(server):
    """Gives the export users' files, some of which look like ours, and describes them."""
    for folder in ("home", "nfspeak-results", "nfspeak-0123456789abcdef"):
        (server.export / folder).mkdir()
        (server.export / folder / "thesis").write_text(f"the only copy in {folder}")
    (server.export / "link").symlink_to("home")
    return snapshot(server.export)


@pytest.fixture
def relay(server):
    with Relay(server) as running:
        yield running


@pytest.fixture
def start(nfspeak):
    """Starts nfspeak as a shell would, in a process group of its own."""
    started = []

    def start_one(*arguments, **options):
        started.append(nfspeak.start(*arguments, "--json", process_group=0, **options))
        return started[-1]

    yield start_one
    for process in started:
        process.kill()
        process.wait()


def await_trial(relay):
    wait_until(lambda: relay.counts().calls["ACCESS"] > 20, "a trial")


def await_build(relay):
    """With slow_build, returns while the file set is being made."""
    wait_until(lambda: relay.counts().calls["CREATE"] > 40, "the file set to be begun")


def slow_build(relay):
    relay.set(capacity=50, procs="CREATE")
    return ("--fileset", "16MiB", "--max-mean", "2s")


def press_ctrl_c(process, number=signal.SIGINT):
    agents = agents_of(process)
    os.killpg(process.pid, number)
    result = finish(process)
    assert result.status == 128 + number, result.err
    assert agents and not any(map(is_running, agents))
    return result.json


def test_a_finished_job_leaves_the_export_as_it_was(nfspeak, server, before):
    job = nfspeak.undisturbed("load", server.url(), *SMALL, "--rate", 1000, "--duration", "1s",
                              "--agents", 2, "--seed", 1, "--json").json
    assert {"write", "create", "remove", "setattr"} <= set(job["result"]["ops"])
    assert snapshot(server.export) == before


def test_ctrl_c_in_set_up_leaves_the_export_as_it_was(start, server, before, relay):
    process = start("load", relay.url(), *slow_build(relay), *ENDLESS, "--agents", 2)
    await_build(relay)
    job = press_ctrl_c(process)
    assert (job["state"], job["trials"]) == ("cancelled", [])
    assert relay.counts().calls["CREATE"] < job["fileset"]["files"]
    assert snapshot(server.export) == before


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGHUP])
def test_a_signal_in_a_trial_leaves_the_export_as_it_was(start, server, before, relay, number):
    process = start("load", relay.url(), *SMALL, *ENDLESS, "--agents", 2, "--mix",
                    "access:1,create:1,write:1,mkdir:1")
    await_trial(relay)
    assert snapshot(server.export) != before
    assert press_ctrl_c(process, number)["state"] == "cancelled"
    assert snapshot(server.export) == before


def test_ctrl_c_keeps_the_trials_that_had_finished(nfspeak, start, relay):
    process = start("curve", relay.url(), *SMALL, *ACCESS_ONLY, "--rates", ",".join(["100"] * 60),
                    "--duration", "0.5s", "--warmup", "0s", "--arrivals", "even")
    wait_until(lambda: relay.counts().calls["ACCESS"] > 120, "the third trial")
    job = press_ctrl_c(process)
    assert (job["state"], job["result"]["limited_by"]) == ("cancelled", "interrupted")
    assert 2 <= len(job["trials"]) < 60
    assert {trial["requests"] for trial in job["trials"]} == {50}
    assert nfspeak.json("show", "last") == job


def test_a_second_ctrl_c_does_not_wait_for_a_frozen_server(start, server, relay):
    process = start("load", relay.url(), *SMALL, *ACCESS_ONLY, *ENDLESS, "--timeout", "10m")
    await_trial(relay)
    agents = agents_of(process)
    server.pause()

    def press_until_it_ends():
        process.send_signal(signal.SIGINT)
        return process.poll() is not None

    wait_until(press_until_it_ends, "nfspeak to give up")
    result = finish(process)
    (folder,) = server.export.iterdir()
    assert (result.status, result.json["state"]) == (130, "cancelled")
    assert "Ctrl-C again" in result.err
    assert any(folder.name in note and "nfspeak clean" in note for note in result.json["notes"])
    assert not any(map(is_running, agents))


@pytest.mark.parametrize("victim", [0, 1], ids=["leader", "follower"])
def test_a_search_repeats_the_trial_in_which_an_agent_died(start, server, before, relay, victim):
    process = start("peak", relay.url(), *SMALL, *ACCESS_ONLY, "--agents", 2, "--policy", "bisect",
                    "--start-rate", 200, "--max-rate", 200, "--duration", "1s", "--warmup", "0s")
    await_trial(relay)
    os.kill(agents_of(process)[victim], signal.SIGKILL)
    result = finish(process)
    job = result.json
    assert (result.status, job["state"]) == (3, "done")
    assert job["result"]["peak"]["low"] > 0
    lost = [trial for trial in job["trials"] if "was lost" in (trial["invalid_reason"] or "")]
    assert [trial["valid"] for trial in lost] == [False]
    assert f"local-{victim + 1}" in lost[0]["invalid_reason"]
    assert job["trials"][lost[0]["trial"]]["offered_rate"] == lost[0]["offered_rate"]
    assert sum(trial["valid"] for trial in job["trials"]) >= 2
    assert snapshot(server.export) == before


def test_a_job_outlives_a_leader_that_dies_in_set_up(start, server, before, relay):
    process = start("load", relay.url(), *slow_build(relay), "--rate", 300, "--duration", "1s")
    await_build(relay)
    os.kill(agents_of(process)[0], signal.SIGKILL)
    relay.clear()
    result = finish(process)
    assert (result.json["state"], result.json["result"]["errors"]) == ("done", 0), result.err
    assert snapshot(server.export) == before


def test_killing_the_coordinator_ends_its_agents_and_fails_its_job(nfspeak, start, relay):
    # Its private folder outlives it, but not the tests' own /run.
    process = start("load", relay.url(), *SMALL, *ACCESS_ONLY, *ENDLESS, "--agents", 2,
                    env={**os.environ, "TMPDIR": "/run"})
    await_trial(relay)
    agents = agents_of(process)
    assert len(agents) == 2
    assert [job["state"] for job in nfspeak.json("history")] == ["running"]
    process.kill()
    # Sooner than their lease would end them.
    wait_until(lambda: not any(map(is_running, agents)), "the agents to end", timeout_s=10)
    process.wait()
    (job,) = nfspeak.json("history")
    assert job["state"] == "failed"
    assert "killed" in job["error"] and "nfspeak clean" in job["error"]


def test_an_agent_refuses_a_coordinator_of_another_protocol_version():
    endpoint = "ipc:///run/other-version"
    with wire.Socket(wire.ROUTER, endpoint) as coordinator:
        agent = subprocess.Popen([built_program("nfspeak-agent"), "--coordinator", endpoint],
                                 stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True)
        peer, hello = coordinator.receive(), wire.decode(coordinator.receive())
        coordinator.send(peer, wire.envelope(OTHER_VERSION, wire.HEARTBEAT))
        result = finish(agent)
    assert result.status == 1
    assert "protocol version mismatch" in result.err
    for version in (OTHER_VERSION, *hello[wire.PROTOCOL_VERSION]):
        assert f"speaks version {version}" in result.err


def test_a_coordinator_refuses_an_agent_of_another_protocol_version(nfspeak, tmp_path):
    program = shutil.copy(built_program("nfspeak"), tmp_path)
    agent = tmp_path / "nfspeak-agent"
    agent.write_text(f"""#!{sys.executable} -B
import sys
sys.path.append({str(Path(wire.__file__).parent)!r})
import wire
with wire.Socket(wire.DEALER, sys.argv[sys.argv.index("--coordinator") + 1]) as link:
    link.send(wire.envelope({OTHER_VERSION}, wire.HELLO))
    sys.stdin.read()
""")
    agent.chmod(0o755)
    result = nfspeak.run("load", "nfs://127.0.0.1/export", "--rate", 1, "--quiet",
                         executable=program)
    assert result.status == 1
    for part in (str(agent), "protocol version mismatch", f"speaks version {OTHER_VERSION}"):
        assert part in only_message(result)
