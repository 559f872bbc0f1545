"""The questions, for stored and inline sequences alike."""

from collections.abc import Callable, Generator, Iterable, Iterator
from copy import copy
from dataclasses import replace
from functools import partial, wraps
from typing import Any, Concatenate, Literal, ParamSpec, TypeVar, cast

from google.protobuf.message import Message

from . import _decode, _encode, _plan, _repeats
from ._answers import Responses, Results, Stream, gathered
from ._encode import Names, Pattern, Symbols
from ._errors import InvalidArgumentError
from ._parses import Parses
from ._plan import Calls, Plan, Regions
from ._repeats import Locus, Run
from ._report import Report
from ._results import Check, Count, Coverage, Motifs, Region, Shortest
from ._table import Table
from ._transport import Transport
from .v1 import corpus_pb2, cover_pb2, motif_pb2, repeat_pb2, types_pb2

_Response = TypeVar("_Response", bound=Message)
_Answer = TypeVar("_Answer")
_Arguments = ParamSpec("_Arguments")

_WHOLE_UNIT = 4000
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

    def __init__(
        self, transport: Transport, origin: types_pb2.Source, plan: Plan | None = None
    ) -> None:
        self._transport = transport
        self._origin = origin
        self._plan = plan or Plan()

    def __repr__(self) -> str:
        if self._origin.corpus:
            return f"<Source: corpus {self._origin.corpus!r}>"
        return f"<Source: inline, sequences={len(self._origin.inline.sequences)}>"

    @property
    def tables(self) -> "Tables":
        """The same questions, as Arrow tables: `polars.DataFrame(corpus.tables.count())`."""
        return Tables(self)

    def regions(self, regions: Regions | str | Region) -> "Source":
        """Parts of the sequences, each a `Region` or "NAME:START-END" from 1 and inclusive.

        Positions in answers count from each region's start.
        """
        if self._plan.regions is not None:
            raise ValueError("these are regions already; cut them from the whole sequences")
        given = [regions] if isinstance(regions, str | Region) else regions
        return self._with(replace(self._plan, regions=list(map(_plan.region, given))))

    def shard(self, index: int, count: int) -> "Source":
        """One of `count` slices, from 0. The answers of all, in order, are the whole answer."""
        if not 0 <= index < count:
            raise ValueError(f"there is no shard {index} of {count}; they count from 0")
        if self._plan.shard is not None:
            raise ValueError("this is a shard already")
        return self._with(replace(self._plan, shard=(index, count)))

    def spread(self, calls: int) -> "Source":
        """The same answers, from this many calls at once. Give each replica two."""
        if calls < 1:
            raise ValueError("`calls` must be at least 1")
        return self._with(replace(self._plan, calls=calls))

    def shortest(
        self,
        *,
        sequence: Names = None,
        max_total: int | None = None,
        min_length: int | None = None,
        max_length: int | None = None,
        balanced: bool = False,
        text_limit: int = _TEXT_LIMIT,
    ) -> Results[Shortest]:
        """The 2-cover of least total length of each sequence. Pairs with a 1-cover compete."""
        request = cover_pb2.FindShortestRequest(
            filter=_filter(max_total, min_length, max_length, balanced, expand_one_covers=False),
            text_limit=text_limit,
        )
        return self._list(
            request,
            cover_pb2.FindShortestResponse,
            sequence,
            lambda responses: (
                _decode.shortest(result) for each in responses for result in each.results
            ),
        )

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
            filter=_filter(max_total, min_length, max_length, balanced, expand_one_covers),
            limit=limit,
            text_limit=text_limit,
        )
        return self._answer(request, cover_pb2.ReportCoversResponse, sequence, Report)

    def count(
        self,
        *,
        sequence: Names = None,
        max_total: int | None = None,
        min_length: int | None = None,
        max_length: int | None = None,
        balanced: bool = False,
        expand_one_covers: bool = False,
    ) -> Results[Count]:
        """How many covers `report` would give for each sequence."""
        request = cover_pb2.CountCoversRequest(
            filter=_filter(max_total, min_length, max_length, balanced, expand_one_covers),
        )
        return self._list(
            request,
            cover_pb2.CountCoversResponse,
            sequence,
            lambda responses: (
                Count(r.sequence, int(r.count)) for each in responses for r in each.results
            ),
        )

    def check(
        self, pairs: Iterable[tuple[Pattern, Pattern]], *, sequence: str | None = None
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
            for response in self._transport.check(source, _encode.checks(source, pairs)):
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
        self, pairs: Iterable[tuple[Pattern, Pattern]], *, sequence: Names = None
    ) -> Results[Check]:
        """Whether each of a few pairs is a 2-cover of each sequence, in one call."""
        request = cover_pb2.CheckSequencesRequest(pairs=_encode.pairs(pairs))
        return self._list(request, cover_pb2.CheckSequencesResponse, sequence, _decode.checks)

    def motifs(
        self,
        *,
        sequence: Names = None,
        min_length: int | None = None,
        max_length: int | None = None,
        ignore: Symbols | None = None,
        text_limit: int = _TEXT_LIMIT,
    ) -> Results[Motifs]:
        """The pair of repeats that covers the most positions of each sequence.

        By default a motif has 3 to 32 symbols, and in nucleotides no N. `ignore` gives the symbols
        that no motif may hold; an empty text allows all.
        """
        request = motif_pb2.FindMotifsRequest(
            search=_search(min_length, max_length, ignore),
            text_limit=text_limit,
        )
        return self._list(
            request,
            motif_pb2.FindMotifsResponse,
            sequence,
            lambda responses: (
                _decode.motifs(result) for each in responses for result in each.results
            ),
        )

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
    ) -> Results[Coverage]:
        """What `patterns`, the `shortest` cover or the `best_pair` of motifs covers.

        `view` decides what `Coverage.ranges` holds: each string's maximal ranges and the holes, the
        runs of whole copies and the stretches between them, or nothing.
        """
        if view not in _VIEWS:
            raise ValueError(f"`view` must be one of {', '.join(_VIEWS)}, not {view!r}")
        if not best_pair and (min_length, max_length, ignore) != (None, None, None):
            raise ValueError("`min_length`, `max_length` and `ignore` need `best_pair=True`")
        request = motif_pb2.GetCoverageRequest(
            patterns=[_encode.pattern(pattern) for pattern in patterns],
            best_pair=_search(min_length, max_length, ignore) if best_pair else None,
            shortest=shortest,
            view=_VIEWS[view],
            text_limit=text_limit,
            range_text_limit=text_limit,
        )
        return self._list(
            request,
            motif_pb2.GetCoverageResponse,
            sequence,
            lambda responses: _decode.coverages(
                batch for each in responses for batch in each.batches
            ),
        )

    def units(
        self,
        *,
        sequence: Names = None,
        shared: bool = False,
        units: Iterable[Symbols] | str | bytes = (),
        max_units: int | None = None,
        max_length: int | None = None,
        forward_only: bool = False,
        compact: bool = False,
        text_limit: int = _WHOLE_UNIT,
    ) -> Parses:
        """The repeat units of each sequence, errors and flanks allowed.

        By default each gets at most 6 of its own, of up to 1,000 symbols. `shared` finds one set
        for all, and `units` gives the set. `compact` fills in `Parse.compact`.
        """
        given = [units] if isinstance(units, str | bytes) else units
        request = repeat_pb2.FindUnitsRequest(
            shared=shared,
            units=map(_encode.text, given),
            max_units=max_units,
            max_length=max_length,
            forward_only=forward_only,
            edits=True,
            compact=compact,
            text_limit=text_limit,
        )
        pinned, corpus = self._one_version()
        if shared and self._plan != Plan():
            request.source.CopyFrom(self._plan.sample(pinned._select(sequence)))
            [first, *_] = self._transport.download(request, repeat_pb2.FindUnitsResponse)
            request.shared, request.resume_token = False, b""
            request.shared_units.CopyFrom(first.shared_units)
        orient = not (shared or request.units or forward_only)

        def decode(responses: Responses[repeat_pb2.FindUnitsResponse]) -> Parses:
            results = (result for each in responses for result in each.results)
            parses = Parses(_repeats.parses(results, _separator(corpus), compact), corpus, orient)
            parses.content_id = responses.content_id
            return parses

        return pinned._answer(request, repeat_pb2.FindUnitsResponse, sequence, decode)

    def loci(
        self,
        *,
        sequence: Names = None,
        max_length: int | None = None,
        min_saved: int | None = None,
        text_limit: int = _WHOLE_UNIT,
    ) -> Results[Locus]:
        """The tandem repeats of long sequences that save at least `min_saved` bits."""
        request = repeat_pb2.FindLociRequest(
            max_length=max_length, min_saved=min_saved, text_limit=text_limit
        )
        pinned, corpus = self._one_version()
        decode = partial(_repeats.loci, separator=_separator(corpus))
        return pinned._list(request, repeat_pb2.FindLociResponse, sequence, decode)

    def runs(
        self,
        *,
        sequence: Names = None,
        min_length: int | None = None,
        min_period: int | None = None,
        max_period: int | None = None,
        min_copies: float | None = None,
        text_limit: int = _TEXT_LIMIT,
    ) -> Stream[Run]:
        """The maximal exact repetitions by start and then period, fetched as they are used."""
        request = repeat_pb2.FindRunsRequest(
            min_length=min_length,
            min_period=min_period,
            max_period=max_period,
            min_copies=min_copies,
            text_limit=text_limit,
        )
        decode = partial(Stream, decode=_repeats.runs)
        return self._answer(request, repeat_pb2.FindRunsResponse, sequence, decode)

    def _with(self, plan: Plan) -> "Source":
        return Source(self._transport, self._origin, plan)

    def _describe(self) -> corpus_pb2.Corpus:
        """The stored corpus as it is now, or what is known of inline sequences."""
        if self._origin.corpus:
            request = corpus_pb2.GetCorpusRequest(name=self._origin.corpus)
            return self._transport.unary(request, corpus_pb2.GetCorpusResponse).corpus
        has_tokens = any(each.text.HasField("tokens") for each in self._origin.inline.sequences)
        return corpus_pb2.Corpus(form=types_pb2.FORM_TOKENS if has_tokens else types_pb2.FORM_CHARS)

    def _one_version(self) -> tuple["Source", corpus_pb2.Corpus]:
        """A source whose calls all ask for the version that is stored now, and that version."""
        corpus = self._describe()
        if not (self._origin.corpus and self._transport.knows_content_ids):
            return self, corpus
        origin = types_pb2.Source(
            content_id=corpus.content_id, allow_superseded=not self._origin.content_id
        )
        origin.MergeFrom(self._origin)
        pinned = copy(self)
        pinned._origin = origin
        return pinned, corpus

    def _select(self, sequence: Names) -> types_pb2.Source:
        if sequence is not None and self._plan.regions is not None:
            raise ValueError("`sequence` does not go with regions; give fewer regions")
        source = types_pb2.Source(sequences=_encode.names(sequence))
        source.MergeFrom(self._origin)
        return source

    def _list(
        self,
        request: Message,
        response: type[_Response],
        sequence: Names,
        decode: Callable[[Iterator[_Response]], Iterable[_Answer]],
    ) -> Results[_Answer]:
        return self._answer(request, response, sequence, lambda all_: gathered(all_, decode(all_)))

    def _answer(
        self,
        request: Message,
        response: type[_Response],
        sequence: Names,
        decode: Callable[[Responses[_Response]], _Answer],
    ) -> _Answer:
        download = partial(self._transport.download, response=response)
        return decode(Responses(self._ask(request, self._sources(sequence), download)))

    def _sources(self, sequence: Names) -> list[types_pb2.Source]:
        """One for each call."""
        sources = self._plan.sources(self._select(sequence))
        if len(sources) > 1 and self._origin.corpus and not self._origin.content_id:
            # The calls of one question must not mix two versions of the corpus.
            content_id = self._describe().content_id
            for source in sources:
                source.content_id, source.allow_superseded = content_id, True
        return sources

    def _ask(
        self,
        request: Message,
        sources: list[types_pb2.Source],
        download: Callable[..., Generator[_Answer, None, None]],
    ) -> Generator[_Answer, None, None]:
        waits = isinstance(request, cover_pb2.ReportCoversRequest)

        def call(source: types_pb2.Source, calls: Calls) -> Generator[_Answer, None, None]:
            asked: Any = type(request)()
            asked.CopyFrom(request)
            asked.source.CopyFrom(source)
            return download(asked, waits=waits, calls=calls)

        return _plan.in_order([partial(call, source) for source in sources], self._plan.calls)


class _Tabled(Source):
    """Gives a `Table` for each question, whatever the type of its method says."""

    def _answer(
        self,
        request: Message,
        response: type[_Response],
        sequence: Names,
        decode: Callable[[Responses[_Response]], _Answer],
    ) -> _Answer:
        # Even a question about nothing needs a call, for its schema.
        nothing = [_plan.narrowed(self._origin, shard=_plan.EMPTY_SHARD)]
        download = self._transport.download_table
        table = Table(lambda: self._ask(request, self._sources(sequence) or nothing, download))
        return cast("_Answer", table)


def _tabled(
    question: Callable[Concatenate[Source, _Arguments], object],
) -> Callable[Concatenate["Tables", _Arguments], Table]:
    @wraps(question)
    def ask(tables: "Tables", /, *args: _Arguments.args, **kwargs: _Arguments.kwargs) -> Table:
        return cast("Table", question(tables._source, *args, **kwargs))

    return ask


class Tables:
    """The questions of a `Source`, with the same arguments. Each gives a `Table`."""

    def __init__(self, source: Source) -> None:
        self._source = _Tabled(source._transport, source._origin, source._plan)

    shortest = _tabled(Source.shortest)
    report = _tabled(Source.report)
    count = _tabled(Source.count)
    check_each = _tabled(Source.check_each)
    motifs = _tabled(Source.motifs)
    coverage = _tabled(Source.coverage)
    units = _tabled(Source.units)
    loci = _tabled(Source.loci)
    runs = _tabled(Source.runs)


def _separator(corpus: corpus_pb2.Corpus) -> str:
    """What stands between tokens, as the command line notes it."""
    is_lines = corpus.labels.get("twocover.symbols") == "lines"
    return corpus.labels.get("twocover.separator") or (r"\n" if is_lines else " ")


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
