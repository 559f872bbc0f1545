"""The index inside this process. It is compiled, and comes with the package `twocover-bin`."""

try:
    from _twocover_index import Index, Pair, StringSet
except ModuleNotFoundError:

    class Index:
        def __init__(self, _text: object) -> None:
            raise ImportError("`Index` is compiled; install the wheel from clients/python-bin")

    class Pair:
        pass

    class StringSet:
        pass


__all__ = ["Index", "Pair", "StringSet"]
