"""A stream of covers that outlives a restart of the daemon."""

from collections.abc import Generator, Iterator
from functools import partial

from . import _decode
from ._answers import Responses, Stream
from ._results import Cover
from .v1 import cover_pb2


class Report(Stream[Cover]):
    """The covers of each sequence by rising total length, fetched as they are used.

    If the daemon restarts, iteration waits and goes on with nothing lost or repeated.

    `one_covers` gives, for each sequence reached so far, the lengths of the prefixes that cover it
    alone, as ranges. Each makes a 2-cover with any string.
    """

    def __init__(self, responses: Responses[cover_pb2.ReportCoversResponse]) -> None:
        self.one_covers: dict[str, list[range]] = {}
        # The generator holds no reference to self, so dropping a report cancels its call at once.
        super().__init__(responses, partial(_covers, one_covers=self.one_covers))

    def __repr__(self) -> str:
        return "<Report: an iterator of Cover>"


def _covers(
    responses: Iterator[cover_pb2.ReportCoversResponse], one_covers: dict[str, list[range]]
) -> Generator[Cover, None, None]:
    for response in responses:
        for batch in response.batches:
            sequence = batch.sequence
            one_covers.setdefault(sequence, []).extend(map(_decode.lengths, batch.one_covers))
            for cover in batch.covers:
                yield _decode.cover(sequence, cover)
