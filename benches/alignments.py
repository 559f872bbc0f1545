"""Regions of a BAM file, beside one pass over it and beside samtools: python benches/alignments.py

It needs pysam, and twocover and samtools on the PATH. It cuts out the reads and checks one pair.
"""

import random
import subprocess
import tempfile
import time
from pathlib import Path

import pysam

LENGTH = 10_000_000
ROUNDS = 3


def write_reads(path: Path, read_length: int, count: int) -> None:
    chance = random.Random(1)
    genome = "".join(chance.choices("ACGT", k=LENGTH))
    header = {"HD": {"SO": "coordinate"}, "SQ": [{"SN": "c", "LN": LENGTH}]}
    starts = sorted(chance.randrange(LENGTH - 2 * read_length) for _ in range(count))
    with pysam.AlignmentFile(str(path), "wb", header=header) as file:
        for number, start in enumerate(starts):
            read = pysam.AlignedSegment()
            read.query_name, read.reference_id, read.reference_start = f"r{number}", 0, start
            read.cigarstring = "24M1I25M1D" * (read_length // 50 - 1) + "50M"
            read.query_sequence = genome[start : start + read_length]
            file.write(read)


def seconds(*command: str | Path) -> float:
    def once() -> float:
        start = time.perf_counter()
        subprocess.run(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL, check=True)
        return time.perf_counter() - start

    return min(once() for _ in range(ROUNDS))


def measure(home: Path, read_length: int, count: int) -> None:
    plain, indexed, bed = home / "plain.bam", home / "indexed.bam", home / "loci.bed"
    write_reads(plain, read_length, count)
    indexed.write_bytes(plain.read_bytes())
    subprocess.run(["samtools", "index", indexed], check=True)
    check = ["twocover", "check", "--pair", "A", "C", "--format=tsv"]
    whole = seconds(*check, plain)
    print(f"{count:,} reads of {read_length:,} bases: all of them take {whole:.2f} s")
    for regions, first in (
        (3, ""),
        (100, ""),
        (2500, ""),
        (25_000, ""),
        (2500, f"c\t1\t{LENGTH - 1}\n"),
    ):
        starts = random.Random(regions).sample(range(LENGTH - 30), regions)
        bed.write_text(first + "".join(f"c\t{start}\t{start + 30}\n" for start in starts))
        with_index, without = (seconds(*check, each, "--regions", bed) for each in (indexed, plain))
        samtools = seconds("samtools", "view", "--regions-file", bed, indexed)
        print(
            f"  {regions:6,} regions{' and a long one' if first else ''}: {with_index:.3f} s, or"
            f" {with_index / without:.2f} of a pass without the index ({without:.2f} s)"
            f" and {with_index / samtools:.2f} of samtools"
        )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as directory:
        measure(Path(directory), 150, 1_000_000)
        measure(Path(directory), 15_000, 10_000)
