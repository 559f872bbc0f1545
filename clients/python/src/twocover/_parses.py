"""The answer of `units`, which a notebook shows as a picture."""

from collections.abc import Iterable

from . import _binary, _repeats
from ._answers import Results
from ._repeats import Parse
from .v1 import corpus_pb2


class Parses(Results[Parse]):
    """A list with one `Parse` for each sequence."""

    def __init__(
        self,
        parses: Iterable[Parse],
        corpus: corpus_pb2.Corpus,
        orient: bool,
        has_set: bool = False,
    ) -> None:
        super().__init__(parses)
        self._corpus = corpus
        self._orient = orient
        self._has_set = has_set

    def svg(self) -> str:
        """The picture that `twocover units --plot` draws. It needs the binary, and no daemon."""
        drawable = (_repeats.drawable(each, self._has_set) for each in self if each.error is None)
        return _binary.draw([self._corpus, *drawable], self._orient)

    def _repr_svg_(self) -> str | None:
        try:
            return self.svg()
        except FileNotFoundError:
            return None
