"""The answers. Rows are flat, so `pandas.DataFrame(rows)` gives one column for each field.

Positions start at 0 and count symbols. A `*_text` holds at most the call's `text_limit` symbols,
so it is whole only if it is as long as its `*_length`; it is None when that limit is 0.
"""

from dataclasses import dataclass, field
from datetime import datetime
from typing import Literal, TypeAlias

Text: TypeAlias = str | bytes | list[str]
"""Code points, bytes or tokens. A corpus answers in the form that it was given in."""

Kind: TypeAlias = Literal["prefix_suffix", "border_substring", "one_cover"]
Form: TypeAlias = Literal["chars", "bytes", "tokens"]
State: TypeAlias = Literal["ready", "damaged", "unsupported"]


@dataclass(frozen=True, slots=True)
class Span:
    """The `length` symbols of a sequence from `start` on. It can stand for a pattern."""

    start: int
    length: int


@dataclass(frozen=True, slots=True)
class Region:
    """A part of a sequence, from `start` (counted from 0) for `length` symbols or to the end.

    Answers call it `name`, or else SEQUENCE:FIRST-LAST.
    """

    sequence: str
    start: int = 0
    length: int | None = None
    reverse_complement: bool = False
    name: str = ""


@dataclass(slots=True)
class Cover:
    """Two strings whose occurrences together contain every position of the sequence."""

    sequence: str
    total_length: int
    kind: Kind
    first_start: int
    first_length: int
    first_text: Text | None
    second_start: int
    second_length: int
    second_text: Text | None

    @property
    def spans(self) -> tuple[Span, Span]:
        """The two strings by position, as `check` and `coverage` take them."""
        first = Span(self.first_start, self.first_length)
        return first, Span(self.second_start, self.second_length)


@dataclass(slots=True)
class Shortest:
    """A sequence's 2-cover of least total length, or Nones, and its shortest 1-cover."""

    sequence: str
    length: int
    total_length: int | None = None
    kind: Kind | None = None
    first_start: int | None = None
    first_length: int | None = None
    first_text: Text | None = None
    second_start: int | None = None
    second_length: int | None = None
    second_text: Text | None = None
    one_cover_length: int | None = None
    one_cover_text: Text | None = None


@dataclass(slots=True)
class Member:
    """One string of a `CoverSet`, and one place where it occurs."""

    sequence: str
    start: int
    length: int
    text: Text | None


@dataclass(slots=True)
class CoverSet:
    """Strings that cover a sequence. It has none if no set passes the filter.

    `length` is that of the sequence or the prefix, and is None in a report. With `together` there
    is no `sequence`, and `length` is that of all the sequences.
    """

    sequence: str | None
    length: int | None
    total_length: int | None
    strings: list[Member]


@dataclass(slots=True)
class Count:
    """How many covers a report on the sequence would hold."""

    sequence: str
    count: int


@dataclass(slots=True)
class Motifs:
    """The pair of repeats that covers the most positions, and the best single repeat.

    `covered` is what the pair covers, and the tract is its longest range without a hole. The
    fields of a motif are None when too few strings qualify.
    """

    sequence: str
    length: int
    covered: int
    first_start: int | None = None
    first_length: int | None = None
    first_text: Text | None = None
    first_covered: int | None = None
    first_occurrences: int | None = None
    second_start: int | None = None
    second_length: int | None = None
    second_text: Text | None = None
    second_covered: int | None = None
    second_occurrences: int | None = None
    best_single_start: int | None = None
    best_single_length: int | None = None
    best_single_text: Text | None = None
    best_single_covered: int | None = None
    best_single_occurrences: int | None = None
    tract_start: int | None = None
    tract_length: int | None = None
    ignored: Text | None = None


@dataclass(slots=True)
class Subject:
    """One of the strings of a `Coverage`, and what it covers by itself."""

    length: int
    text: Text | None
    covered: int
    occurrences: int


@dataclass(slots=True)
class Range:
    """A range that `subjects[subject]` covers or, when `subject` is None, one left over."""

    start: int
    length: int
    subject: int | None
    occurrences: int
    text: Text | None


@dataclass(slots=True)
class Coverage:
    """What some strings cover of a sequence. They are a cover when there are no `holes`."""

    sequence: str
    length: int
    covered: int
    holes: int
    subjects: list[Subject]
    ranges: list[Range] = field(repr=False)
    first_hole_start: int | None = None
    first_hole_length: int | None = None
    tract_start: int | None = None
    tract_length: int | None = None


@dataclass(slots=True)
class CorpusInfo:
    """A stored corpus. Unless its `state` is "ready", `problem` says what is wrong."""

    name: str
    state: State
    sequence_count: int
    symbol_count: int
    form: Form | None
    fold_case: bool
    snapshot_bytes: int
    create_time: datetime | None
    content_id: str
    problem: str | None
    labels: dict[str, str]
    update_count: int = 0


@dataclass(slots=True)
class SequenceInfo:
    """The name and length of a stored sequence."""

    sequence: str
    length: int


@dataclass(slots=True)
class Verification:
    """What checking every checksum of a corpus found."""

    name: str
    state: State
    index_rebuilt: bool
    problem: str | None


@dataclass(slots=True)
class Call:
    """A call that is open on a daemon. It has done `sequences_done` of `sequence_count`."""

    id: str
    method: str
    corpus: str | None
    token_name: str | None
    peer: str | None
    age_seconds: float
    processor_seconds: float
    memory_bytes: int
    sequences_done: int
    sequence_count: int | None


@dataclass(slots=True)
class Update:
    """How many sequences an update has changed. All three are 0 if it was a repeat."""

    content_id: str
    added: int
    replaced: int
    removed: int


@dataclass(slots=True)
class Check:
    """Whether a pair is a 2-cover of a sequence. `line` says which pair, counted from 1."""

    sequence: str
    is_cover: bool
    line: int
