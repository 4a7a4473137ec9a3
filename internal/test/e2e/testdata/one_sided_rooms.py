"""Four rooms whose actuators go only one way, which print every write as JSON.

Room 0 has a relay that rests off, and room 1 one that rests on. Room 2 has a
heater that rests at 0, and room 3 a cooling damper that rests at 100.

With the argument "modbus" the relays are coils 0 and 1 of a pymodbus device,
the others are holding registers 2 and 3, and input registers 0 to 3 have the
temperatures in tenths. With "exec" it is a program, and prints on stderr.
"""
import asyncio
import json
import random
import sys
from typing import Any, TextIO

REST = [0, 1, 0, 100]
GAIN = [2.0, 2.0, 0.05, -0.05]  # degrees for one unit, once settled
READ_INPUT_REGISTERS = 4


class Rooms:
    """The plant, which steps when its sensors are read."""

    def __init__(self, record: TextIO) -> None:
        self.record = record
        self.outputs = list(REST)
        self.warmth = [0.0] * len(REST)
        self.noise = random.Random(1)

    def step(self) -> list[int]:
        self.warmth = [
            0.5 * warmth + 0.5 * gain * (output - rest)
            + self.noise.gauss(0, 0.05)
            for warmth, gain, output, rest
            in zip(self.warmth, GAIN, self.outputs, REST)
        ]
        return [200 + round(10 * warmth) for warmth in self.warmth]

    def validate(self, function: int, address: int, count: int = 1) -> bool:
        return address + count <= len(REST)

    def getValues(self, function: int, address: int, count: int) -> list[int]:
        is_sample = function == READ_INPUT_REGISTERS
        return (self.step() if is_sample else self.outputs)[address:][:count]

    def setValues(self, function: int, first: int, values: list[int]) -> None:
        for address, value in enumerate(values, first):
            self.outputs[address] = int(value)
            line = {"address": address, "value": int(value)}
            print(json.dumps(line), file=self.record, flush=True)


def answer(rooms: Rooms, request: dict[str, Any]) -> dict[str, Any]:
    if request["op"] == "read":
        tenths = enumerate(rooms.step())
        return {"values": {f"room-{i}": value / 10 for i, value in tenths}}
    for name, offset in request["offsets"].items():
        room = int(name.removeprefix("room-"))
        rooms.setValues(0, room, [REST[room] + offset])
    return {"ok": True}


if __name__ == "__main__":
    if sys.argv[1] == "modbus":
        from modbus_server import serve
        asyncio.run(serve(Rooms(sys.stdout)))
    else:
        plant = Rooms(sys.stderr)
        for text in sys.stdin:
            print(json.dumps(answer(plant, json.loads(text))), flush=True)
