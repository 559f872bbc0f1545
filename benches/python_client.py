"""Python beside the command line, and the index in process: python benches/python_client.py

It needs both packages of clients/, and pandas, polars and pyarrow.
"""

import itertools
import random
import subprocess
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import pandas as pd
import polars as pl

import twocover
from twocover._binary import find

SEQUENCES = 200_000
ROUNDS = 7


def least_times(*works: Callable[[], object]) -> list[float]:
    """They take turns, so that all meet the same machine."""

    def seconds(work: Callable[[], object]) -> float:
        start = time.perf_counter()
        work()
        return time.perf_counter() - start

    rounds = [[seconds(work) for work in works] for _ in range(ROUNDS)]
    return [min(times) for times in zip(*rounds, strict=True)]


def compare(what: str, baseline: Callable[[], object], **works: Callable[[], object]) -> None:
    base, *times = least_times(baseline, *works.values())
    ratios = (f"{name} {each / base:.2f}" for name, each in zip(works, times, strict=True))
    print(f"{what} takes {base:.2f} s. As a share of that (target 1):", ", ".join(ratios))


def tables(home: Path) -> None:
    chance, reads = random.Random(1), home / "reads.fa"
    texts = (
        "".join(chance.choices("ACGT", k=40)) + "CAG" * chance.randint(5, 30)
        for _ in range(SEQUENCES)
    )
    reads.write_text("".join(f">read{name}\n{text}\n" for name, text in enumerate(texts)))
    with twocover.local() as client:
        corpus = client.load(reads)
        stored = [f"--corpus={corpus.name}", f"--server={client._address}"]

        def command(*words: str | Path) -> Callable[[], object]:
            line = [find(), *words, "--format=tsv"]
            return partial(subprocess.run, line, stdout=subprocess.DEVNULL, check=True)

        for question in "shortest", "count":
            table = getattr(corpus.tables, question)()
            compare(
                f"`{question} --corpus` as TSV",
                command(question, *stored),
                pandas=partial(pd.DataFrame.from_arrow, table),
                polars=partial(pl.DataFrame, table),
                polars_spread=partial(pl.DataFrame, getattr(corpus.spread(2).tables, question)()),
            )
        check = ["check", "--pair", "CAG", "CCG"]
        compare(
            "`check` on the file",
            command(*check, reads),
            corpus=command(*check, *stored),
            polars=partial(pl.DataFrame, corpus.tables.check_each([("CAG", "CCG")])),
        )


def ask_each(words: list[str], question: str) -> None:
    ask = getattr(twocover.Index, question)
    for word in words:
        ask(twocover.Index(word))


def short_words() -> None:
    chance = random.Random(1)
    families = {
        "all binary words": ["".join(word) for word in itertools.product("ab", repeat=16)],
        "random DNA": ["".join(chance.choices("ACGT", k=16)) for _ in range(20_000)],
        "a Fibonacci word": ["abaababaabaababa"] * 5000,
        "aaaaaaaabaaaaaaa": ["aaaaaaaabaaaaaaa"] * 5000,
    }
    for name, words in families.items():
        times = least_times(*(partial(ask_each, words, each) for each in ("shortest", "count")))
        shortest, count = (1e6 * each / len(words) for each in times)
        print(f"{name}: build and shortest {shortest:.1f} µs, and count {count:.1f} µs (target 5)")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as directory:
        tables(Path(directory))
    short_words()
