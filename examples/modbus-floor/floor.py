#!/usr/bin/env python3
"""Six heated rooms behind a Modbus TCP server, to try Ripplemap on.

Input registers 0 to 5 are the temperatures in hundredths of a degree.
Holding registers 0 to 5 are the heaters' outputs in tenths of a percent.
Time runs fast: a room's time constant is about half a second.
It needs pymodbus 3.0, which Debian 12 has as python3-pymodbus.
"""

import argparse
import asyncio
import json
import random
import sys
import time

from pymodbus.datastore import ModbusServerContext
from pymodbus.server.async_io import ModbusTcpServer

ROOMS = ["hall", "office", "lab", "store", "kitchen", "lounge"]
WALLS = [(0, 1), (1, 2), (0, 3), (1, 4), (3, 4), (4, 5)]
# Air is blown from the lab to the lounge, and none comes back.
EDGES = WALLS + [(b, a) for a, b in WALLS] + [(2, 5)]
# Rates are per second.
WALL, LEAK, HEATER = 0.7, 0.3, 0.3
RESTING_OUTPUT = 500
STEP = 0.005
READ_INPUT_REGISTERS = 4


class Floor:
    """A pymodbus slave context whose rooms move on with the clock."""

    def __init__(self) -> None:
        self.heaters = [RESTING_OUTPUT] * len(ROOMS)
        self.warmth = [0.0] * len(ROOMS)
        self.clock = time.monotonic()

    def catch_up(self) -> None:
        now = time.monotonic()
        self.clock = max(self.clock, now - 10)
        while self.clock + STEP <= now:
            self.clock += STEP
            flows = [
                HEATER * (output - RESTING_OUTPUT) / 10 - LEAK * warmth
                for output, warmth in zip(self.heaters, self.warmth)
            ]
            for a, b in EDGES:
                flows[b] += WALL * (self.warmth[a] - self.warmth[b])
            self.warmth = [
                warmth + flow * STEP + random.gauss(0, 0.003)
                for warmth, flow in zip(self.warmth, flows)
            ]

    def validate(self, function: int, address: int, count: int = 1) -> bool:
        return address + count <= len(ROOMS)

    def getValues(self, function: int, address: int, count: int) -> list[int]:
        if function != READ_INPUT_REGISTERS:
            return self.heaters[address:address + count]
        self.catch_up()
        return [
            round(100 * (21 + warmth + random.gauss(0, 0.02))) & 0xFFFF
            for warmth in self.warmth[address:address + count]
        ]

    def setValues(self, function: int, first: int, values: list[int]) -> None:
        self.catch_up()
        self.heaters[first:first + len(values)] = values


async def serve(port: int) -> None:
    context = ModbusServerContext(slaves=Floor(), single=True)
    server = ModbusTcpServer(
        context, address=("127.0.0.1", port), allow_reuse_address=True
    )
    serving = asyncio.create_task(server.serve_forever())
    await server.serving
    port = server.server.sockets[0].getsockname()[1]
    print(f"127.0.0.1:{port} is listening", file=sys.stderr, flush=True)
    await serving


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--port", type=int, default=5020)
    parser.add_argument("--truth", action="store_true", help="print the edges")
    options = parser.parse_args()
    if options.truth:
        edges = [{"from": ROOMS[a], "to": ROOMS[b]} for a, b in EDGES]
        print(json.dumps({"edges": edges}))
    else:
        asyncio.run(serve(options.port))


if __name__ == "__main__":
    main()
