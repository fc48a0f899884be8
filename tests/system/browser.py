"""Opens an HTML file in headless Chromium and says what a reader would find there.

Chromium is driven by its DevTools protocol over a pair of pipes, so no port and no network is
needed. Each message is JSON, ended by a NUL.
"""

import base64
import contextlib
import json
import os
import select
import shutil
import signal
import subprocess
import tempfile
import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any

Message = dict[str, Any]

FLAGS = [
    "--headless",
    "--remote-debugging-pipe",
    "--disable-gpu",
    "--disable-quic",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-extensions",
    "--disable-dev-shm-usage",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
    "--no-first-run",
    "--password-store=basic",
    "--hide-scrollbars",
]

# Chromium wants its pipes on descriptors 3 and 4, which subprocess cannot arrange.
MOVE_PIPES = 'exec "$@" 3<&0 4>&1 </dev/null >&2'

# Waits two frames, so that a chart has answered any change of size. Axes and guides are grey, so
# only a pixel with colour shows that a canvas holds data.
INSPECT_PAGE = """(async () => {
    await new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done)));
    const hasColour = ({width, height}, context) => {
        const rgba = width && height ? context.getImageData(0, 0, width, height).data : [];
        for (let i = 0; i < rgba.length; i += 4) {
            const [r, g, b, alpha] = rgba.subarray(i, i + 4);
            if (alpha > 127 && Math.max(r, g, b) - Math.min(r, g, b) > 63) return true;
        }
        return false;
    };
    const isCrowded = scale => {
        const context = document.createElement("canvas").getContext("2d");
        context.font = `${Chart.defaults.font.size}px ${Chart.defaults.font.family}`;
        const edge = (i, side) =>
            scale.getPixelForTick(i) + side * context.measureText(scale.ticks[i].label).width / 2;
        return !scale.labelRotation &&
            scale.ticks.some((_, i) => i > 0 && edge(i, -1) - edge(i - 1, 1) < 3);
    };
    const root = document.documentElement;
    return {
        title: document.title,
        text: document.body.innerText,
        overflows: root.scrollWidth > root.clientWidth,
        height: root.scrollHeight,
        cells: [...document.querySelectorAll(".map .cell")].map(cell => ({
            tooltip: cell.title,
            text: cell.innerText,
            marks: [...cell.querySelectorAll(".mark")].map(mark => mark.classList[1]),
        })),
        canvases: [...document.querySelectorAll("canvas")].map(canvas => ({
            label: canvas.getAttribute("aria-label") || "",
            drawn: canvas.offsetWidth > 0 && hasColour(canvas, canvas.getContext("2d")),
            crowded: canvas.offsetWidth > 0 && isCrowded(Chart.getChart(canvas).scales.x),
        })),
    };
})()"""


class BrowserError(Exception):
    """Chromium is missing, died, took too long, or could not open the file."""


@dataclass(frozen=True)
class Canvas:
    label: str  # Its aria-label: in a report, the plot's title.
    drawn: bool  # It is visible and holds data, not just axes.
    crowded: bool  # Two labels under it touch.


@dataclass(frozen=True)
class Cell:
    """A cell of a heat map."""
    tooltip: str
    text: str
    marks: list[str]  # Such as "measured" or "failed".


@dataclass(frozen=True)
class Page:
    title: str
    text: str
    errors: list[str]  # Console errors, uncaught exceptions, and loads that failed or were refused.
    canvases: list[Canvas]
    cells: list[Cell]
    overflows: bool  # The page as a whole scrolls sideways.


class _DevTools:
    """Calls to one Chromium, all under one deadline."""

    def __init__(self, commands: IO[bytes], replies: IO[bytes], timeout_s: float) -> None:
        self.events: list[Message] = []
        self._commands = commands
        self._replies = replies
        self._deadline_s = time.monotonic() + timeout_s
        self._unread = bytearray()
        self._last_id = 0
        self._tab: Message = {}

    def open_tab(self) -> None:
        """Opens a blank tab, to which later calls go."""
        target = self.call("Target.createTarget", url="about:blank")
        self._tab = self.call("Target.attachToTarget", targetId=target["targetId"], flatten=True)

    def call(self, method: str, **params: Any) -> Message:
        self._last_id += 1
        request = {"id": self._last_id, "method": method, "params": params, **self._tab}
        self._commands.write(json.dumps(request).encode() + b"\0")
        while (message := self._receive(method)).get("id") != self._last_id:
            self.events.append(message)
        if "error" in message:
            raise BrowserError(f"{method}: {message['error']}")
        result: Message = message["result"]
        return result

    def wait_for(self, method: str, **params: Any) -> None:
        """Returns once an event with these parameters has come, before the call or during it."""
        while not any(event.get("method") == method and params.items() <= event["params"].items()
                      for event in self.events):
            self.events.append(self._receive(method))

    def _receive(self, awaited: str) -> Message:
        while b"\0" not in self._unread:
            left_s = self._deadline_s - time.monotonic()
            if left_s <= 0 or not select.select([self._replies], [], [], left_s)[0]:
                raise BrowserError(f"timed out waiting for {awaited}")
            chunk = self._replies.read(1 << 20)
            if not chunk:
                raise BrowserError(f"Chromium exited before {awaited}")
            self._unread += chunk
        text, _, self._unread = self._unread.partition(b"\0")
        message: Message = json.loads(text)
        return message


def _command(profile: str) -> list[str]:
    program = shutil.which("chromium") or shutil.which("chromium-browser")
    if not program:
        raise BrowserError("chromium is not on PATH: install the package of that name")
    as_root = ["--no-sandbox"] if os.geteuid() == 0 else []
    return ["sh", "-c", MOVE_PIPES, "sh", program, *FLAGS, *as_root, f"--user-data-dir={profile}"]


@contextlib.contextmanager
def _chromium(timeout_s: float) -> Iterator[_DevTools]:
    """Runs a Chromium that keeps its files in one temporary folder, and leaves nothing behind."""
    with (tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as home,
          tempfile.TemporaryFile() as log):
        folders = dict.fromkeys(["HOME", "XDG_CONFIG_HOME", "XDG_CACHE_HOME"], home)
        # Chromium binds a socket under TMPDIR, and dies if the path is long. So it is relative.
        environment = {**os.environ, **folders, "TMPDIR": "."}
        with subprocess.Popen(_command(home), stdin=subprocess.PIPE, stdout=subprocess.PIPE,
                              stderr=log, bufsize=0, cwd=home, env=environment,
                              start_new_session=True) as process:
            assert process.stdin and process.stdout
            try:
                yield _DevTools(process.stdin, process.stdout, timeout_s)
            except (BrowserError, BrokenPipeError) as error:
                log.seek(0)
                tail = log.read()[-2000:].decode(errors="replace")
                raise BrowserError(f"{error}\nChromium's log ends:\n{tail}") from None
            finally:
                with contextlib.suppress(ProcessLookupError):
                    os.killpg(process.pid, signal.SIGKILL)


def _load(devtools: _DevTools, path: Path | str, width_px: int) -> None:
    devtools.open_tab()
    for domain in ("Page", "Runtime", "Log", "Network"):
        devtools.call(f"{domain}.enable")
    devtools.call("Page.setLifecycleEventsEnabled", enabled=True)
    devtools.call("Emulation.setDeviceMetricsOverride",
                  width=width_px, height=900, deviceScaleFactor=1, mobile=False)
    url = path.resolve().as_uri() if isinstance(path, Path) else path
    navigation = devtools.call("Page.navigate", url=url)
    if navigation.get("errorText"):
        raise BrowserError(f"open {path}: {navigation['errorText']}")
    devtools.wait_for("Page.lifecycleEvent", name="load", loaderId=navigation["loaderId"])


def _evaluate(devtools: _DevTools, purpose: str, expression: str) -> Any:
    reply = devtools.call("Runtime.evaluate",
                          expression=expression, awaitPromise=True, returnByValue=True)
    if "exceptionDetails" in reply:
        raise BrowserError(f"{purpose}: {_describe(reply['result'])}")
    return reply["result"].get("value")


def _describe(remote_object: Message) -> str:
    return str(remote_object.get("description", remote_object.get("value")))


def _errors(events: list[Message]) -> Iterator[str]:
    for event in events:
        method, params = event.get("method"), event.get("params", {})
        if method == "Runtime.exceptionThrown":
            details = params["exceptionDetails"]
            yield _describe(details.get("exception", {"value": details["text"]}))
        elif method == "Runtime.consoleAPICalled" and params["type"] in ("error", "assert"):
            yield " ".join(map(_describe, params["args"]))
        elif method == "Log.entryAdded" and params["entry"]["level"] == "error":
            yield params["entry"]["text"]


def _screenshot(devtools: _DevTools, width_px: int, height_px: int) -> bytes:
    clip = {"x": 0, "y": 0, "width": width_px, "height": height_px, "scale": 1}
    reply = devtools.call("Page.captureScreenshot", clip=clip, captureBeyondViewport=True)
    return base64.b64decode(reply["data"])


def open_page(path: Path | str, *, width_px: int = 1280, screenshot: Path | str | None = None,
              clicks: Sequence[str] = (), timeout_s: float = 60) -> Page:
    """Opens the file in a window `width_px` wide, and clicks what each selector of `clicks` finds.

    `screenshot` names a PNG of the whole page.
    """
    with _chromium(timeout_s) as devtools:
        _load(devtools, Path(path), width_px)
        for selector in clicks:
            _evaluate(devtools, f"click {selector}",
                      f"document.querySelectorAll({json.dumps(selector)}).forEach(e => e.click())")
        found = _evaluate(devtools, "inspect the page", INSPECT_PAGE)
        if screenshot:
            Path(screenshot).write_bytes(_screenshot(devtools, width_px, found["height"]))
        return Page(title=found["title"], text=found["text"], overflows=found["overflows"],
                    errors=list(_errors(devtools.events)),
                    cells=[Cell(**cell) for cell in found["cells"]],
                    canvases=[Canvas(**canvas) for canvas in found["canvases"]])


class Reader:
    """One open file, to be looked at in several ways without starting Chromium for each."""

    def __init__(self, devtools: _DevTools) -> None:
        self._devtools = devtools

    def evaluate(self, expression: str) -> Any:
        return _evaluate(self._devtools, "evaluate", expression)

    def look(self, width_px: int, media: str = "screen") -> Page:
        self._devtools.call("Emulation.setDeviceMetricsOverride",
                            width=width_px, height=900, deviceScaleFactor=1, mobile=False)
        self._devtools.call("Emulation.setEmulatedMedia", media=media)
        found = self.evaluate(INSPECT_PAGE)
        return Page(title=found["title"], text=found["text"], overflows=found["overflows"],
                    errors=list(_errors(self._devtools.events)),
                    cells=[Cell(**cell) for cell in found["cells"]],
                    canvases=[Canvas(**canvas) for canvas in found["canvases"]])

    def look_on_paper(self) -> Page:
        """As laid out for the 182 mm between the margins of A4."""
        self.evaluate("dispatchEvent(new Event('beforeprint'))")
        return self.look(688, "print")

    def requests(self) -> list[str]:
        """The address of everything that was asked for, the file itself included."""
        return [event["params"]["request"]["url"] for event in self._devtools.events
                if event.get("method") == "Network.requestWillBeSent"]


@contextlib.contextmanager
def reading(path: Path, timeout_s: float = 60) -> Iterator[Reader]:
    with _chromium(timeout_s) as devtools:
        _load(devtools, path, 1280)
        yield Reader(devtools)
