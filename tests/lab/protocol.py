"""The messages of proto/control.proto as dictionaries, with none of nfspeak's code.

A field that is absent has no key, a repeated one is a list, and an enumeration is a number.
"""

import re
import struct
from dataclasses import dataclass
from typing import Any

from .host import LAB_DIR

VERSION = 3
VARINT, FIXED64, BYTES = 0, 1, 2

Message = dict[str, Any]


@dataclass(frozen=True)
class Field:
    number: int
    kind: str  # a scalar type, an enumeration or a message
    repeated: bool


def _read_schema() -> tuple[dict[str, dict[str, Field]], dict[str, dict[str, int]]]:
    """Nested types go by their own names alone, which are unique."""
    text = re.sub(r"//.*", "", (LAB_DIR.parents[1] / "proto/control.proto").read_text())
    messages: dict[str, dict[str, Field]] = {}
    enums: dict[str, dict[str, int]] = {}
    scopes: list[str] = []
    for statement, end in re.findall(r"([^{};]*)([{};])", text):
        match statement.split():
            case ["message", name]:
                messages[name] = {}
                scopes.append(name)
            case ["enum", name]:
                enums[name] = {}
                scopes.append(name)
            case ["oneof", _]:
                scopes.append(scopes[-1])
            case [name, "=", number] if scopes:
                enums[scopes[-1]][name] = int(number)
            case [*label, kind, name, "=", number]:
                messages[scopes[-1]][name] = Field(int(number), kind, bool(label))
            case [] if end == "}":
                scopes.pop()
    return messages, enums


MESSAGES, ENUMS = _read_schema()
BODIES = [name for name, field in MESSAGES["Envelope"].items() if field.kind in MESSAGES]


def envelope(order: int = 0, **body: Message) -> Message:
    return {"protocol_version": VERSION, "order": order, **body}


def body_of(message: Message) -> str:
    return next(name for name in BODIES if name in message)


def _wire_type(kind: str) -> int:
    return BYTES if kind in MESSAGES else {"string": BYTES, "double": FIXED64}.get(kind, VARINT)


def _varint(value: int) -> bytes:
    value %= 1 << 64
    return bytes([value]) if value < 128 else bytes([value & 127 | 128]) + _varint(value >> 7)


def _encode_value(value: Any, kind: str) -> bytes:
    if kind == "double":
        return struct.pack("<d", value)
    if _wire_type(kind) == VARINT:
        return _varint(value << 1 ^ value >> 63 if kind == "sint32" else value)
    data = encode(value, kind) if kind in MESSAGES else bytes(value, "utf-8", "surrogateescape")
    return _varint(len(data)) + data


def encode(message: Message, kind: str = "Envelope") -> bytes:
    parts = []
    for name, value in message.items():
        field = MESSAGES[kind][name]
        for item in value if field.repeated else [value]:
            parts.append(_varint(field.number << 3 | _wire_type(field.kind)))
            parts.append(_encode_value(item, field.kind))
    return b"".join(parts)


class _Reader:
    def __init__(self, data: bytes) -> None:
        self.rest = memoryview(data)

    def take(self, size_bytes: int) -> bytes:
        taken, self.rest = self.rest[:size_bytes], self.rest[size_bytes:]
        return bytes(taken)

    def varint(self) -> int:
        (byte,) = self.take(1)
        return byte if byte < 128 else byte - 128 + (self.varint() << 7)

    def value(self, kind: str) -> Any:
        if kind == "double":
            return struct.unpack("<d", self.take(8))[0]
        number = self.varint()
        if kind in MESSAGES:
            return decode(self.take(number), kind)
        if kind == "string":
            return self.take(number).decode(errors="surrogateescape")
        if kind == "sint32":
            return number >> 1 ^ -(number & 1)
        return number - (number >> 63 << 64) if kind == "int64" else number


def decode(data: bytes, kind: str = "Envelope") -> Message:
    names = {field.number: name for name, field in MESSAGES[kind].items()}
    message: Message = {}
    reader = _Reader(data)
    while reader.rest:
        number, wire_type = divmod(reader.varint(), 8)
        name = names[number]
        field = MESSAGES[kind][name]
        if not field.repeated:
            message[name] = reader.value(field.kind)
        elif wire_type == _wire_type(field.kind):
            message.setdefault(name, []).append(reader.value(field.kind))
        else:
            packed = _Reader(reader.take(reader.varint()))
            while packed.rest:
                message.setdefault(name, []).append(packed.value(field.kind))
    return message
