"""An answer as an Arrow stream. The daemon makes the batches, and this only passes them on."""

import io
import json
import struct
from collections.abc import Callable, Generator, Iterator
from dataclasses import dataclass
from importlib.util import find_spec
from typing import Any

from google.protobuf.json_format import MessageToDict
from google.protobuf.message import Message
from google.protobuf.wrappers_pb2 import BytesValue

from ._wire import fields

PATH = "/arrow.flight.protocol.FlightService/DoGet"

_CONTINUATION = 0xFFFFFFFF
_ALIGNMENT = 8


@dataclass(frozen=True)
class FlightData:
    """The schema, which has no token, or one batch."""

    header: bytes
    resume_token: bytes
    body: bytes

    @classmethod
    def parse(cls, message: bytes) -> "FlightData":
        found = dict(fields(message))
        return cls(*(found.get(number, b"") for number in (2, 3, 1000)))


def ticket(request: Message) -> bytes:
    question = request.DESCRIPTOR.name.removesuffix("Request")
    # A Ticket has the same one field.
    text = json.dumps({question: MessageToDict(request)})
    return BytesValue(value=text.encode()).SerializeToString()


class Table:
    """An answer for pandas, polars, DuckDB or any other reader of Arrow streams.

    The question is asked anew each time that the table is read. Like any other answer, it goes on
    after a cut with nothing lost or repeated.
    """

    def __init__(self, ask: Callable[[], Generator[FlightData, None, None]]) -> None:
        self._ask = ask

    def __repr__(self) -> str:
        return "<Table: an Arrow stream>"

    def __arrow_c_stream__(self, requested_schema: object = None) -> object:
        messages = self._ask()
        # Waiting for the schema here lets a refused question raise its own exception.
        stream = io.BufferedReader(_Readable(_ipc_stream(next(messages), messages)))
        return _open(stream).__arrow_c_stream__(requested_schema)


def _open(stream: io.BufferedIOBase) -> Any:  # noqa: ANN401 (the two have no common type)
    if find_spec("pyarrow"):
        import pyarrow.ipc

        return pyarrow.ipc.open_stream(stream)
    import nanoarrow

    return nanoarrow.ArrayStream.from_readable(stream)


def _ipc_stream(schema: FlightData, later: Iterator[FlightData]) -> Iterator[bytes]:
    yield _framed(schema.header)
    for message in later:
        # Each further call of the question begins with the schema again.
        if message.resume_token:
            yield _framed(message.header)
            yield message.body
    yield _framed(b"")


def _framed(header: bytes) -> bytes:
    padded = header + bytes(-len(header) % _ALIGNMENT)
    return struct.pack("<II", _CONTINUATION, len(padded)) + padded


class _Readable(io.RawIOBase):
    def __init__(self, pieces: Iterator[bytes]) -> None:
        self._pieces = filter(None, pieces)
        self._rest = memoryview(b"")

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:  # noqa: ANN401 (any buffer)
        self._rest = self._rest or memoryview(next(self._pieces, b""))
        count = min(len(buffer), len(self._rest))
        buffer[:count], self._rest = self._rest[:count], self._rest[count:]
        return count
