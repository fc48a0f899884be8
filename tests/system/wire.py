"""The control protocol, spoken with none of nfspeak's code: protobuf's encoding, over libzmq."""

import ctypes
from collections import defaultdict
from collections.abc import Iterator
from typing import Any, Self

VARINT, FIXED64, BYTES = 0, 1, 2
DEALER, ROUTER = 5, 6
LINGER, RCVTIMEO = 17, 27
SNDMORE = 2

# Fields of an Envelope in proto/control.proto.
PROTOCOL_VERSION, REFUSAL, HELLO, HEARTBEAT = 1, 3, 4, 5


def _varint(data: Iterator[int], byte: int) -> int:
    return byte if byte < 128 else byte - 128 + (_varint(data, next(data)) << 7)


def varints(packed: bytes) -> list[int]:
    data = iter(packed)
    return [_varint(data, byte) for byte in data]


def decode(message: bytes) -> dict[int, list[Any]]:
    """The values of each field, by its number: integers for varints, and bytes for the rest."""
    fields: dict[int, list[Any]] = defaultdict(list)
    data = iter(message)
    for byte in data:
        number, kind = divmod(_varint(data, byte), 8)
        value = 8 if kind == FIXED64 else _varint(data, next(data))
        fields[number].append(value if kind == VARINT else bytes(next(data) for _ in range(value)))
    return fields


def envelope(version: int, body: int) -> bytes:
    """An Envelope with an empty body. Both numbers must be small."""
    return bytes([PROTOCOL_VERSION << 3 | VARINT, version, body << 3 | BYTES, 0])


class Socket:
    """A ROUTER that listens, or a DEALER that connects."""

    def __init__(self, kind: int, endpoint: str) -> None:
        self._zmq = ctypes.CDLL("libzmq.so.5")
        self._zmq.zmq_ctx_new.restype = self._zmq.zmq_socket.restype = ctypes.c_void_p
        self._context = ctypes.c_void_p(self._zmq.zmq_ctx_new())
        self._socket = ctypes.c_void_p(self._zmq.zmq_socket(self._context, kind))
        for option, time_ms in ((RCVTIMEO, 30000), (LINGER, 0)):
            self._call("setsockopt", option, bytes(ctypes.c_int(time_ms)), ctypes.c_size_t(4))
        self._call("bind" if kind == ROUTER else "connect", endpoint.encode())

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._call("close")
        self._zmq.zmq_ctx_term(self._context)

    def _call(self, name: str, *arguments: object) -> int:
        result: int = getattr(self._zmq, f"zmq_{name}")(self._socket, *arguments)
        if result < 0:
            raise OSError(f"zmq_{name} failed")
        return result

    def send(self, *frames: bytes) -> None:
        for count, frame in enumerate(frames, 1):
            flags = SNDMORE if count < len(frames) else 0
            self._call("send", frame, ctypes.c_size_t(len(frame)), flags)

    def receive(self) -> bytes:
        """The next frame. On a ROUTER, one that names the peer comes before each message."""
        frame = ctypes.create_string_buffer(65536)
        size_bytes = self._call("recv", frame, ctypes.c_size_t(len(frame)), 0)
        return frame.raw[:size_bytes]
