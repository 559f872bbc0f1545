"""The four shapes of a gRPC call. Each finds its method in the contract by the response type."""

import queue
import threading
from collections.abc import Generator, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import Any, TypeVar

import grpc
from google.protobuf.message import Message

from ._errors import from_status
from .v1 import corpus_pb2, cover_pb2

_Response = TypeVar("_Response", bound=Message)

_PATHS = {
    method.output_type.full_name: f"/{service.full_name}/{method.name}"
    for file in (corpus_pb2, cover_pb2)
    for service in file.DESCRIPTOR.services_by_name.values()
    for method in service.methods
}

_HEARTBEAT_SECONDS = 0.5


@dataclass(frozen=True)
class Frame:
    """What goes before a stream's requests, while the next is slow to come, and after the last."""

    opening: Sequence[Message] = ()
    heartbeat: Sequence[Message] = ()
    closing: Sequence[Message] = ()


class Transport:
    def __init__(
        self, channel: grpc.Channel, token: str | None, timeout: float | None, retry_for: float
    ) -> None:
        self._channel = channel
        self._metadata = () if token is None else (("authorization", f"Bearer {token}"),)
        self._timeout = timeout
        self._retry_for = retry_for
        self._has_answered = False

    @property
    def patience(self) -> float:
        """Seconds to wait for the daemon to come back; none for one that was never there."""
        return self._retry_for if self._has_answered else 0

    def close(self) -> None:
        self._channel.close()

    def unary(self, request: Message, response: type[_Response]) -> _Response:
        method = self._channel.unary_unary(*_method(response))
        with _ending(method.future(request, self._timeout, self._metadata)) as call:
            result: _Response = call.result()
        return self._heard(result)

    def download(
        self, request: Message, response: type[_Response]
    ) -> Generator[_Response, None, None]:
        method = self._channel.unary_stream(*_method(response))
        with _ending(method(request, self._timeout, self._metadata)) as call:
            yield from map(self._heard, call)

    def upload(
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

    def exchange(
        self, requests: Iterable[Message], response: type[_Response]
    ) -> Iterator[_Response]:
        """One response for each request. The daemon works on one while the next is made."""
        method = self._channel.stream_stream(*_method(response))
        with (
            _Outbox(Frame()) as outbox,
            _ending(method(iter(outbox), self._timeout, self._metadata)) as call,
        ):
            for place, request in enumerate(requests):
                if not outbox.send(request, call):
                    break
                if place > 0:
                    yield self._heard(next(call))
            outbox.send(None, call)
            yield from map(self._heard, call)

    def _heard(self, response: _Response) -> _Response:
        self._has_answered = True
        return response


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
