"""A stored corpus: a source that can also be updated, listed, exported, verified and deleted."""

import uuid
from collections.abc import Callable, Collection, Iterable, Iterator
from itertools import chain
from pathlib import Path

from . import _binary, _decode, _encode
from ._answers import Responses
from ._binary import File, Option
from ._encode import Names, Sequences
from ._errors import Error, FailedPreconditionError, NotFoundError
from ._export import Export
from ._results import CorpusInfo, SequenceInfo, Update, Verification
from ._source import Source
from ._transport import Frame, Transport
from .v1 import corpus_pb2, types_pb2


class Corpus(Source):
    """Stands for whatever the daemon stores under `name`.

    `info` describes it as it was when this object was made, or last updated or verified it.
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

    def sequences(
        self, *, shard: tuple[int, int] | None = None, content_id: str | None = None
    ) -> list[SequenceInfo]:
        """The name and length of each sequence, in their order. `export` explains the arguments."""
        request = corpus_pb2.ListSequencesRequest(
            corpus=self.name, shard=_encode.shard(shard), content_id=content_id
        )
        responses = self._transport.download(request, corpus_pb2.ListSequencesResponse)
        return [SequenceInfo(e.name, e.length) for each in responses for e in each.sequences]

    def export(
        self,
        *,
        sequence: Names = None,
        shard: tuple[int, int] | None = None,
        content_id: str | None = None,
    ) -> Export:
        """Each (name, text) in turn, as `create_corpus` takes them.

        `shard=(index, count)` gives one slice. With `content_id` it fails on any other version.
        """
        request = corpus_pb2.ExportCorpusRequest(
            name=self.name,
            sequences=_encode.names(sequence),
            shard=_encode.shard(shard),
            content_id=content_id,
        )
        return Export(Responses(self._transport.download(request, corpus_pb2.ExportCorpusResponse)))

    def update(
        self,
        sequences: Sequences = (),
        *,
        remove: str | Iterable[str] = (),
        if_content_id: str | None = None,
    ) -> Update:
        """Adds, replaces and removes sequences, all in one step.

        `sequences` go to the end, and each replaces any sequence of the same name. If a name in
        `remove` is unknown, or the corpus does not have `if_content_id`, nothing is changed.
        """
        is_repeatable = isinstance(sequences, Collection)
        return self._update(lambda: _encode.chunks(sequences), is_repeatable, remove, if_content_id)

    def update_from(
        self,
        *files: File,
        remove: str | Iterable[str] = (),
        if_content_id: str | None = None,
        **options: Option,
    ) -> Update:
        """Like `update`, from files that are read as the corpus's own were. See `Client.load`."""
        if not files:
            raise TypeError("give at least one file")
        corpus, is_repeatable = self._describe(), all(Path(file).is_file() for file in files)
        return self._update(
            lambda: _binary.read(files, options, corpus), is_repeatable, remove, if_content_id
        )

    def _update(
        self,
        upload: Callable[[], Iterator[corpus_pb2.CreateCorpusRequest]],
        is_repeatable: bool,
        remove: str | Iterable[str],
        if_content_id: str | None,
    ) -> Update:
        step = corpus_pb2.UpdateCorpusRequest
        begin = step.Begin(
            name=self.name,
            if_content_id=_encode.condition(if_content_id),
            request_id=uuid.uuid4().hex,
        )
        frame = Frame(
            opening=[step(begin=begin)],
            heartbeat=[step(chunk=corpus_pb2.CreateCorpusRequest.Chunk())],
            closing=[step(finish=step.Finish())],
        )
        removals = list(_encode.removals(remove))

        def send() -> corpus_pb2.UpdateCorpusResponse:
            chunks = (step(chunk=each.chunk) for each in upload() if each.HasField("chunk"))
            return self._transport.upload(
                chain(removals, chunks), frame, corpus_pb2.UpdateCorpusResponse
            )

        response = self._transport.repeating(send) if is_repeatable else send()
        self.info = _decode.corpus_info(response.corpus)
        return Update(self.info.content_id, response.added, response.replaced, response.removed)

    def verify(self) -> Verification:
        """Checks every checksum now, and rebuilds a damaged index."""
        request = corpus_pb2.VerifyCorpusRequest(name=self.name)
        response = self._transport.unary(request, corpus_pb2.VerifyCorpusResponse)
        self.info = _decode.corpus_info(response.corpus)
        return Verification(self.name, self.info.state, response.index_rebuilt, self.info.problem)

    def delete(self, *, if_content_id: str | None = None) -> None:
        """Removes the corpus from the daemon, if it has `if_content_id` or that is None."""
        request = corpus_pb2.DeleteCorpusRequest(
            name=self.name, if_content_id=_encode.condition(if_content_id)
        )
        if if_content_id is not None:
            self._ensure_knows_conditions()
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

    def _ensure_knows_conditions(self) -> None:
        """An older daemon would delete all the same, so its response would tell too late."""
        self._describe()
        if not self._transport.knows_updates:
            message = "this daemon is too old for `if_content_id`; upgrade it"
            raise FailedPreconditionError(message, "FAILED_PRECONDITION")

    def pinned(self, content_id: str | None = None) -> Source:
        """A source whose questions fail unless the corpus has this content, by default `info`'s."""
        origin = types_pb2.Source(corpus=self.name, content_id=content_id or self.info.content_id)
        return Source(self._transport, origin)
