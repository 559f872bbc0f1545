"""Lists and streams of results that say which version of a corpus they came from."""

from collections.abc import Callable, Generator, Iterable, Iterator
from typing import Any, TypeVar

_Item = TypeVar("_Item")


class Responses(Iterator[_Item]):
    """The responses of one question."""

    def __init__(self, responses: Generator[_Item, None, None]) -> None:
        self._responses = responses
        self.content_id: str | None = None

    def __next__(self) -> _Item:
        response = next(self._responses)
        self.content_id = getattr(response, "content_id", None) or None
        return response

    def close(self) -> None:
        self._responses.close()


class Results(list[_Item]):
    """A list of results.

    `content_id` is that of the stored corpus that they came from. It is None for inline sequences,
    and if no sequence was asked about.
    """

    content_id: str | None = None


def gathered(responses: Responses[Any], results: Iterable[_Item]) -> Results[_Item]:
    """`results` are made from `responses`."""
    found = Results(results)
    found.content_id = responses.content_id
    return found


class Stream(Iterator[_Item]):
    """Results that are fetched as they are used. Dropping it cancels its call."""

    def __init__(
        self, responses: Responses[Any], decode: Callable[[Iterator[Any]], Iterator[_Item]]
    ) -> None:
        self._responses = responses
        self._results = decode(responses)

    def __next__(self) -> _Item:
        return next(self._results)

    @property
    def content_id(self) -> str | None:
        """That of the stored corpus that the results come from, once the first has arrived."""
        return self._responses.content_id

    def close(self) -> None:
        """Stops it early."""
        self._responses.close()
        self._results = iter(())
