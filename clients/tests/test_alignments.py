"""Reads at a locus, from files that htslib wrote, against what pysam says of them."""

import json
import random
import subprocess

import pysam
import pytest

from daemon import BINARY

MATCH, INSERTION, DELETION, SKIP, SOFT, HARD, PADDING, EQUAL, DIFFERENT = range(9)
REGIONS = [("chr1", 300, 340), ("chr2", 100, 101), ("chr1", 320, 420)]
HEADER = {"HD": {"SO": "coordinate"}, "SQ": [{"SN": name, "LN": 5000} for name in ("chr1", "chr2")]}


def random_read(chance, number):
    inner = [MATCH] * 3 + [INSERTION, DELETION, SKIP, PADDING, EQUAL, DIFFERENT]
    clips = chance.choice([[], [SOFT], [HARD], [HARD, SOFT]])
    kinds = [*clips, MATCH, *chance.choices(inner, k=chance.randint(0, 25)), MATCH, *clips[::-1]]
    read = pysam.AlignedSegment(pysam.AlignmentHeader.from_dict(HEADER))
    read.query_name, read.flag = f"r{number}", chance.choice([0, 0, 16, 16, 256, 2048])
    read.reference_id, read.reference_start = chance.randrange(2), chance.randrange(400)
    read.cigartuples = [(kind, chance.randint(1, 20)) for kind in kinds]
    read.query_sequence = "".join(chance.choices("ACGT", k=read.infer_query_length()))
    return read


def aligned_pairs(read):
    """pysam would count padding as bases of the read."""
    unpadded = pysam.AlignedSegment.fromstring(read.to_string(), read.header)
    unpadded.cigartuples = [each for each in read.cigartuples if each[0] != PADDING]
    return unpadded.get_aligned_pairs(matches_only=True)


def sequences(*arguments):
    """Each whole sequence is the one hole that a foreign string leaves."""
    command = [BINARY, "explain", "--string=X", "--format=json", "--text-limit=9999", *arguments]
    run = subprocess.run(command, capture_output=True, text=True, check=True)
    rows = map(json.loads, run.stdout.splitlines())
    return [
        (row.get("locus"), row["sequence"], row["text"]) for row in rows if row["kind"] == "hole"
    ], run.stderr


@pytest.mark.parametrize("kind", ["sam", "bam", "bai", "csi"])
def test_every_cigar_operation(tmp_path, kind):
    chance = random.Random(kind)
    reads = [random_read(chance, number) for number in range(3000)]
    reads.sort(key=lambda read: (read.reference_id, read.reference_start))
    path = str(tmp_path / "sample.bam")
    with pysam.AlignmentFile(path, "w" if kind == "sam" else "wb", header=HEADER) as file:
        for read in reads:
            file.write(read)
    if kind in ("bai", "csi"):
        pysam.index(f"--{kind}", path)
    primary = [read for read in reads if not (read.is_secondary or read.is_supplementary)]
    assert sequences(path)[0] == [(None, r.query_name, r.get_forward_sequence()) for r in primary]

    expected, partial = [], 0
    for name, start, end in REGIONS:
        for read in (read for read in primary if read.reference_name == name):
            pairs = aligned_pairs(read)
            before = [at for at, position in pairs if position < start]
            after = [at for at, position in pairs if position >= end]
            if not (before and after):
                partial += read.reference_start < end and read.reference_end > start
            elif bases := read.query_sequence[before[-1] + 1 : after[0]]:
                expected.append((f"{name}:{start + 1}-{end}", read.query_name, bases))
    found, notes = sequences(
        path, *(f"--region={n}:{start + 1}-{end}" for n, start, end in REGIONS)
    )
    assert len(expected) > 300
    assert found == expected
    assert f"{partial} reads overlap" in notes
