"""The questions about exact covers."""

from collections.abc import Iterable
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any, Literal, TypedDict, overload

from . import _decode, _encode
from ._answers import Results, Stream
from ._asker import TEXT_LIMIT, Asker
from ._encode import Names, Pattern
from ._errors import InvalidArgumentError
from ._report import Report
from ._results import Check, Count, CoverSet, Shortest
from .v1 import cover_pb2

if TYPE_CHECKING:
    from typing_extensions import Unpack


class _Shared(TypedDict, total=False):
    sequence: Names
    max_total: int | None
    min_length: int | None
    max_length: int | None
    balanced: bool
    text_limit: int


class CoverQuestions(Asker):
    @overload
    def shortest(
        self, *, prefixes: bool = ..., proper: bool = ..., **shared: "Unpack[_Shared]"
    ) -> Results[Shortest]: ...

    @overload
    def shortest(
        self,
        *,
        max_strings: int = ...,
        overhang: bool = ...,
        together: bool = ...,
        prefixes: bool = ...,
        proper: bool = ...,
        **shared: "Unpack[_Shared]",
    ) -> Results[CoverSet]: ...

    def shortest(
        self,
        *,
        sequence: Names = None,
        max_total: int | None = None,
        min_length: int | None = None,
        max_length: int | None = None,
        balanced: bool = False,
        text_limit: int = TEXT_LIMIT,
        max_strings: int | None = None,
        overhang: bool = False,
        together: bool = False,
        prefixes: bool = False,
        proper: bool = False,
    ) -> Results[Any]:
        """The 2-cover of least total length of each sequence, or with `prefixes` of each prefix.

        Pairs with a 1-cover compete unless `proper` is set. With `max_strings`, `overhang` or
        `together`, which asks for one set for all sequences, each result is a `CoverSet`.
        """
        request = cover_pb2.FindShortestRequest(
            filter=_filter(max_total, min_length, max_length, balanced, max_strings, overhang),
            text_limit=text_limit,
            together=together,
            prefixes=prefixes,
            proper=proper,
        )
        is_about_sets = max_strings is not None or overhang or together
        decode = _decode.cover_set if is_about_sets else _decode.shortest
        return self._list(
            request,
            cover_pb2.FindShortestResponse,
            sequence,
            lambda responses: (decode(result) for each in responses for result in each.results),
        )

    @overload
    def report(
        self, *, expand_one_covers: bool = ..., limit: int | None = ..., **shared: "Unpack[_Shared]"
    ) -> Report: ...

    @overload
    def report(
        self,
        *,
        max_strings: Literal[1],
        overhang: bool = ...,
        limit: int | None = ...,
        **shared: "Unpack[_Shared]",
    ) -> Stream[CoverSet]: ...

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
        text_limit: int = TEXT_LIMIT,
        max_strings: Literal[1] | None = None,
        overhang: bool = False,
    ) -> Stream[Any]:
        """Every 2-cover within the bounds, and at most `limit` for each sequence.

        Without bounds a long sequence has more covers than fit in memory; `count` says how many.
        With `max_strings=1` it gives each 1-cover, or with `overhang` each seed, as a `CoverSet`.
        """
        bounds = _filter(max_total, min_length, max_length, balanced, max_strings, overhang)
        bounds.expand_one_covers = expand_one_covers
        request = cover_pb2.ReportCoversRequest(filter=bounds, limit=limit, text_limit=text_limit)
        if max_strings is None:
            return self._answer(request, cover_pb2.ReportCoversResponse, sequence, Report)
        decode = partial(Stream, decode=_decode.singles)
        return self._answer(request, cover_pb2.ReportCoversResponse, sequence, decode)

    def count(
        self,
        *,
        sequence: Names = None,
        max_total: int | None = None,
        min_length: int | None = None,
        max_length: int | None = None,
        balanced: bool = False,
        expand_one_covers: bool = False,
        max_strings: Literal[1] | None = None,
        overhang: bool = False,
    ) -> Results[Count]:
        """How many covers `report` would give for each sequence."""
        bounds = _filter(max_total, min_length, max_length, balanced, max_strings, overhang)
        bounds.expand_one_covers = expand_one_covers
        request = cover_pb2.CountCoversRequest(filter=bounds)
        return self._list(
            request,
            cover_pb2.CountCoversResponse,
            sequence,
            lambda responses: (
                Count(r.sequence, int(r.count)) for each in responses for r in each.results
            ),
        )

    def check(
        self,
        pairs: Iterable[tuple[Pattern, Pattern]],
        *,
        sequence: str | None = None,
        overhang: bool = False,
    ) -> Results[bool]:
        """Whether each pair of texts or `Span`s is a 2-cover of one sequence.

        `sequence` may be left out if there is only one. For several, use `check_each`.
        """
        # After a cut the rest of the pairs go in another call.
        source = self._one_version()[0]._select(sequence)
        if self._plan.regions is not None or self._plan.shard is not None:
            sources = replace(self._plan, calls=1).sources(source)
            if len(sources) != 1:
                raise ValueError("`check` needs exactly one sequence or region")
            [source] = sources
        answers: Results[bool] = Results()
        try:
            requests = _encode.checks(source, pairs, overhang)
            for response in self._transport.check(source, requests, overhang):
                answers.extend(response.is_cover)
                answers.content_id = response.content_id or None
        except InvalidArgumentError as error:
            error.message = error.message.replace("CheckSequences", "`check_each`")
            if answers:
                # The daemon numbers the pairs of each request from 0.
                error.message += f" (counting from pair {len(answers)})"
            raise
        return answers

    def check_each(
        self,
        pairs: Iterable[tuple[Pattern, Pattern]],
        *,
        sequence: Names = None,
        overhang: bool = False,
    ) -> Results[Check]:
        """Whether each of a few pairs is a 2-cover of each sequence, in one call."""
        request = cover_pb2.CheckSequencesRequest(pairs=_encode.pairs(pairs), overhang=overhang)
        return self._list(request, cover_pb2.CheckSequencesResponse, sequence, _decode.checks)


def _filter(
    max_total: int | None,
    min_length: int | None,
    max_length: int | None,
    balanced: bool,
    max_strings: int | None,
    overhang: bool,
) -> cover_pb2.Filter:
    return cover_pb2.Filter(
        max_total_length=max_total,
        min_string_length=min_length,
        max_string_length=max_length,
        balanced=balanced,
        max_strings=max_strings,
        overhang=overhang,
    )
