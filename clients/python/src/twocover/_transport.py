"""The four shapes of a gRPC call, each of which outlives a daemon if it can.

Each finds its method in the contract by the response type.
"""

import os
import queue
import threading
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from itertools import chain
from typing import Any, TypeVar

import grpc
from google.protobuf.message import Message

from . import _table
from ._errors import Error, FailedPreconditionError, from_status
from ._plan import Calls
from ._retry import Backoff
from .v1 import call_pb2, corpus_pb2, cover_pb2, types_pb2

_Response = TypeVar("_Response", bound=Message)

_Result = TypeVar("_Result")

_PATHS = {
    method.output_type.full_name: f"/{service.full_name}/{method.name}"
    for file in (call_pb2, corpus_pb2, cover_pb2)
    for service in file.DESCRIPTOR.services_by_name.values()
    for method in service.methods
}

_HEARTBEAT_SECONDS = 0.5
_REVISION = "twocover-revision"
_REPLAY_BYTES = 16 << 20


@dataclass(frozen=True)
class Frame:
    """What goes before a stream's requests, while the next is slow to come, and after the last."""

    opening: Sequence[Message] = ()
    heartbeat: Sequence[Message] = ()
    closing: Sequence[Message] = ()


class Transport:
    def __init__(
        self,
        open_channel: Callable[[], grpc.Channel],
        token: str | None,
        timeout: float | None,
        retry_for: float,
    ) -> None:
        self._open_channel = open_channel
        self._channels = {os.getpid(): open_channel()}
        self._metadata = () if token is None else (("authorization", f"Bearer {token}"),)
        self._timeout = timeout
        self._retry_for = retry_for
        self._has_answered = False
        self.knows_content_ids = False
        """Whether the daemon that answered the latest unary call heeds `Source.content_id`."""
        self.knows_updates = False
        self.on_close: Callable[[], object] = lambda: None

    @property
    def _channel(self) -> grpc.Channel:
        """A forked child cannot use its parent's connection, and must not close it either."""
        if (process := os.getpid()) not in self._channels:
            self._channels.setdefault(process, self._open_channel())
        return self._channels[process]

    def close(self) -> None:
        self._channel.close()
        self.on_close()

    def repeating(self, call: Callable[[], _Result]) -> _Result:
        """For a call that is safe to repeat. A few tries find another replica, if there is one."""
        backoff = Backoff(self._retry_for, waits=False)
        while True:
            try:
                return call()
            except Error as error:
                backoff.pause(error)

    def unary(self, request: Message, response: type[_Response]) -> _Response:
        return self.repeating(lambda: self.unary_once(request, response))

    def unary_once(self, request: Message, response: type[_Response]) -> _Response:
        method = self._channel.unary_unary(*_method(response))
        with _ending(method.future(request, self._timeout, self._metadata)) as call:
            result: _Response = call.result()
            _ensure_heeded(call, _needs(request))
            self.knows_content_ids = _has_header(call, _REVISION)
            self.knows_updates = _has_header(call, "twocover-updates")
        return self._heard(result)

    def download(
        self,
        request: Message,
        response: type[_Response],
        *,
        waits: bool = False,
        calls: Calls | None = None,
    ) -> Generator[_Response, None, None]:
        """Each response once, however often the stream is cut.

        Without `waits`, a daemon that is away at the very start gets only a few tries.
        """
        return self._resuming(request, _method(response), waits, calls or Calls())

    def download_table(
        self, request: Message, *, waits: bool, calls: Calls
    ) -> Generator[_table.FlightData, None, None]:
        method = _table.PATH, _table.ticket, _table.FlightData.parse
        return self._resuming(request, method, waits, calls)

    def _resuming(
        self, request: Message, method: tuple[str, Any, Any], waits: bool, calls: Calls
    ) -> Generator[Any, None, None]:
        start = self._channel.unary_stream(*method)
        asked: Any = request
        source = getattr(asked, "source", types_pb2.Source())
        backoff: Backoff | None = None
        while True:
            try:
                with _ending(calls.add(start(asked, self._timeout, self._metadata))) as call:
                    for each in map(self._heard, _understood(call, source, _needs(request))):
                        if each.resume_token and each.resume_token != asked.resume_token:
                            asked.resume_token = each.resume_token
                            backoff = Backoff(self._retry_for, waits=True)
                        elif not each.resume_token and not isinstance(each, _table.FlightData):
                            # A daemon of the first revision sends tokens only in reports.
                            backoff = Backoff(0, waits=True)
                        yield each
                return
            except Error as error:
                backoff = backoff or self._backoff(error, waits)
                backoff.pause(error)

    def _backoff(self, first: Error, waits: bool) -> Backoff:
        was_cut = "failed to connect" not in first.message
        return Backoff(self._retry_for, waits=self._has_answered and (waits or was_cut))

    def upload(
        self, requests: Iterable[Message], frame: Frame, response: type[_Response]
    ) -> _Response:
        """A busy daemon refuses an upload at its start, so the start is kept to be sent again."""
        backoff, replayable = Backoff(self._retry_for, waits=False), _Replayable(requests)
        while True:
            try:
                return self._upload_once(replayable, frame, response)
            except Error as error:
                if error.retry_after is None or not replayable.can_start_again:
                    raise
                try:
                    backoff.pause(error)
                except Error:
                    error.retry_after = None  # The caller must not wait all over again.
                    raise

    def _upload_once(
        self, requests: Iterable[Message], frame: Frame, response: type[_Response]
    ) -> _Response:
        method = self._channel.stream_unary(*_method(response))
        with (
            _Outbox(frame) as outbox,
            _ending(method.future(iter(outbox), self._timeout, self._metadata)) as call,
        ):
            for request in requests:
                if not outbox.send(request, call):
                    break
            else:
                outbox.send(None, call)
            result: _Response = call.result()
        return self._heard(result)

    def check(
        self,
        source: types_pb2.Source,
        requests: Iterator[cover_pb2.CheckCoversRequest],
        overhang: bool,
    ) -> Iterator[cover_pb2.CheckCoversResponse]:
        """One response for each request. After a cut, those that have none are sent again."""
        unanswered: deque[cover_pb2.CheckCoversRequest] = deque()
        backoff: Backoff | None = None
        raised: list[BaseException] = []

        def fresh() -> Iterator[cover_pb2.CheckCoversRequest]:
            try:
                for request in requests:
                    unanswered.append(request)
                    yield request
            except Error as error:
                raised.append(error)
                raise

        while True:
            if unanswered:
                unanswered[0].source.CopyFrom(source)
            try:
                again = chain(list(unanswered), fresh())
                for response in self._exchange(source, again, overhang):
                    unanswered.popleft()
                    backoff = None
                    yield response
                return
            except Error as error:
                if raised:
                    raise  # From the caller's iterable, which cannot go on.
                backoff = backoff or self._backoff(error, waits=False)
                backoff.pause(error)

    def _exchange(
        self, source: types_pb2.Source, requests: Iterable[Message], overhang: bool
    ) -> Iterator[cover_pb2.CheckCoversResponse]:
        """The daemon works on one request while the next is made."""
        method = self._channel.stream_stream(*_method(cover_pb2.CheckCoversResponse))
        with (
            _Outbox(Frame()) as outbox,
            _ending(method(iter(outbox), self._timeout, self._metadata)) as call,
        ):
            needs = _needs(cover_pb2.CheckCoversRequest(overhang=overhang))
            responses = map(self._heard, _understood(call, source, needs))
            for place, request in enumerate(requests):
                if not outbox.send(request, call):
                    break
                if place > 0:
                    yield next(responses)
            outbox.send(None, call)
            yield from responses

    def _heard(self, response: _Response) -> _Response:
        self._has_answered = True
        return response


class _Replayable:
    """Requests that can be read again from the first, as long as only a few have been read."""

    def __init__(self, requests: Iterable[Message]) -> None:
        self._rest = iter(requests)
        self._kept: list[Message] = []
        self._bytes = 0
        self.can_start_again = True

    def __iter__(self) -> Iterator[Message]:
        yield from self._kept
        while True:
            # If the caller's iterable raises, it cannot go on.
            is_whole, self.can_start_again = self.can_start_again, False
            request = next(self._rest, None)
            if is_whole and request is not None:
                self._bytes += request.ByteSize()
                self._kept.append(request)
            self.can_start_again = is_whole and self._bytes <= _REPLAY_BYTES
            if request is None:
                return
            yield request


class _Outbox:
    """Hands requests to gRPC's sending thread.

    Given the caller's iterable, gRPC would run it on that thread and swallow its exceptions.
    """

    def __init__(self, frame: Frame) -> None:
        self._frame = frame
        self._waiting: queue.Queue[Message | None] = queue.Queue(maxsize=2)
        self._abandoned = threading.Event()

    def __enter__(self) -> "_Outbox":
        return self

    def __exit__(self, *_: object) -> None:
        self._abandoned.set()

    def send(self, request: Message | None, call: "grpc.Future[Any]") -> bool:
        """None ends the stream. Returns False if the call ended first."""
        while not call.done():
            with suppress(queue.Full):
                self._waiting.put(request, timeout=_HEARTBEAT_SECONDS)
                return True
        return False

    def __iter__(self) -> Iterator[Message]:
        yield from self._frame.opening
        while not self._abandoned.is_set():
            try:
                request = self._waiting.get(timeout=_HEARTBEAT_SECONDS)
            except queue.Empty:
                yield from self._frame.heartbeat
                continue
            if request is None:
                yield from self._frame.closing
                return
            yield request


def _has_header(call: grpc.Call, name: str) -> bool:
    return any(header[0] == name for header in call.initial_metadata() or ())


# For each header: what a daemon without it would pass over in silence, in words and in fields.
_FEATURES = {
    "twocover-updates": (
        "`shard`, `content_id` and `if_content_id`",
        {"shard", "content_id", "if_content_id"},
    ),
    "twocover-sets": (
        "sets, overhang, prefixes and proper covers",
        {"max_strings", "overhang", "together", "prefixes", "proper"},
    ),
    "twocover-copies": ("copies and named units", {"copies", "unit_names"}),
}


def _needs(request: Message) -> list[str]:
    """The headers by which a daemon shows that it heeds all fields of the request."""
    parts = request, getattr(request, "filter", request)
    given = {field.name for part in parts for field, _ in part.ListFields()}
    return [header for header, (_, fields) in _FEATURES.items() if not given.isdisjoint(fields)]


def _ensure_heeded(call: grpc.Call, needs: list[str]) -> None:
    """Each call is checked, because each can reach another replica."""
    for header in needs:
        if not _has_header(call, header):
            what = _FEATURES[header][0]
            message = f"this daemon is too old for {what}, and acted without that; upgrade it"
            raise FailedPreconditionError(message, "FAILED_PRECONDITION")


def _understood(call: Any, source: types_pb2.Source, needs: list[str]) -> Iterator[Any]:  # noqa: ANN401
    """The responses, unless they are from a daemon too old to heed all fields of the request.

    Only a response shows that it was a daemon that answered, and not a proxy with an error.
    """
    needs_revision = source.regions or source.HasField("shard") or source.content_id
    for response in call:
        if needs_revision and not _has_header(call, _REVISION):
            message = "this daemon is too old for regions, shards and content ids; upgrade it"
            raise FailedPreconditionError(message, "FAILED_PRECONDITION")
        _ensure_heeded(call, needs)
        yield response


def _method(response: type[Message]) -> tuple[str, Any, Any]:
    path = _PATHS[response.DESCRIPTOR.full_name]
    return path, lambda request: request.SerializeToString(), response.FromString


@contextmanager
def _ending(call: Any) -> Iterator[Any]:  # noqa: ANN401 (gRPC has no public type for a call)
    """Raises a failed status as our own exception, and stops the daemon's work on any exit."""
    try:
        yield call
    except grpc.RpcError as status:
        if status is not call:
            raise  # From another call, which the caller's iterable made.
        raise from_status(status) from None
    finally:
        call.cancel()
