"""The answers about tandem repeats, and the way between them and their messages."""

from collections.abc import Iterable, Iterator
from dataclasses import asdict, dataclass, field
from itertools import islice
from typing import Literal, TypeAlias, TypeVar

from . import _decode, _encode
from ._results import Text
from .v1 import repeat_pb2

EditKind: TypeAlias = Literal["substitution", "insertion", "deletion"]

_Found: TypeAlias = repeat_pb2.FindUnitsResponse.Result
_Parted = TypeVar("_Parted", _Found, repeat_pb2.FindLociResponse.Locus)

_KINDS: dict[int, EditKind] = {
    repeat_pb2.Parse.Edit.KIND_SUBSTITUTION: "substitution",
    repeat_pb2.Parse.Edit.KIND_INSERTION: "insertion",
    repeat_pb2.Parse.Edit.KIND_DELETION: "deletion",
}


@dataclass(slots=True)
class Unit:
    """A repeat unit. `canonical` is its least rotation, over both strands for nucleotides."""

    text: Text | None
    canonical: Text | None
    length: int
    copies: float
    longest_pure: int
    saved: int
    name: str | None = None


@dataclass(slots=True)
class Term:
    """A term of `Parse.notation`: copies of `units[unit]`, or else `gap` symbols between."""

    unit: int | None
    copies: float
    edited: bool
    gap: int


@dataclass(slots=True)
class Edit:
    """A changed or extra symbol, or the one after a missing symbol."""

    position: int
    kind: EditKind


@dataclass(slots=True)
class Segment:
    """A stretch that repeats `units[unit]`."""

    start: int
    length: int
    unit: int
    copies: float
    edits: list[Edit]


@dataclass(slots=True)
class Parse:
    """A sequence's units, best first, and where they repeat.

    Positions are those of the sequence as given, whatever its `strand`. If the search passed its
    work limit, `error` says so and the rest is empty. `notation` is the structure with its gaps, a
    star on edited copies, and the units' names. `higher_order` is the length of a unit that fits
    far better, but is over `max_length`.
    """

    sequence: str
    length: int
    strand: Literal["+", "-"]
    bits: int
    covered: int
    structure: str
    units: list[Unit] = field(repr=False)
    segments: list[Segment] = field(repr=False)
    compact: str | None = field(default=None, repr=False)
    error: str | None = None
    notation: str = field(default="", repr=False)
    terms: list[Term] = field(default_factory=list, repr=False)
    higher_order: int | None = field(default=None, repr=False)


@dataclass(slots=True)
class Locus:
    """A tandem repeat in a long sequence. `period` and `copies` are those of its best unit."""

    sequence: str
    start: int
    length: int
    structure: str
    units: list[Unit] = field(repr=False)
    saved: int
    notation: str = field(default="", repr=False)
    period: int | None = None
    copies: float | None = None
    identity: float | None = None


@dataclass(slots=True)
class Run:
    """A maximal exact repetition. `unit` is its first `period` symbols."""

    sequence: str
    start: int
    length: int
    period: int
    unit: Text | None


def parses(results: Iterable[_Found], separator: str, compact: bool) -> Iterator[Parse]:
    for found in _whole(results):
        message, is_reversed = found.parse, found.strand == repeat_pb2.STRAND_REVERSE
        units = _units(message)
        structure = _structure(message, units, separator, is_reversed)
        terms = _terms(message)
        edits = (Edit(edit.position, _KINDS[edit.kind]) for edit in message.edits)
        yield Parse(
            found.sequence,
            found.sequence_length,
            "-" if is_reversed else "+",
            found.bits,
            found.covered,
            structure,
            units,
            [
                Segment(
                    each.start,
                    each.length,
                    each.unit,
                    each.copies,
                    list(islice(edits, each.edit_count)),
                )
                for each in message.segments
            ],
            _compact(message, units, separator) if compact else None,
            found.error or None,
            _notation(terms, units, separator) or structure,
            terms,
            found.higher_order or None,
        )


def loci(responses: Iterable[repeat_pb2.FindLociResponse], separator: str) -> Iterator[Locus]:
    sequence = ""

    def parts() -> Iterator[repeat_pb2.FindLociResponse.Locus]:
        nonlocal sequence
        for response in responses:
            for batch in response.batches:
                sequence = batch.sequence
                yield from batch.loci

    for found in _whole(parts()):
        units = _units(found.parse)
        structure = _structure(found.parse, units, separator, is_reversed=False)
        notation = _notation(_terms(found.parse), units, separator) or structure
        locus = Locus(sequence, found.start, found.length, structure, units, found.saved, notation)
        # An older daemon tells none of these.
        if found.period:
            locus.period, locus.copies, locus.identity = found.period, found.copies, found.identity
        yield locus


def runs(responses: Iterable[repeat_pb2.FindRunsResponse]) -> Iterator[Run]:
    for response in responses:
        for batch in response.batches:
            for run in batch.runs:
                yield Run(batch.sequence, run.start, run.length, run.period, _decode.text(run.unit))


def drawable(parse: Parse, has_set: bool) -> _Found:
    """As much of its message as a picture needs. Only a set's names hold for all sequences."""
    strand = repeat_pb2.STRAND_REVERSE if parse.strand == "-" else repeat_pb2.STRAND_FORWARD
    found = _Found(sequence=parse.sequence, sequence_length=parse.length, strand=strand)
    for unit in parse.units:
        text, canonical = (_encode.text(each or "") for each in (unit.text, unit.canonical))
        place = 0 if has_set else None
        found.parse.units.add(
            text=text, canonical=canonical, length=unit.length, name=unit.name, place=place
        )
    for term in parse.terms:
        found.parse.notation.add(**asdict(term))
    for segment in parse.segments:
        found.parse.segments.add(start=segment.start, length=segment.length, unit=segment.unit)
        for edit in segment.edits:
            found.parse.edits.add(position=edit.position, kind=f"KIND_{edit.kind.upper()}")
    return found


def _whole(parts: Iterable[_Parted]) -> Iterator[_Parted]:
    """Joins the parts of each long parse."""
    earlier: list[repeat_pb2.Parse] = []
    for part in parts:
        if part.parse.has_more:
            earlier.append(part.parse)
            continue
        if earlier:
            joined = repeat_pb2.Parse()
            for each in [*earlier, part.parse]:
                joined.MergeFrom(each)
            part.parse.CopyFrom(joined)
            earlier = []
        yield part


def _units(message: repeat_pb2.Parse) -> list[Unit]:
    return [
        Unit(
            _decode.text(unit.text),
            _decode.text(unit.canonical),
            unit.length,
            unit.copies,
            unit.longest_pure,
            unit.saved,
            unit.name or None,
        )
        for unit in message.units
    ]


def _terms(message: repeat_pb2.Parse) -> list[Term]:
    return [
        Term(term.unit if term.HasField("unit") else None, term.copies, term.edited, term.gap)
        for term in message.notation
    ]


def _spelled(text: Text | None, length: int, separator: str) -> str:
    symbols = text.decode("latin-1") if isinstance(text, bytes) else text or ""
    spelled = symbols if isinstance(symbols, str) else separator.join(symbols)
    rest = f"…[+{length - len(symbols)}]" if len(symbols) < length else ""
    return spelled.replace("(", r"\x28").replace(")", r"\x29") + rest


def _tract(unit: Unit, length: int, separator: str, copies: int = 0) -> str:
    """`copies` is 0 for exact copies, and from a daemon that leaves the count to its client."""
    spelled = _spelled(unit.text, unit.length, separator)
    return f"({spelled}){copies or max(length // unit.length, 1)}"


def _notation(terms: list[Term], units: list[Unit], separator: str) -> str:
    labels = [
        _spelled(unit.name or unit.text, 0 if unit.name else unit.length, separator)
        for unit in units
    ]

    def written(term: Term) -> str:
        if term.unit is None:
            return f"[{term.gap}]"
        label = labels[term.unit].replace("*", r"\x2a") + "*" * term.edited
        return f"({label}){term.copies:.1f}".removesuffix(".0")

    return " ".join(map(written, terms))


def _structure(
    message: repeat_pb2.Parse, units: list[Unit], separator: str, is_reversed: bool
) -> str:
    tracts = [
        _tract(units[each.unit], each.length, separator, each.whole_copies)
        for each in message.segments
    ]
    return " ".join(reversed(tracts) if is_reversed else tracts)


def _compact(message: repeat_pb2.Parse, units: list[Unit], separator: str) -> str:
    return " ".join(
        _tract(units[piece.unit], piece.length, separator)
        if piece.HasField("unit")
        else _spelled(_decode.text(piece.text), piece.length, separator)
        for piece in message.compact
    )
