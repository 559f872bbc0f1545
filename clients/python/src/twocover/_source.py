"""The questions about covers, for stored and inline sequences alike."""

from collections.abc import Iterable
from typing import Literal

from . import _decode, _encode
from ._encode import Names, Pattern, Symbols
from ._errors import InvalidArgumentError
from ._report import Report
from ._results import Count, Coverage, Motifs, Shortest
from ._transport import Transport
from .v1 import cover_pb2, motif_pb2, types_pb2

_TEXT_LIMIT = 32
_VIEWS = {
    "ranges": motif_pb2.GetCoverageRequest.VIEW_RANGES,
    "decomposition": motif_pb2.GetCoverageRequest.VIEW_DECOMPOSITION,
    "totals": motif_pb2.GetCoverageRequest.VIEW_TOTALS,
}


class Source:
    """Sequences to ask about. Answers come in their order.

    Arguments that several methods share:
        sequence: One name or several; None means all.
        max_total: The most that the two lengths may add up to.
        min_length, max_length: Inclusive bounds on the length of each string.
        balanced: Only pairs of equal length.
        expand_one_covers: Also the pairs in which one string covers the sequence alone.
        text_limit: How many symbols of each string to spell out.
    """

    def __init__(self, transport: Transport, origin: types_pb2.Source) -> None:
        self._transport = transport
        self._origin = origin

    def __repr__(self) -> str:
        return f"<Source: inline, sequences={len(self._origin.inline.sequences)}>"

    def shortest(
        self,
        *,
        sequence: Names = None,
        max_total: int | None = None,
        min_length: int | None = None,
        max_length: int | None = None,
        balanced: bool = False,
        text_limit: int = _TEXT_LIMIT,
    ) -> list[Shortest]:
        """The 2-cover of least total length of each sequence. Pairs with a 1-cover compete."""
        request = cover_pb2.FindShortestRequest(
            source=self._select(sequence),
            filter=_filter(max_total, min_length, max_length, balanced, expand_one_covers=False),
            text_limit=text_limit,
        )
        responses = self._transport.download(request, cover_pb2.FindShortestResponse)
        return [_decode.shortest(result) for each in responses for result in each.results]

    def report(
        self,
        *,
        sequence: Names = None,
        max_total: int | None = None,
        min_length: int | None = None,
        max_length: int | None = None,
        balanced: bool = False,
        expand_one_covers: bool = False,
        limit: int | None = None,
        text_limit: int = _TEXT_LIMIT,
    ) -> Report:
        """Every 2-cover within the bounds, and at most `limit` for each sequence.

        Without bounds a long sequence has more covers than fit in memory; `count` says how many.
        """
        request = cover_pb2.ReportCoversRequest(
            source=self._select(sequence),
            filter=_filter(max_total, min_length, max_length, balanced, expand_one_covers),
            limit=limit,
            text_limit=text_limit,
        )
        return Report(self._transport, request)

    def count(
        self,
        *,
        sequence: Names = None,
        max_total: int | None = None,
        min_length: int | None = None,
        max_length: int | None = None,
        balanced: bool = False,
        expand_one_covers: bool = False,
    ) -> list[Count]:
        """How many covers `report` would give for each sequence."""
        request = cover_pb2.CountCoversRequest(
            source=self._select(sequence),
            filter=_filter(max_total, min_length, max_length, balanced, expand_one_covers),
        )
        responses = self._transport.download(request, cover_pb2.CountCoversResponse)
        return [Count(r.sequence, int(r.count)) for each in responses for r in each.results]

    def check(
        self, pairs: Iterable[tuple[Pattern, Pattern]], *, sequence: str | None = None
    ) -> list[bool]:
        """Whether each pair of texts or `Span`s is a 2-cover of one sequence.

        `sequence` may be left out if there is only one.
        """
        requests = _encode.checks(self._select(sequence), pairs)
        answers: list[bool] = []
        try:
            for response in self._transport.exchange(requests, cover_pb2.CheckCoversResponse):
                answers.extend(response.is_cover)
        except InvalidArgumentError as error:
            if answers:
                # The daemon numbers the pairs of each request from 0.
                error.message += f" (counting from pair {len(answers)})"
            raise
        return answers

    def motifs(
        self,
        *,
        sequence: Names = None,
        min_length: int | None = None,
        max_length: int | None = None,
        ignore: Symbols | None = None,
        text_limit: int = _TEXT_LIMIT,
    ) -> list[Motifs]:
        """The pair of repeats that covers the most positions of each sequence.

        By default a motif has 3 to 32 symbols, and in nucleotides no N. `ignore` gives the symbols
        that no motif may hold; an empty text allows all.
        """
        request = motif_pb2.FindMotifsRequest(
            source=self._select(sequence),
            search=_search(min_length, max_length, ignore),
            text_limit=text_limit,
        )
        responses = self._transport.download(request, motif_pb2.FindMotifsResponse)
        return [_decode.motifs(result) for each in responses for result in each.results]

    def coverage(
        self,
        *patterns: Pattern,
        shortest: bool = False,
        best_pair: bool = False,
        sequence: Names = None,
        min_length: int | None = None,
        max_length: int | None = None,
        ignore: Symbols | None = None,
        view: Literal["ranges", "decomposition", "totals"] = "ranges",
        text_limit: int = _TEXT_LIMIT,
    ) -> list[Coverage]:
        """What `patterns`, the `shortest` cover or the `best_pair` of motifs covers.

        `view` decides what `Coverage.ranges` holds: each string's maximal ranges and the holes, the
        runs of whole copies and the stretches between them, or nothing.
        """
        if view not in _VIEWS:
            raise ValueError(f"`view` must be one of {', '.join(_VIEWS)}, not {view!r}")
        if not best_pair and (min_length, max_length, ignore) != (None, None, None):
            raise ValueError("`min_length`, `max_length` and `ignore` need `best_pair=True`")
        request = motif_pb2.GetCoverageRequest(
            source=self._select(sequence),
            patterns=[_encode.pattern(pattern) for pattern in patterns],
            best_pair=_search(min_length, max_length, ignore) if best_pair else None,
            shortest=shortest,
            view=_VIEWS[view],
            text_limit=text_limit,
            range_text_limit=text_limit,
        )
        responses = self._transport.download(request, motif_pb2.GetCoverageResponse)
        return list(_decode.coverages(batch for each in responses for batch in each.batches))

    def _select(self, sequence: Names) -> types_pb2.Source:
        source = types_pb2.Source(sequences=_encode.names(sequence))
        source.MergeFrom(self._origin)
        return source


def _filter(
    max_total: int | None,
    min_length: int | None,
    max_length: int | None,
    balanced: bool,
    expand_one_covers: bool,
) -> cover_pb2.Filter:
    return cover_pb2.Filter(
        max_total_length=max_total,
        min_string_length=min_length,
        max_string_length=max_length,
        balanced=balanced,
        expand_one_covers=expand_one_covers,
    )


def _search(
    min_length: int | None, max_length: int | None, ignore: Symbols | None
) -> motif_pb2.MotifSearch:
    ignored = None if ignore is None else _encode.text(ignore)
    return motif_pb2.MotifSearch(min_length=min_length, max_length=max_length, ignore=ignored)
