"""Turns the daemon's messages into results."""

from collections.abc import Generator, Iterable, Iterator
from datetime import timezone
from typing import Any

from ._results import (
    Call,
    Check,
    CorpusInfo,
    Cover,
    Coverage,
    CoverSet,
    Form,
    Kind,
    Member,
    Motifs,
    Range,
    Shortest,
    State,
    Subject,
    Text,
)
from .v1 import call_pb2, corpus_pb2, cover_pb2, motif_pb2, types_pb2

_KINDS: dict[int, Kind] = {
    types_pb2.Cover.KIND_PREFIX_SUFFIX: "prefix_suffix",
    types_pb2.Cover.KIND_BORDER_SUBSTRING: "border_substring",
    types_pb2.Cover.KIND_ONE_COVER: "one_cover",
}
_FORMS: dict[int, Form] = {
    types_pb2.FORM_CHARS: "chars",
    types_pb2.FORM_BYTES: "bytes",
    types_pb2.FORM_TOKENS: "tokens",
}
_STATES: dict[int, State] = {
    corpus_pb2.Corpus.STATE_READY: "ready",
    corpus_pb2.Corpus.STATE_DAMAGED: "damaged",
}


def text(message: types_pb2.Text) -> Text | None:
    match message.WhichOneof("form"):
        case "chars":
            return message.chars
        case "bytes":
            return message.bytes
        case "tokens":
            return list(message.tokens.values)
    return None


def cover(sequence: str, message: types_pb2.Cover) -> Cover:
    first, second = message.first, message.second
    return Cover(
        sequence,
        first.length + second.length,
        _KINDS[message.kind],
        first.start,
        first.length,
        text(first.text),
        second.start,
        second.length,
        text(second.text),
    )


def lengths(message: types_pb2.Lengths) -> range:
    step = max(message.step, 1)
    return range(message.first, message.first + (message.count - 1) * step + 1, step)


def shortest(message: cover_pb2.FindShortestResponse.Result) -> Shortest:
    result = Shortest(message.sequence, message.sequence_length)
    if message.HasField("cover"):
        first, second = message.cover.first, message.cover.second
        result = Shortest(
            message.sequence,
            message.sequence_length,
            first.length + second.length,
            _KINDS[message.cover.kind],
            **_substring("first", first),
            **_substring("second", second),
        )
    if message.HasField("one_cover"):
        result.one_cover_length = message.one_cover.length
        result.one_cover_text = text(message.one_cover.text)
    return result


def _member(sequence: str, message: types_pb2.Substring) -> Member:
    return Member(sequence, message.start, message.length, text(message.text))


def cover_set(message: cover_pb2.FindShortestResponse.Result) -> CoverSet:
    strings = [_member(each.sequence, each.substring) for each in message.strings]
    total = sum(each.length for each in strings) or None
    return CoverSet(message.sequence or None, message.sequence_length, total, strings)


def singles(responses: Iterable[cover_pb2.ReportCoversResponse]) -> Generator[CoverSet, None, None]:
    for batch in (batch for response in responses for batch in response.batches):
        for each in batch.strings:
            yield CoverSet(batch.sequence, None, each.length, [_member(batch.sequence, each)])


def checks(responses: Iterable[cover_pb2.CheckSequencesResponse]) -> Iterator[Check]:
    for result in (result for response in responses for result in response.results):
        sequence = result.sequence
        yield from (Check(sequence, answer, line) for line, answer in enumerate(result.is_cover, 1))


def motifs(message: motif_pb2.FindMotifsResponse.Result) -> Motifs:
    columns = _span("tract", message.tract)
    for name in ("first", "second", "best_single"):
        if message.HasField(name):
            motif = getattr(message, name)
            columns |= _substring(name, motif.substring)
            columns |= {f"{name}_covered": motif.covered, f"{name}_occurrences": motif.occurrences}
    return Motifs(
        message.sequence,
        message.sequence_length,
        message.covered,
        ignored=text(message.ignored),
        **columns,
    )


def coverages(batches: Iterable[motif_pb2.GetCoverageResponse.Batch]) -> Iterator[Coverage]:
    """Joins each sequence's batches: the first has the subjects, and the last the totals."""
    subjects: list[motif_pb2.GetCoverageResponse.Subject] = []
    ranges: list[Range] = []
    for batch in batches:
        subjects.extend(batch.subjects)
        ranges.extend(map(_range, batch.ranges))
        if batch.HasField("totals"):
            totals = batch.totals
            yield Coverage(
                batch.sequence,
                batch.sequence_length,
                totals.covered,
                totals.holes,
                [
                    Subject(subject.length, text(subject.text), share.covered, share.occurrences)
                    for subject, share in zip(subjects, totals.shares, strict=True)
                ],
                ranges,
                **_span("first_hole", totals.first_hole),
                **_span("tract", totals.tract),
            )
            subjects, ranges = [], []


def corpus_info(message: corpus_pb2.Corpus) -> CorpusInfo:
    is_dated = message.HasField("create_time")
    return CorpusInfo(
        name=message.name,
        state=_STATES.get(message.state, "unsupported"),
        sequence_count=message.sequence_count,
        symbol_count=message.symbol_count,
        form=_FORMS.get(message.form),
        fold_case=message.fold_case,
        snapshot_bytes=message.snapshot_bytes,
        create_time=message.create_time.ToDatetime(timezone.utc) if is_dated else None,
        content_id=message.content_id,
        problem=message.problem or None,
        labels=dict(message.labels),
        update_count=message.update_count,
    )


def call(message: call_pb2.Call) -> Call:
    return Call(
        id=message.id,
        method=message.method,
        corpus=message.corpus or None,
        token_name=message.token_name or None,
        peer=message.peer or None,
        age_seconds=message.age.ToMicroseconds() / 1e6,
        processor_seconds=message.processor_time.ToMicroseconds() / 1e6,
        memory_bytes=message.memory_bytes,
        sequences_done=message.sequences_done,
        sequence_count=message.sequence_count if message.HasField("sequence_count") else None,
    )


def exported(responses: Iterable[corpus_pb2.ExportCorpusResponse]) -> Iterator[tuple[str, Text]]:
    """Joins the pieces of each sequence."""
    form: Form | None = None
    name: str | None = None
    pieces: list[types_pb2.Text] = []
    for response in responses:
        if response.HasField("corpus"):
            form = _FORMS.get(response.corpus.form)
        for place, entry in enumerate(response.chunk.sequences):
            if place > 0 or not response.chunk.continues:
                if name is not None:
                    yield name, _joined(pieces, form)
                name, pieces = entry.name, []
            pieces.append(entry.text)
    if name is not None:
        yield name, _joined(pieces, form)


def _joined(pieces: list[types_pb2.Text], form: Form | None) -> Text:
    if form == "tokens":
        return [token for piece in pieces for token in piece.tokens.values]
    if form == "bytes":
        return b"".join(piece.bytes for piece in pieces)
    return "".join(piece.chars for piece in pieces)


def _range(message: motif_pb2.GetCoverageResponse.Range) -> Range:
    subject = message.subject if message.HasField("subject") else None
    return Range(message.start, message.length, subject, message.occurrences, text(message.text))


def _span(name: str, span: types_pb2.Span | types_pb2.Substring) -> dict[str, Any]:
    """No columns for an unset span, which is the only empty one."""
    return {f"{name}_start": span.start, f"{name}_length": span.length} if span.length else {}


def _substring(name: str, substring: types_pb2.Substring) -> dict[str, Any]:
    return _span(name, substring) | {f"{name}_text": text(substring.text)}
