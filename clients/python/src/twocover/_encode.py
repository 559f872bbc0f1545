"""Turns arguments into messages, and cuts long input into messages of a safe size."""

import reprlib
from collections.abc import Iterable, Iterator, Mapping, Sequence, Set
from itertools import islice
from typing import TypeAlias, TypeVar

from ._results import Span
from .v1 import corpus_pb2, cover_pb2, types_pb2

Symbols: TypeAlias = str | bytes | bytearray | Sequence[str]
Sequences: TypeAlias = Mapping[str, Symbols] | Iterable[tuple[str, Symbols]]
Pattern: TypeAlias = Symbols | Span
Names: TypeAlias = str | Iterable[str] | None

# A message is sent once it has this many bytes, and a piece of text is no larger.
_MESSAGE_BYTES = 512 << 10
_PAIRS_A_MESSAGE = 4096
_NAMES_A_MESSAGE = 256
_MOST_BYTES_A_CHAR = 4
_FRAMING_BYTES = 8

_A = TypeVar("_A")
_B = TypeVar("_B")


def text(symbols: Symbols) -> types_pb2.Text:
    message = types_pb2.Text()
    _fill_text(message, symbols)
    return message


def pattern(given: Pattern) -> types_pb2.Pattern:
    message = types_pb2.Pattern()
    _fill_pattern(message, given)
    return message


def names(selection: Names) -> list[str]:
    if selection is None:
        return []
    chosen = [selection] if isinstance(selection, str) else list(selection)
    if not chosen:
        # On the wire, no names means every sequence.
        raise ValueError("`sequence` is empty; name some sequences, or pass None for all")
    return chosen


def inline(sequences: Sequences, fold_case: bool) -> types_pb2.Source:
    entries = [types_pb2.Sequence(name=name, text=text(each)) for name, each in _named(sequences)]
    return types_pb2.Source(inline=types_pb2.Source.Inline(sequences=entries, fold_case=fold_case))


def chunks(sequences: Sequences) -> Iterator[corpus_pb2.CreateCorpusRequest]:
    request, size = corpus_pb2.CreateCorpusRequest(), 0
    for name, symbols in _named(sequences):
        for place, piece in enumerate(_pieces(symbols)):
            if place > 0 or size >= _MESSAGE_BYTES:
                yield request
                request, size = corpus_pb2.CreateCorpusRequest(), 0
                request.chunk.continues = place > 0
            entry = request.chunk.sequences.add(name=name)
            _fill_text(entry.text, piece)
            size += entry.ByteSize() + _FRAMING_BYTES
    if size:
        yield request


def removals(names: str | Iterable[str]) -> Iterator[corpus_pb2.UpdateCorpusRequest]:
    step, rest = corpus_pb2.UpdateCorpusRequest, iter([names] if isinstance(names, str) else names)
    while some := list(islice(rest, _NAMES_A_MESSAGE)):
        yield step(remove=step.Remove(sequences=some))


def condition(content_id: str | None) -> str:
    if content_id == "":
        # On the wire, that means no condition.
        raise ValueError("`if_content_id` is empty; give a content id, or None")
    return content_id or ""


def pairs(given: Iterable[tuple[Pattern, Pattern]]) -> list[cover_pb2.CheckCoversRequest.Pair]:
    pair = cover_pb2.CheckCoversRequest.Pair
    return [
        pair(first=pattern(a), second=pattern(b)) for a, b in _couples(given, "a pair of patterns")
    ]


def shard(given: tuple[int, int] | None) -> types_pb2.Shard | None:
    return None if given is None else types_pb2.Shard(index=given[0], count=given[1])


def checks(
    source: types_pb2.Source, pairs: Iterable[tuple[Pattern, Pattern]], overhang: bool
) -> Iterator[cover_pb2.CheckCoversRequest]:
    """At least one request, so that a wrong source is an error even without pairs."""
    request, size = cover_pb2.CheckCoversRequest(source=source, overhang=overhang), 0
    for first, second in _couples(pairs, "a pair of patterns"):
        if size >= _MESSAGE_BYTES or len(request.pairs) == _PAIRS_A_MESSAGE:
            yield request
            request, size = cover_pb2.CheckCoversRequest(overhang=overhang), 0
        pair = request.pairs.add()
        _fill_pattern(pair.first, first)
        _fill_pattern(pair.second, second)
        size += pair.ByteSize()
    yield request


def _fill_text(message: types_pb2.Text, symbols: Symbols) -> None:
    if isinstance(symbols, str):
        message.chars = symbols
    elif isinstance(symbols, bytes | bytearray):
        message.bytes = bytes(symbols)
    else:
        message.tokens.SetInParent()
        message.tokens.values.extend(_tokens(symbols))


def _fill_pattern(message: types_pb2.Pattern, given: Pattern) -> None:
    if isinstance(given, Span):
        message.span.start, message.span.length = given.start, given.length
    else:
        _fill_text(message.text, given)


def _tokens(symbols: Sequence[str]) -> Sequence[str]:
    # Other iterables are refused: one that yields letters would silently become tokens.
    if not isinstance(symbols, list | tuple):
        raise TypeError(f"a text must be str, bytes or a list of str, not {type(symbols).__name__}")
    for token in symbols:
        if not isinstance(token, str):
            raise TypeError(f"a token must be str, not {type(token).__name__}")
    return symbols


def _pieces(symbols: Symbols) -> Iterator[Symbols]:
    """At least one piece, so that an empty sequence is kept."""
    if isinstance(symbols, str | bytes | bytearray):
        is_wide = isinstance(symbols, str) and not symbols.isascii()
        step = _MESSAGE_BYTES // _MOST_BYTES_A_CHAR if is_wide else _MESSAGE_BYTES
        for start in range(0, max(len(symbols), 1), step):
            yield symbols[start : start + step]
        return
    start = size = 0
    for end, token in enumerate(_tokens(symbols)):
        if size >= _MESSAGE_BYTES:
            yield symbols[start:end]
            start, size = end, 0
        size += len(token) * _MOST_BYTES_A_CHAR + _FRAMING_BYTES
    yield symbols[start:]


def _named(sequences: Sequences) -> Iterator[tuple[str, Symbols]]:
    if isinstance(sequences, str | bytes | bytearray):
        raise TypeError("give each text a name, as in {'name': text}")
    # A pandas Series has `items`, though it is no Mapping.
    items = sequences.items() if hasattr(sequences, "items") else sequences
    for name, symbols in _couples(items, "a (name, text) pair"):
        if not isinstance(name, str):
            raise TypeError(f"a sequence name must be str, not {type(name).__name__}")
        yield name, symbols


def _couples(items: Iterable[tuple[_A, _B]], wanted: str) -> Iterator[tuple[_A, _B]]:
    for item in items:
        try:
            # A string of two letters would unpack as well.
            if type(item) is not tuple and isinstance(item, str | bytes | Mapping | Set):
                raise TypeError
            first, second = item
        except (TypeError, ValueError):
            raise TypeError(f"expected {wanted}, not {reprlib.repr(item)}") from None
        yield first, second
