"""A client of the twocover daemon. Start with `local` or `connect`, or without a daemon `Index`."""

from ._alleles import Allele, Genotype, LongerRead, MotifCount, Repeat
from ._answers import Results, Stream
from ._client import Client, connect
from ._corpus import Corpus
from ._errors import (
    AccessDeniedError,
    AlreadyExistsError,
    CancelledError,
    DataLossError,
    DeadlineExceededError,
    Error,
    FailedPreconditionError,
    InvalidArgumentError,
    NotFoundError,
    ResourceExhaustedError,
    UnavailableError,
)
from ._export import Export
from ._index import Index, Pair, StringSet
from ._local import local
from ._parses import Parses
from ._repeats import Edit, Locus, Parse, Run, Segment, Term, Unit
from ._report import Report
from ._results import (
    Call,
    Check,
    CorpusInfo,
    Count,
    Cover,
    Coverage,
    CoverSet,
    Member,
    Motifs,
    Range,
    Region,
    SequenceInfo,
    Shortest,
    Span,
    Subject,
    Text,
    Update,
    Verification,
)
from ._source import Source, Tables
from ._table import Table

__all__ = [
    "AccessDeniedError",
    "Allele",
    "AlreadyExistsError",
    "Call",
    "CancelledError",
    "Check",
    "Client",
    "Corpus",
    "CorpusInfo",
    "Count",
    "Cover",
    "CoverSet",
    "Coverage",
    "DataLossError",
    "DeadlineExceededError",
    "Edit",
    "Error",
    "Export",
    "FailedPreconditionError",
    "Genotype",
    "Index",
    "InvalidArgumentError",
    "Locus",
    "LongerRead",
    "Member",
    "MotifCount",
    "Motifs",
    "NotFoundError",
    "Pair",
    "Parse",
    "Parses",
    "Range",
    "Region",
    "Repeat",
    "Report",
    "ResourceExhaustedError",
    "Results",
    "Run",
    "Segment",
    "SequenceInfo",
    "Shortest",
    "Source",
    "Span",
    "Stream",
    "StringSet",
    "Subject",
    "Table",
    "Tables",
    "Term",
    "Text",
    "UnavailableError",
    "Unit",
    "Update",
    "Verification",
    "connect",
    "local",
]
