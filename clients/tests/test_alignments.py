"""Reads at a locus, from files that htslib wrote, against what pysam says of them."""

import json
import os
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


def exons(read):
    parts, position = [[read.reference_start] * 2], read.reference_start
    for kind, length in read.cigartuples:
        position += length * (kind in (MATCH, DELETION, SKIP, EQUAL, DIFFERENT))
        if kind == SKIP:
            parts.append([position, position])
        parts[-1][1] = position
    return [range(*part) for part in parts if part[0] < part[1]]


def write(path, reads, index=None, header=HEADER, **options):
    mode = {".sam": "w", ".bam": "wb", ".cram": "wc"}[path.suffix]
    with pysam.AlignmentFile(path, mode, header=header, **options) as file:
        for read in reads:
            file.write(read)
    if index:
        pysam.index(*["--csi"][: index == "csi"], str(path))
    return path


@pytest.fixture
def reference(tmp_path):
    chance, path = random.Random(1), tmp_path / "ref.fa"
    texts = ("".join(chance.choices("ACGTacgt", k=5000)) for _ in range(2))
    path.write_text("".join(f">chr{number}\n{text}\n" for number, text in enumerate(texts, 1)))
    return path


def sorted_reads(seed, count):
    chance = random.Random(seed)
    reads = [random_read(chance, number) for number in range(count)]
    return sorted(reads, key=lambda read: (read.reference_id, read.reference_start))


def refusal(*arguments):
    run = subprocess.run([BINARY, "count", *arguments], capture_output=True, text=True, check=False)
    assert run.returncode == 1
    assert "panicked" not in run.stderr
    return run.stderr


def sequences(*arguments):
    """Each whole sequence is the one hole that a foreign string leaves."""
    command = [BINARY, "explain", "--string=X", "--format=json", "--text-limit=9999", *arguments]
    run = subprocess.run(command, capture_output=True, text=True, check=True)
    rows = map(json.loads, run.stdout.splitlines())
    return [
        (row.get("locus"), row["sequence"], row["text"]) for row in rows if row["kind"] == "hole"
    ], run.stderr


@pytest.mark.parametrize("kind", ["sam", "bam", "bam.bai", "bam.csi", "cram", "cram.crai"])
def test_every_cigar_operation(tmp_path, reference, kind):
    reads, (ending, _, index) = sorted_reads(kind, 8000), kind.partition(".")
    path = write(tmp_path / f"sample.{ending}", reads, index, reference_filename=str(reference))
    source = [path, f"--reference={reference}"]
    primary = [read for read in reads if not (read.is_secondary or read.is_supplementary)]
    assert sequences(*source)[0] == [
        (None, r.query_name, r.get_forward_sequence()) for r in primary
    ]

    expected, partial = [], 0
    for name, start, end in REGIONS:
        for read in (read for read in primary if read.reference_name == name):
            pairs = aligned_pairs(read)
            before = [pair for pair in pairs if pair[1] < start][-1:]
            after = [pair for pair in pairs if pair[1] >= end][:1]
            parts = exons(read)
            if not (
                before and after and any(before[0][1] in p and after[0][1] in p for p in parts)
            ):
                partial += any(part.start < end and part.stop > start for part in parts)
            elif bases := read.query_sequence[before[0][0] + 1 : after[0][0]]:
                expected.append((f"{name}:{start + 1}-{end}", read.query_name, bases))
    found, notes = sequences(
        *source, *(f"--region={n}:{start + 1}-{end}" for n, start, end in REGIONS)
    )
    assert len(expected) > 300
    assert found == expected
    assert f"{partial} reads overlap" in notes


@pytest.mark.parametrize("index", ["bai", "csi"])
def test_an_index_changes_no_answer(tmp_path, index):
    """Reads and regions of all sizes lie in bins of all levels, over many blocks."""
    chance, length = random.Random(index), 3_000_000
    header = {"HD": {"SO": "coordinate"}, "SQ": [{"SN": name, "LN": length} for name in "abc"]}
    reads = []
    for number in range(30_000):
        read, gap = pysam.AlignedSegment(), chance.choice([1] * 50 + [200, 30_000, 400_000])
        read.query_name, read.reference_id = f"r{number}", chance.choice([0, 2])
        read.reference_start = chance.randrange(length - gap - 80)
        read.cigartuples = [(MATCH, 40), (DELETION, gap), (MATCH, 40)]
        read.query_sequence = "".join(chance.choices("ACGT", k=80))
        reads.append(read)
    reads.sort(key=lambda read: (read.reference_id, read.reference_start))
    plain = write(tmp_path / "plain.bam", reads, header=header)
    indexed = write(tmp_path / "indexed.bam", reads, index, header)
    for count in 60, 400, 3000:
        starts = [chance.randrange(length) for _ in range(count)] + [0, length - 1]
        ends = (min(length, at + chance.choice([0, 9, 9, 9, 40, 50_000])) for at in starts)
        rows = (f"{chance.choice('abc')}\t{a}\t{b}\n" for a, b in zip(starts, ends, strict=True))
        bed = tmp_path / "loci.bed"
        bed.write_text("".join(rows))
        found, notes = sequences(indexed, f"--regions={bed}")
        assert found
        assert (found, notes) == sequences(plain, f"--regions={bed}")


@pytest.mark.parametrize(("ending", "end_bytes"), [("bam", 28), ("cram", 38)])
def test_an_index_cannot_hide_a_changed_or_cut_file(tmp_path, reference, ending, end_bytes):
    path, reads = tmp_path / f"sample.{ending}", sorted_reads(1, 3000)
    asked = [path, f"--reference={reference}", "--region=chr2:101-110"]
    options = {"reference_filename": str(reference)}
    for indexed in reads[:1000], [], reads + reads[-1:] * 2000:
        write(path, indexed, "default", **options)
        [index] = tmp_path.glob("sample.*ai")
        write(path, reads, **options)
        os.utime(index)
        found, notes = sequences(*asked)
        index.unlink()
        assert found == sequences(*asked)[0] != []
        assert "does not fit" in notes or (ending, indexed) != ("bam", reads[:1000])

    notes_without_index = sequences(*asked)[1]
    write(path, reads, "default", **options)
    assert sequences(*asked)[1] == notes_without_index
    assert "index" not in notes_without_index
    os.utime(index, (0, path.stat().st_mtime - 1))
    assert "older than its file" in sequences(*asked)[1]
    path.write_bytes(path.read_bytes()[:-end_bytes])
    os.utime(index)
    assert "cut off" in refusal(*asked)


@pytest.mark.parametrize("has_fai", [False, True])
def test_a_cram_file_names_what_is_wrong_with_its_reference(tmp_path, reference, has_fai):
    reads, text = sorted_reads(1, 200), reference.read_text()
    path = write(tmp_path / "sample.cram", reads, reference_filename=str(reference))
    assert "--reference" in refusal(path)
    assert "No such file" in refusal(path, f"--reference={tmp_path}/none.fa")
    for changed, cause in [
        (text.replace(">chr2", ">2"), "'chr2'"),
        (text.replace(">chr2\n", ">chr2\nA"), "has 5001 bases and not 5000"),
        (text[:100] + "N" + text[101:], "other bases"),
    ]:
        other = tmp_path / "other.fa"
        other.write_text(changed)
        if has_fai:
            pysam.faidx(str(other))
        assert cause in refusal(path, f"--reference={other}")

    expected = sequences(path, f"--reference={reference}")
    for option in b"embed_ref=1", b"no_ref=1", b"version=3.0":
        write(path, reads, reference_filename=str(reference), format_options=[option])
        needed = [f"--reference={reference}"] if option.startswith(b"version") else []
        assert sequences(path, *needed) == expected
