"""The control protocol, spoken with none of nfspeak's code: protobuf's encoding, over libzmq."""

import ctypes
from collections import defaultdict
from collections.abc import Iterator
from typing import Any, NamedTuple, Self

VARINT, FIXED64, BYTES = 0, 1, 2
DEALER, ROUTER = 5, 6
LINGER, SNDHWM, RCVHWM, RCVTIMEO, SNDTIMEO = 17, 23, 24, 27, 28
CURVE_SERVER, CURVE_PUBLICKEY, CURVE_SECRETKEY, CURVE_SERVERKEY = 47, 48, 49, 50
SNDMORE = 2
PATIENCE_S = 30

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


class Key(NamedTuple):
    """The halves of a CURVE key, in Z85."""

    public: bytes
    secret: bytes


class Socket:
    """A ROUTER that listens, or a DEALER that connects.

    With a `key`, the link uses CURVE: a DEALER expects `server_key`, and a ROUTER admits anyone.
    """

    def __init__(
        self, kind: int, endpoint: str, key: Key | None = None, server_key: bytes = b""
    ) -> None:
        self._zmq = ctypes.CDLL("libzmq.so.5")
        self._zmq.zmq_ctx_new.restype = self._zmq.zmq_socket.restype = ctypes.c_void_p
        self._zmq.zmq_msg_data.restype = ctypes.c_void_p
        self._context = ctypes.c_void_p(self._zmq.zmq_ctx_new())
        self._socket = ctypes.c_void_p(self._zmq.zmq_socket(self._context, kind))
        options: dict[int, int | bytes] = {
            LINGER: 0, SNDHWM: 0, RCVHWM: 0, SNDTIMEO: 1000 * PATIENCE_S,
        }
        if key and kind == ROUTER:
            options |= {CURVE_SERVER: 1, CURVE_SECRETKEY: key.secret}
        elif key:
            options |= {CURVE_SERVERKEY: server_key, CURVE_PUBLICKEY: key.public,
                        CURVE_SECRETKEY: key.secret}
        for option, value in options.items():
            self._set(option, value)
        self._call("bind" if kind == ROUTER else "connect", endpoint.encode())

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._call("close")
        self._zmq.zmq_ctx_term(self._context)

    def _call(self, name: str, *arguments: object) -> None:
        if getattr(self._zmq, f"zmq_{name}")(self._socket, *arguments) < 0:
            raise OSError(f"zmq_{name} failed")

    def _set(self, option: int, value: int | bytes) -> None:
        data = value if isinstance(value, bytes) else bytes(ctypes.c_int(value))
        self._call("setsockopt", option, data, ctypes.c_size_t(len(data)))

    def send(self, *frames: bytes) -> None:
        for count, frame in enumerate(frames, 1):
            flags = SNDMORE if count < len(frames) else 0
            self._call("send", frame, ctypes.c_size_t(len(frame)), flags)

    def poll(self, timeout_s: float) -> bytes | None:
        """The next frame, or None. On a ROUTER, one that names the peer precedes each message."""
        self._set(RCVTIMEO, int(1000 * timeout_s))
        frame = (ctypes.c_uint64 * 8)()  # a zmq_msg_t
        self._zmq.zmq_msg_init(frame)
        size_bytes = self._zmq.zmq_msg_recv(frame, self._socket, 0)
        data = ctypes.string_at(self._zmq.zmq_msg_data(frame), max(size_bytes, 0))
        self._zmq.zmq_msg_close(frame)
        return data if size_bytes >= 0 else None

    def receive(self) -> bytes:
        frame = self.poll(PATIENCE_S)
        if frame is None:
            raise TimeoutError(f"waited {PATIENCE_S} s for a message")
        return frame
