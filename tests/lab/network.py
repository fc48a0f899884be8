"""Hosts in network namespaces of their own, and the links between them."""

import itertools
import os
import subprocess
from dataclasses import dataclass
from typing import Self

from .host import require_isolation

# Ranges that RFC 5737 keeps for examples. Nothing routes them out of tests/lab/isolate.
_SUBNETS = {"control": "192.0.2", "data": "198.51.100"}

_serials = itertools.count(1)


@dataclass(frozen=True)
class Host:
    namespace: str | None
    address: str  # on the first network that it joined

    def command(self, *words: object) -> list[str]:
        """A command that runs on this host, as the process that the caller starts."""
        enter = ["nsenter", f"--net=/run/netns/{self.namespace}"] if self.namespace else []
        return [*enter, *map(str, words)]


LOCAL = Host(None, "127.0.0.1")


def _ip(*commands: str, host: Host = LOCAL) -> None:
    subprocess.run(
        host.command("ip", "-batch", "-"), input="\n".join(commands) + "\n", text=True, check=True,
        env={"PATH": os.environ["PATH"] + ":/usr/sbin:/sbin"},
    )


class Network:
    """Two bridges, inside a `with`. The test's own process is on `control`, and not on `data`."""

    def __enter__(self) -> Self:
        require_isolation()
        self._hosts: list[Host] = []
        for bridge in _SUBNETS:
            _ip(f"link add {bridge} up type bridge")
        # Or else the bridge would take the lowest address of its ports, which come and go.
        _ip("link set control address 02:00:00:00:00:01",
            f"address add {_SUBNETS['control']}.254/24 dev control")
        return self

    def __exit__(self, *_: object) -> None:
        _ip(*(f"netns delete {host.namespace}" for host in self._hosts),
            *(f"link delete {bridge}" for bridge in _SUBNETS))

    def add_host(self, *bridges: str) -> Host:
        number = len(self._hosts) + 1
        host = Host(f"h{next(_serials)}", f"{_SUBNETS[bridges[0]]}.{number}")
        _ip(f"netns add {host.namespace}")
        self._hosts.append(host)
        for bridge in bridges:
            _ip(f"link add {host.namespace}-{bridge} up master {bridge} type veth "
                f"peer name {bridge} netns {host.namespace}")
            _ip(f"address add {_SUBNETS[bridge]}.{number}/24 dev {bridge}",
                f"link set {bridge} up", "link set lo up", host=host)
        return host

    def cut(self, host: Host, bridge: str) -> None:
        """Drops all that passes between the two. The host's link stays up, so it gets no error."""
        _ip(f"link set {host.namespace}-{bridge} nomaster")

    def mend(self, host: Host, bridge: str) -> None:
        _ip(f"link set {host.namespace}-{bridge} master {bridge}")
