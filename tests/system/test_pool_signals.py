"""A signal that lands inside a call to ZeroMQ loses no message.

Such a call takes microseconds, so these tests send signals in long bursts.
"""

import contextlib
import signal
import threading

from lab import wait_until
from peers import request
from team import SIMULATED, team_fixture  # noqa: F401

BURST = 1000
PAUSE_S = 0.0005


@contextlib.contextmanager
def showered(daemon, number):
    is_over = threading.Event()

    def shower():
        # Without a pause, the daemon would do little but take signals.
        while not is_over.wait(PAUSE_S):
            for _ in range(BURST):
                daemon.process.send_signal(number)

    thread = threading.Thread(target=shower)
    thread.start()
    try:
        yield
    finally:
        is_over.set()
        thread.join()


def test_an_agent_says_goodbye_however_often_it_is_told_to_stop(team):
    team.serve({"sim": {"url": SIMULATED}}, lease="20s")
    for name in (f"agent-{i}" for i in range(20)):
        agent = team.start_agent(name, by="client-1")
        wait_until(lambda: f"{name} joined" in team.coordinator.log, f"{name} to join")
        with showered(agent, signal.SIGTERM):
            assert agent.wait() == 0
        wait_until(lambda: f"{name} has left" in team.coordinator.log, f"{name} to leave")
        assert f"{name} has left: it was stopped" in team.coordinator.log


def test_reloads_cost_no_handshake_and_no_reply(team):
    team.serve({"sim": {"url": SIMULATED}})
    with showered(team.coordinator, signal.SIGHUP):
        for order in range(1, 251):
            caller = team.caller("ben")
            caller.send(order, request=request("QUEUE"))
            assert caller.receive()["order"] == order
    assert "reloaded" in team.coordinator.log
