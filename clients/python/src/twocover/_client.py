"""The connection, and the calls that need no corpus in hand."""

import re
from collections.abc import Collection, Iterable, Iterator, Mapping
from functools import partial
from pathlib import Path

from . import _binary, _decode, _encode
from ._binary import File, Option
from ._channel import DEFAULT_ADDRESS, Pem, open_channel
from ._corpus import Corpus
from ._encode import Sequences
from ._export import Export
from ._results import Call, CorpusInfo
from ._source import Source
from ._transport import Frame, Transport
from .v1 import call_pb2, corpus_pb2


class Client:
    """A connection to a daemon, made by `connect` or `local`. Threads may share it."""

    def __init__(self, address: str, transport: Transport) -> None:
        self._address = address
        self._transport = transport

    def __repr__(self) -> str:
        return f"<Client of {self._address}>"

    def __enter__(self) -> "Client":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """Ends the connection and any open calls."""
        self._transport.close()

    def create_corpus(
        self,
        name: str,
        sequences: Sequences,
        *,
        replace: bool = False,
        fold_case: bool | None = None,
        labels: Mapping[str, str] | None = None,
        if_content_id: str | None = None,
    ) -> Corpus:
        """Uploads, indexes and stores a mapping, or any iterable of (name, text).

        The texts are all `str`, all `bytes` or all lists of tokens. Equal content under the same
        name succeeds; other content needs `replace`. If the iterable raises, nothing is stored.
        `if_content_id` replaces only a corpus that has that id. For an `Export`, `fold_case` and
        `labels` are by default those of its corpus.
        """
        if isinstance(sequences, Export):
            fold_case = sequences.info.fold_case if fold_case is None else fold_case
            labels = sequences.info.labels if labels is None else labels
        step = corpus_pb2.CreateCorpusRequest
        begin = step(begin=_begin(name, replace, if_content_id))
        begin.begin.fold_case = bool(fold_case)
        finish = step(finish=step.Finish(labels=labels))

        def upload() -> Corpus:
            return self._upload(begin, _encode.chunks(sequences), [finish])

        # An iterator cannot be read again.
        return self._transport.repeating(upload) if isinstance(sequences, Collection) else upload()

    def load(
        self,
        *files: File,
        name: str | None = None,
        replace: bool = False,
        if_content_id: str | None = None,
        **options: Option,
    ) -> Corpus:
        """Stores any files that the command line reads, by default under the first one's name.

        `options` are the flags of `twocover corpus add`, such as `region="chr4:100-200"`,
        `event_column="Activity"` or `per_line=True`. Their notes come as warnings. It needs the
        binary, also when the daemon is elsewhere.
        """
        if not files:
            raise TypeError("give at least one file")
        if name is None:
            name = (
                re.sub(r"[^\w.-]", "_", Path(files[0]).name, flags=re.ASCII).lstrip("._-")[:100]
                or "corpus"
            )

        def upload() -> Corpus:
            steps = _binary.read(files, options)
            begin = next(steps)
            begin.begin.MergeFrom(_begin(name, replace, if_content_id))
            closing: list[corpus_pb2.CreateCorpusRequest] = []

            def chunks() -> Iterator[corpus_pb2.CreateCorpusRequest]:
                """Holds `finish` back until the reader has ended well."""
                for step in steps:
                    if step.HasField("finish"):
                        closing.append(step)
                    else:
                        yield step

            return self._upload(begin, chunks(), closing)

        is_repeatable = all(Path(file).is_file() for file in files)
        return self._transport.repeating(upload) if is_repeatable else upload()

    def _upload(
        self,
        begin: corpus_pb2.CreateCorpusRequest,
        chunks: Iterable[corpus_pb2.CreateCorpusRequest],
        closing: list[corpus_pb2.CreateCorpusRequest],
    ) -> Corpus:
        heartbeat = corpus_pb2.CreateCorpusRequest(chunk=corpus_pb2.CreateCorpusRequest.Chunk())
        frame = Frame(opening=[begin], heartbeat=[heartbeat], closing=closing)
        response = self._transport.upload(chunks, frame, corpus_pb2.CreateCorpusResponse)
        return Corpus(self._transport, _decode.corpus_info(response.corpus))

    def corpus(self, name: str) -> Corpus:
        """The stored corpus of this name."""
        request = corpus_pb2.GetCorpusRequest(name=name)
        response = self._transport.unary(request, corpus_pb2.GetCorpusResponse)
        return Corpus(self._transport, _decode.corpus_info(response.corpus))

    def corpora(self) -> list[CorpusInfo]:
        """Describes every stored corpus, in the order of their names."""
        found: list[CorpusInfo] = []
        request = corpus_pb2.ListCorporaRequest()
        while True:
            page = self._transport.unary(request, corpus_pb2.ListCorporaResponse)
            found.extend(map(_decode.corpus_info, page.corpora))
            if not page.next_page_token:
                return found
            request.page_token = page.next_page_token

    def calls(self) -> list[Call]:
        """The calls that are open on the daemon and that this token may see, oldest first."""
        response = self._transport.unary(call_pb2.ListCallsRequest(), call_pb2.ListCallsResponse)
        return [_decode.call(call) for call in response.calls]

    def cancel_call(self, call: Call | str) -> None:
        """Ends an open call, given as itself or as its id. Its client raises `CancelledError`."""
        request = call_pb2.CancelCallRequest(id=call if isinstance(call, str) else call.id)
        self._transport.unary_once(request, call_pb2.CancelCallResponse)

    def inline(self, sequences: Sequences | str | bytes, *, fold_case: bool = False) -> Source:
        """Sequences that go with each question and are not stored. A lone text is named "text"."""
        named = {"text": sequences} if isinstance(sequences, str | bytes) else sequences
        return Source(self._transport, _encode.inline(named, fold_case))


def _begin(
    name: str, replace: bool, if_content_id: str | None
) -> corpus_pb2.CreateCorpusRequest.Begin:
    # A daemon that is too old to know the condition must not replace anything.
    return corpus_pb2.CreateCorpusRequest.Begin(
        name=name,
        replace=replace and if_content_id is None,
        if_content_id=_encode.condition(if_content_id),
    )


def connect(
    address: str = DEFAULT_ADDRESS,
    *,
    token: str | None = None,
    ca_cert: Pem | None = None,
    client_cert: Pem | None = None,
    client_key: Pem | None = None,
    server_name: str | None = None,
    timeout: float | None = None,
    retry_for: float = 60,
) -> Client:
    """A client of the daemon at `[https://]HOST:PORT` or `unix:PATH`. Its first call connects.

    Calls take turns among the addresses of HOST, or of a list `ipv4:ADDRESS:PORT,ADDRESS:PORT`.

    Args:
        token: A bearer token.
        ca_cert: The authorities to trust instead of gRPC's. Any TLS setting turns TLS on.
        client_cert: A certificate for mutual TLS. PEM is given as a path or as bytes.
        client_key: The private key of that certificate.
        server_name: The name in the daemon's certificate, if it is not the host.
        timeout: Seconds that a call may take, to the end of its stream.
        retry_for: Seconds to wait for a daemon that is busy or has gone. With 0, nothing waits.
    """
    if token is not None:
        token = token.strip()
        if not re.fullmatch("[!-~]+", token):
            raise ValueError("`token` must be one word of printable ASCII")
    channel = partial(
        open_channel,
        address,
        has_token=token is not None,
        ca_cert=ca_cert,
        client_cert=client_cert,
        client_key=client_key,
        server_name=server_name,
    )
    return Client(address, Transport(channel, token, timeout, retry_for))
