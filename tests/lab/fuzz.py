"""Seeded damage to control messages, to their bytes, and to JSON.

It never makes up or alters a target's address, so an agent that obeys a damaged order can reach
only the server that the test named.
"""

import copy
import math
import random
from typing import Any

from .protocol import ENUMS, MESSAGES, Field, Message, encode

SPARED_FIELD = "target"
INTEGERS = [0, 1, 2, 3, 64, 255, 4097, 65536, 2**31 - 1, 2**31, 2**32 - 1, 2**53, 2**63 - 1, -2**63,
            -1]
DOUBLES = [0.0, -0.0, 0.5, 1.0, -1.0, 1e-9, 5e-324, 1e4, 1e19, 1e308, -1e308, math.inf, -math.inf,
           math.nan]
# A lone surrogate stands for a byte that is not UTF-8.
STRINGS = ["", " ", "0", "-1", "1e999", "nan", "auto", "%s%n%s", "..", "a,b:c=d", "'\"\\", "\n",
           "\x1b[2J", "a\0b", "é" * 300, "\udcff\udcfe", "x" * 5000, "{", "[]", "null"]
JSON_VALUES: list[Any] = [None, True, 0, -1, 0.5, 2**63 - 1, -2**63, 1e308, -1e308, "", "%s%n%s",
                          "é" * 3000, [], [None], [[]], {}, {"job": {}}]


class Fuzzer:
    def __init__(self, seed: int) -> None:
        self.random = random.Random(seed)

    def invent(self, kind: str) -> Message:
        """A message in which most fields are set, to extreme values."""
        return {
            name: self._field(field) for name, field in MESSAGES[kind].items()
            if name != SPARED_FIELD and self.random.random() < 0.8
        }

    def _field(self, field: Field) -> Any:
        if field.repeated:
            return [self._value(field.kind) for _ in range(self.random.choice([0, 1, 1, 2, 19]))]
        return self._value(field.kind)

    def _value(self, kind: str) -> Any:
        if kind in MESSAGES:
            return self.invent(kind)
        if kind in ENUMS:
            return self.random.choice([*ENUMS[kind].values(), -1, 99])
        choices: dict[str, list[Any]] = {"string": STRINGS, "double": DOUBLES, "bool": [0, 1]}
        return self.random.choice(choices.get(kind, INTEGERS))

    def mutate(self, message: Message, kind: str) -> Message:
        """A copy with a field or two changed, at any depth, so that it passes the first checks."""
        changed = copy.deepcopy(message)
        for _ in range(self.random.randint(1, 2)):
            if places := self._places(changed, kind):
                self._change(*self.random.choice(places))
        return changed

    def _places(self, message: Message, kind: str) -> list[tuple[Message, str, Field]]:
        places = []
        for name, field in MESSAGES[kind].items():
            if name != SPARED_FIELD:
                places.append((message, name, field))
            if field.kind in MESSAGES and name in message:
                for part in message[name] if field.repeated else [message[name]]:
                    places += self._places(part, field.kind)
        return places

    def _change(self, message: Message, name: str, field: Field) -> None:
        chance = self.random.random()
        if chance < 0.15:
            message.pop(name, None)
        elif chance < 0.7 and field.repeated and message.get(name):
            message[name][self.random.randrange(len(message[name]))] = self._value(field.kind)
        else:
            message[name] = self._field(field)

    def garble(self, envelope: Message) -> list[bytes]:
        """The frames of a message that is cut short, has wrong bytes, or has frames to spare."""
        assert not any(SPARED_FIELD in body for body in envelope.values() if isinstance(body, dict))
        data = encode(envelope)
        place = self.random.randrange(len(data))
        noise = self.random.randbytes(self.random.randint(1, 8))
        return self.random.choice([
            [data[:place]], [data[:place] + noise + data[place + len(noise):]], [data + noise],
            [data + data], [noise], [b""], [b"", data], [data, data], [data] + [noise] * 50,
        ])

    def mutate_json(self, value: Any, chance: float) -> Any:
        """A copy in which each part is dropped or replaced with this chance."""
        if self.random.random() < chance:
            return self.random.choice(JSON_VALUES)
        if isinstance(value, list):
            return [self.mutate_json(item, chance) for item in value]
        if isinstance(value, dict):
            return {key: self.mutate_json(item, chance) for key, item in value.items()
                    if self.random.random() > chance / 3}
        return value
