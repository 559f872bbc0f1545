from collections.abc import Iterator
from typing import Generic, NamedTuple, TypeVar, final, overload

from ._results import Kind, Span

__all__ = ["Index", "Pair"]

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
    def shortest(
        self,
        *,
        max_total: int | None = None,
        min_length: int | None = None,
        max_length: int | None = None,
        balanced: bool = False,
    ) -> Pair[_Text] | None: ...
    def report(
        self,
        *,
        max_total: int | None = None,
        min_length: int | None = None,
        max_length: int | None = None,
        balanced: bool = False,
        expand_one_covers: bool = False,
        limit: int | None = None,
    ) -> Iterator[Pair[_Text]]: ...
    def count(
        self,
        *,
        max_total: int | None = None,
        min_length: int | None = None,
        max_length: int | None = None,
        balanced: bool = False,
        expand_one_covers: bool = False,
    ) -> int: ...
    def is_cover(self, first: _Text | Span, second: _Text | Span) -> bool: ...
    def one_covers(self) -> list[int]: ...
