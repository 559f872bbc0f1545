"""The sequences of a corpus, with what it takes to make the same corpus from them."""

from collections.abc import Iterator
from itertools import chain

from . import _decode
from ._answers import Responses, Stream
from ._results import CorpusInfo, Text
from .v1 import corpus_pb2


class Export(Stream[tuple[str, Text]]):
    """Each (name, text) in turn. `create_corpus` also takes `fold_case` and the labels from it."""

    def __init__(self, responses: Responses[corpus_pb2.ExportCorpusResponse]) -> None:
        self._first = first = _First(responses)
        super().__init__(responses, lambda _: _decode.exported(first.with_rest()))

    @property
    def info(self) -> CorpusInfo:
        """The version of the corpus that is exported."""
        return _decode.corpus_info(self._first.get().corpus)


class _First:
    """The response that describes the corpus, which is not fetched before it is needed."""

    def __init__(self, responses: Iterator[corpus_pb2.ExportCorpusResponse]) -> None:
        self._responses = responses
        self._first: corpus_pb2.ExportCorpusResponse | None = None

    def get(self) -> corpus_pb2.ExportCorpusResponse:
        if self._first is None:
            self._first = next(self._responses)
        return self._first

    def with_rest(self) -> Iterator[corpus_pb2.ExportCorpusResponse]:
        yield from chain([self.get()], self._responses)
