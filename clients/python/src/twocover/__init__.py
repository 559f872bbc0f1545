"""A client of the twocover daemon. Start with `connect`."""

from ._client import Client, connect
from ._corpus import Corpus
from ._errors import (
    AccessDeniedError,
    AlreadyExistsError,
    DataLossError,
    DeadlineExceededError,
    Error,
    FailedPreconditionError,
    InvalidArgumentError,
    NotFoundError,
    ResourceExhaustedError,
    UnavailableError,
)
from ._report import Report
from ._results import (
    CorpusInfo,
    Count,
    Cover,
    Coverage,
    Motifs,
    Range,
    SequenceInfo,
    Shortest,
    Span,
    Subject,
    Text,
    Verification,
)
from ._source import Source

__all__ = [
    "AccessDeniedError",
    "AlreadyExistsError",
    "Client",
    "Corpus",
    "CorpusInfo",
    "Count",
    "Cover",
    "Coverage",
    "DataLossError",
    "DeadlineExceededError",
    "Error",
    "FailedPreconditionError",
    "InvalidArgumentError",
    "Motifs",
    "NotFoundError",
    "Range",
    "Report",
    "ResourceExhaustedError",
    "SequenceInfo",
    "Shortest",
    "Source",
    "Span",
    "Subject",
    "Text",
    "UnavailableError",
    "Verification",
    "connect",
]
