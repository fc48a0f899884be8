"""Visits a dashboard, with a browser or with plain HTTP."""

import contextlib
import http.client
import itertools
import json
import re
import signal
from collections.abc import Iterator
from dataclasses import dataclass
from email.message import Message
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

from browser import INSPECT_PAGE, _chromium, _DevTools, _errors, _evaluate, _load, _screenshot
from lab import wait_until
from program import Program, finish

Labels = frozenset[tuple[str, str]]

LABEL = r'([a-z_]+)="((?:[^"\\\n]|\\["\\n])*)"'
SAMPLE = re.compile(rf"([a-z_]+)(?:\{{({LABEL}(?:,{LABEL})*)\}})? (?P<value>\S+)")


@dataclass(frozen=True)
class Reply:
    status: int
    headers: Message
    text: str


class Site:
    def __init__(self, url: str) -> None:
        self.url = url
        self.port = urlsplit(url).port or 80

    def ask(self, path: str, method: str = "GET", **headers: str) -> Reply:
        connection = http.client.HTTPConnection("127.0.0.1", self.port, timeout=30)
        with contextlib.closing(connection):
            connection.request(method, path, headers=headers)
            reply = connection.getresponse()
            return Reply(reply.status, reply.headers, reply.read().decode())

    def json(self, path: str) -> Any:
        reply = self.ask(path)
        assert reply.status == 200, reply.text
        return json.loads(reply.text)

    def metrics(self) -> dict[str, dict[Labels, float]]:
        """Fails on a line outside Prometheus's grammar, a repeated series or an undeclared name."""
        found: dict[str, dict[Labels, float]] = {}
        helped = ""
        for line in self.ask("/metrics").text.removesuffix("\n").split("\n"):
            if line.startswith("# HELP "):
                helped = line.split()[2]
            elif line in (f"# TYPE {helped} gauge", f"# TYPE {helped} counter"):
                assert helped not in found
                found[helped] = {}
            else:
                sample = SAMPLE.fullmatch(line)
                assert sample and sample[1] == helped, line
                labels = frozenset((name, json.loads(f'"{value}"'))
                                   for name, value in re.findall(LABEL, sample[2] or ""))
                assert labels not in found[helped], line
                found[helped][labels] = float(sample["value"])
        return found


@contextlib.contextmanager
def serving(nfspeak: Program, *flags: str) -> Iterator[Site]:
    """Runs `nfspeak dashboard`, which must end cleanly."""
    process = nfspeak.start("dashboard", "--listen", "127.0.0.1:0", "--json", *flags)
    try:
        assert process.stdout
        lines = itertools.takewhile(lambda line: line != "}\n", process.stdout)
        yield Site(json.loads("".join(lines) + "}")["url"])
    finally:
        process.send_signal(signal.SIGTERM)
        result = finish(process)
    assert result.status == 0, result.err


class Tab:
    def __init__(self, devtools: _DevTools) -> None:
        self._devtools = devtools

    def evaluate(self, expression: str) -> Any:
        return _evaluate(self._devtools, "evaluate", expression)

    def text(self, selector: str = "body") -> str:
        return str(self.evaluate(f"document.querySelector({json.dumps(selector)})?.innerText"))

    def await_text(self, text: str, selector: str = "body") -> None:
        wait_until(lambda: text in self.text(selector), f"{selector} to show {text}", timeout_s=30)

    def click(self, selector: str) -> None:
        self.evaluate(f"document.querySelector({json.dumps(selector)}).click()")

    def follow(self, selector: str) -> None:
        """Clicks a link to another page, and waits for that."""
        events = self._devtools.events
        events[:] = [event for event in events if event.get("method") != "Page.loadEventFired"]
        self.click(selector)
        self._devtools.wait_for("Page.loadEventFired")

    def drawn(self) -> set[str]:
        """The titles of the charts that hold data."""
        return {each["label"] for each in self.evaluate(INSPECT_PAGE)["canvases"] if each["drawn"]}

    def crowded(self) -> set[str]:
        """The titles of the charts whose labels touch."""
        canvases = self.evaluate(INSPECT_PAGE)["canvases"]
        return {each["label"] for each in canvases if each["crowded"]}

    def errors(self) -> list[str]:
        return list(_errors(self._devtools.events))

    def overflows(self, width_px: int, screenshot: Path | None = None) -> bool:
        """Whether the page scrolls sideways in a window that wide."""
        self._devtools.call("Emulation.setDeviceMetricsOverride",
                            width=width_px, height=900, deviceScaleFactor=1, mobile=False)
        found = self.evaluate(INSPECT_PAGE)
        if screenshot:
            screenshot.write_bytes(_screenshot(self._devtools, width_px, found["height"]))
        return bool(found["overflows"])


@contextlib.contextmanager
def browsing(url: str) -> Iterator[Tab]:
    with _chromium(180) as devtools:
        _load(devtools, url, 1280)
        yield Tab(devtools)
