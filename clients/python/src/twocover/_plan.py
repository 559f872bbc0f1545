"""Cuts one question into calls, and gives their responses in order."""

import queue
import re
import threading
import weakref
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from contextlib import closing, suppress
from dataclasses import dataclass, replace
from typing import Generic, TypeAlias, TypeVar

import grpc

from ._results import Region
from .v1 import types_pb2

Regions: TypeAlias = Iterable[str | Region]

EMPTY_SHARD = types_pb2.Shard(index=0, count=2**32 - 1)

# A call about regions ends at either of these.
_WINDOW_SYMBOLS = 4 << 20
_WINDOW_BYTES = 1 << 20
# More shards than calls at once, so that a slow one holds up little.
_SHARDS_A_CALL = 4
# A response has about 128 KiB.
_RESPONSES_AHEAD = 256

_Response = TypeVar("_Response")
_Context = TypeVar("_Context", bound=grpc.RpcContext)


@dataclass(frozen=True)
class Plan:
    """Which part of a source a question is about, and over how many calls at once it spreads."""

    regions: list[types_pb2.Region] | None = None
    shard: tuple[int, int] | None = None
    calls: int = 1

    def sources(self, whole: types_pb2.Source) -> list[types_pb2.Source]:
        """The source of each call."""
        index, count = self.shard or (0, 1)
        pieces = 1 if self.calls == 1 else self.calls * _SHARDS_A_CALL
        if self.regions is None:
            if pieces == 1 and self.shard is None:
                return [whole]
            shards = range(index * pieces, (index + 1) * pieces)
            return [
                narrowed(whole, shard=types_pb2.Shard(index=each, count=count * pieces))
                for each in shards
            ]
        total = len(self.regions)
        regions = self.regions[total * index // count : total * (index + 1) // count]
        most = -(-len(regions) // pieces)
        return [narrowed(whole, regions=window) for window in _windows(regions, most)]

    def undivided(self, whole: types_pb2.Source) -> list[types_pb2.Source]:
        """The same sequences in at most one call, for a question about all of them at once."""
        sources = replace(self, calls=1).sources(whole)
        for later in sources[1:]:
            sources[0].regions.extend(later.regions)
        return sources[:1]

    def sample(self, whole: types_pb2.Source) -> types_pb2.Source:
        """A source with no sequences of its own, from which all calls get one shared set."""
        first = next(_windows(self.regions or [], len(self.regions or [])), [])
        return narrowed(whole, regions=first, shard=EMPTY_SHARD)


def narrowed(
    whole: types_pb2.Source,
    regions: Iterable[types_pb2.Region] = (),
    shard: types_pb2.Shard | None = None,
) -> types_pb2.Source:
    source = types_pb2.Source(regions=regions, shard=shard)
    source.MergeFrom(whole)
    return source


def region(given: str | Region) -> types_pb2.Region:
    if isinstance(given, Region):
        return types_pb2.Region(
            sequence=given.sequence,
            start=given.start,
            length=given.length,
            reverse_complement=given.reverse_complement,
            name=given.name,
        )
    if not isinstance(given, str):
        raise TypeError(f"a region must be str or Region, not {type(given).__name__}")
    if not given:
        raise ValueError("a region is empty; write NAME or NAME:START-END")
    return types_pb2.Region(text=given)


def _symbols(region: types_pb2.Region) -> int:
    """About how long it is. This only sizes the calls; the daemon decides what a text means."""
    if found := re.search(r":(\d{1,16})-(\d{1,16})$", region.text.replace(",", "")):
        return abs(int(found[2]) - int(found[1])) + 1
    return region.length if region.HasField("length") else _WINDOW_SYMBOLS


def _windows(regions: list[types_pb2.Region], most: int) -> Iterator[list[types_pb2.Region]]:
    start = symbols = size = 0
    for end, each in enumerate(regions, 1):
        symbols += _symbols(each)
        size += each.ByteSize()
        is_full = symbols >= _WINDOW_SYMBOLS or size >= _WINDOW_BYTES or end - start == most
        if is_full or end == len(regions):
            yield regions[start:end]
            start, symbols, size = end, 0, 0


class Calls:
    """The open calls of one question, which end together."""

    def __init__(self) -> None:
        self.abandoned = threading.Event()
        self._open: weakref.WeakSet[grpc.RpcContext] = weakref.WeakSet()
        self._lock = threading.Lock()

    def add(self, call: _Context) -> _Context:
        with self._lock:
            self._open.add(call)
        if self.abandoned.is_set():
            call.cancel()
        return call

    def abandon(self) -> None:
        self.abandoned.set()
        with self._lock:
            calls = list(self._open)
        for call in calls:
            call.cancel()


_Call: TypeAlias = Callable[[Calls], Generator[_Response, None, None]]


def in_order(calls: Sequence[_Call[_Response]], at_once: int) -> Generator[_Response, None, None]:
    together = Calls()
    if at_once == 1:
        for call in calls:
            yield from call(together)
        return
    waiting = deque(calls)
    running: deque[_Ahead[_Response]] = deque()
    try:
        while waiting or running:
            while waiting and len(running) < at_once:
                running.append(_Ahead(waiting.popleft(), together))
            yield from running.popleft()
    finally:
        together.abandon()


class _Ahead(Generic[_Response]):
    """A call that runs on a thread of its own, some responses ahead of its reader."""

    def __init__(self, call: _Call[_Response], together: Calls) -> None:
        self._together = together
        self._queue: queue.Queue[_Response | Exception | None] = queue.Queue(_RESPONSES_AHEAD)
        threading.Thread(target=self._run, args=(call,), daemon=True).start()

    def _run(self, call: _Call[_Response]) -> None:
        try:
            with closing(call(self._together)) as responses:
                if all(map(self._put, responses)):
                    self._put(None)
        except Exception as error:
            self._put(error)

    def _put(self, item: _Response | Exception | None) -> bool:
        while not self._together.abandoned.is_set():
            with suppress(queue.Full):
                self._queue.put(item, timeout=0.2)
                return True
        return False

    def __iter__(self) -> Iterator[_Response]:
        while (item := self._queue.get()) is not None:
            if isinstance(item, Exception):
                raise item
            yield item
