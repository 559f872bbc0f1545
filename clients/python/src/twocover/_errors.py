"""The exceptions that stand for gRPC status codes."""

import grpc


class Error(Exception):
    """A call failed. `message` is the daemon's own, and `code` names the gRPC status."""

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
    """The token is missing, unknown, or read-only on a call that writes."""


class UnavailableError(Error):
    """The daemon cannot be reached, or is stopping."""


class DeadlineExceededError(Error):
    """The call took longer than the client's `timeout`."""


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
    grpc.StatusCode.DATA_LOSS: DataLossError,
}


def from_status(status: grpc.RpcError) -> Error:
    code = status.code()
    return _BY_CODE.get(code, Error)(status.details() or code.name, code.name)
