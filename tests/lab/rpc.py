"""Just enough of an NFSv3 client (RFC 1813, RFC 5531) to test the equipment with."""

import itertools
import socket
import struct
from typing import Self

PROCEDURES = (
    "NULL GETATTR SETATTR LOOKUP ACCESS READLINK READ WRITE CREATE MKDIR SYMLINK MKNOD REMOVE "
    "RMDIR RENAME LINK READDIR READDIRPLUS FSSTAT FSINFO PATHCONF COMMIT"
).split()
NFS_PROGRAM = 100003
MOUNT_PROGRAM = 100005
LAST_FRAGMENT = 1 << 31
NO_ATTRIBUTES = bytes(24)  # a sattr3 that sets nothing

_xids = itertools.count(1)


def words(*values: int) -> bytes:
    return struct.pack(f">{len(values)}I", *values)


def opaque(data: bytes) -> bytes:
    return words(len(data)) + data + bytes(-len(data) % 4)


def encode_call(number: int, arguments: bytes, program: int = NFS_PROGRAM) -> bytes:
    root = words(1) + opaque(words(0) + opaque(b"lab") + words(0, 0, 0))
    return words(next(_xids), 0, 2, program, 3, number) + root + words(0, 0) + arguments


def nfs_call(procedure: str, handle: bytes, arguments: bytes = b"") -> bytes:
    return encode_call(PROCEDURES.index(procedure), opaque(handle) + arguments)


class Reply:
    """A reply, read as far as its status. The methods take the fields that follow."""

    def __init__(self, message: bytes) -> None:
        self.rest = message
        self.xid = self.word()
        self.take(12)
        self.opaque()
        self.rpc_status = self.word()
        self.status = self.word() if self.rest else None

    def take(self, size_bytes: int) -> bytes:
        assert size_bytes <= len(self.rest), "the reply is too short"
        taken, self.rest = self.rest[:size_bytes], self.rest[size_bytes:]
        return taken

    def word(self) -> int:
        return int.from_bytes(self.take(4), "big")

    def opaque(self) -> bytes:
        size_bytes = self.word()
        return self.take(size_bytes + -size_bytes % 4)[:size_bytes]

    def attributes(self) -> bytes:
        return self.take(84) if self.word() else b""


class Client:
    """One connection. `fragment_sizes` lists every record fragment that it has received."""

    def __init__(self, port: int, *, udp: bool = False, host: str = "127.0.0.1") -> None:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        self.socket = socket.socket(family, socket.SOCK_DGRAM if udp else socket.SOCK_STREAM)
        self.socket.settimeout(20)
        self.socket.connect((host, port))
        if not udp:
            self.socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self.fragment_sizes: list[int] = []
        self._udp = udp
        self._input = self.socket.makefile("rb")

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._input.close()
        self.socket.close()

    def send(self, *messages: bytes) -> None:
        if self._udp:
            for message in messages:
                self.socket.send(message)
        else:
            self.socket.sendall(b"".join(words(LAST_FRAGMENT | len(m)) + m for m in messages))

    def receive(self) -> Reply:
        if self._udp:
            return Reply(self.socket.recv(65536))
        message, mark = b"", 0
        while not mark & LAST_FRAGMENT:
            header = self._input.read(4)
            if len(header) < 4:
                raise ConnectionResetError("the server closed the connection")
            mark = int.from_bytes(header, "big")
            self.fragment_sizes.append(mark & ~LAST_FRAGMENT)
            message += self._input.read(mark & ~LAST_FRAGMENT)
        return Reply(message)

    def call(self, procedure: str, handle: bytes, arguments: bytes = b"") -> Reply:
        self.send(nfs_call(procedure, handle, arguments))
        return self.receive()


def mount(port: int, export: str) -> bytes:
    """Returns the export's root handle."""
    with Client(port) as client:
        client.send(encode_call(1, opaque(export.encode()), MOUNT_PROGRAM))
        reply = client.receive()
    assert reply.status == 0, f"MNT failed with status {reply.status}"
    return reply.opaque()
