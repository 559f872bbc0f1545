"""Reads a few fields of other projects' messages, without the packages that define them."""

from google.protobuf.empty_pb2 import Empty
from google.protobuf.unknown_fields import UnknownFieldSet


def fields(message: bytes) -> list[tuple[int, bytes]]:
    """The number and the content of each field that holds bytes or a message."""
    holder = Empty.FromString(message)
    unknown = UnknownFieldSet(holder)
    found = ((unknown[place].field_number, unknown[place].data) for place in range(len(unknown)))
    return [(number, data) for number, data in found if isinstance(data, bytes)]
