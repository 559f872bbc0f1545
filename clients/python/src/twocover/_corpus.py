"""A stored corpus: a source that can also be listed, exported, verified and deleted."""

from collections.abc import Iterator

from . import _decode, _encode
from ._encode import Names
from ._errors import Error, NotFoundError
from ._results import CorpusInfo, SequenceInfo, Text, Verification
from ._source import Source
from ._transport import Transport
from .v1 import corpus_pb2, types_pb2


class Corpus(Source):
    """Stands for whatever the daemon stores under `name`.

    `info` describes it as it was when this object was made or last verified.
    """

    def __init__(self, transport: Transport, info: CorpusInfo) -> None:
        super().__init__(transport, types_pb2.Source(corpus=info.name))
        self.info = info

    def __repr__(self) -> str:
        info = self.info
        sizes = f"sequences={info.sequence_count}, symbols={info.symbol_count}"
        return f"<Corpus {self.name!r}: {info.state}, {sizes}>"

    @property
    def name(self) -> str:
        return self._origin.corpus

    def sequences(self) -> list[SequenceInfo]:
        """The name and length of each sequence, in upload order."""
        request = corpus_pb2.ListSequencesRequest(corpus=self.name)
        responses = self._transport.download(request, corpus_pb2.ListSequencesResponse)
        return [SequenceInfo(e.name, e.length) for each in responses for e in each.sequences]

    def export(self, *, sequence: Names = None) -> Iterator[tuple[str, Text]]:
        """Each (name, text) in turn, as `create_corpus` takes them."""
        request = corpus_pb2.ExportCorpusRequest(name=self.name, sequences=_encode.names(sequence))
        return _decode.exported(self._transport.download(request, corpus_pb2.ExportCorpusResponse))

    def verify(self) -> Verification:
        """Checks every checksum now, and rebuilds a damaged index."""
        request = corpus_pb2.VerifyCorpusRequest(name=self.name)
        response = self._transport.unary(request, corpus_pb2.VerifyCorpusResponse)
        self.info = _decode.corpus_info(response.corpus)
        return Verification(self.name, self.info.state, response.index_rebuilt, self.info.problem)

    def delete(self) -> None:
        """Removes the corpus from the daemon."""
        request = corpus_pb2.DeleteCorpusRequest(name=self.name)
        may_be_done = False

        def delete() -> None:
            nonlocal may_be_done
            try:
                self._transport.unary_once(request, corpus_pb2.DeleteCorpusResponse)
            except NotFoundError:
                # An earlier try, whose answer was lost, may have done it.
                if not may_be_done:
                    raise
            except Error as error:
                may_be_done |= error.code != "RESOURCE_EXHAUSTED"
                raise

        self._transport.repeating(delete)

    def pinned(self, content_id: str | None = None) -> Source:
        """A source whose questions fail unless the corpus has this content, by default `info`'s."""
        origin = types_pb2.Source(corpus=self.name, content_id=content_id or self.info.content_id)
        return Source(self._transport, origin)
