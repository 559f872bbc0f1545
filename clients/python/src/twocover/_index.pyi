from collections.abc import Iterator
from typing import Generic, Literal, NamedTuple, TypedDict, TypeVar, final, overload

from typing_extensions import Unpack

from ._results import Kind, Span

__all__ = ["Index", "Pair", "StringSet"]

_Text = TypeVar("_Text")

class Pair(NamedTuple, Generic[_Text]):
    total_length: int
    kind: Kind
    first_start: int
    first_length: int
    first_text: _Text
    second_start: int
    second_length: int
    second_text: _Text

class StringSet(NamedTuple, Generic[_Text]):
    total_length: int
    strings: list[_Text]
    starts: list[int]

class _Bounds(TypedDict, total=False):
    max_total: int | None
    min_length: int | None
    max_length: int | None
    balanced: bool

@final
class Index(Generic[_Text]):
    @overload
    def __new__(cls, text: str) -> Index[str]: ...
    @overload
    def __new__(cls, text: bytes | bytearray) -> Index[bytes]: ...
    @overload
    def __new__(cls, text: list[str] | tuple[str, ...]) -> Index[list[str]]: ...
    @overload
    def __new__(cls, text: list[int] | tuple[int, ...]) -> Index[list[int]]: ...
    def __len__(self) -> int: ...
    @overload
    def shortest(
        self, *, proper: bool = False, **bounds: Unpack[_Bounds]
    ) -> Pair[_Text] | None: ...
    @overload
    def shortest(
        self, *, max_strings: int = 2, overhang: bool = False, **bounds: Unpack[_Bounds]
    ) -> StringSet[_Text] | None: ...
    @overload
    def report(
        self,
        *,
        expand_one_covers: bool = False,
        limit: int | None = None,
        **bounds: Unpack[_Bounds],
    ) -> Iterator[Pair[_Text]]: ...
    @overload
    def report(
        self,
        *,
        max_strings: Literal[1],
        overhang: bool = False,
        limit: int | None = None,
        **bounds: Unpack[_Bounds],
    ) -> Iterator[StringSet[_Text]]: ...
    def count(
        self,
        *,
        expand_one_covers: bool = False,
        max_strings: Literal[1] | None = None,
        overhang: bool = False,
        **bounds: Unpack[_Bounds],
    ) -> int: ...
    def is_cover(
        self, first: _Text | Span, second: _Text | Span, *, overhang: bool = False
    ) -> bool: ...
    def cover_array(self) -> list[int]: ...
    def one_covers(self) -> list[int]: ...
