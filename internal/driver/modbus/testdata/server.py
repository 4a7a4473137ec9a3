"""A pymodbus device for the integration tests.

Usage: server.py tcp HOST:PORT, or server.py rtu DEVICE.
"""
import asyncio
import sys

from pymodbus.constants import Endian
from pymodbus.datastore import (
    ModbusSequentialDataBlock,
    ModbusServerContext,
    ModbusSlaveContext,
)
from pymodbus.payload import BinaryPayloadBuilder
from pymodbus.server.async_io import ModbusSerialServer, ModbusTcpServer

UNIT = 17


def registers() -> list[int]:
    """Encode the values with pymodbus, low word first."""
    builder = BinaryPayloadBuilder(
        byteorder=Endian.Big, wordorder=Endian.Little
    )
    builder.add_32bit_float(239.0)
    builder.add_16bit_int(-55)
    builder.add_16bit_uint(2947)
    builder.add_64bit_int(-5_000_000_000)
    return list(builder.to_registers())


async def serve(transport: str, address: str) -> None:
    device = ModbusSlaveContext(
        hr=ModbusSequentialDataBlock(0, registers()),
        ir=ModbusSequentialDataBlock(0, [215]),
        co=ModbusSequentialDataBlock(0, [False, False]),
        di=ModbusSequentialDataBlock(0, [False, True]),
        zero_mode=True,
    )
    context = ModbusServerContext({UNIT: device}, single=False)
    if transport == "tcp":
        host, port = address.split(":")
        await ModbusTcpServer(
            context, address=(host, int(port))
        ).serve_forever()
    else:
        await ModbusSerialServer(context, port=address).start()
        await asyncio.Event().wait()


if __name__ == "__main__":
    asyncio.run(serve(sys.argv[1], sys.argv[2]))
