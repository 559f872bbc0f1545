"""The questions, for stored and inline sequences alike."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from functools import partial, wraps
from typing import Concatenate, Literal, ParamSpec, TypeVar, cast

from google.protobuf.message import Message

from . import _alleles, _decode, _encode, _plan, _repeats
from ._alleles import Genotype, Repeat
from ._answers import Responses, Results, Stream
from ._asker import TEXT_LIMIT
from ._covers import CoverQuestions
from ._encode import Names, Pattern, Symbols
from ._parses import Parses
from ._plan import Plan, Regions
from ._repeats import Locus, Run
from ._results import Coverage, Motifs, Region
from ._table import Table
from .v1 import allele_pb2, corpus_pb2, motif_pb2, repeat_pb2

_Response = TypeVar("_Response", bound=Message)
_Answer = TypeVar("_Answer")
_Arguments = ParamSpec("_Arguments")

_WHOLE_UNIT = 4000
_VIEWS = {
    "ranges": motif_pb2.GetCoverageRequest.VIEW_RANGES,
    "decomposition": motif_pb2.GetCoverageRequest.VIEW_DECOMPOSITION,
    "totals": motif_pb2.GetCoverageRequest.VIEW_TOTALS,
}


class Source(CoverQuestions):
    """Sequences to ask about. Answers come in their order.

    Arguments that several methods share:
        sequence: One name or several; None means all.
        max_total: The most that the two lengths may add up to.
        min_length, max_length: Inclusive bounds on the length of each string.
        balanced: Only pairs of equal length.
        expand_one_covers: Also the pairs in which one string covers the sequence alone.
        max_strings: Sets of at most this many strings, from 1 to 8, in place of pairs.
        overhang: An occurrence may hang over either end of the sequence.
        text_limit: How many symbols of each string to spell out.
    """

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

    def motifs(
        self,
        *,
        sequence: Names = None,
        min_length: int | None = None,
        max_length: int | None = None,
        ignore: Symbols | None = None,
        text_limit: int = TEXT_LIMIT,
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
        text_limit: int = TEXT_LIMIT,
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
        units: Iterable[Symbols] | Mapping[str, Symbols] | str | bytes = (),
        max_units: int | None = None,
        max_length: int | None = None,
        forward_only: bool = False,
        compact: bool = False,
        copies: bool = False,
        text_limit: int = _WHOLE_UNIT,
    ) -> Parses:
        """The repeat units of each sequence, errors and flanks allowed.

        By default each gets at most 6 of its own, of up to 1,000 symbols. `shared` finds one set
        for all, and `units` gives the set, as a list or by name in a dict. `copies` lets any whole
        copy follow any other, and finds the variants of the units unless they are given. `compact`
        fills in `Parse.compact`.
        """
        given = [units] if isinstance(units, str | bytes) else units
        request = repeat_pb2.FindUnitsRequest(
            shared=shared,
            units=map(_encode.text, given.values() if isinstance(given, Mapping) else given),
            unit_names=given.keys() if isinstance(given, Mapping) else (),
            copies=copies,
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
        has_set = shared or bool(request.units)
        orient = not (has_set or forward_only)

        def decode(responses: Responses[repeat_pb2.FindUnitsResponse]) -> Parses:
            results = (result for each in responses for result in each.results)
            decoded = _repeats.parses(results, _separator(corpus), compact)
            parses = Parses(decoded, corpus, orient, has_set)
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
        text_limit: int = TEXT_LIMIT,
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

    def alleles(
        self, loci: Iterable[Repeat] | Repeat, *, sequence: Names = None
    ) -> Results[Genotype]:
        """The alleles of each locus, taking the sequences for the long reads of one sample.

        The reads may be from either strand, and should be amplicons or captured reads. A shard
        takes a slice of the loci, and uses all reads. The calls are for research.
        """
        if self._plan.regions is not None and self._plan.shard is not None:
            raise ValueError("`alleles` needs all reads, so it takes no shard of regions")
        given = [loci] if isinstance(loci, Repeat) else loci
        request = allele_pb2.CallAllelesRequest(loci=map(_alleles.message, given))
        return self._list(request, allele_pb2.CallAllelesResponse, sequence, _alleles.genotypes)

    def _with(self, plan: Plan) -> "Source":
        return Source(self._transport, self._origin, plan)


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
        sources = partial(self._sources, request, sequence)
        table = Table(lambda: self._ask(request, sources() or nothing, download))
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

    # A type checker would keep only the first overload of these two.
    shortest: Callable[..., Table] = _tabled(Source.shortest)
    report: Callable[..., Table] = _tabled(Source.report)
    count = _tabled(Source.count)
    check_each = _tabled(Source.check_each)
    motifs = _tabled(Source.motifs)
    coverage = _tabled(Source.coverage)
    units = _tabled(Source.units)
    loci = _tabled(Source.loci)
    runs = _tabled(Source.runs)
    alleles = _tabled(Source.alleles)


def _separator(corpus: corpus_pb2.Corpus) -> str:
    """What stands between tokens, as the command line notes it."""
    is_lines = corpus.labels.get("twocover.symbols") == "lines"
    return corpus.labels.get("twocover.separator") or (r"\n" if is_lines else " ")


def _search(
    min_length: int | None, max_length: int | None, ignore: Symbols | None
) -> motif_pb2.MotifSearch:
    ignored = None if ignore is None else _encode.text(ignore)
    return motif_pb2.MotifSearch(min_length=min_length, max_length=max_length, ignore=ignored)
