"""Stand-ins for a client, an agent and a coordinator, which say what a test tells them to."""

import itertools
import json
import time
from collections.abc import Mapping
from typing import Any

import wire
from lab.protocol import ENUMS, Message, body_of, decode, encode, envelope

DONE, FAILED, BAD_INPUT = (ENUMS["Outcome"][name] for name in ("DONE", "FAILED", "BAD_INPUT"))
ORDERS = {"open", "plan", "build", "prepare", "go", "close", "clean", "run"}
SECOND_NS = 10**9
TICK_S = 0.02
RETRY_S = 0.25

_serials = itertools.count(1)


def request(verb: str, **fields: object) -> Message:
    return {"verb": ENUMS["Verb"][verb], **fields}


def submission(settings: Mapping[str, object], ticket: str | None = None) -> Message:
    pairs = [{"key": key, "value": str(value)} for key, value in settings.items()]
    return request("SUBMIT", ticket=ticket or f"ticket-{next(_serials)}", settings=pairs)


def interval(requests: int) -> Message:
    """A second in which this many calls of ACCESS each took 100 ns."""
    latency = {"steps": [100], "counts": [requests], "sum_ns": 100 * requests,
               "sum_squares_ns2": 100**2 * requests, "max_ns": 100}
    operation = {"name": "access", "latency": latency, "wire_latency": dict(latency)}
    return {"tally": {"operations": [operation], "excused_latency": dict(latency),
                      "window_replies": requests}}


class Caller:
    """Speaks to a coordinator through a DEALER."""

    def __init__(self, socket: wire.Socket) -> None:
        self.socket = socket

    def send(self, order: int = 0, **body: Message) -> None:
        self.socket.send(encode(envelope(order, **body)))

    def receive(self) -> Message:
        return decode(self.socket.receive())

    def ask(self, asked: Message) -> tuple[int, str]:
        """The reply's outcome and text. Whatever else comes first is skipped.

        A coordinator drops replies when too many wait to be read, so it may have to ask again.
        """
        order = 10**6 + next(_serials)
        for _ in range(int(wire.PATIENCE_S / RETRY_S)):
            self.send(order, request=asked)
            while frame := self.socket.poll(RETRY_S):
                if (answer := decode(frame)).get("order") == order and "reply" in answer:
                    return answer["reply"].get("outcome", DONE), answer["reply"].get("text", "")
        raise TimeoutError(f"waited {wire.PATIENCE_S} s for a reply")

    def json(self, asked: Message) -> Any:
        outcome, text = self.ask(asked)
        assert outcome == DONE, text
        return json.loads(text)


class FakeAgent(Caller):
    """Sends no load. It keeps its lease while it waits in `next_order`."""

    def __init__(self, socket: wire.Socket, name: str) -> None:
        super().__init__(socket)
        self.hello = {"name": name, "host": "nowhere", "version": "0.1.0",
                      "process": f"fake-{next(_serials)}"}
        self.slice: Message = {}
        self._beat_ns = 0
        self.greet()

    def greet(self) -> None:
        self._beat_ns = time.monotonic_ns()
        self.send(hello=self.hello | {"sent_ns": self._beat_ns})

    def next_order(self, timeout_s: float = wire.PATIENCE_S) -> Message | None:
        deadline_s = time.monotonic() + timeout_s
        while time.monotonic() < deadline_s:
            if time.monotonic_ns() - self._beat_ns > SECOND_NS / 5:
                self._beat_ns = time.monotonic_ns()
                self.send(heartbeat={"sent_ns": self._beat_ns})
            message = decode(self.socket.poll(TICK_S) or b"")
            if "rejoin" in message:
                self.greet()
            self.slice = message.get("prepare", self.slice)
            if ORDERS & set(message):
                return message
        return None

    def answers(self, order: Message) -> list[Message]:
        """What an agent with a perfect server would send."""
        done: Message = {"opened": {}, "layout": {}, "finished": {}, "cleaned": {}}
        before = []
        match body_of(order):
            case "open":
                done["opened"] = {"max_read_bytes": 65536, "max_write_bytes": 65536}
            case "plan":
                done["layout"] = {"load": order["plan"].get("load", 0), "size_factor": 1,
                                  "files": 6, "folders": 1, "size_bytes": 6 << 16}
            case "build":
                before = [{"progress": {"done": 1, "total": 2}}]
            case "go":
                window_ns = self.slice["duration_ns"]
                before = [{"interval": interval(round(self.slice["rate"] * window_ns / SECOND_NS))}]
                done["finished"] = {"intervals": 1, "window_ns": window_ns, "slots": 128,
                                    "least_latency_ns": 100}
        return [envelope(order["order"], **body) for body in [*before, {"done": done}]]

    def obey(self, order: Message) -> None:
        for answer in self.answers(order):
            self.socket.send(encode(answer))


class FakeCoordinator:
    """Listens on a ROUTER, for one peer at a time."""

    def __init__(self, socket: wire.Socket) -> None:
        self.socket = socket
        self.peer = b""
        self.greetings = 0

    def send(self, message: Message) -> None:
        self.socket.send(self.peer, encode(message))

    def poll(self, timeout_s: float = TICK_S) -> Message | None:
        """The next message, if there is one. It answers an agent's Hello and Heartbeat itself."""
        peer = self.socket.poll(timeout_s)
        if peer is None:
            return None
        self.peer, message = peer, decode(self.socket.receive())
        self.greetings += "hello" in message
        if beat := message.get("hello", message.get("heartbeat")):
            lease_ns = 15 * SECOND_NS
            self.send(envelope(heartbeat={"sent_ns": beat["sent_ns"], "lease_ns": lease_ns}))
        return message

    def expect(self, *bodies: str, timeout_s: float = wire.PATIENCE_S) -> Message:
        deadline_s = time.monotonic() + timeout_s
        while time.monotonic() < deadline_s:
            if (message := self.poll()) and body_of(message) in bodies:
                return message
        raise TimeoutError(f"waited {timeout_s} s for {' or '.join(bodies)}")
