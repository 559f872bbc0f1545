"""The exceptions that stand for gRPC status codes."""

from collections.abc import Iterable
from contextlib import suppress
from typing import cast

import grpc
from google.protobuf.any_pb2 import Any
from google.protobuf.duration_pb2 import Duration
from google.protobuf.message import DecodeError

from ._wire import fields

_DETAILS = 3


class Error(Exception):
    """A call failed. `message` is the daemon's own, and `code` names the gRPC status."""

    retry_after: float | None = None
    """If the daemon was only busy, the seconds that it asks a client to wait."""

    def __init__(self, message: str, code: str) -> None:
        super().__init__(message, code)
        self.message = message
        self.code = code

    def __str__(self) -> str:
        return self.message


class InvalidArgumentError(Error):
    """The request is wrong: a bad name, an empty pattern, a span past the end, too much input."""


class NotFoundError(Error):
    """There is no such corpus or sequence."""


class AlreadyExistsError(Error):
    """The name holds other content, and `replace` was not set."""


class FailedPreconditionError(Error):
    """The corpus was replaced before an answer was whole, or its format is too new."""


class ResourceExhaustedError(Error):
    """One of the daemon's limits was met, or its disk is full."""


class AccessDeniedError(Error):
    """The token is missing, unknown, or does not allow this call."""


class UnavailableError(Error):
    """The daemon cannot be reached, or is stopping."""


class DeadlineExceededError(Error):
    """The call took longer than the client's `timeout` or the daemon's `--max-call-time`."""


class CancelledError(Error):
    """Someone cancelled the call on the daemon."""


class DataLossError(Error):
    """The stored text of the corpus is damaged."""


_BY_CODE: dict[grpc.StatusCode, type[Error]] = {
    grpc.StatusCode.INVALID_ARGUMENT: InvalidArgumentError,
    grpc.StatusCode.OUT_OF_RANGE: InvalidArgumentError,
    grpc.StatusCode.NOT_FOUND: NotFoundError,
    grpc.StatusCode.ALREADY_EXISTS: AlreadyExistsError,
    grpc.StatusCode.FAILED_PRECONDITION: FailedPreconditionError,
    grpc.StatusCode.RESOURCE_EXHAUSTED: ResourceExhaustedError,
    grpc.StatusCode.UNAUTHENTICATED: AccessDeniedError,
    grpc.StatusCode.PERMISSION_DENIED: AccessDeniedError,
    grpc.StatusCode.UNAVAILABLE: UnavailableError,
    grpc.StatusCode.DEADLINE_EXCEEDED: DeadlineExceededError,
    grpc.StatusCode.CANCELLED: CancelledError,
    grpc.StatusCode.DATA_LOSS: DataLossError,
}


def from_status(status: grpc.RpcError) -> Error:
    code = status.code()
    error = _BY_CODE.get(code, Error)(status.details() or code.name, code.name)
    # The stubs do not know that each item is a pair.
    trailers = dict(cast("Iterable[tuple[str, bytes]]", status.trailing_metadata() or ()))
    with suppress(DecodeError):
        error.retry_after = _retry_delay(trailers.get("grpc-status-details-bin", b""))
    return error


def _retry_delay(status: bytes) -> float | None:
    """Reads the `RetryInfo` among the details of a `google.rpc.Status`."""
    details = (Any.FromString(data) for number, data in fields(status) if number == _DETAILS)
    for detail in details:
        if detail.type_url.endswith("/google.rpc.RetryInfo"):
            delay = Duration.FromString(dict(fields(detail.value)).get(1, b""))
            return delay.seconds + delay.nanos / 1e9
    return None
