"""Finds the `twocover` binary, and borrows its readers and pictures."""

import os
import shutil
import subprocess
import sysconfig
import tempfile
import warnings
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from typing import TypeAlias

from google.protobuf.message import Message

from ._errors import InvalidArgumentError
from .v1 import corpus_pb2

File: TypeAlias = str | os.PathLike[str]
Option: TypeAlias = File | int | bool | Iterable[str] | None

_LENGTH_BYTES = 4


def find() -> str:
    """TWOCOVER_BIN, or the one installed beside this Python, or the one on the path."""
    if named := os.environ.get("TWOCOVER_BIN"):
        return named
    user = sysconfig.get_path("scripts", sysconfig.get_preferred_scheme("user"))
    places = [sysconfig.get_path("scripts"), user, *os.get_exec_path()]
    if found := shutil.which("twocover", path=os.pathsep.join(places)):
        return found
    raise FileNotFoundError(
        "this needs the twocover binary; install the wheel from clients/python-bin, "
        "or name the binary in TWOCOVER_BIN"
    )


def environment() -> dict[str, str]:
    """Without the settings that are meant for another daemon."""
    return {name: value for name, value in os.environ.items() if not name.startswith("TWOCOVER_")}


def read(
    files: Iterable[File], options: Mapping[str, Option], joining: corpus_pb2.Corpus | None = None
) -> Iterator[corpus_pb2.CreateCorpusRequest]:
    """The steps of an upload of these files, which are read as those of `joining` were."""
    options = {**options, "joining": joining is not None}
    command = [find(), "plumbing", "read", *_flags(options), "--", *(os.fspath(f) for f in files)]
    with (
        tempfile.TemporaryFile("w+", errors="replace") as errors,
        subprocess.Popen(
            command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=errors
        ) as reader,
    ):
        assert reader.stdin is not None
        assert reader.stdout is not None
        try:
            with suppress(BrokenPipeError), reader.stdin:
                reader.stdin.write(_framed([] if joining is None else [joining]))
            while size := int.from_bytes(reader.stdout.read(_LENGTH_BYTES), "big"):
                if len(message := reader.stdout.read(size)) == size:
                    yield corpus_pb2.CreateCorpusRequest.FromString(message)
            status = reader.wait()
        finally:
            reader.kill()
        errors.seek(0)
        said = errors.read()
    if status != 0:
        cause = said.partition("error: ")[2].partition("\n\nUsage:")[0].strip()
        raise InvalidArgumentError(cause or f"the reader ended with {status}", "INVALID_ARGUMENT")
    for line in said.splitlines():
        warnings.warn(line.partition(": ")[2], stacklevel=2)


def draw(messages: Iterable[Message], orient: bool) -> str:
    given = _framed(messages)
    command = [find(), "plumbing", "draw", *(["--orient"] if orient else [])]
    return subprocess.run(command, input=given, capture_output=True, check=True).stdout.decode()


def _framed(messages: Iterable[Message]) -> bytes:
    encoded = (message.SerializeToString() for message in messages)
    return b"".join(len(each).to_bytes(_LENGTH_BYTES, "big") + each for each in encoded)


def _flags(options: Mapping[str, Option]) -> Iterator[str]:
    for name, value in options.items():
        flag = "--" + name.replace("_", "-")
        if value is None or isinstance(value, bool):
            yield from [flag] if value else []
        elif isinstance(value, str | int):
            yield f"{flag}={value}"
        elif isinstance(value, os.PathLike):
            yield f"{flag}={os.fspath(value)}"
        else:
            yield from (f"{flag}={each}" for each in value)
