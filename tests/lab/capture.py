"""Wireshark's view of what crossed loopback."""

import re
import socket
import subprocess
import tempfile
from collections import Counter
from pathlib import Path
from typing import Self

from .host import free_port, require_isolation, wait_until
from .rpc import PROCEDURES


class Capture:
    """Captures the RPC traffic of `ports` inside a `with`. Ask for the results after it.

    Open it before the client connects: Wireshark finds records by following a stream from its
    start. Leaving it raises an error if a packet was dropped.
    """

    def __init__(self, *ports: int) -> None:
        require_isolation()
        self._ports = ports
        self._marker_port = free_port()
        self._dir = tempfile.TemporaryDirectory()
        self.path = Path(self._dir.name) / "capture.pcapng"

    def __enter__(self) -> Self:
        wanted = " or ".join(f"port {port}" for port in (*self._ports, self._marker_port))
        with self.path.open("wb") as output:
            self._process = subprocess.Popen(
                ["dumpcap", "-q", "-i", "lo", "-B", "256", "-f", wanted, "-w", "-"],
                stdout=output, stderr=subprocess.PIPE, text=True, start_new_session=True,
            )
        self._pass_marker(b"the capture has started")
        return self

    def __exit__(self, *_: object) -> None:
        try:
            self._pass_marker(b"the capture is complete")
        finally:
            self._process.terminate()
            summary = self._process.communicate()[1]
        if not re.search(r"received/dropped.*: \d+/0 ", summary):
            raise RuntimeError(f"the capture is incomplete: {summary}")

    def _pass_marker(self, marker: bytes) -> None:
        """Returns once a packet sent now is in the file, and so is everything before it."""
        with socket.socket(type=socket.SOCK_DGRAM) as sender, self.path.open("rb") as written:
            written.seek(0, 2)

            def has_arrived() -> bool:
                if self._process.poll() is not None:
                    raise RuntimeError(f"dumpcap failed: {self._process.communicate()[1]}")
                sender.sendto(marker, ("127.0.0.1", self._marker_port))
                return marker in written.read()

            wait_until(has_arrived, "dumpcap")

    def malformed(self) -> list[str]:
        """Describes each packet that Wireshark cannot decode."""
        return self.fields("_ws.malformed", "frame.number", "_ws.col.Info")

    def calls(self) -> Counter[str]:
        """Counts NFSv3 calls by procedure, repeats included."""
        packets = self.fields("nfs && rpc.msgtyp == 0", "nfs.procedure_v3")
        return Counter(PROCEDURES[int(number)] for line in packets for number in line.split(","))

    def fields(self, display_filter: str, *names: str) -> list[str]:
        """One line for each matching packet: tabs between fields, commas between its RPCs."""
        command = ["tshark", "-n", "-r", str(self.path), "-T", "fields"]
        command += ["-Y", f"({display_filter}) && !(udp.port == {self._marker_port})"]
        # Two cores reorder even loopback's packets, and a batch of calls nests very deep.
        command += ["-o", "tcp.reassemble_out_of_order:TRUE", "-o", "gui.max_tree_depth:10000"]
        for port in self._ports:
            command += ["-d", f"tcp.port=={port},rpc", "-d", f"udp.port=={port},rpc"]
        for name in names:
            command += ["-e", name]
        done = subprocess.run(command, capture_output=True, text=True, errors="replace")
        if done.returncode != 0:
            raise RuntimeError(f"tshark failed: {done.stderr}")
        return done.stdout.splitlines()
