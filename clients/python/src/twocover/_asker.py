"""How a question about some sequences becomes calls."""

from collections.abc import Callable, Generator, Iterable, Iterator
from copy import copy
from functools import partial
from typing import Any, TypeVar

from google.protobuf.message import Message

from . import _encode, _plan
from ._answers import Responses, Results, gathered
from ._encode import Names
from ._plan import Calls, Plan
from ._transport import Transport
from .v1 import corpus_pb2, cover_pb2, types_pb2

_Response = TypeVar("_Response", bound=Message)
_Answer = TypeVar("_Answer")
_Self = TypeVar("_Self", bound="Asker")

TEXT_LIMIT = 32


class Asker:
    def __init__(
        self, transport: Transport, origin: types_pb2.Source, plan: Plan | None = None
    ) -> None:
        self._transport = transport
        self._origin = origin
        self._plan = plan or Plan()

    def _describe(self) -> corpus_pb2.Corpus:
        """The stored corpus as it is now, or what is known of inline sequences."""
        if self._origin.corpus:
            request = corpus_pb2.GetCorpusRequest(name=self._origin.corpus)
            return self._transport.unary(request, corpus_pb2.GetCorpusResponse).corpus
        has_tokens = any(each.text.HasField("tokens") for each in self._origin.inline.sequences)
        return corpus_pb2.Corpus(form=types_pb2.FORM_TOKENS if has_tokens else types_pb2.FORM_CHARS)

    def _one_version(self: _Self) -> tuple[_Self, corpus_pb2.Corpus]:
        """A source whose calls all ask for the version that is stored now, and that version."""
        corpus = self._describe()
        if not (self._origin.corpus and self._transport.knows_content_ids):
            return self, corpus
        origin = types_pb2.Source(
            content_id=corpus.content_id, allow_superseded=not self._origin.content_id
        )
        origin.MergeFrom(self._origin)
        pinned = copy(self)
        pinned._origin = origin
        return pinned, corpus

    def _select(self, sequence: Names) -> types_pb2.Source:
        if sequence is not None and self._plan.regions is not None:
            raise ValueError("`sequence` does not go with regions; give fewer regions")
        source = types_pb2.Source(sequences=_encode.names(sequence))
        source.MergeFrom(self._origin)
        return source

    def _list(
        self,
        request: Message,
        response: type[_Response],
        sequence: Names,
        decode: Callable[[Iterator[_Response]], Iterable[_Answer]],
    ) -> Results[_Answer]:
        return self._answer(request, response, sequence, lambda all_: gathered(all_, decode(all_)))

    def _answer(
        self,
        request: Message,
        response: type[_Response],
        sequence: Names,
        decode: Callable[[Responses[_Response]], _Answer],
    ) -> _Answer:
        download = partial(self._transport.download, response=response)
        return decode(Responses(self._ask(request, self._sources(request, sequence), download)))

    def _sources(self, request: Message, sequence: Names) -> list[types_pb2.Source]:
        """One for each call."""
        # A shard of CallAlleles slices its loci, but windows of regions would slice its reads.
        calls_regions = hasattr(request, "loci") and self._plan.regions is not None
        if getattr(request, "together", False) or calls_regions:
            return self._plan.undivided(self._select(sequence))
        sources = self._plan.sources(self._select(sequence))
        if len(sources) > 1 and self._origin.corpus and not self._origin.content_id:
            # The calls of one question must not mix two versions of the corpus.
            content_id = self._describe().content_id
            for source in sources:
                source.content_id, source.allow_superseded = content_id, True
        return sources

    def _ask(
        self,
        request: Message,
        sources: list[types_pb2.Source],
        download: Callable[..., Generator[_Answer, None, None]],
    ) -> Generator[_Answer, None, None]:
        waits = isinstance(request, cover_pb2.ReportCoversRequest)

        def call(source: types_pb2.Source, calls: Calls) -> Generator[_Answer, None, None]:
            asked: Any = type(request)()
            asked.CopyFrom(request)
            asked.source.CopyFrom(source)
            return download(asked, waits=waits, calls=calls)

        return _plan.in_order([partial(call, source) for source in sources], self._plan.calls)
