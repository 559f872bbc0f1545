"""The accuracy, time and memory of `twocover alleles`: python benches/alleles.py

It needs twocover, samtools and GNU time on the PATH.
"""

import json
import subprocess
import tempfile
import time
from collections import Counter
from pathlib import Path

from simulated_reads import SETS, Locus, judge, make

SEEDS = range(201, 211)
ROUNDS = 15


def command(home: Path, reads: str) -> list[str | Path]:
    loci: list[str | Path] = ["--reference", home / "ref.fa", "--regions", home / "loci.bed"]
    return ["twocover", "alleles", home / reads, *loci, "--format=json"]


def accuracy(home: Path, name: str) -> None:
    asked, passed = Counter[str](), Counter[str]()
    for seed in SEEDS:
        make(SETS[name], seed, home)
        truth = json.loads((home / "truth.json").read_text())
        rows = subprocess.run(command(home, "reads.sam"), capture_output=True, check=True).stdout
        for row in map(json.loads, rows.splitlines()):
            called = [(allele["length"], allele["text"]) for allele in row["alleles"]]
            verdicts = judge(Locus(**truth[row["locus"]]), called)
            asked.update(verdicts.keys())
            passed.update(key for key, verdict in verdicts.items() if verdict)
    shares = (f"{100 * passed[key] / asked[key]:.1f}% {key}" for key in asked)
    print(f"{name}, {asked['lengths']} loci:", ", ".join(shares))


def measured(command: list[str | Path]) -> tuple[float, float, float]:
    """The seconds that it takes, its seconds of processor time, and its peak memory in MB."""
    start = time.perf_counter()
    timed = ["time", "--format=%U %S %M", *command]
    run = subprocess.run(timed, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, check=True)
    user, system, kilobytes = map(float, run.stderr.split()[-3:])
    return time.perf_counter() - start, user + system, kilobytes / 1000


def growth(home: Path) -> None:
    """The same loci are listed many times, so that the file and its index stay as they are."""
    catalogue = (home / "loci.bed").read_text()
    for times in (4, 40):
        (home / "loci.bed").write_text(times * catalogue)
        seconds, _, memory = measured(command(home, "reads.bam"))
        print(f"{times * len(catalogue.splitlines())} loci: {seconds:.2f} s and {memory:.0f} MB")


def speed(home: Path, name: str, each: int) -> None:
    make(SETS[name], SEEDS[0], home, each)
    bam = home / "reads.bam"
    subprocess.run(["samtools", "view", "-o", bam, home / "reads.sam"], check=True)
    subprocess.run(["samtools", "index", bam], check=True)
    subprocess.run(["samtools", "faidx", home / "ref.fa"], check=True)
    commands: list[list[str | Path]] = [command(home, bam.name), ["samtools", "view", "-c", bam]]
    rounds = [list(map(measured, commands)) for _ in range(ROUNDS)]
    (seconds, processor, memory), (decoding, *_) = (min(runs) for runs in zip(*rounds, strict=True))
    print(
        f"{name}, {13 * each} loci: {seconds:.3f} s, or {seconds / decoding:.2f} times decoding;"
        f" {processor:.2f} s of processor time and {memory:.0f} MB"
    )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as directory:
        for name, each in (("ont", 12), ("hifi", 12), ("hifi", 120)):
            speed(Path(directory), name, each)
        growth(Path(directory))
    for name in SETS:
        with tempfile.TemporaryDirectory() as directory:
            accuracy(Path(directory), name)
